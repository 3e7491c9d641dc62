/* The fast path: an Euler step of a small linear template in one pass, its weights in registers. */

/* Fused where the level can. No other kernel is, so nonlinear networks, which may amplify the last
 * bit, run the same at every level. */
CNN_INLINE vec TYPED(multiply_add)(vec a, vec b, vec c)
{
#if defined(__FMA__) && CNN_VECTOR_BYTES > 16
    return CNN_X86(CNN_PASTE(fmadd, PIXEL_X86))(a, b, c);
#else
    return a * b + c;
#endif
}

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
    const uint8_t *frozen = plain ? NULL : stage->frozen;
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
            const vec rate =
                frozen ? TYPED(where)(TYPED(free_lanes)(frozen + at), rates[g]) : rates[g];
            const vec x = TYPED(multiply_add)(dt, rate, vec_load(start + at)),
                      y = TYPED(saturate)(x);
            vec_store(state + at, full_range ? y : x);
            vec_store(output + at, y);
        }
    }
}

static void TYPED(linear_step)(const cnn_stage *stage)
{
    CNN_UNROLL(10)
    for (int taps = 0; taps <= CNN_MAX_TAPS; taps++) { /* unrolls into a copy for each count */
        if (taps != stage->couplings.count)
            continue;
        if (stage->frozen || stage->model == CNN_FULL_RANGE)
            TYPED(linear_step_with)(stage, taps, false);
        else
            TYPED(linear_step_with)(stage, taps, true);
    }
}
