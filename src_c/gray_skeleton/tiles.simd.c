#include "gray_skeleton/tiles.h"

#define CNN_TEMPLATE "gray_skeleton/tiles.tmpl.h"
#include "runtime/each_dtype.h"

const gray_kernels CNN_AT_LEVEL(cnn_gray_kernels) = {{CNN_EACH_DTYPE(peel)}};
