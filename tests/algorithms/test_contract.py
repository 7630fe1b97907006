"""What every algorithm of the command line promises. A new one joins by its name in the presets."""

from dataclasses import replace
from importlib.util import find_spec

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import assert_same, batched_lapack_calls, lowered_step

import jaxteo
from jaxteo.studies.presets import ALGORITHMS

LOWER, UPPER, START = [-3, 1, 2.5, -40], [4, 60, 2.5, -30], [-1.5, 7, 2.5, -31]


def cost(x):
    """Negative, and NaN on a third of the box. With the limit, the least is -98.75 at (0.5, 20, 2.5, -34)."""
    value = (x[0] - 1) ** 2 + ((x[1] - 20) / 10) ** 2 + (x[3] + 33) ** 2 - 100
    return jnp.where(x[1] > 40, jnp.nan, value)


AWKWARD = jaxteo.Problem(
    cost, LOWER, UPPER, constraints=lambda x: [x[0] - 0.5, x[3] + 34], integer=[False, True, False, False]
)


@pytest.fixture(params=[pytest.param(name, marks=[pytest.mark.slow] * (name != "ecbo")) for name in ALGORITHMS])
def algorithm(request):
    kind, settings = ALGORITHMS[request.param]
    if kind is jaxteo.Evosax and not find_spec("evosax"):
        pytest.skip("needs evosax")
    return kind(**settings, iterations=max(30, 200 // kind.population))


def test_the_contract(algorithm, tmp_path, monkeypatch):
    keys = {"start": START, "seeds": [5]}
    alone = jaxteo.minimize(AWKWARD, algorithm, **keys)
    x, budget = alone.x[0], algorithm.population * algorithm.iterations
    assert np.all((x >= LOWER) & (x <= UPPER)) and x[1] % 1 == 0 and x[2] == 2.5
    assert alone.feasible[0] and x[0] <= 0.5 and x[3] <= -34 and -98.75 - 1e-9 <= alone.objective[0] < -90
    assert alone.evaluations[0] == budget and alone.objective[0] == pytest.approx(float(cost(x)), rel=1e-6)

    # The same compiled code serves a start at the optimum, which must be kept, and a run that is taken up again.
    best = jaxteo.minimize(AWKWARD, algorithm, start=[0.5, 20, 2.5, -34], seeds=[5])
    assert best.history[0, 0] == -98.75 == pytest.approx(best.objective[0], abs=1e-9)
    half = jaxteo.minimize(AWKWARD, algorithm, **keys, out=tmp_path, max_seconds=1e-9)
    assert half.evaluations[0] < budget
    assert_same(jaxteo.minimize(AWKWARD, algorithm, **keys, out=tmp_path), alone)

    batch = jaxteo.minimize(AWKWARD, algorithm, start=START, seeds=[1, 2, 5])
    np.testing.assert_allclose(batch.history[2], alone.history[0], rtol=1e-9)
    assert not np.array_equal(batch.history[0], batch.history[2], equal_nan=True)

    assert not batched_lapack_calls(lowered_step(AWKWARD, algorithm))
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    state = jax.eval_shape(jax.vmap(algorithm.init, (0, None)), jax.random.split(jax.random.key(0), 3), AWKWARD)
    traced = jax.jit(jax.vmap(algorithm.step, (0, None))).trace(state, AWKWARD)
    text = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "callback" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm",
    [
        *(kind() for kind, settings in ALGORITHMS.values() if hasattr(kind, "ask") and not settings),
        jaxteo.WEO(accelerated=False, population=3),
        jaxteo.CBO(population=5),
        jaxteo.MBA(printed=True, mu=2),
        jaxteo.ICA(sideways=True, population=9, empires=4, competition=1),
    ],
    ids=lambda algorithm: type(algorithm).__name__,
)
def test_every_point_that_is_asked_for_exists_whatever_it_is_told(algorithm):
    algorithm, rng = replace(algorithm, iterations=24), np.random.default_rng(0)
    with jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        state, tell = algorithm.init(jax.random.key(0), AWKWARD), jax.jit(algorithm.tell)
        for step in range(algorithm.iterations):
            points = np.asarray(algorithm.ask(state, AWKWARD))
            assert np.all((points >= LOWER) & (points <= UPPER)) and not np.any(points[:, 1] % 1)
            values = [np.nan] if step < 2 else [0.0] if step < 5 else [np.nan, np.inf, -np.inf, 0, -3, 2, 1e20]
            costs = rng.choice(values, len(points)).astype(np.float32)
            state = tell(state, AWKWARD, costs, np.zeros_like(costs))
    assert state.evaluations == 24 * algorithm.population and np.isfinite(state.best.objective)
