"""The driver, and the inputs on which users of optimizers get hurt."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import BRACKET, HYPERBOLA, write

import jaxteo
from jaxteo.studies.benchmarks import model_files


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seeds": 0}, "seeds must be"),
        ({"seeds": [1, -1]}, "not -1"),
        ({"seeds": [7, 7, 7]}, "7 is repeated"),
        ({"seeds": range(10**30)}, "at most 1,000,000"),
        ({"max_seconds": 0}, "max_seconds must be above 0"),
        ({"target": "485"}, "target must be a number"),
        ({"target": np.nan}, "target must be a number"),
        ({"problem": jaxteo.Problem(None, [0], [1])}, "no objective.*traced=False"),
        ({"budget": 9}, "budget of a population of 10"),
        ({"start": [9, 1]}, "x0 must be a number from 0.1 to 5, not 9. A start is a point like those of result.x$"),
        ({"precision": "half"}, "unknown precision"),
        ({"algorithm": jaxteo.ITEO}, "an algorithm is an object"),
        ({"problem": "truss25"}, "jaxteo.load"),
    ],
)
def test_bad_arguments(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        jaxteo.minimize(**{"problem": HYPERBOLA} | keys)


def test_the_result_is_feasible_even_with_a_weak_penalty():
    for e1 in (1, 0.001):
        result = jaxteo.minimize(HYPERBOLA, jaxteo.ITEO(e1=e1), seeds=4)
        assert np.all(result.feasible & (result.x.prod(axis=1) >= 1))
        assert np.all((result.objective >= 2) & (result.objective < 2.01))
        assert isinstance(result.objective, np.ndarray)
        assert result.objective.dtype == np.float64


@pytest.mark.slow
def test_stray_feasible_points_do_not_hide_a_weak_penalty():
    # A can of one litre: the agents' corner (1, 1) is infeasible, but a redrawn radius often is not.
    can = jaxteo.Problem(
        lambda x: 2 * np.pi * x[0] * x.sum(), [1, 1], [20, 40], constraints=lambda x: 1 - np.pi * x[0] ** 2 * x[1] / 1e3
    )
    result = jaxteo.minimize(can, jaxteo.ITEO(), seeds=8, budget=5000)
    np.testing.assert_allclose(result.objective, 6 * np.pi * (500 / np.pi) ** (2 / 3), rtol=0.02)


def test_without_the_rescue_the_best_is_still_feasible():
    result = jaxteo.minimize(HYPERBOLA, jaxteo.ITEO(e1=0.001, rescue=0), seeds=4)
    assert np.all(result.x.prod(axis=1) >= 1)
    assert result.summary().worst > 2.05  # the agents settle in the infeasible corner


@pytest.mark.parametrize(
    ("algorithm", "objective", "constraints", "expected"),
    [
        (jaxteo.TEO(), lambda x: jnp.sqrt(x[0]) + 1, None, 1),  # NaN where x0 < 0
        (jaxteo.ITEO(population=5), lambda x: x[0] - 7, lambda x: -x[0], -7),
        (jaxteo.TEO(population=15), lambda x: x[0] - 7, None, -8),
        (jaxteo.TEO(), lambda x: 0.0, lambda x: [0.9 - x[0], jnp.log(x[0]) - 1], 0),
    ],
)
def test_nan_negative_and_zero_costs(algorithm, objective, constraints, expected):
    result = jaxteo.minimize(jaxteo.Problem(objective, [-1], [1], constraints=constraints), algorithm, seeds=2)
    assert result.feasible.all()
    np.testing.assert_allclose(result.objective, expected, atol=0.02)


def test_a_run_without_a_finite_value_is_marked_failed(tmp_path):
    result = jaxteo.minimize(jaxteo.Problem(lambda x: jnp.nan * x[0], [-1], [1]), seeds=2, budget=50, out=tmp_path)
    assert result.failed.all()
    assert not result.feasible.any()
    assert np.isfinite(result.x).all()
    assert str(result.summary()) == "0 of 2 runs feasible"


def test_integers():
    result = jaxteo.minimize(jaxteo.Problem(lambda x: (3 * x[0] - 2) ** 2, [-100], [100], integer=[True]), seeds=2)
    assert (result.design, result.objective.tolist()) == ([[1], [1]], [1, 1])


@pytest.mark.slow
def test_tiny_catalogues_with_the_optimum_at_either_end(tmp_path):
    text = BRACKET.replace("[0.5, 1.62, 1.8, 1.99]", "[1.62, 9]", 1).replace("[0.5, 1.62, 1.8, 1.99]", "[0.5, 3]")
    text += '[groups.spare]\nmembers = [["A", "B"]]\nareas = [7]\n'
    assert jaxteo.minimize(jaxteo.load(write(tmp_path, text)), seeds=2, budget=100).design == [[1.62, 3, 7]] * 2


def test_the_budget_counts_every_evaluation():
    calls = []

    def cost(x):
        jax.debug.callback(calls.append, x)
        return x[0]

    result = jaxteo.minimize(jaxteo.Problem(cost, [0], [1]), jaxteo.RandomSearch(population=30), seeds=1, budget=500)
    jax.effects_barrier()
    assert result.evaluations.tolist() == [480]
    assert len(calls) == 480 + 1  # and the confirmation
    assert result.objective[0] == min(map(float, np.ravel(calls)))


def test_a_start_is_never_lost():
    result = jaxteo.minimize(HYPERBOLA, seeds=2, budget=20, start=[[1, 1], [1, 1.001]])
    assert result.objective.tolist() == [2, 2.001]


@pytest.mark.slow
def test_an_impossible_limit_gives_the_least_violating_design(tmp_path):
    text = model_files()["truss25"].read_text().replace("displacement = 0.35", "displacement = 1e-6")
    truss = jaxteo.load(write(tmp_path, text))
    result = jaxteo.minimize(truss, seeds=2, budget=3000)
    assert not result.feasible.any()
    assert np.isnan(result.summary().mean)
    assert np.all(result.violation < 1.05 * truss.evaluator.confirm(truss, truss.upper[None])[1])


@pytest.mark.slow
def test_a_seed_gives_the_same_run_in_any_batch(python, tmp_path):
    code = """
from pathlib import Path
import jaxteo
from jaxteo.studies.record import write_record
for name, algorithm in ("truss10-continuous", jaxteo.TEO()), ("cec15-f3-d10", jaxteo.ITEO()):
    for label, keys in ("together", {"seeds": 19}), ("alone", {"seeds": [17, 2], "batch_size": 1}):
        result = jaxteo.minimize(jaxteo.load(name), algorithm, budget=1500, **keys)
        write_record(result, Path(f"{name}-{label}.npz"))
"""
    done = python("-c", code, XLA_FLAGS="")  # this is about the code that users get
    assert done.returncode == 0, done.stderr
    last_digit = 1e-13 if jax.__version_info__ < (0, 8) else 0  # there, a batch of one fuses its products otherwise
    for name in ("truss10-continuous", "cec15-f3-d10"):
        together, alone = (jaxteo.Result.load(tmp_path / f"{name}-{label}.npz") for label in ("together", "alone"))
        np.testing.assert_allclose(alone.x, together.x[[17, 2]], rtol=last_digit, atol=last_digit)
        np.testing.assert_allclose(alone.history, together.history[[17, 2]], rtol=last_digit)


@pytest.mark.slow
def test_float32_falls_back_on_a_point_that_float64_confirms():
    # In float32 the limit rounds down to 1, which the search then reaches on the bound.
    problem = jaxteo.Problem(lambda x: x[0], [1], [2], constraints=lambda x: 1 + 1e-9 - x[0])
    result = jaxteo.minimize(
        problem, jaxteo.ITEO(c1=0.0), seeds=[0, 1], budget=500, precision="float32", start=[1.0001]
    )
    assert np.all(result.feasible == (result.x[:, 0] > 1))
    slow = jaxteo.minimize(problem, Creep(), seeds=1, precision="float32")
    assert (slow.feasible[0], slow.objective[0], np.nanmin(slow.history)) == (True, 1.25, 1.25)


@pytest.mark.slow
def test_a_float32_search_of_a_structure_is_confirmed_in_float64():
    truss = jaxteo.load("truss10-continuous")
    result = jaxteo.minimize(truss, seeds=2, precision="float32")
    checks = [truss.check(design) for design in result.design]
    assert [(c.weight, c.feasible) for c in checks] == [(weight, True) for weight in result.objective]


class State(NamedTuple):
    x: jax.Array
    best: jaxteo.Best


class Creep:
    """A user's algorithm that is no pytree and counts nothing: it steps down from the upper bound."""

    iterations = 4

    def init(self, key, problem):
        x = jnp.asarray(problem.upper)[None]
        return State(x, jaxteo.Best.empty(problem).update(x, *jax.vmap(problem.evaluate)(x)))

    def step(self, state, problem):
        x = state.x - jnp.array([[0.125], [0.25]])
        return State(x[1:], state.best.update(x, *jax.vmap(problem.evaluate)(x)))


def test_a_users_own_algorithm_is_counted_and_held_to_the_budget():
    result = jaxteo.minimize(HYPERBOLA, Creep(), seeds=2, budget=8)
    assert result.history_evaluations[0].tolist() == [3, 5, 7]
    assert result.history[0].tolist() == [9.5, 9, 8.5]


def test_one_seed_may_serve_several_starts():
    result = jaxteo.minimize(HYPERBOLA, seeds=[7, 7], budget=20, start=[[1, 1], [1, 1.001]])
    assert result.objective.tolist() == [2, 2.001]


def test_what_no_machine_holds_is_refused(monkeypatch):
    monkeypatch.setattr("os.sysconf", {"SC_PAGE_SIZE": 1000, "SC_PHYS_PAGES": 16 * 10**6}.get, raising=False)
    with pytest.raises(jaxteo.InputError, match="all runs would take at least 72 GB, and this machine has 16 GB"):
        jaxteo.minimize(HYPERBOLA, seeds=10**6)
    with pytest.raises(jaxteo.InputError, match="a population of 1,000,000,000 in 2 variables would take"):
        jaxteo.minimize(HYPERBOLA, jaxteo.RandomSearch(population=10**9, iterations=1))


def test_twenty_calls_compile_once(compilations):
    problem = jaxteo.Problem(lambda x: x @ x + 20, [-1, -1], [1, 1])
    costs = {jaxteo.minimize(problem, jaxteo.ITEO(c1=i / 20), seeds=[i, 99], budget=50).objective[0] for i in range(20)}
    assert (compilations.count("advance"), len(costs)) == (1, 20)
