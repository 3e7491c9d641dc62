#include "scratches/sweeps.h"

#include "runtime/simd.h"

/* Below AVX2 these vectors span two registers. Every function that takes one is inlined. */
#pragma GCC diagnostic ignored "-Wpsabi"

#define HALF (WINDOW / 2)

/* They may lie anywhere in a sheet. */
typedef float floats __attribute__((vector_size(WINDOW * sizeof(float)), aligned(4)));
typedef double doubles __attribute__((vector_size(HALF * sizeof(double)), aligned(8)));
typedef int32_t lanes __attribute__((vector_size(sizeof(floats))));

#define STENCIL biharmonic
#define VECTOR floats
#define REAL float
#include "scratches/stencil.tmpl.h"

#define STENCIL precise_biharmonic
#define VECTOR doubles
#define REAL double
#include "scratches/stencil.tmpl.h"

CNN_INLINE floats load(const float *cells) { return *(const floats *)cells; }
CNN_INLINE void store(float *cells, floats values) { *(floats *)cells = values; }

/* Zeroes the lanes of known pixels. */
CNN_INLINE floats only_unknown(const window *w, floats values)
{
    const lanes bits = (int32_t)w->unknown & (lanes){1, 2, 4, 8, 16, 32, 64, 128};
    return (floats)((lanes)values & -bits >> 31);
}

CNN_INLINE double sum_lanes(floats values)
{
    double sum = 0;
    for (int i = 0; i < WINDOW; i++)
        sum += values[i];
    return sum;
}

static sweep_sums relax(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    const float a = (float)work.a, b = (float)work.b, c = (float)work.c;
    floats dot = {0};
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const floats in = load(work.in + w->at[REACH]), rhs = load(work.rhs + w->at[REACH]);
        const floats out = only_unknown(w, a * in + (b * rhs + c * biharmonic(work.in, w)));
        store(work.out + w->at[REACH], out);
        dot += rhs * out;
    }
    return (sweep_sums){.rhs_dot = sum_lanes(dot)};
}

/* Interpolation is by quadratic B-splines: a coarse pixel reaches four fine ones along each axis,
 * with weights 1/4, 3/4, 3/4, 1/4. Linear hats have kinks, which this operator punishes. */

CNN_INLINE floats gather_rows(const float *fine, const ptrdiff_t at[4])
{
    return (load(fine + at[0]) + load(fine + at[3])) +
           3 * (load(fine + at[1]) + load(fine + at[2]));
}

/* Each pair of lanes adds up to one coarse pixel, times 16. */
CNN_INLINE floats gather_half(const float *fine, const ptrdiff_t at[4])
{
    return gather_rows(fine - 1, at) * (floats){1, 3, 1, 3, 1, 3, 1, 3} +
           gather_rows(fine + 1, at) * (floats){3, 1, 3, 1, 3, 1, 3, 1};
}

static sweep_sums to_coarse(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    const float gain = (float)work.a / 16;
    for (ptrdiff_t i = begin; i < end; i++) {
        const floats l = gather_half(work.in, work.to_fine[i].at[0]);
        const floats r = gather_half(work.in, work.to_fine[i].at[1]);
        const floats sums = (floats){l[0], l[2], l[4], l[6], r[0], r[2], r[4], r[6]} +
                            (floats){l[1], l[3], l[5], l[7], r[1], r[3], r[5], r[7]};
        store(work.out + work.windows[i].at[REACH], only_unknown(work.windows + i, gain * sums));
    }
    return (sweep_sums){0};
}

CNN_INLINE floats quarter_way(floats near, floats far) { return near + 0.25f * (far - near); }

static sweep_sums from_coarse(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    for (ptrdiff_t i = begin; i < end; i++) {
        const coarse_link link = work.to_coarse[i];
        const floats c = quarter_way(load(work.in + link.near - 1), load(work.in + link.far - 1));
        const floats fine = quarter_way((floats){c[1], c[1], c[2], c[2], c[3], c[3], c[4], c[4]},
                                        (floats){c[0], c[2], c[1], c[3], c[2], c[4], c[3], c[5]});
        float *out = work.out + work.windows[i].at[REACH];
        store(out, only_unknown(work.windows + i, load(out) + fine));
    }
    return (sweep_sums){0};
}

static sweep_sums steer(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    const float a = (float)work.a;
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        float *out = work.out + w->at[REACH];
        store(out, only_unknown(w, load(work.in + w->at[REACH]) + a * load(out)));
    }
    return (sweep_sums){0};
}

static sweep_sums measure(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    floats dot = {0}, energy = {0};
    lanes largest = {0}; /* the bits of a magnitude sort as it does */
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const floats in = only_unknown(w, load(work.in + w->at[REACH]));
        dot += in * load(work.rhs + w->at[REACH]);
        energy += in * biharmonic(work.in, w);
        const lanes excess = ((lanes)in & INT32_MAX) - largest;
        largest += excess & ~(excess >> 31);
    }
    sweep_sums sums = {sum_lanes(dot), sum_lanes(energy), 0};
    for (int i = 0; i < WINDOW; i++)
        if (((floats)largest)[i] > sums.largest)
            sums.largest = ((floats)largest)[i];
    return sums;
}

static sweep_sums advance(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const floats in = only_unknown(w, load(work.in + w->at[REACH]));
        doubles *solution = (doubles *)(work.solution + w->at[REACH]);
        solution[0] += work.a * (doubles){in[0], in[1], in[2], in[3]};
        solution[1] += work.a * (doubles){in[4], in[5], in[6], in[7]};
    }
    return (sweep_sums){0};
}

static sweep_sums residual(const sweep *shared, ptrdiff_t begin, ptrdiff_t end)
{
    const sweep work = *shared;
    for (const window *w = work.windows + begin; w < work.windows + end; w++) {
        const doubles l = work.a * precise_biharmonic(work.solution, w);
        const doubles r = work.a * precise_biharmonic(work.solution + HALF, w);
        const floats out = {(float)l[0], (float)l[1], (float)l[2], (float)l[3],
                            (float)r[0], (float)r[1], (float)r[2], (float)r[3]};
        store(work.out + w->at[REACH], only_unknown(w, out));
    }
    return (sweep_sums){0};
}

const sweep_kernels CNN_AT_LEVEL(cnn_sweep_kernels) = {
    relax, to_coarse, from_coarse, steer, measure, advance, residual,
};
