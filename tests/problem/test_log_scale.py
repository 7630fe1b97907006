"""Variables that are searched on a log scale, and seen in their own."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import Twice

import jaxteo

BOX = {"lower": [1e-8, -1], "upper": [1, 1], "log": [True, False]}


def bowl(x):
    return (jnp.log10(x[0]) + 6) ** 2 + (x[1] - 0.5) ** 2


def test_each_decade_gets_its_share_and_the_best_point_is_one_that_was_evaluated():
    problem = jaxteo.Problem(lambda x: np.log10(x[0]) ** 2 + x[1], **BOX, traced=False)
    result = jaxteo.minimize(problem, jaxteo.RandomSearch(population=200), seeds=2, budget=400, start=[1e-3, 0])
    trials = result.trials
    assert np.histogram(np.log10(trials.x0), range(-8, 1))[0] == pytest.approx([100] * 8, abs=35)
    assert np.mean(trials.x1 > 0) == pytest.approx(0.5, abs=0.07) and trials.x0[0] == pytest.approx(1e-3, rel=1e-14)
    for seed, x in enumerate(result.x):
        own = trials[trials.seed == seed]
        assert list(own[own.objective.argmin()][["x0", "x1"]]) == x.tolist()


def test_ask_and_tell_are_in_the_users_scale():
    problem, algorithm = jaxteo.Problem(None, **BOX), jaxteo.ITEO(iterations=40)
    ask, tell = jax.jit(algorithm.ask), jax.jit(algorithm.tell)
    state = algorithm.init(jax.random.key(0), problem, start=[0.01, 0])
    assert np.asarray(ask(state, problem)[0]) == pytest.approx([0.01, 0], rel=1e-5)
    for _ in range(40):
        state = tell(state, problem, jax.vmap(bowl)(ask(state, problem)))
    assert state.best.x[0] == pytest.approx(1e-6, rel=0.5) and state.best.objective == pytest.approx(bowl(state.best.x))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [jaxteo.Guided(), jaxteo.Surrogate(), Twice()], ids=type)
def test_any_algorithm_searches_as_it_would_the_logarithms(algorithm):
    limit = {"constraints": lambda x: x[1] - 0.25}
    result = jaxteo.minimize(jaxteo.Problem(bowl, **BOX, **limit), algorithm, seeds=2, budget=80)
    by_hand = jaxteo.Problem(lambda z: bowl([jnp.exp(z[0]), z[1]]), [np.log(1e-8), -1], [0, 1], **limit)
    expected = jaxteo.minimize(by_hand, algorithm, seeds=2, budget=80).x
    np.testing.assert_allclose(result.x, np.c_[np.exp(expected[:, 0]), expected[:, 1]], rtol=1e-2)


@pytest.mark.slow
def test_a_whole_variable_on_a_log_scale_is_whole_and_never_repeated():
    problem = jaxteo.Problem(lambda x: np.log(x[0] / 3) ** 2, [1], [1000], integer=[True], log=True, traced=False)
    result = jaxteo.minimize(problem, jaxteo.Surrogate(), seeds=1, budget=40)
    assert result.design == [[3]] and len(set(result.trials.x0)) == 40 and np.all(result.trials.x0 % 1 == 0)


@pytest.mark.parametrize(
    ("log", "message"), [(True, "x1 is on a log scale, so its lower"), ([True], "each of 2"), ([1, 0], "True or False")]
)
def test_bad_flags_are_named(log, message):
    with pytest.raises(jaxteo.InputError, match=message):
        jaxteo.Problem(bowl, **BOX | {"log": log})
