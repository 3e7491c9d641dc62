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

CNN_INLINE void TYPED(linear_step_with)(const cnn_stage *stage, int taps)
{
    const pixel *source[CNN_MAX_TAPS];
    vec weight[CNN_MAX_TAPS];
    for (int tap = 0; tap < taps; tap++) {
        source[tap] = TYPED(locate)(stage, stage->couplings.items[tap].argument.first);
        weight[tap] = vec_splat((pixel)stage->couplings.items[tap].gain);
    }
    const pixel *start = stage->start, *drive = stage->drive;
    const uint8_t *frozen = stage->frozen;
    pixel *state = stage->state, *output = stage->output;
    const vec dt = vec_splat((pixel)stage->advance);
    const bool full_range = stage->model == CNN_FULL_RANGE;

    for (ptrdiff_t i = stage->begin, end = stage->end; i < end; i += LANES) {
        const vec x = vec_load(start + i);
        vec rate = vec_load(drive + i) - x;
        CNN_UNROLL(CNN_MAX_TAPS)
        for (int tap = 0; tap < taps; tap++)
            rate = TYPED(multiply_add)(weight[tap], vec_load(source[tap] + i), rate);
        if (frozen)
            rate = TYPED(where)(TYPED(free_lanes)(frozen + i), rate);
        const vec moved = TYPED(multiply_add)(dt, rate, x), y = TYPED(saturate)(moved);
        vec_store(state + i, full_range ? y : moved);
        vec_store(output + i, y);
    }
}

static void TYPED(linear_step)(const cnn_stage *stage)
{
    CNN_UNROLL(10)
    for (int taps = 0; taps <= CNN_MAX_TAPS; taps++) /* unrolls into a copy for each count */
        if (taps == stage->couplings.count)
            TYPED(linear_step_with)(stage, taps);
}
