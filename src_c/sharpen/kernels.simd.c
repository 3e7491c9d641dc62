#include "sharpen/kernels.h"

#define CNN_TEMPLATE "sharpen/kernels.tmpl.h"
#include "runtime/each_dtype.h"

const cnn_sharpen_kernels CNN_AT_LEVEL(cnn_sharpen_kernels) = {
    {CNN_EACH_DTYPE(sharpen_span)},
    {CNN_EACH_DTYPE(sharpen_vertices)},
};
