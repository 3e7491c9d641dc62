/* Distances along a row in linear time, however large they are: the lower envelope of each column's
 * distance function (Meijster, Roerdink and Hesselink, 2000). */
#ifndef CNN_ULTIMATE_ENVELOPE_H
#define CNN_ULTIMATE_ENVELOPE_H

#include "ultimate/ultimate.h"

/* The nearest background is in `column` for the pixels from `start` to the next segment. */
typedef struct {
    ptrdiff_t column, start;
} cnn_segment;

/* Writes `count` distances, from those within the columns, which must be 0 at -1 and at `count`.
 * `segments` is scratch for count + 2. */
void cnn_lower_envelope(uint32_t *distances, const uint16_t *vertical, ptrdiff_t count,
                        cnn_metric metric, cnn_segment *segments);

#endif
