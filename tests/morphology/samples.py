"""Random arguments for erosion and its family."""

import numpy as np
from scipy import ndimage
from skimage import morphology as skimage

from tests.support import random_image

GRAY = ["erosion", "dilation", "opening", "closing", "white_tophat", "black_tophat"]
ALL_GRAY = [*GRAY, "morphological_gradient"]
BINARY = ["binary_erosion", "binary_dilation", "binary_opening", "binary_closing"]
MODES = ["reflect", "constant", "nearest", "mirror", "wrap", "max", "min", "ignore"]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_shape(rng, ndim, least=1):
    """Small, but often with rows long enough for whole blocks of vectors."""
    sides = rng.integers(least, least + {1: 300, 2: 24, 3: 8}.get(ndim, 4), ndim)
    if ndim < 4 and rng.random() < 0.4:
        sides[-1] = rng.integers(60, 700 if ndim < 3 else 140)
    return tuple(sides.tolist())


def random_footprint(rng, ndim, longest=None):
    """Noise, a box, a ball or a symmetric figure, with odd or even sides."""
    shape = rng.integers(1, (longest or {1: 30, 2: 9, 3: 5}.get(ndim, 3)) + 1, ndim)
    style = rng.integers(5)
    if style == 0:
        return np.ones(shape, np.uint8)
    if style == 1:
        axes = np.meshgrid(*(np.linspace(-1, 1, n) * (n > 1) for n in shape), indexing="ij")
        distance = sum(axis**2 for axis in axes)
        return distance <= distance.min() + 1
    mask = rng.random(shape) < rng.uniform(0.1, 0.9)
    mask.flat[rng.integers(mask.size)] = True
    for axis in range(ndim if style == 2 else 0):
        mask = mask | np.flip(mask, axis)
    return mask


def textured(rng, shape, dtype):
    """Noise, or for bool, blobs and specks that a large footprint does not simply wipe out."""
    if np.dtype(dtype).kind != "b":
        return random_image(rng, shape, dtype)
    blobs = ndimage.uniform_filter(rng.normal(size=shape), 15) > 0
    return pick(rng, [blobs, np.ones(shape, bool), np.zeros(shape, bool)]) ^ (
        rng.random(shape) < pick(rng, [0.005, 0.05])
    )


SHAPES = {
    "disk(1)": skimage.disk(1),
    "disk(2)": skimage.disk(2),
    "disk(5)": skimage.disk(5),
    "disk(20)": skimage.disk(20),
    "round disk(9)": skimage.disk(9, strict_radius=False),
    "diamond(11)": skimage.diamond(11),
    "octagon(5, 7)": skimage.octagon(5, 7),
    "ellipse(14, 6)": skimage.ellipse(14, 6),
    "star(6)": skimage.star(6),
    "ring": skimage.disk(9) - np.pad(skimage.disk(6), 3),
    "triangle": np.tri(22),
    "diagonal": np.eye(25)[::-1],
    "3x3": np.ones((3, 3)),
    "31x31": np.ones((31, 31)),
    "1x150": np.ones((1, 150)),
    "70x1": np.ones((70, 1)),
}
