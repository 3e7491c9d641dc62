"""Non-flat elements."""

import numpy as np
import pytest
from scipy import ndimage

from cnncore import morphology
from tests.morphology.samples import ALL_GRAY, MODES, pick, random_footprint
from tests.reference.morphology import limits, operate
from tests.support import DTYPES, FLOATS, INTEGERS, assert_same, random_image


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_equals_the_reference(dtype, simd, rng):
    for name in ALL_GRAY * 2:
        shape, mode = pick(rng, [(300,), (3, 150), (9, 11), (3, 4, 5)]), pick(rng, MODES)
        image, footprint = random_image(rng, shape, dtype), random_footprint(rng, len(shape), 4)
        tallest = pick(rng, [1, 90, 40000, 2**53])
        if dtype.kind == "f":
            image, tallest = image.round(), 90  # so that no sum is rounded
        heights = rng.integers(-tallest, tallest, footprint.shape, endpoint=True)
        actual = getattr(morphology, name)(image, footprint, mode=mode, cval=1, heights=heights)
        assert_same(actual, operate(name, image, footprint, mode, 1, heights))


@pytest.mark.parametrize("dtype", INTEGERS, ids=str)
@pytest.mark.parametrize("mode", ["ignore", "max", "min", "reflect"])
def test_values_near_the_limits_and_the_middle(dtype, mode, rng):
    lowest, highest = limits(dtype)
    middle = (lowest + highest) // 2
    levels = [level + step for level in (lowest + 3, middle, highest - 3) for step in range(-3, 4)]
    image = np.array(levels, dtype)[
        (rng.integers(3, size=40).repeat(5) * 7 + rng.integers(7, size=200))
    ]
    for name in ALL_GRAY:
        for footprint in [1, 1, 1], [1, 0, 0]:
            heights = rng.integers(-5, 6, 3)
            actual = getattr(morphology, name)(image, footprint, mode=mode, heights=heights)
            assert_same(actual, operate(name, image, footprint, mode, heights=heights))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_equals_scipy(dtype, threads, rng):
    image, heights = random_image(rng, (40, 300), dtype), rng.normal(0, 30, (5, 3))
    box = np.ones(heights.shape)
    expected = ndimage.grey_erosion(image.astype(float), structure=heights).astype(dtype)
    assert_same(morphology.erosion(image, box, heights=heights), expected)
    expected = ndimage.grey_dilation(image.astype(float), structure=np.flip(heights)).astype(dtype)
    assert_same(morphology.dilation(image, box, heights=heights), expected)


@pytest.mark.parametrize("dtype", [np.dtype("u1"), np.dtype("i8"), *FLOATS], ids=str)
def test_opening_stays_below_and_closing_above(dtype, rng):
    image, footprint = random_image(rng, (20, 30), dtype), np.tri(4)
    options = {"mode": "ignore", "heights": rng.uniform(-200, 200, (4, 4))}
    assert (morphology.opening(image, footprint, **options) <= image).all()
    assert (morphology.closing(image, footprint, **options) >= image).all()


def test_heights_are_rounded_for_integers_and_unread_outside_the_footprint():
    eroded = morphology.erosion([10, 20], [0, 1, 0], heights=[np.nan, 1.7, -np.inf])
    assert eroded.tolist() == [8, 18]


@pytest.mark.parametrize(
    ("footprint", "heights"),
    [
        ([1, 1, 1], [1, 2]),
        (None, [0, np.inf, 0]),
        ([1], [2**53 + 1]),
        ([(np.ones(3), 2)], [0, 0, 0]),
    ],
)
def test_bad_heights_are_named(footprint, heights):
    with pytest.raises(ValueError, match="heights"):
        morphology.erosion([1, 2, 3], footprint, heights=heights)
