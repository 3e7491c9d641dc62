"""Templates, terms and functions as values, and images as cells."""

import copy
import pickle

import numpy as np
import pytest

from cnncore.cnn import PiecewiseLinear, Step, Template, Term, from_cells, templates, to_cells
from tests.support import assert_same

STEP = Step(0, [0, 1])


def test_numbers_rows_and_matrices_are_centred():
    template = Template(2, [1, 2, 3, 4, 5])
    assert template.radius == 2
    assert_same(template.A, np.diag([0, 0, 2.0, 0, 0]))
    assert_same(template.B, np.pad([[1.0, 2, 3, 4, 5]], [(2, 2), (0, 0)]))
    assert Template(terms=[Term(STEP, "u_n", np.ones((1, 7)))]).radius == 3


def test_templates_are_immutable():
    weights = np.ones((3, 3))
    template = Template(weights)
    weights[0, 0] = 7
    assert template == Template(np.ones((3, 3)))
    with pytest.raises(AttributeError):
        template.z = 1
    for each in (template, pickle.loads(pickle.dumps(template)), copy.deepcopy(template)):
        with pytest.raises(ValueError, match="read-only"):
            each.A[0, 0] = 2


def test_templates_print_pickle_and_hash_by_value():
    library = [templates.get(name) for name in templates.names()]
    assert len(set(library)) == len(library)
    for template in library:
        for twin in (eval(repr(template)), pickle.loads(pickle.dumps(template))):
            assert (twin, hash(twin)) == (template, hash(template))
        assert template.replace(z=template.z + 1) != template


def test_functions():
    jump = PiecewiseLinear([(-1, 2), (0, 3), (0, 5), (2, 4)])
    assert jump([-9, -0.5, 0, 1, 9]).tolist() == [2, 2.5, 3, 4.5, 4]
    assert PiecewiseLinear([(1, 1), (2, 3)], extend=True)([0, 4]).tolist() == [-1, 7]
    assert PiecewiseLinear([(1, 6)])([0, 4]).tolist() == [6, 6]
    assert Step([0, 1], [4, 5, 6])([0, 0.5, 1, 2]).tolist() == [4, 5, 5, 6]


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Template(np.ones((2, 3))), ValueError, "A needs odd sides"),
        (lambda: Template(B=np.ones((3, 3, 3))), ValueError, "B must be"),
        (lambda: Template([1, np.nan, 1]), ValueError, "A contains NaN"),
        (lambda: Template(z=np.inf), ValueError, "z must be finite"),
        (lambda: Template(z="1"), TypeError, "z must be a number"),
        (lambda: Template(boundary="wrap"), ValueError, "boundary must be .*'periodic'"),
        (lambda: Template(initial_state="zero"), ValueError, "initial_state"),
        (lambda: Template(until=-1), ValueError, "until"),
        (lambda: Template(terms=[abs]), TypeError, "terms must hold Term"),
        (lambda: Template(name=3), TypeError, "name"),
        (lambda: Term(abs, "x", 1), TypeError, "function must be a Step"),
        (lambda: Term(STEP, "x * u", 1), ValueError, "of must be one signal"),
        (lambda: Term(STEP, "x", 1, times="2"), ValueError, "times must be one signal"),
        (lambda: Term(STEP, "x", 1, offsets=[1, 2, 3]), ValueError, "offsets"),
        (lambda: Step([1, 1], [0, 1, 2]), ValueError, "edges must increase"),
        (lambda: Step(0, [1]), ValueError, "levels must have 2"),
        (lambda: Step(0, [0, 1], at_edges=[1, 2]), ValueError, "at_edges must have 1"),
        (lambda: PiecewiseLinear([(1, 0), (0, 0)]), ValueError, "left to right"),
        (lambda: PiecewiseLinear([(0, 0, 0)]), ValueError, "pairs"),
        (lambda: PiecewiseLinear([(0, 0)], extend=True), ValueError, "extend"),
    ],
)
def test_bad_values_are_named(build, error, message):
    with pytest.raises(error, match=message):
        build()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_every_grey_level_survives_as_a_cell(dtype):
    levels = np.arange(np.iinfo(dtype).max + 1).astype(dtype)
    cells = to_cells(levels)
    assert (cells[0], cells[-1], cells.dtype) == (-1, 1, np.float32)
    assert_same(from_cells(cells, dtype), levels)


def test_cells_saturate_in_any_dtype():
    cells = [-1e30, -1, 0, 1, 1e30]
    assert from_cells(cells, bool).tolist() == [False, False, False, True, True]
    assert from_cells(cells, np.uint64).tolist() == [0, 0, 2**63, 2**64 - 1, 2**64 - 1]
    assert from_cells(cells, np.int64).tolist() == [-(2**63), -1, 0, 1, 2**63 - 1]
    assert to_cells(True) == 1
