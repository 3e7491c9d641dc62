from functools import partial

import numpy as np

from cnncore import morphology
from tests.contract import Case
from tests.morphology.samples import ALL_GRAY, BINARY
from tests.reference.morphology import binary, count, operate

FOOTPRINT = np.array([[1, 1, 0, 0], [0, 1, 1, 1], [1, 1, 1, 0]])
HEIGHTS = np.arange(12).reshape(3, 4) % 5
HITS, MISSES = np.array([[0, 1, 1]]), np.array([[1], [0], [0]])

BAD_FOOTPRINTS = ({"footprint": np.zeros((3, 3))}, {"footprint": np.ones(3)})
BAD = (*BAD_FOOTPRINTS, {"mode": "edge"})


def slow_erosion():
    """Noise has no structure for a plan to use."""
    rng = np.random.default_rng(0)
    return partial(morphology.erosion, rng.random((2000, 2000)), rng.random((250, 250)) < 0.5)


def case(name, reference, arguments, **options):
    function = getattr(morphology, name)
    call = partial(function, **arguments)
    return Case(function, reference, call, ndims=None, nan="accepted", **options)


def gray_case(name, **heights):
    return case(
        name,
        partial(operate, name, footprint=FOOTPRINT, **heights),
        {"footprint": FOOTPRINT, **heights},
        variant="".join(heights),
        bad_keywords=BAD,
        slow=slow_erosion if name == "erosion" and not heights else None,
    )


def box_case(variant, shape):
    """Boxes have drivers of their own."""
    arguments = {"footprint": np.ones(shape), "mode": "constant", "cval": 1}
    return case("dilation", partial(operate, "dilation", **arguments), arguments, variant=variant)


def binary_case(name):
    reference = partial(binary, name, footprint=FOOTPRINT)
    return case(name, reference, {"footprint": FOOTPRINT}, binary=True, bad_keywords=BAD)


def weak_case(name, mirrored):
    return case(
        name,
        lambda mask: count(mask, FOOTPRINT, mirrored) >= 5,
        {"footprint": FOOTPRINT, "min_count": 5},
        binary=True,
        bad_keywords=(*BAD_FOOTPRINTS, {"min_count": 0}),
    )


CASES = [
    *map(gray_case, ALL_GRAY),
    gray_case("erosion", heights=HEIGHTS),
    box_case("3x3", (3, 3)),
    box_case("tall", (130, 2)),
    *map(binary_case, BINARY),
    weak_case("weak_erosion", mirrored=False),
    weak_case("weak_dilation", mirrored=True),
    case(
        "hit_or_miss",
        lambda mask: (count(mask, HITS) == 2) & (count(mask, MISSES) == 0),
        {"hits": HITS, "misses": MISSES},
        binary=True,
        bad_keywords=({"hits": np.ones(3)},),
    ),
]
