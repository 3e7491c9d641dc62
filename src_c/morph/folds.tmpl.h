/* The folds of one dtype. All the taps of a few vectors meet in registers, before one store. */

/* vec_min and vec_max keep a NaN in their second argument; this adds those of the first. */
CNN_INLINE vec TYPED(with_nan_of)(vec a, vec extreme)
{
#if PIXEL_IS_FLOAT
    return (vec)((mask)extreme | (a != a));
#else
    return (void)a, extreme;
#endif
}

/* Integers wrap, since lanes beyond the end of a row hold anything. */
CNN_INLINE vec TYPED(add)(vec a, vec b)
{
    return PIXEL_IS_FLOAT ? a + b : (vec)((uvec)a + (uvec)b);
}

CNN_INLINE vec TYPED(subtract)(vec a, vec b)
{
    return PIXEL_IS_FLOAT ? a - b : (vec)((uvec)a - (uvec)b);
}

CNN_INLINE vec TYPED(excess)(vec a, vec b)
{
    const vec wrapped = TYPED(subtract)(a, b);
#if PIXEL_IS_FLOAT
    return wrapped;
#elif PIXEL_IS_SIGNED
    const vec limit = vec_select(a < 0, vec_splat(PIXEL_LOWEST), vec_splat(PIXEL_HIGHEST));
    return vec_select(((a ^ b) & (a ^ wrapped)) < 0, limit, wrapped);
#else
    return wrapped & (vec)(a > b);
#endif
}

CNN_INLINE vec TYPED(combine)(cnn_fold_kind kind, vec so_far, vec next)
{
    switch (kind) {
    case CNN_FOLD_MIN:
    case CNN_FOLD_MIN_PLUS:
        return TYPED(with_nan_of)(next, vec_min(next, so_far));
    case CNN_FOLD_MAX:
    case CNN_FOLD_MAX_PLUS:
        return TYPED(with_nan_of)(next, vec_max(next, so_far));
    case CNN_FOLD_DIFFERENCE:
        return TYPED(subtract)(so_far, next);
    case CNN_FOLD_EXCESS:
        return TYPED(excess)(so_far, next);
    default:
        return TYPED(add)(so_far, next);
    }
}

CNN_INLINE vec TYPED(read_tap)(cnn_fold_kind kind, cnn_taps taps, ptrdiff_t tap, ptrdiff_t x)
{
    const vec value = vec_load((const pixel *)taps.base + taps.at[tap] + x);
    if (kind != CNN_FOLD_MIN_PLUS && kind != CNN_FOLD_MAX_PLUS)
        return value;
    return TYPED(add)(value, vec_splat(((const pixel *)taps.heights)[tap]));
}

CNN_INLINE void TYPED(fold_block)(cnn_fold_kind kind, pixel *to, cnn_taps taps, ptrdiff_t x,
                                  int vectors)
{
    vec folded[BLOCK_VECTORS];
    CNN_UNROLL(BLOCK_VECTORS)
    for (int i = 0; i < vectors; i++)
        folded[i] = TYPED(read_tap)(kind, taps, 0, x + i * LANES);
    for (ptrdiff_t tap = 1; tap < taps.count; tap++) {
        CNN_UNROLL(BLOCK_VECTORS)
        for (int i = 0; i < vectors; i++) {
            const vec next = TYPED(read_tap)(kind, taps, tap, x + i * LANES);
            folded[i] = TYPED(combine)(kind, folded[i], next);
        }
    }
    CNN_UNROLL(BLOCK_VECTORS)
    for (int i = 0; i < vectors; i++)
        vec_store(to + x + i * LANES, folded[i]);
}

/* The last vector of a row overlaps the one before it. */
CNN_INLINE void TYPED(fold_row)(cnn_fold_kind kind, pixel *to, cnn_taps taps, ptrdiff_t bytes,
                                int vectors)
{
    const ptrdiff_t length = bytes / (ptrdiff_t)sizeof(pixel);
    ptrdiff_t x = 0;
    for (; x + vectors * LANES <= length; x += vectors * LANES)
        TYPED(fold_block)(kind, to, taps, x, vectors);
    for (; x < length; x += LANES)
        TYPED(fold_block)(kind, to, taps, cnn_min(x, length - LANES), 1);
}

/* With a constant count, and a copy that no store can change, the taps stay in registers. */
CNN_INLINE void TYPED(fold_few)(cnn_fold_kind kind, pixel *to, const cnn_taps *taps,
                                ptrdiff_t bytes, int count)
{
    ptrdiff_t at[FEW_TAPS];
    for (int tap = 0; tap < count; tap++)
        at[tap] = taps->at[tap];
    TYPED(fold_row)(kind, to, (cnn_taps){taps->base, at, NULL, count}, bytes, 2);
}

CNN_INLINE void TYPED(fold_extreme)(cnn_fold_kind kind, pixel *to, const cnn_taps *taps,
                                    ptrdiff_t bytes)
{
    if (taps->count == 2)
        TYPED(fold_few)(kind, to, taps, bytes, 2);
    else if (taps->count == 3)
        TYPED(fold_few)(kind, to, taps, bytes, 3);
    else if (taps->count == FEW_TAPS)
        TYPED(fold_few)(kind, to, taps, bytes, FEW_TAPS);
    else
        TYPED(fold_row)(kind, to, *taps, bytes, BLOCK_VECTORS);
}

static void TYPED(fold_min)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_extreme)(CNN_FOLD_MIN, to, taps, bytes);
}

static void TYPED(fold_max)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_extreme)(CNN_FOLD_MAX, to, taps, bytes);
}

static void TYPED(fold_difference)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_few)(CNN_FOLD_DIFFERENCE, to, taps, bytes, 2);
}

static void TYPED(fold_excess)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_few)(CNN_FOLD_EXCESS, to, taps, bytes, 2);
}

static void TYPED(fold_sum)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_row)(CNN_FOLD_SUM, to, *taps, bytes, BLOCK_VECTORS);
}

static void TYPED(fold_min_plus)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_row)(CNN_FOLD_MIN_PLUS, to, *taps, bytes, BLOCK_VECTORS);
}

static void TYPED(fold_max_plus)(void *to, const cnn_taps *taps, ptrdiff_t bytes)
{
    TYPED(fold_row)(CNN_FOLD_MAX_PLUS, to, *taps, bytes, BLOCK_VECTORS);
}

static cnn_fold *const TYPED(folds)[CNN_FOLD_KINDS] = {
    [CNN_FOLD_MIN] = TYPED(fold_min),
    [CNN_FOLD_MAX] = TYPED(fold_max),
    [CNN_FOLD_DIFFERENCE] = TYPED(fold_difference),
    [CNN_FOLD_EXCESS] = TYPED(fold_excess),
    [CNN_FOLD_SUM] = TYPED(fold_sum),
    [CNN_FOLD_MIN_PLUS] = TYPED(fold_min_plus),
    [CNN_FOLD_MAX_PLUS] = TYPED(fold_max_plus),
};
