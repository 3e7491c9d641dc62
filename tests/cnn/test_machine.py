"""The Universal Machine, and its truth tables against real integration."""

import numpy as np
import pytest

from cnncore.cnn import (
    Instruction,
    PiecewiseLinear,
    Step,
    Template,
    Term,
    UniversalMachine,
    templates,
    to_cells,
)
from tests.support import assert_close, assert_same


def random_uncoupled(rng):
    terms = [
        Term(Step(0.5, rng.normal(size=2)), "u_n - u", rng.normal(size=(3, 3))),
        Term(PiecewiseLinear([(-1, 0), (1, 0.3)]), "u_n - y", [1, 0, -1]),
    ]
    return Template(
        rng.choice([1, 1.5, 2, 3]),
        rng.integers(-4, 5, (3, 3)) / 2,
        rng.integers(-3, 3) + 0.23,
        terms=terms[: rng.integers(3)],
        initial_state=[0, 1, -1, 0.4, "input"][rng.integers(5)],
        boundary=[-1, 1, "zero-flux", "periodic"][rng.integers(4)],
        until=["settled", "settled", 6][rng.integers(3)],
    )


@pytest.mark.parametrize(
    "settings",
    [{}, {"method": "rk4", "dt": 0.2}, {"model": "full-range"}, {"model": "discrete"}],
    ids=str,
)
def test_a_truth_table_equals_integration(rng, settings):
    fast, real = UniversalMachine(**settings), UniversalMachine(compile=False, **settings)
    for _ in range(30):
        template = random_uncoupled(rng)
        image, state, frozen = rng.random((3, *[(40, 70), (1, 1), (67,)][rng.integers(3)])) < 0.5
        options = [{}, {"state": state}, {"state": state, "frozen": frozen}, {"only": frozen}]
        chosen = options[rng.integers(4)]
        assert_same(fast.run(template, image, **chosen), real.run(template, image, **chosen))
        assert fast.log[-1].tau >= real.log[-1].tau
    assert sum(step.compiled for step in fast.log) >= 15
    assert not any(step.compiled for step in real.log)


@pytest.mark.parametrize(
    ("template", "options"),
    [
        (templates.get("fill_holes"), {}),
        (templates.get("inverse_halftone"), {}),
        (Template(1, np.ones((5, 5))), {}),
        (Template(1, [1, 1, 1], boundary=0.5), {}),
        (Template(1, [1, 0, 1]), {}),  # a tie leaves its cell grey
        (Template(1, 2), {"bias": 0.1}),
        (Template(1, 2), {"frozen": np.eye(9, dtype=bool)}),  # frozen at 0
        (Template(2, 1), {"state": np.full((9, 9), 0.3)}),
        (Template(2, 1, -1e-5, initial_state=1), {}),  # white pixels leave +1 too slowly to notice
    ],
)
def test_what_cannot_be_proved_is_integrated(rng, template, options):
    machine, image = UniversalMachine(), rng.random((9, 9)) < 0.5
    machine.run(template, image, **options)
    machine.run(templates.get("edge"), to_cells(image) / 2)
    assert [step.compiled for step in machine.log] == [False, False]


def test_logic_and_the_log():
    machine = UniversalMachine()
    a = np.array([0, 0, 2, 255], np.uint8).view(bool)
    b = machine.analog([False, True, False, True])
    assert machine.logic_and(a, b).tolist() == [False, False, False, True]
    assert machine.logic_or(a, b).tolist() == [False, True, True, True]
    assert machine.logic_xor(a, b).tolist() == [False, True, True, False]
    assert machine.logic_not(b).tolist() == [True, False, True, False]
    assert (machine.any_black(a), machine.any_black([-1.0, 0])) == (True, False)
    machine.run(templates.get("diffusion"), b)
    machine.run_logic(templates.get("logic_not"), a)
    assert [step.kind for step in machine.log] == ["logic"] * 4 + ["test"] * 2 + ["template"] * 2
    assert machine.log[-2:] == [
        Instruction("template", "diffusion", 8),
        Instruction("template", "logic_not", 0.5, compiled=True),
    ]
    assert machine.tau == 14.5


def test_a_run_keeps_the_precision_of_its_operands():
    machine = UniversalMachine(tol=1e-12)
    double = machine.analog([0.1, 0.2], dtype=np.float64)
    assert_close(machine.run(Template(B=1), double), double, rtol=1e-10)
    assert machine.run(Template(B=1), machine.analog(double)).dtype == np.float32


def test_bad_operands_are_named_and_not_logged():
    machine, image = UniversalMachine(), np.ones((3, 4), bool)
    with pytest.raises(ValueError, match="second must have the shape of first"):
        machine.logic_or(image, image[:1])
    with pytest.raises(ValueError, match="state must have the shape of input"):
        machine.run(templates.get("logic_or"), image, state=image[:1])
    with pytest.raises(ValueError, match="just one"):
        machine.run(Template(), image, frozen=image, only=image)
    with pytest.raises(ValueError, match="NaN"):
        machine.any_black([np.nan])
    with pytest.raises(ValueError, match="model"):
        UniversalMachine(model="quantum")
    assert machine.log == []
