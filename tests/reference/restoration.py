"""Scratch removal and enlargement (Venetianer et al., sections 3 and 4), in plain NumPy."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

RING = [(-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1)]


def rounded(values, dtype):
    return (values if np.dtype(dtype).kind == "f" else np.rint(values)).astype(dtype)


def known_neighbours(values, known, offsets):
    """The number of known neighbours at these offsets, and their mean."""
    rows, columns = values.shape
    views = [np.s_[1 + y : 1 + y + rows, 1 + x : 1 + x + columns] for y, x in offsets]
    counts, totals = np.pad(known, 1).astype(int), np.pad(np.where(known, values, 0), 1)
    count = sum(counts[view] for view in views)
    return count, sum(totals[view] for view in views) / np.maximum(count, 1)


def fill_from_rim(image, mask):
    values, known = image.astype(float), ~mask

    def fill(offsets, needed):
        count, mean = known_neighbours(values, known, offsets)
        selected = ~known & (count >= needed)
        values[selected], known[selected] = mean[selected], True
        return selected.any()

    for cycle in itertools.takewhile(lambda _: not known.all(), itertools.count()):
        turns = (1, 0, -1, -2) if cycle < 2 else (1, 0, -1)
        filled = [fill([RING[(k + turn) % 8] for turn in turns], len(turns)) for k in range(8)]
        if cycle >= 2 and not any(filled):
            fill(RING, 1)
    return rounded(values, image.dtype)


def biharmonic(image, mask):
    """Minimises the sum of squared Laplacians by a direct solver."""

    def second_differences(n):
        steps = sparse.csr_array(np.diff(np.eye(n), axis=0))
        return steps.T @ steps

    values, unknown = image.astype(float).ravel(), mask.ravel()
    known = values[~unknown]
    if unknown.any():
        laplacian = sparse.kronsum(*map(second_differences, image.shape[::-1]), format="csr")
        equations = (laplacian @ laplacian)[unknown]
        surface = spsolve(equations[:, unknown].tocsc(), -equations[:, ~unknown] @ known)
        values[unknown] = np.clip(surface, known.min(), known.max())
    return rounded(values.reshape(image.shape), image.dtype)


def enlarge(image, factor=2):
    values = image.astype(float)
    while len(values) < factor * len(image):
        small, values = values, np.zeros(np.multiply(values.shape, 2))
        known = np.zeros(values.shape, bool)
        values[::2, ::2], known[::2, ::2] = small, True
        values[1::2, 1::2] = known_neighbours(values, known, RING[::2])[1][1::2, 1::2]
        known[1::2, 1::2] = True
        values[~known] = known_neighbours(values, known, RING[1::2])[1][~known]
    return rounded(values, image.dtype)
