"""evosax's methods behind jaxteo's bounds, budget and penalty."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import HYPERBOLA

import jaxteo

pytest.importorskip("evosax")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["DifferentialEvolution", "CMA_ES"])
def test_they_run_with_constraints_and_budget(method):
    result = jaxteo.minimize(HYPERBOLA, jaxteo.Evosax(method, population=12, e1=10), seeds=4, budget=2000)
    assert result.evaluations.tolist() == [1992] * 4
    assert np.all(result.feasible & (result.objective < 2.01))


@pytest.mark.parametrize("method", ["DifferentialEvolution", "PSO", "GradientlessDescent", "DiffusionEvolution"])
def test_a_spread_that_cannot_act_is_refused(method):
    with pytest.raises(jaxteo.InputError, match="`spread` cannot act"):
        jaxteo.Evosax(method, spread=0.1)


SCHEDULED = "ARS ASEBO ESMC GuidedES HillClimbing iAMaLGaM_Full NoiseReuseES SimpleGA SimulatedAnnealing"


@pytest.mark.parametrize("method", ["Open_ES", *(pytest.param(m, marks=pytest.mark.slow) for m in SCHEDULED.split())])
def test_the_spread_acts(method):
    problem = jaxteo.Problem(lambda x: x @ x, [-1] * 8, [1] * 8)

    def positions(spread):
        algorithm = jaxteo.Evosax(method, population=8, spread=spread)
        return algorithm.step(algorithm.init(jax.random.key(0), problem), problem).positions

    narrow, wide = jax.jit(jax.vmap(positions))(jnp.array([0.001, 0.1]))
    assert np.abs(narrow - wide).max() > 0.001


@pytest.mark.slow
def test_a_swarm_compares_with_its_best_points_under_the_present_penalty(float64):
    problem = jaxteo.Problem(None, [0, 0], [1, 1])
    algorithm = jaxteo.Evosax("PSO", population=2, iterations=2, e2_start=1, e2_end=3, rescue=0)
    tell = jax.jit(algorithm.tell)
    state = tell(algorithm.init(jax.random.key(0), problem), problem, np.array([1.0, 5]), np.array([1.0, 0]))
    state = tell(state, problem, np.array([3.0, 6]), np.zeros(2))
    np.testing.assert_allclose(state.inner.fitness_best, [3, 5])  # the first point cost 1 x 2, and now 1 x 2^3
