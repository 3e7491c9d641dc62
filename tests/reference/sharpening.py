"""Kramer and Bruckner's transformation S, one whole image at a time."""

import numpy as np
from scipy import ndimage


def nearer(values, low, high):
    if values.dtype.kind == "f":
        wide = np.result_type(values, np.float32)
    else:
        wide = object if values.itemsize == 8 else np.int64
    with np.errstate(over="ignore"):
        up = high.astype(wide) - values.astype(wide) <= values.astype(wide) - low.astype(wide)
    return np.where(up, high, low)


def iterate(values, step, max_num_iter):
    count = 0
    while count != max_num_iter and not np.array_equal(following := step(values), values):
        values, count = following, count + 1
    return values, count


def sharpen(image, footprint=None, max_num_iter=None):
    """Return the result and the number of iterations that changed something."""
    if footprint is None:
        footprint = ndimage.generate_binary_structure(image.ndim, 1)
    offsets = np.argwhere(footprint) - np.array(footprint.shape) // 2

    def overlap(offset):
        pairs = zip(offset, image.shape, strict=True)
        return tuple(slice(max(0, k), max(0, side + min(0, k))) for k, side in pairs)

    def step(values):
        low, high = values.copy(), values.copy()
        for offset in offsets:
            here, there = overlap(-offset), overlap(offset)
            low[here] = np.minimum(low[here], values[there])
            high[here] = np.maximum(high[here], values[there])
        return nearer(values, low, high)

    return iterate(image, step, max_num_iter)


def sharpen_graph(values, adjacency, max_num_iter=None):
    joined = adjacency | np.eye(len(values), dtype=bool)

    def step(values):
        low = np.array([values[row].min() for row in joined])
        high = np.array([values[row].max() for row in joined])
        return nearer(values, low, high)

    return iterate(values, step, max_num_iter)
