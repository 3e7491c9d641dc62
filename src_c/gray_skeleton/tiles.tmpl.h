/* The kernel of tiles.h, for one dtype. */

#define TILE_PIXELS (TILE_BYTES / (ptrdiff_t)sizeof(pixel))

/* The next values of the pixels at `at`, which hold `centre`. */
CNN_INLINE vec TYPED(sink)(const gray_step *step, const pixel *at, vec centre)
{
    const vec white = vec_max(vec_max(vec_load(at + step->white[0]), vec_load(at + step->white[1])),
                              vec_load(at + step->white[2]));
    const vec black = vec_min(vec_load(at + step->black[0]), vec_load(at + step->black[1]));
    return vec_select(vec_min(black, centre) == centre, vec_min(white, centre), centre);
}

/* Returns whether the tile changed. Only its first `columns` are in the image: the margin that
 * follows them keeps its value. */
CNN_INLINE bool TYPED(peel_tile)(const gray_step *step, const pixel *source, pixel *target,
                                 ptrdiff_t rows, ptrdiff_t columns)
{
    pixel in_image[TILE_PIXELS];
    for (ptrdiff_t x = 0; x < TILE_PIXELS; x++)
        in_image[x] = x < columns;

    cnn_register changes = {0};
    for (ptrdiff_t y = 0; y < rows; y++, source += step->pitch, target += step->pitch) {
        CNN_UNROLL(4)
        for (ptrdiff_t x = 0; x < TILE_PIXELS; x += LANES) {
            const vec before = vec_load(source + x);
            vec after = TYPED(sink)(step, source + x, before);
            if (columns < TILE_PIXELS)
                after = vec_select(vec_load(in_image + x) != 0, after, before);
            vec_store(target + x, after);
            changes |= (cnn_register)before ^ (cnn_register)after;
        }
    }
    return cnn_any_bit(changes);
}

static void TYPED(peel)(const gray_step *shared_step, const void *source, void *target,
                        ptrdiff_t rows, const uint64_t *awake, uint64_t *changed, ptrdiff_t words)
{
    const gray_step step = *shared_step; /* a copy that no store can alias stays in registers */
    for (ptrdiff_t word = 0; word < words; word++) {
        uint64_t marks = 0;
        for (uint64_t left = awake[word]; left; left &= left - 1) {
            const int bit = __builtin_ctzll(left);
            const ptrdiff_t x = (word * 64 + bit) * TILE_PIXELS;
            const pixel *from = (const pixel *)source + x;
            pixel *to = (pixel *)target + x;
            const bool sank = x + TILE_PIXELS <= step.width
                                  ? TYPED(peel_tile)(&step, from, to, rows, TILE_PIXELS)
                                  : TYPED(peel_tile)(&step, from, to, rows, step.width - x);
            marks |= (uint64_t)sank << bit;
        }
        changed[word] = marks;
    }
}

#undef TILE_PIXELS
