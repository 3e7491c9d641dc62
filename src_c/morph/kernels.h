/* The row kernels that plans run on.
 *
 * Folds work on lanes. Most dtypes are their own lanes; bool becomes one bit a pixel and float16
 * becomes float, so those two are converted on the way in and on the way out.
 */
#ifndef CNN_MORPH_KERNELS_H
#define CNN_MORPH_KERNELS_H

#include "morph/morph.h"

typedef struct {
    const void *base;
    const ptrdiff_t *at; /* where each tap starts, in lanes from the base */
    const void *heights;
    ptrdiff_t count;
} cnn_taps;

/* Writes exactly `bytes`, which is at least one vector, and overlaps no lane that matters. Packed
 * taps may read one byte further. */
typedef void cnn_fold(void *to, const cnn_taps *taps, ptrdiff_t bytes);

typedef void cnn_convert(void *to, const void *from, ptrdiff_t pixels);

typedef struct {
    int lane_bits;
    cnn_convert *to_lanes, *from_lanes; /* NULL if pixels are lanes */
    cnn_fold *const *folds;             /* indexed by cnn_fold_kind */
} cnn_format;

typedef struct {
    ptrdiff_t vector_bytes;
    void (*copy)(void *to, const void *from, ptrdiff_t bytes);
    cnn_format formats[CNN_F16 + 1]; /* indexed by cnn_dtype */
} cnn_morph_kernels;

CNN_DECLARE_LEVELS(cnn_morph_kernels, cnn_morph);

#endif
