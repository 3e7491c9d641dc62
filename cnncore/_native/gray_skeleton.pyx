"""Binds src_c/gray_skeleton."""

cimport numpy as cnp
from libc.stdint cimport int8_t, int64_t

from cnncore._native.runtime cimport Call, cnn_array, cnn_context, view

cnp.import_array()


cdef extern from "gray_skeleton/gray_skeleton.h" nogil:
    void cnn_gray_skeleton(
        cnn_context *, const cnn_array *, void *, const void *, const int8_t *, int64_t
    )


def peel(image, result, outside, patterns, int64_t max_cycles, progress):
    """Peel `image` into `result`. `outside` is a 0-D array of their dtype."""
    if (result.shape, result.dtype, outside.dtype) != (image.shape, image.dtype, image.dtype):
        raise ValueError("result and outside must fit the image")
    cdef cnn_array source = view(image)
    cdef void *target = view(result).data
    cdef const void *margin = view(outside).data
    cdef const int8_t *steps = <const int8_t *>view(patterns).data
    cdef Call call = Call(progress)
    with call, nogil:
        cnn_gray_skeleton(&call.context, &source, target, margin, steps, max_cycles)
