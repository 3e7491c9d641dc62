"""Reconstruction, ultimate erosion and pruning, straight from their definitions."""

import numpy as np
from scipy import ndimage
from skimage.morphology import local_maxima

EIGHT = np.ones((3, 3), bool)


def reconstruct(seed, mask, method="dilation", footprint=None, centre=None):
    """Spread by every move of the footprint until nothing changes. The dtype is kept."""
    footprint = np.ones((3,) * seed.ndim) if footprint is None else footprint
    centre = np.array(footprint.shape) // 2 if centre is None else centre
    better, bound = (np.maximum, np.minimum) if method == "dilation" else (np.minimum, np.maximum)
    moves = [
        (
            tuple(slice(max(d, 0), n + min(d, 0)) for d, n in zip(move, seed.shape, strict=True)),
            tuple(slice(max(-d, 0), n - max(d, 0)) for d, n in zip(move, seed.shape, strict=True)),
        )
        for move in np.argwhere(footprint) - centre
        if all(abs(move) < seed.shape)
    ]
    result, before = seed.copy(), None
    while not np.array_equal(result, before):
        before = result.copy()
        for to, source in moves:
            result[to] = bound(better(result[to], result[source]), mask[to])
    return result


def distances(mask, metric="euclidean"):
    """The distance to the background, with one more pixel of background all round."""
    padded = np.pad(mask, 1)
    if metric == "euclidean":
        return ndimage.distance_transform_edt(padded)
    return ndimage.distance_transform_cdt(padded, metric)


def ultimate_erosion(mask, metric="euclidean"):
    return local_maxima(distances(mask, metric))[(slice(1, -1),) * mask.ndim] & mask


def object_centers(mask, depths=None):
    depths = distances(mask)[1:-1, 1:-1] if depths is None else depths
    labels, count = ndimage.label(mask, EIGHT)
    centers = np.zeros((count, 2))
    for index, center in enumerate(centers, 1):
        own = labels == index
        center[:] = np.argwhere(own & (depths == depths[own].max())).mean(axis=0)
    return centers


def erosion_network(mask, a=2, s=1.125, T=0.25, dt=1 / 32):
    """The network of Merlat et al. by Euler's method, until no sign has changed for 10 tau.

    Returns the step at which each cell was last black, infinite for those that survive.
    """
    x = np.where(np.atleast_2d(mask), 1, -1).astype(np.float32)
    last_black, step, changed = np.zeros(x.shape), 0, 0
    while (step - changed) * dt < 10:
        y = np.pad(x.clip(-1, 1), 1, constant_values=-1)
        pairs = np.array([y[:-2, 1:-1] + y[2:, 1:-1], y[1:-1, :-2] + y[1:-1, 2:]])
        pushes = (abs(pairs) < T).sum(axis=0, dtype=np.float32)
        before, x = x, x + dt * (-x + a * y[1:-1, 1:-1] - s * pushes)
        step += 1
        last_black[before > 0] = step
        changed = step if ((x > 0) != (before > 0)).any() else changed
    return np.where(x > 0, np.inf, last_black).reshape(mask.shape)


def skeleton_graph(mask):
    """Each pixel's neighbours, without the diagonal ones that share an edge neighbour with it."""
    pixels = set(map(tuple, np.argwhere(mask).tolist()))
    return {
        (y, x): [
            (y + dy, x + dx)
            for dy in (-1, 0, 1)
            for dx in (-1, 0, 1)
            if (dy or dx)
            and (y + dy, x + dx) in pixels
            and not (dy and dx and {(y + dy, x), (y, x + dx)} & pixels)
        ]
        for y, x in pixels
    }


def degrees(mask):
    result = np.zeros(mask.shape, int)
    for pixel, neighbours in skeleton_graph(mask).items():
        result[pixel] = len(neighbours)
    return result


def prune(mask, min_length):
    graph = skeleton_graph(mask)
    result = mask.copy()
    for end in (pixel for pixel in graph if len(graph[pixel]) == 1):
        path = [end, *graph[end]]
        while len(graph[path[-1]]) == 2:
            path += [pixel for pixel in graph[path[-1]] if pixel != path[-2]]
        *branch, last = path
        if len(graph[last]) > 2 and len(branch) < min_length:
            result[tuple(np.transpose(branch))] = False
    return result
