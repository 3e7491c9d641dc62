/* The kernel of the grey skeleton: one step on the awake tiles of a row of tiles. */
#ifndef CNN_GRAY_SKELETON_TILES_H
#define CNN_GRAY_SKELETON_TILES_H

#include "runtime/array.h"
#include "runtime/context.h"

/* A tile is one cache line wide. Lower tiles sleep sooner and cost more to track: on photographs
 * the time is flat from 4 rows to 16. */
#define TILE_BYTES CNN_ALIGNMENT
#define TILE_ROWS 8

/* Distances are in pixels. The planes have a margin, so every neighbour can be read. */
typedef struct {
    ptrdiff_t white[3], black[2];
    ptrdiff_t pitch, width;
} gray_step;

/* Writes `rows` rows of the tiles whose bits are set in `awake`, and sets in `changed` the bits of
 * those that differ from the source. Both bitmaps have `words` words. */
typedef void gray_peel(const gray_step *step, const void *source, void *target, ptrdiff_t rows,
                       const uint64_t *awake, uint64_t *changed, ptrdiff_t words);

typedef struct {
    gray_peel *peel[CNN_DTYPES];
} gray_kernels;

CNN_DECLARE_LEVELS(gray_kernels, cnn_gray_kernels);

#endif
