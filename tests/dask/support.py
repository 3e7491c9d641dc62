import dask.array as da
import numpy as np

from tests.support import assert_same


def unevenly(rng, image, most=4):
    """Cut each axis at random places, which makes some chunks a single pixel thick."""
    chunks = []
    for side in image.shape:
        cuts = rng.choice(np.arange(1, side), min(side - 1, rng.integers(most)), replace=False)
        if side > 3 and rng.random() < 0.3:
            cuts = np.union1d(cuts, rng.choice([1, side - 1]))
        chunks.append(tuple(np.diff([0, *sorted(cuts), side]).tolist()))
    return da.from_array(image, tuple(chunks))


def assert_computes_to(chunked, expected):
    """The result is right, and so is what the array says about itself beforehand."""
    assert (chunked.shape, chunked.dtype) == (expected.shape, expected.dtype)
    assert_same(np.asarray(chunked.compute()), expected)
