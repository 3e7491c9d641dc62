import numpy as np
import pytest
from skimage import data
from skimage.morphology import medial_axis, skeletonize, thin

from cnncore.morphology import branch_points, end_points, prune
from tests.reference import regions as reference
from tests.support import assert_same, random_blobs, topology


def picture(text):
    return np.array([list(row) for row in text.split()])


@pytest.fixture(scope="module")
def masks():
    rng = np.random.default_rng(6)
    blobs = [random_blobs(rng, (60, 75), sigma) for sigma in (1, 2, 3)]
    noise = [rng.random((30, 41)) < density for density in (0.2, 0.4, 0.6)]
    thinnings = [skeletonize, thin, lambda mask: medial_axis(mask, rng=0)]
    return [*(f(mask) for f in thinnings for mask in blobs), *noise, skeletonize(~data.horse())]


@pytest.mark.parametrize(
    "text",
    [
        "e#... .##.. ..##. ...#e",
        "e#b#e ..#.. ..e..",
        "e...e .#.#. ..b.. ..#.. ..e..",
        "..e.. e#b#e ..e..",
        "e..e .bb. .bb. e..e",
        ".#. #.# .#. ... .#.",
    ],
    ids=["staircase", "T", "Y", "plus", "X", "ring and dot"],
)
def test_ends_and_junctions_as_drawn(text):
    for turns in range(4):
        drawn = np.rot90(picture(text), turns)
        assert_same(end_points(drawn != "."), drawn == "e")
        assert_same(branch_points(drawn != "."), drawn == "b")


def test_ends_and_junctions_equal_the_graphs(masks):
    for mask in masks:
        degrees = reference.degrees(mask)
        assert_same(end_points(mask), degrees == 1)
        assert_same(branch_points(mask), degrees >= 3)


@pytest.mark.parametrize("min_length", [0, 1, 2, 3, 8, 25, 10**30])
def test_pruning_equals_the_reference_and_keeps_the_topology(masks, min_length):
    for mask in masks:
        pruned = prune(mask, min_length)
        assert_same(pruned, reference.prune(mask, min_length))
        assert topology(pruned) == topology(mask)
        assert not (end_points(pruned) & ~end_points(mask) & ~branch_points(mask)).any()


def test_a_branch_goes_whole_or_stays_whole():
    """Each branch is drawn with its length."""
    drawn = picture("""
        ....2.........##..
        ....2...1....#..#.
        4444#########...#.
        ..........2..###..
        .##........2......
    """)
    for min_length in range(7):
        gone = np.isin(drawn, [str(length) for length in range(min_length)])
        assert_same(prune(drawn != ".", min_length), (drawn != ".") & ~gone)


def test_a_star_of_short_arms_keeps_its_middle():
    star = picture("..#.. ..#.. ##b## ..#.. ..#..")
    assert_same(prune(star != ".", 3), star == "b")


@pytest.mark.parametrize(
    ("value", "error"), [(-1, ValueError), (2.5, ValueError), ("3", TypeError)]
)
def test_bad_min_length(value, error):
    with pytest.raises(error, match="min_length"):
        prune(np.eye(3), value)
