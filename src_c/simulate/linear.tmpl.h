/* The fast path: an Euler step of a small linear template in one pass, its weights in registers.
 *
 * Only here can fusing change a result. So nonlinear networks, which may amplify the last bit, run
 * the same at every level. */

/* `plain` means that no cell is frozen and that the states are not confined. */
CNN_INLINE void TYPED(linear_step_with)(const cnn_stage *stage, int taps, bool plain)
{
    const pixel *source[CNN_MAX_TAPS];
    vec weight[CNN_MAX_TAPS];
    for (int tap = 0; tap < taps; tap++) {
        source[tap] = TYPED(locate)(stage, stage->couplings.items[tap].argument.first);
        weight[tap] = vec_splat((pixel)stage->couplings.items[tap].gain);
    }
    const pixel *start = stage->start, *drive = stage->drive;
    const pixel *free = plain ? NULL : stage->free;
    pixel *state = stage->state, *output = stage->output;
    const vec dt = vec_splat((pixel)stage->advance);
    const bool full_range = !plain && stage->model == CNN_FULL_RANGE;

    for (ptrdiff_t i = stage->begin, end = stage->end; i < end; i += GROUP * LANES) {
        vec rates[GROUP];
        EACH_IN_GROUP (g)
            rates[g] = vec_load(drive + i + g * LANES) - vec_load(start + i + g * LANES);
        CNN_UNROLL(CNN_MAX_TAPS)
        for (int tap = 0; tap < taps; tap++)
            EACH_IN_GROUP (g)
                rates[g] = TYPED(multiply_add)(weight[tap], vec_load(source[tap] + i + g * LANES),
                                               rates[g]);
        EACH_IN_GROUP (g) {
            const ptrdiff_t at = i + g * LANES;
            const vec rate = free ? TYPED(where)((mask)vec_load(free + at), rates[g]) : rates[g];
            const vec x = TYPED(multiply_add)(dt, rate, vec_load(start + at)),
                      y = TYPED(saturate)(x);
            vec_store(state + at, full_range ? y : x);
            vec_store(output + at, y);
        }
    }
}

/* Whether the couplings fill most of a 3x3 matrix, and if so their weights in it. */
CNN_INLINE bool TYPED(dense_weights)(vec weight[9], cnn_couplings couplings)
{
    for (int tap = 0; tap < 9; tap++)
        weight[tap] = vec_splat(0);
    for (ptrdiff_t i = 0; i < couplings.count; i++) {
        const cnn_operand at = couplings.items[i].argument.first;
        if (at.row < -1 || at.row > 1 || at.column < -1 || at.column > 1)
            return false;
        weight[3 * at.row + at.column + 4] = vec_splat((pixel)couplings.items[i].gain);
    }
    return couplings.count >= 7;
}

/* A dense template is bound by its loads. Here a group is a column of vectors, in which each load
 * serves three cells. The sums are the same, in the same order. Returns where it stopped. */
static ptrdiff_t TYPED(dense_step)(const cnn_stage *stage)
{
    vec weight[9];
    if (!TYPED(dense_weights)(weight, stage->couplings))
        return stage->begin;
    const pixel *start = stage->start, *drive = stage->drive, *y = stage->signals[CNN_OUTPUT];
    pixel *state = stage->state, *output = stage->output;
    const vec dt = vec_splat((pixel)stage->advance);
    const ptrdiff_t stride = stage->stride, end = stage->end;

    ptrdiff_t top = stage->begin;
    for (; top + GROUP * stride <= end; top += GROUP * stride)
        for (ptrdiff_t i = top; i < top + stride; i += LANES) {
            vec rates[GROUP];
            EACH_IN_GROUP (g)
                rates[g] = vec_load(drive + i + g * stride) - vec_load(start + i + g * stride);
            CNN_UNROLL(8)
            for (int row = 0; row < GROUP + 2; row++) {
                CNN_UNROLL(3)
                for (int column = 0; column < 3; column++) {
                    const vec seen = vec_load(y + (i + (row - 1) * stride + column - 1));
                    EACH_IN_GROUP (g)
                        if (row >= g && row < g + 3)
                            rates[g] =
                                TYPED(multiply_add)(weight[3 * (row - g) + column], seen, rates[g]);
                }
            }
            EACH_IN_GROUP (g) {
                const vec x = TYPED(multiply_add)(dt, rates[g], vec_load(start + i + g * stride));
                vec_store(state + i + g * stride, x);
                vec_store(output + i + g * stride, TYPED(saturate)(x));
            }
        }
    return top;
}

static void TYPED(linear_step)(const cnn_stage *whole)
{
    const bool plain = !whole->free && whole->model == CNN_CHUA_YANG;
    cnn_stage rest = *whole;
    if (plain)
        rest.begin = TYPED(dense_step)(whole);
    CNN_UNROLL(10)
    for (int taps = 0; taps <= CNN_MAX_TAPS; taps++) { /* unrolls into a copy for each count */
        if (taps != rest.couplings.count)
            continue;
        if (plain)
            TYPED(linear_step_with)(&rest, taps, true);
        else
            TYPED(linear_step_with)(&rest, taps, false);
    }
}
