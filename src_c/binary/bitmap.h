/* A packed image with a white margin. Pixel x of a row is bit x % 64 of its word x / 64. */
#ifndef CNN_BITMAP_H
#define CNN_BITMAP_H

#include "runtime/array.h"
#include "runtime/context.h"

/* Beside the image there is at least a word of margin; above and below it, this many rows. */
#define CNN_MARGIN_ROWS 16

typedef struct {
    ptrdiff_t height, width;
    ptrdiff_t stride; /* in words */
    uint64_t *origin;
} cnn_bitmap;

static inline uint64_t *cnn_bitmap_row(const cnn_bitmap *bitmap, ptrdiff_t y)
{
    return bitmap->origin + y * bitmap->stride;
}

/* Packs an image into `bitmap`, and gives `spare` the same size and margins, but no content. */
bool cnn_bitmap_pack(cnn_context *context, const cnn_array *image, cnn_bitmap *bitmap,
                     cnn_bitmap *spare);

void cnn_bitmap_unpack(cnn_context *context, const cnn_bitmap *bitmap, const cnn_array *out);

#endif
