/* All the kernels of one dtype. */
#include "reconstruct/copy.tmpl.h"
#include "reconstruct/sweep.tmpl.h"

#include "reconstruct/flood.tmpl.h"

static const cnn_canvas_kernels TYPED(kernels) = {
    LANES, TYPED(load), TYPED(pad), TYPED(store), TYPED(sweep), TYPED(flood),
};
