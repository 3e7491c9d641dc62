/* The vector kernels of the biharmonic solver. Each sweeps once over some windows.
 *
 * A is the biharmonic operator, the five-point Laplacian applied twice:
 *
 *             1
 *         2  -8   2
 *     1  -8  20  -8   1
 *         2  -8   2
 *             1
 *
 * Sheets of floats hold corrections and residuals, which are zero at the known pixels; the kernels
 * keep them so. A window is the unit at every SIMD level, so every level rounds alike.
 */
#ifndef CNN_SCRATCHES_SWEEPS_H
#define CNN_SCRATCHES_SWEEPS_H

#include "scratches/layout.h"

/* Where a window's pixels lie in the next coarser sheet: the cell of half its column, in the row
 * above which it lies and in the next nearest row. */
typedef struct {
    ptrdiff_t near, far;
} coarse_link;

/* The same in the next finer sheet, for each half of the window: the cells of twice its column in
 * the two rows beneath it and in one more on either side. */
typedef struct {
    ptrdiff_t at[2][4];
} fine_link;

typedef struct {
    const window *windows;
    float *out;
    const float *in, *rhs;
    double *solution;
    double a, b, c;
    const coarse_link *to_coarse;
    const fine_link *to_fine;
} sweep;

typedef struct {
    double rhs_dot, energy, largest;
} sweep_sums;

typedef sweep_sums sweep_kernel(const sweep *work, ptrdiff_t begin, ptrdiff_t end);

typedef struct {
    sweep_kernel *relax;       /* out = a in + b rhs + c A in; sums rhs . out */
    sweep_kernel *to_coarse;   /* out = a * the transpose of interpolation, of the finer `in` */
    sweep_kernel *from_coarse; /* out += the coarser `in`, interpolated */
    sweep_kernel *steer;       /* out = in + a out */
    sweep_kernel *measure;     /* sums rhs . in and in . A in, and finds the largest |in| */
    sweep_kernel *advance;     /* solution += a in */
    sweep_kernel *residual;    /* out = a A solution */
} sweep_kernels;

CNN_DECLARE_LEVELS(sweep_kernels, cnn_sweep_kernels);

#endif
