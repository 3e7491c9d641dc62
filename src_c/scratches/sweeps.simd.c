#include "scratches/sweeps.h"

#include "runtime/simd.h"

/* A window may span several registers. Every function that takes one is inlined. */
#pragma GCC diagnostic ignored "-Wpsabi"

#define TYPED(name) CNN_PASTE(name, REAL)
#define reals TYPED(reals)

/* Doubles come first, as the kernels of both precisions meet the surface in them. */
#define REAL double
#define LANE int64_t
#include "scratches/sweeps.tmpl.h"

#define REAL float
#define LANE int32_t
#include "scratches/sweeps.tmpl.h"

const sweep_precisions CNN_AT_LEVEL(cnn_sweep_kernels) = {&kernels_float, &kernels_double};
