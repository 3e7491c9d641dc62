"""Binds src_c/ultimate."""

import numpy as np

cimport numpy as cnp
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from cnncore._native.runtime cimport Call, cnn_context, view

cnp.import_array()


cdef extern from "ultimate/ultimate.h" nogil:
    ptrdiff_t CNN_LONGEST_SHORT_SIDE

    ctypedef enum cnn_metric:
        CNN_EUCLIDEAN, CNN_TAXICAB, CNN_CHESSBOARD

    ctypedef struct cnn_mask:
        const uint8_t *pixels
        ptrdiff_t height, width

    ctypedef struct cnn_points:
        double *coordinates
        ptrdiff_t count

    void cnn_ultimate_erosion(cnn_context *, cnn_mask, cnn_metric, uint8_t *)
    cnn_points cnn_object_centers(cnn_context *, cnn_mask, const uint32_t *)


METRICS = {"euclidean": CNN_EUCLIDEAN, "taxicab": CNN_TAXICAB, "chessboard": CNN_CHESSBOARD}


cdef cnn_mask mask_of(image) except *:
    if not 0 < min(image.shape) <= CNN_LONGEST_SHORT_SIDE:
        raise ValueError(
            f"image must have a side from 1 to {CNN_LONGEST_SHORT_SIDE:,}, not shape {image.shape}"
        )
    cdef cnn_mask mask
    mask.pixels = <const uint8_t *>view(image).data
    mask.height, mask.width = image.shape
    return mask


def ultimate_erosion(image, metric, result, progress):
    if result.shape != image.shape:
        raise ValueError("the result must have the image's shape")
    cdef cnn_mask mask = mask_of(image)
    cdef cnn_metric chosen = METRICS[metric]
    cdef uint8_t *out = <uint8_t *>view(result).data
    cdef Call call = Call(progress)
    with call, nogil:
        cnn_ultimate_erosion(&call.context, mask, chosen, out)


def object_centers(image, depths, progress):
    """Return the mean of each object's deepest pixels: by `depths` or, if None, by distance."""
    cdef cnn_mask mask = mask_of(image)
    cdef const uint32_t *given = NULL
    if depths is not None:
        if depths.shape != image.shape or depths.dtype != np.uint32:
            raise ValueError("depths must be uint32, of the image's shape")
        given = <const uint32_t *>view(depths).data
    cdef cnn_points points
    cdef Call call = Call(progress)
    centers = None
    with call:
        with nogil:
            points = cnn_object_centers(&call.context, mask, given)
        centers = np.empty((points.count, 2))
        if points.count:
            memcpy(view(centers).data, points.coordinates, centers.nbytes)
    return centers
