"""The grey skeleton, scratches and enlargement."""

from functools import partial

import numpy as np

from cnncore.morphology import gray_skeletonize
from cnncore.restoration import find_scratches, remove_scratches
from cnncore.transform import decimate, enlarge
from tests.contract import Case
from tests.reference import gray_skeleton, restoration


def scratches_for(image):
    """Diagonal bands that reach the borders and leave the first pixel known."""
    shape = (*np.shape(image), 1)[:2]
    if np.prod(shape) > 10**9:
        return np.broadcast_to(False, shape)
    return np.add.outer(*map(np.arange, shape)) % 10 >= 4


def removal(method, reference, tolerance, size):
    def slow():
        image = np.zeros((size, size), np.uint8)
        image[0, 1] = 255
        mask = np.ones(image.shape, bool)
        mask[0, :2] = mask[-1, -1] = False
        return lambda: remove_scratches(image, mask, method=method)

    return Case(
        remove_scratches,
        lambda image: reference(image, scratches_for(image)),
        call=lambda image, **keywords: remove_scratches(
            image, scratches_for(image), **{"method": method, **keywords}
        ),
        variant=method,
        rejects_infinity=True,
        tolerance=tolerance,
        bad_keywords=({"method": "telea"}, {"channel_axis": 0}),
        slow=slow,
    )


def slow_skeleton():
    plateau = np.pad(np.ones((3000, 3000)), 1)
    return lambda: gray_skeletonize(plateau)


def slow_enlargement():
    return partial(enlarge, np.ones((150, 150), np.int64), 64)


def nan_as_negative(image):
    """Lets a comparison with a tolerance see where NaN went."""
    return np.nan_to_num(image, nan=-99)


CASES = [
    Case(
        gray_skeletonize,
        gray_skeleton.gray_skeletonize,
        bad_keywords=({"cval": 256}, {"cval": 0.5}, {"cval": np.nan}, {"max_num_iter": -1}),
        slow=slow_skeleton,
    ),
    removal("cnn", restoration.fill_from_rim, 1e-12, 4000),
    removal("biharmonic", restoration.biharmonic, 1e-5, 1500),
    Case(
        find_scratches,
        lambda image: find_scratches(image.astype(float), threshold=30),  # the dtype is irrelevant
        call=lambda image, **keywords: find_scratches(image, **{"threshold": 30, **keywords}),
        rejects_infinity=True,
        bad_keywords=({"threshold": -1}, {"threshold": np.nan}, {"channel_axis": 0}),
    ),
    Case(
        enlarge,
        lambda image: nan_as_negative(restoration.enlarge(image)),
        call=lambda image, **keywords: nan_as_negative(enlarge(image, **keywords)),
        nan="accepted",
        tolerance=1e-7,
        bad_keywords=({"factor": 3}, {"factor": 0}, {"factor": 1.5}, {"channel_axis": 0}),
        slow=slow_enlargement,
    ),
    Case(
        decimate,
        lambda image: image[::2, ::2],
        nan="accepted",
        bad_keywords=({"factor": 0}, {"channel_axis": 0}),
    ),
]
