"""TEO and ITEO: steps worked out by hand, and the pure core."""

from math import exp, sqrt

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from models import HYPERBOLA

import jaxteo
from jaxteo.algorithms import teo
from jaxteo.algorithms.agents import ascending
from jaxteo.problem import Evaluation

BOX = jaxteo.Problem(None, [0, 0], [10, 10])


def told(kind, monkeypatch, **settings):
    """The second of four iterations, with every random number 0.5, but agent 2's redraw of x0 at 0.9.

    The exponent is 2, so the agents cost 30, 10 (1 + 1)^2 = 40, 20 and 50. The memory costs 10 and takes
    the place of the last. Sorted: (2, 2) at 10, (5, 6) at 20, (1, 2) at 30 and (3, 9) at 40.
    """
    rand = np.full((4, 7), 0.5)
    rand[2, 4:] = 0.1, 0.2, 0.9
    monkeypatch.setattr(teo, "uniform", lambda key, shape: (key, jnp.asarray(rand)))
    algorithm = kind(population=4, iterations=4, memory=1, c1=0.2, c2=0.4, **settings)
    memory = teo.Agents(jnp.array([[2.0, 2.0]]), Evaluation(jnp.array([10.0]), jnp.array([0.0])))
    positions = jnp.array([[1.0, 2], [3, 9], [5, 6], [7, 8]])
    state = teo.ThermalState(
        jax.random.key(0), positions, memory, teo.Rescue.none(), jaxteo.Best.empty(BOX), jnp.int32(4)
    )
    return jax.jit(lambda state: algorithm.tell(state, BOX, [30, 10, 20, 50], [0, 1, 0, 0]))(state)


OLD = np.array([[2, 2], [5, 6], [1, 2], [3, 9]])
PARTNER = OLD[[2, 3, 0, 1]]


def test_one_teo_step(monkeypatch, float64):
    state = told(jaxteo.TEO, monkeypatch)
    environment = 0.8 * PARTNER  # t = 1/2, so Eq. 8 gives 1 - (0.2 + 0.4 / 2) / 2
    kept = np.array([[exp(-1 / 8)], [exp(-2 / 8)], [exp(-3 / 8)], [exp(-4 / 8)]])  # beta = cost / 40
    expected = environment + (OLD - environment) * kept
    expected[2, 0] = 9
    np.testing.assert_allclose(state.positions, expected, rtol=1e-12)
    np.testing.assert_array_equal(state.memory.positions, [[2, 2]])
    assert (state.best.x.tolist(), state.best.objective, state.evaluations) == ([5, 6], 20, 8)


@pytest.mark.parametrize("printed_sign", [False, True])
def test_one_iteo_step(monkeypatch, float64, printed_sign):
    state = told(jaxteo.ITEO, monkeypatch, printed_sign=printed_sign)
    t = sqrt(1 / 2)
    environment = (1 - (0.2 + 0.4 * (1 - t)) / 2) * PARTNER
    away = np.array([[sqrt(1 / 4)], [sqrt(2 / 4)], [-sqrt(3 / 4)], [-1]]) * (-1 if printed_sign else 1)
    expected = environment + (OLD - environment) * (1 + away * t / 2)
    expected[2, 0] = 9
    assert (expected[3, 1] > 10) == printed_sign  # that agent flies back
    np.testing.assert_allclose(state.positions, np.minimum(expected, 10), rtol=1e-12)


def test_a_schedule_sets_the_exponent(monkeypatch, float64):
    # With the exponent 0 the violating agent costs 10, ties with the memory, and comes first.
    state = told(jaxteo.TEO, monkeypatch, schedule=optax.constant_schedule(0.0))
    np.testing.assert_array_equal(state.memory.positions, [[3, 9]])


def test_the_penalty_rises_with_violation_at_any_cost():
    costs = jaxteo.penalised(np.array([[3.0], [0], [-4], [np.nan]]), np.array([[0.0, 1]]), e2=2)
    np.testing.assert_allclose(costs, [[3, 12], [0, 3], [-4, 8], [np.inf, np.inf]], rtol=1e-6)


@pytest.mark.parametrize("size", [7, 60])
def test_ascending_is_a_stable_argsort(size):
    cost = np.random.default_rng(0).choice([-1, 0, 2, np.inf], size)
    np.testing.assert_array_equal(jax.jit(ascending)(cost), np.argsort(cost, kind="stable"))


@pytest.mark.slow
@pytest.mark.parametrize("make_key", [jax.random.key, jax.random.PRNGKey])
def test_the_pure_core_in_float32_under_strict_promotion(make_key):
    problem, algorithm = jaxteo.load("truss25"), jaxteo.ITEO(iterations=60)
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        first = state = jax.vmap(algorithm.init, in_axes=(0, None))(jax.random.split(make_key(0), 3), problem)
        step = jax.jit(jax.vmap(algorithm.step, in_axes=(0, None)))
        for _ in range(60):
            state = step(state, problem)
    assert jax.tree.map(jax.typeof, state) == jax.tree.map(jax.typeof, first)
    assert state.best.x.dtype == np.float32
    assert np.all((state.best.violation == 0) & (state.best.objective < 600))


def test_a_float32_cost_keeps_a_float64_state(float64):
    problem, algorithm = jaxteo.Problem(lambda x: x.sum().astype(jnp.float32), [0], [1]), jaxteo.TEO()
    state = jax.eval_shape(algorithm.init, jax.random.key(0), problem)
    assert jax.eval_shape(algorithm.step, state, problem) == state
    assert state.best.objective.dtype == np.float64


def test_a_grid_of_settings_is_one_more_vmap():
    def run(algorithm):
        state = algorithm.init(jax.random.key(0), HYPERBOLA)
        return jax.lax.fori_loop(0, 5, lambda _, state: algorithm.step(state, HYPERBOLA), state).positions

    grid = jax.jit(jax.vmap(lambda c1: run(jaxteo.ITEO(c1=c1))))(jnp.array([-0.25, 0.5]))
    np.testing.assert_allclose(grid[1], jax.jit(run)(jaxteo.ITEO(c1=0.5)), rtol=1e-4)
    assert not np.allclose(grid[0], grid[1])


def test_ask_and_tell_with_an_outside_cost_stay_inside_bounds_of_any_scale(float64):
    lower, upper = np.array([0, -1e-3, 1e5, -3]), np.array([1, 1e-3, 1e7, 3])
    problem, algorithm = (jaxteo.Problem(None, lower, upper, integer=[False] * 3 + [True]), jaxteo.ITEO(iterations=150))
    state, tell = algorithm.init(jax.random.key(0), problem), jax.jit(algorithm.tell)
    for _ in range(150):
        points = np.asarray(algorithm.ask(state, problem))
        assert np.all((lower <= points) & (points <= upper) & (points[:, 3:] % 1 == 0))
        state = tell(state, problem, np.sum(((points - lower) / (upper - lower) - 0.5) ** 2, axis=1))
    assert state.best.objective < 1e-3
    with pytest.raises(jaxteo.InputError, match="each of 10 points"):
        algorithm.tell(state, problem, np.zeros(3))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": 4}, r"memory \(4\) must be smaller than the population \(4\)"),
        ({"population": 1, "memory": 0}, "population must be a whole number from 2"),
        ({"iterations": 2.5}, "iterations must be a whole number"),
        ({"pro": 1.5}, "pro must be a probability"),
        ({"z": 0}, "z must be above 0"),
        ({"c1": float("nan")}, "c1 must be a finite number"),
        ({"c2": "1"}, "c2 must be a finite number"),
        ({"e1": -1}, "e1 must be at least 0"),
    ],
)
def test_impossible_settings(settings, message):
    with pytest.raises(jaxteo.InputError, match=message):
        jaxteo.ITEO(**settings)


@pytest.mark.parametrize(
    ("name", "median"),
    [
        ("truss25", 487),
        ("truss72", 395),
        ("frame15", 92_000),
        ("frame24", 215_000),
    ],
)
@pytest.mark.slow
def test_iteo_sizes_the_papers_structures(name, median):
    structure = jaxteo.load(name)
    result = jaxteo.minimize(structure, jaxteo.ITEO(), seeds=16 if name.startswith("frame") else 30)
    assert set(result.evaluations.tolist()) == {20_000}
    assert all(structure.check(design).feasible for design in result.design)
    assert structure.best_known * (1 - 1e-8) <= result.summary().median <= median
    if name.startswith("truss"):  # docs/paper.md has the frames
        assert result.summary().mean < jaxteo.minimize(structure, jaxteo.TEO(), seeds=30).summary().mean
