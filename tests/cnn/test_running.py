"""How a run is set up, stepped, stopped and recorded."""

import numpy as np
import pytest
from scipy import ndimage

from cnncore import ConvergenceWarning
from cnncore.cnn import PiecewiseLinear, Step, Template, Term, simulate, templates, to_cells
from tests.support import assert_same, core_settings, random_blobs

OSCILLATOR = Template([-2, 2, 2], initial_state="input", boundary=0)  # on a chain of two


def test_a_set_time_is_reached_in_equal_steps():
    result = simulate(Template(z=1), state=np.zeros(3), dt=0.3, t_end=1, dtype=float)
    assert (result.time, result.steps, result.dt, result.converged) == (1, 4, 0.25, False)
    np.testing.assert_allclose(result.state, 1 - 0.75**4)
    assert simulate(Template(), np.zeros(3), dt=0.1, t_end=0.3).steps == 3


def test_no_time_at_all():
    result = simulate(Template(), state=[3.0, -0.5], t_end=0, record_every=1)
    assert (result.output.tolist(), result.trajectory.tolist()) == ([1, -0.5], [[3, -0.5]])


def test_a_sleeping_network_skips_to_its_set_time():
    result = simulate(templates.get("edge"), np.eye(40, dtype=bool), t_end=1e12)
    assert (result.time, result.converged) == (1e12, True)
    assert_same(result.output > 0, np.eye(40, dtype=bool))


def test_settling_is_timed_by_the_outputs_and_ended_by_the_states():
    """x = 2 - 2 exp(-t) reaches 1 at ln 2, and its rate falls to tol at ln(2 / tol)."""
    result = simulate(Template(z=2), np.zeros(5), dt=1e-3, tol=1e-3, method="rk4", dtype=float)
    assert result.settling_time == pytest.approx(np.log(2), abs=2e-3)
    assert result.time == pytest.approx(np.log(2e3), abs=1e-2)


def test_a_template_with_a_set_time_can_be_run_until_settled(rng):
    image = rng.uniform(-1, 1, (6, 7))
    result = simulate(templates.get("diffusion"), image, t_end=np.inf)
    assert result.converged
    np.testing.assert_allclose(result.output, image.mean(), atol=5e-3)


def test_recording(rng):
    template, image = templates.get("fill_holes"), random_blobs(rng, (30, 40))
    plain, result = simulate(template, image, dt=1 / 8), simulate(template, image, record_every=0.4)
    assert plain.trajectory is plain.times is None
    assert repr(result) == repr(plain)
    assert_same(result.trajectory[-1], plain.state)
    np.testing.assert_array_equal(result.times[:3], [0, 3 / 8, 6 / 8])
    assert len(result.times) == len(result.trajectory)
    assert result.times[-2] < result.times[-1] == result.time
    for time, frame in list(zip(result.times, result.trajectory, strict=True))[::11]:
        assert_same(frame, simulate(template, image, t_end=time).state)


def test_a_trajectory_too_long_to_keep_is_a_memory_error():
    with core_settings(memory_limit=1 << 22), pytest.raises(MemoryError):
        simulate(Template(), np.zeros((50, 50)), t_end=1e9, record_every=1)


def test_a_network_that_never_settles_is_reported():
    with pytest.warns(ConvergenceWarning, match="t=1040"):
        result = simulate(OSCILLATOR, [0.1, 0.1])
    assert (result.converged, result.time) == (False, 1000 + 20 * 2)
    with pytest.warns(ConvergenceWarning, match="t_max"):
        assert simulate(OSCILLATOR, [0.1, 0.1], t_max=7).time == 7
    with pytest.warns(ConvergenceWarning):
        assert not simulate(Template(-1), state=[1.0], model="discrete").converged


def test_a_stiff_network_reaches_its_limit_too():
    stiff = Template(1, z=1e-9, terms=[Term(PiecewiseLinear([(5, 0), (6, 1e7)]), "x", 1)])
    with pytest.warns(ConvergenceWarning):
        assert simulate(stiff, state=[0.0], tol=0, dtype=float).steps == 1020 * 1024


def test_one_front_may_outlast_the_limit_of_a_busy_grid():
    walls = np.ones((129, 129), bool)
    walls[1:-1:2, 1:-1] = walls[2:-2:4, -2] = walls[4:-2:4, 1] = walls[1, 0] = False
    result = simulate(templates.get("fill_holes"), walls)
    assert result.time > 1000 + 20 * 258
    assert_same(result.output > 0, walls)


@pytest.mark.parametrize(
    ("template", "options"),
    [
        (Template(), {"dt": 2.1}),
        (Template(), {"dt": 2.9, "method": "rk4"}),
        (templates.get("interpolate_surface"), {"dt": 0.02}),
        (
            Template(terms=[Term(PiecewiseLinear([(0, 0), (1, -50)], extend=True), "x", 1)]),
            {"dt": 0.5},
        ),
    ],
)
def test_a_step_that_diverges_is_named(template, options):
    with pytest.raises(ValueError, match=f"dt={options['dt']}"):
        simulate(template, state=np.ones((5, 40)), **options)


def test_the_automatic_step_is_stable(rng):
    """These all have one equilibrium, which Euler misses if its step is too long."""
    start = rng.uniform(-0.1, 0.1, (12, 12))
    steep = PiecewiseLinear([(-1, -300), (1, 300)])
    for template in [
        Template(-500),
        Template([-4, 0, 4]),  # waves that travel much faster than they decay
        Template([[0, 30, 0], [30, -120, 30], [0, 30, 0]]),
        Template(terms=[Term(steep, "x_n - x", [1, 0, 1])]),
    ]:
        for method in ("euler", "heun", "rk4"):
            result = simulate(template, state=start, boundary="periodic", method=method)
            assert np.abs(result.state).max() < 1e-3


@pytest.mark.parametrize("model", ["chua-yang", "full-range"])
def test_cooperative_networks_settle_the_same_in_steps_of_a_whole_tau(rng, model):
    for start, boundary in [(1, -1), (-1, "periodic"), (3, "zero-flux"), (-1, 0.5)] * 3:
        feedback = rng.uniform(0, 0.6, (3, 3)) * (rng.random((3, 3)) < 0.8)
        feedback[1, 1] = rng.uniform(0.7, 3)
        template = Template(feedback, 2, -start / 4, initial_state=start, boundary=boundary)
        image = rng.uniform(-1, 1, (20, 30))
        options = {"model": model, "tol": 1e-9, "dtype": float}
        whole = simulate(template, image, **options)
        assert whole.dt == 1
        fine = simulate(template, image, dt=0.05, **options)
        np.testing.assert_allclose(whole.output, fine.output, atol=1e-5)
    assert simulate(template, image, state=image).dt < 1
    assert simulate(template.replace(A=[-0.1, 2, 1]), image).dt < 1


def test_chatter_counts_as_settled_but_drift_does_not():
    """The cells climb slowly to a threshold on their outputs, where they chatter for ever."""
    brake = Term(Step(0.9, [0, -1]), "y", 1)
    result = simulate(Template(1, z=0.03, terms=[brake]), state=np.linspace(-1, 0, 9))
    assert result.converged
    np.testing.assert_allclose(result.output, 0.9, atol=0.13)
    assert 50 < result.time < 100


def test_the_rule_of_signs_waits_ten_tau():
    result = simulate(Template(1, z=0.01, until="signs"), state=[-0.055])
    assert result.converged
    assert (result.settling_time, result.time) == (6, 16)


@pytest.mark.parametrize("method", ["euler", "heun", "rk4"])
@pytest.mark.parametrize("of", ["x - u", "u - x", "x + u", "u + x", "x"])
def test_a_state_lands_exactly_on_a_threshold(rng, simd, method, of):
    u = rng.integers(-20, 20, 37) / 64
    own = -1 if of == "u - x" else 1
    other = {"x - u": -u, "x": 0 * u}.get(of, u)
    restoring = Term(Step(0.25, [1, -1]), of, own, offsets=0.125)
    start = rng.uniform(-1, 1, 37)
    result = simulate(Template(1, terms=[restoring]), u, state=start, method=method, dt=0.3)
    np.testing.assert_array_equal(result.state, own * (0.125 - other))


def test_landing_follows_the_exact_solution():
    """The rate is 1 below 0 and 1/2 above, so x goes from -0.7 to 0.4 in 1.5 tau."""
    template = Template(1, terms=[Term(Step(0, [1, 0.5]), "x", 1)])
    for dt in (0.03, 0.003):
        state = simulate(template, state=[-0.7], dt=dt, t_end=1.5, dtype=float).state
        assert state[0] == pytest.approx(0.4, abs=dt / 2)


def test_short_hops_between_close_thresholds_are_not_taken_for_rest():
    for gap in np.arange(1, 9) / 8:
        image = np.array([[1, 2, 3], [4, -gap * 1e9, 5e8], [5e8, 5e8, 5e8]]) * 1e-9
        frozen = np.arange(9).reshape(3, 3) != 4
        template = templates.get("median").replace(z=1)
        assert simulate(template, image, frozen=frozen, dtype=float).output[1, 1] == 0.5


def test_frozen_cells_keep_their_state_and_still_act(rng):
    frozen = np.array([255, 0, 0, 0, 2], np.uint8)
    result = simulate(Template([0.5, 0, 0.5]), state=[-3.0, 0, 0, 0, 1], frozen=frozen, tol=1e-6)
    np.testing.assert_allclose(result.state, [-3, -0.5, 0, 0.5, 1], atol=1e-5)


def test_a_bias_map_or_number_adds_to_z(rng):
    bias = rng.uniform(-0.5, 0.5, (4, 5))
    np.testing.assert_allclose(simulate(Template(z=0.25), bias=bias).output, bias + 0.25, atol=1e-4)
    np.testing.assert_allclose(simulate(Template(), bias, bias=0.5).output, 0.5, atol=1e-4)


def test_a_chain_is_a_grid_of_one_row(rng):
    chain = rng.uniform(-1, 1, 40_000)
    template = Template(rng.normal(0, 0.3, 5), rng.normal(size=3), boundary="periodic")
    result = simulate(template, chain, t_end=1, record_every=0.5)
    assert result.trajectory.shape == (3, 40_000)
    assert_same(result.state, simulate(template, chain[None], t_end=1).state[0])
    column = template.replace(A=template.A.T, B=template.B.T)
    assert_same(result.state, simulate(column, chain[:, None], t_end=1).state[:, 0])


def test_no_argument_is_written_or_shared(rng):
    u, state, bias = rng.uniform(-2, 2, (3, 9, 20)).astype(np.float32)
    kept = u.copy(), state.copy(), bias.copy()
    result = simulate(Template(1, 1), u, state=state, bias=bias, model="full-range", t_end=0)
    for array, copy in zip((u, state, bias), kept, strict=True):
        assert_same(array, copy)
        assert not np.shares_memory(array, result.state)


def test_subnormal_numbers_work_again_after_a_run(threads):
    simulate(Template(), state=np.ones((200, 40)), t_end=200)
    assert np.float32(1e-38) / np.float32(16) > 0


def test_the_boundary_can_be_overridden(rng):
    image = random_blobs(rng, (20, 30))
    result = simulate(templates.get("erosion"), image, boundary="periodic")
    assert_same(result.output, to_cells(ndimage.minimum_filter(image, 3, mode="wrap")))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"state": np.zeros((2, 2))}, "state must have the shape of input"),
        ({"frozen": np.zeros(3)}, "frozen must have the shape"),
        ({"bias": [[np.nan] * 3] * 3}, "bias contains NaN"),
        ({"state": np.inf}, "state contains an infinity"),
        ({"state": 1e300}, "state has values too large for float32"),
        ({"input": None, "state": np.zeros(3)}, "input is needed"),
        ({"model": "discrete", "dt": 0.5}, "dt must be 1"),
        ({"model": "discrete", "method": "rk4"}, "method"),
        ({"dt": 1e-9}, "too short to tell in float32"),
        ({"t_end": 1e300}, "t_end is too many steps"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(Template(1, 1), **{"input": np.zeros((3, 3))} | options)


def test_a_name_is_not_a_template_and_a_number_is_not_a_grid():
    with pytest.raises(TypeError, match=r"templates.get\('edge'\)"):
        simulate("edge", np.zeros(3))
    with pytest.raises(ValueError, match="must be an array"):
        simulate(Template(1))
