/* One sweep. A chunk takes the highest of its neighbours, up to the mask. If that raised it, the
 * new values run along the chunk at once, so a sweep carries a value any distance along a row. */

/* The lanes of `value`, moved `count` to the right or to the left, with `fill` coming in. */
CNN_INLINE vec TYPED(moved)(vec value, pixel fill, int count, bool right)
{
    const lane_words own = (lane_words)value, others = (lane_words)vec_splat(fill);
    const int bytes = count * (int)sizeof(pixel);
    return (vec)(right ? slide(others, own, CNN_VECTOR_BYTES - bytes) : slide(own, others, bytes));
}

/* A prefix scan by doubling. After each step, `limit` is the lowest of the mask over the distance
 * that the next step jumps. */
CNN_INLINE vec TYPED(run_along)(vec value, vec limit, bool right)
{
    CNN_UNROLL(6)
    for (int step = 0; step < __builtin_ctz(LANES); step++) {
        value = vec_max(value, vec_min(TYPED(moved)(value, PIXEL_LOWEST, 1 << step, right), limit));
        limit = vec_min(limit, TYPED(moved)(limit, PIXEL_LOWEST, 1 << step, right));
    }
    return value;
}

/* What the chunk at `at` can take from its neighbours in one move. */
CNN_INLINE vec TYPED(raised)(const cnn_canvas *canvas, ptrdiff_t at, ptrdiff_t offset_count)
{
    const pixel *marker = (const pixel *)canvas->marker + at;
    vec value = vec_load(marker);
    for (ptrdiff_t i = 0; i < offset_count; i++)
        value = vec_max(value, vec_load(marker - canvas->offsets[i]));
    return vec_min(value, vec_load((const pixel *)canvas->limit + at));
}

CNN_INLINE void TYPED(visit)(const cnn_canvas *canvas, ptrdiff_t chunk, ptrdiff_t offset_count)
{
    const ptrdiff_t at = chunk * LANES;
    pixel *marker = (pixel *)canvas->marker + at;
    const vec value = TYPED(raised)(canvas, at, offset_count);
    if (!cnn_any_bit((cnn_register)value ^ (cnn_register)vec_load(marker)))
        return;
    const vec limit = vec_load((const pixel *)canvas->limit + at);
    const vec from_left = canvas->spreads_right ? TYPED(run_along)(value, limit, true) : value;
    const vec from_right = canvas->spreads_left ? TYPED(run_along)(value, limit, false) : value;
    vec_store(marker, vec_max(from_left, from_right));
    mark_readers(canvas, chunk);
}

CNN_INLINE ptrdiff_t TYPED(sweep_with)(const cnn_canvas *shared, ptrdiff_t first, ptrdiff_t end,
                                       bool backward, ptrdiff_t offset_count)
{
    const cnn_canvas canvas = *shared; /* a copy, which no store can alias */
    ptrdiff_t visits = 0;
    for (ptrdiff_t i = first; i < end; i++) {
        const ptrdiff_t word = backward ? first + end - 1 - i : i;
        for (uint64_t ahead = UINT64_MAX, due; (due = canvas.stale[word] & ahead); visits++) {
            const int bit = backward ? 63 - __builtin_clzll(due) : __builtin_ctzll(due);
            const uint64_t own = UINT64_C(1) << bit;
            ahead = backward ? own - 1 : -own ^ own;
            canvas.stale[word] &= ~own;
            TYPED(visit)(&canvas, word * 64 + bit, offset_count);
        }
    }
    return visits;
}

static ptrdiff_t TYPED(sweep)(const cnn_canvas *canvas, ptrdiff_t first, ptrdiff_t end,
                              bool backward)
{
    return backward ? TYPED(sweep_with)(canvas, first, end, true, canvas->offset_count)
                    : TYPED(sweep_with)(canvas, first, end, false, canvas->offset_count);
}
