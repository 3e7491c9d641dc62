/* The grey-scale skeleton of Venetianer, Werblin, Roska and Chua.
 *
 * A step names three "white" and two "black" neighbours. A pixel that is above all the white ones
 * and not above either black one sinks to the highest white one. Steps repeat in a cycle until
 * nothing sinks.
 */
#ifndef CNN_GRAY_SKELETON_H
#define CNN_GRAY_SKELETON_H

#include "runtime/array.h"
#include "runtime/context.h"

#define CNN_GRAY_STEPS 8

/* Peels a 2-D image into result, of the same shape and dtype, for at most max_cycles. `outside`
 * points at one pixel. Each pattern is 3x3, with -1 at the white neighbours and +1 at the black. */
void cnn_gray_skeleton(cnn_context *context, const cnn_array *image, void *result,
                       const void *outside, const int8_t *patterns, int64_t max_cycles);

#endif
