/* The `sweep_kernels` of sweeps.h, for cells of type REAL. LANE is the integer of that size. */

/* A window's cells, which may lie anywhere in a sheet. */
typedef REAL reals __attribute__((vector_size(WINDOW * sizeof(REAL)), aligned(sizeof(REAL))));
typedef LANE TYPED(lanes) __attribute__((vector_size(sizeof(reals))));

#define CELLS(sheet, index) (*(reals *)((REAL *)(sheet) + (index)))

/* Zeroes the lanes of known pixels. */
CNN_INLINE reals TYPED(only_unknown)(const window *w, reals values)
{
    const TYPED(lanes) bits = (LANE)w->unknown & (TYPED(lanes)){1, 2, 4, 8, 16, 32, 64, 128};
    return (reals)((TYPED(lanes))values & -bits >> (8 * sizeof(LANE) - 1));
}

CNN_INLINE double TYPED(sum_lanes)(reals values)
{
    double sum = 0;
    for (int i = 0; i < WINDOW; i++)
        sum += values[i];
    return sum;
}

/* A without its centre, on the cells less `level`. */
CNN_INLINE reals TYPED(weigh_neighbours)(const void *sheet, const window *w, reals level)
{
#define AT(k, dx) (CELLS(sheet, w->at[k] + (dx)) - level)
    const reals edges = (AT(1, 0) + AT(3, 0)) + (AT(2, -1) + AT(2, 1));
    const reals corners = (AT(1, -1) + AT(3, 1)) + (AT(1, 1) + AT(3, -1));
    const reals far = (AT(0, 0) + AT(4, 0)) + (AT(2, -2) + AT(2, 2));
    return far + 2 * corners - 8 * edges;
#undef AT
}

/* A, as a sum of differences from the centre. On a smooth surface those are exact, where the plain
 * weighted sum would drown a wide hole's tiny result in rounding error. */
CNN_INLINE reals TYPED(biharmonic)(const void *sheet, const window *w)
{
    return TYPED(weigh_neighbours)(sheet, w, CELLS(sheet, w->at[REACH]));
}

/* The plain sum will do here: its error is no more than that of rounding `out`. */
static sweep_sums TYPED(relax)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    const REAL own = (REAL)(work.a + 20 * work.c), b = (REAL)work.b, c = (REAL)work.c;
    reals dot = {0};
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const reals in = CELLS(work.in, w->at[REACH]), rhs = CELLS(work.rhs, w->at[REACH]);
        const reals around = TYPED(weigh_neighbours)(work.in, w, (reals){0});
        const reals out = TYPED(only_unknown)(w, own * in + b * rhs + c * around);
        CELLS(work.out, w->at[REACH]) = out;
        dot += rhs * out;
    }
    return (sweep_sums){.rhs_dot = TYPED(sum_lanes)(dot)};
}

/* Interpolation is by quadratic B-splines: a coarse pixel reaches four fine ones along each axis,
 * with weights 1/4, 3/4, 3/4, 1/4. Linear hats have kinks, which this operator punishes. */

CNN_INLINE reals TYPED(gather_rows)(const REAL *fine, const ptrdiff_t at[4])
{
    return (CELLS(fine, at[0]) + CELLS(fine, at[3])) +
           3 * (CELLS(fine, at[1]) + CELLS(fine, at[2]));
}

/* Each pair of lanes adds up to one coarse pixel, times 16. */
CNN_INLINE reals TYPED(gather_half)(const REAL *fine, const ptrdiff_t at[4])
{
    return TYPED(gather_rows)(fine - 1, at) * (reals){1, 3, 1, 3, 1, 3, 1, 3} +
           TYPED(gather_rows)(fine + 1, at) * (reals){3, 1, 3, 1, 3, 1, 3, 1};
}

static sweep_sums TYPED(to_coarse)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    const REAL gain = (REAL)work.a / 16;
    for (ptrdiff_t i = begin; i < end; i++) {
        const window *w = work.windows + i;
        const reals l = TYPED(gather_half)(work.in, work.to_fine[i].at[0]);
        const reals r = TYPED(gather_half)(work.in, work.to_fine[i].at[1]);
        const reals sums = (reals){l[0], l[2], l[4], l[6], r[0], r[2], r[4], r[6]} +
                           (reals){l[1], l[3], l[5], l[7], r[1], r[3], r[5], r[7]};
        CELLS(work.out, w->at[REACH]) = TYPED(only_unknown)(w, gain * sums);
    }
    return (sweep_sums){0};
}

CNN_INLINE reals TYPED(quarter_way)(reals near, reals far) { return near + 0.25f * (far - near); }

static sweep_sums TYPED(from_coarse)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    for (ptrdiff_t i = begin; i < end; i++) {
        const window *w = work.windows + i;
        const coarse_link link = work.to_coarse[i];
        const reals c =
            TYPED(quarter_way)(CELLS(work.in, link.near - 1), CELLS(work.in, link.far - 1));
        const reals fine =
            TYPED(quarter_way)((reals){c[1], c[1], c[2], c[2], c[3], c[3], c[4], c[4]},
                               (reals){c[0], c[2], c[1], c[3], c[2], c[4], c[3], c[5]});
        CELLS(work.out, w->at[REACH]) += TYPED(only_unknown)(w, fine);
    }
    return (sweep_sums){0};
}

static sweep_sums TYPED(steer)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    const REAL a = (REAL)work.a;
    for (ptrdiff_t i = begin; i < end; i++)
        CELLS(work.out, work.windows[i].at[REACH]) += a * CELLS(work.heading, i * WINDOW);
    return (sweep_sums){0};
}

static sweep_sums TYPED(measure)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    reals dot = {0}, energy = {0};
    TYPED(lanes) largest = {0}; /* the bits of a magnitude sort as it does */
    const TYPED(lanes) sign = (TYPED(lanes))(-(reals){0});
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const reals in = TYPED(only_unknown)(w, CELLS(work.in, w->at[REACH]));
        dot += in * CELLS(work.rhs, w->at[REACH]);
        energy += in * TYPED(biharmonic)(work.in, w);
        const TYPED(lanes) excess = ((TYPED(lanes))in & ~sign) - largest;
        largest += excess & ~(excess >> (8 * sizeof(LANE) - 1));
    }
    sweep_sums sums = {TYPED(sum_lanes)(dot), TYPED(sum_lanes)(energy), 0};
    for (int i = 0; i < WINDOW; i++)
        if (((reals)largest)[i] > sums.largest)
            sums.largest = ((reals)largest)[i];
    return sums;
}

static sweep_sums TYPED(advance)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    for (ptrdiff_t i = begin; i < end; i++) {
        const window *w = work.windows + i;
        const reals in = TYPED(only_unknown)(w, CELLS(work.in, w->at[REACH]));
        CELLS(work.heading, i * WINDOW) = in;
        *(reals_double *)(work.surface + w->at[REACH]) +=
            work.a * __builtin_convertvector(in, reals_double);
    }
    return (sweep_sums){0};
}

static sweep_sums TYPED(residual)(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const reals_double precise = work.a * biharmonic_double(work.surface, w);
        CELLS(work.out, w->at[REACH]) =
            TYPED(only_unknown)(w, __builtin_convertvector(precise, reals));
    }
    return (sweep_sums){0};
}

static const sweep_kernels TYPED(kernels) = {
    sizeof(REAL), TYPED(relax),   TYPED(to_coarse), TYPED(from_coarse),
    TYPED(steer), TYPED(measure), TYPED(advance),   TYPED(residual),
};

#undef CELLS
#undef LANE
#undef REAL
