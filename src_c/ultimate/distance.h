/* The exact distance from each pixel to the background, a row at a time. Outside is background.
 *
 * The transform is separable: first the distance within each column, then for each pixel the best
 * column of its row. No distance image is ever stored. One pass notes how far the background is
 * from the top and the bottom of each band of rows, after which the bands are independent.
 */
#ifndef CNN_ULTIMATE_DISTANCE_H
#define CNN_ULTIMATE_DISTANCE_H

#include "runtime/parallel.h"
#include "ultimate/kernels.h"

/* A band can give this many rows beyond each of its ends. */
#define CNN_BAND_HALO 2
#define CNN_BAND_ROWS 64

typedef struct {
    cnn_context *context;
    const cnn_ultimate_kernels *kernels;
    cnn_mask mask;
    cnn_metric metric;
    ptrdiff_t bands;
    int threads;
    uint16_t *above, *below; /* for each band and column: foreground pixels next to its halo */
    struct cnn_band_scratch *scratch; /* for each worker */
} cnn_distances;

/* Returns cnn_ok. */
bool cnn_distances_open(cnn_distances *distances, cnn_context *context, cnn_mask mask,
                        cnn_metric metric);

/* Runs a task for each band, reports them as progress, and returns cnn_ok. */
bool cnn_for_each_band(const cnn_distances *distances, cnn_task *task, void *job);

/* Points a worker at the top of a band's halo. */
void cnn_distances_seek(const cnn_distances *distances, int worker, ptrdiff_t band);

/* Writes the worker's next row, all 0 if it is outside the image, and may write CNN_ROW_SLACK zeros
 * after it. Euclidean distances are squared. Returns false if the call has been stopped. */
bool cnn_distances_next(const cnn_distances *distances, int worker, uint32_t *row);

#endif
