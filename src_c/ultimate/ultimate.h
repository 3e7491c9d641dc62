/* Ultimate erosion, and the centres of objects. */
#ifndef CNN_ULTIMATE_H
#define CNN_ULTIMATE_H

#include "runtime/context.h"

typedef enum { CNN_EUCLIDEAN, CNN_TAXICAB, CNN_CHESSBOARD } cnn_metric;

/* With a shorter side of at most this, distances fit 16 bits and their squares 32. */
#define CNN_LONGEST_SHORT_SIDE (2 * (UINT16_MAX - 1))

/* An image of at least one pixel, in which any non-zero byte is foreground. */
typedef struct {
    const uint8_t *pixels;
    ptrdiff_t height, width;
} cnn_mask;

/* Writes 1 on the 8-connected regional maxima of the distance to the background, and 0 elsewhere.
 */
void cnn_ultimate_erosion(cnn_context *context, cnn_mask mask, cnn_metric metric, uint8_t *result);

typedef struct {
    double *coordinates; /* a row and a column for each, in memory of the context */
    ptrdiff_t count;
} cnn_points;

/* The mean of the deepest pixels of each 8-connected object, in raster order of the objects' first
 * pixels. `depths` is an image, or NULL for the Euclidean distance to the background. */
cnn_points cnn_object_centers(cnn_context *context, cnn_mask mask, const uint32_t *depths);

#endif
