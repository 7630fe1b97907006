"""One step of each rival by hand, in which every uniform number has one value, and the weights that they reach."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxteo
from jaxteo.algorithms.agents import Agents
from jaxteo.algorithms.rivals import cs, css, ica, mba, mvmo, rival, weo
from jaxteo.problem import Evaluation

pytestmark = pytest.mark.usefixtures("float64")
LINE = jaxteo.Problem(None, [0], [100])
ONE_SIGMA = 0.8413447460685429  # the uniform number of a normal 1


@pytest.fixture
def step(monkeypatch):
    def take(algorithm, x, costs, rand, kept=None, own=None, done=1):
        """The state after `done` iterations and this one. `rand` has a value for each array that is drawn."""

        def draws(key, shapes):
            return key, [jnp.broadcast_to(jnp.asarray(value, float), shape) for value, shape in zip(rand, shapes)]

        def told(state):
            state = state._replace(positions=jnp.array(x, float)[:, None], evaluations=done * algorithm.population)
            if kept:
                values = jnp.array(kept, float)
                state = state._replace(kept=Agents(values[0, :, None], Evaluation(values[1], 0 * values[1])))
            return algorithm.tell(state if own is None else state._replace(own=jnp.array(own)), LINE, np.array(costs))

        monkeypatch.setattr(rival, "draws", draws)
        return jax.jit(lambda: told(algorithm.init(jax.random.key(0), LINE)))()

    return take


def at(state, expected):
    np.testing.assert_allclose(state.positions[:, 0], expected, rtol=1e-6)


SWAPPED = [[0.1, 0.2], [0.2, 0.1]]


def test_weo(step):
    np.testing.assert_allclose(weo.monolayer(jnp.array([0.0, 1])), [0.0302, 0.6065], atol=1e-4)
    np.testing.assert_allclose(weo.droplet(jnp.array([0.0, 1])), [0.5898, 0.9941], atol=2e-3)
    # The second trial loses to its parent at 50. With a draw of 0.3 only that one, the worse, evaporates: by 40 / 2.
    arguments = [10, 70], [1, 9], [SWAPPED, 0.5, 0.3], [[20, 50], [2, 3]]
    at(step(jaxteo.WEO(population=2, iterations=10, accelerated=False), *arguments), [10, 70])
    at(step(jaxteo.WEO(population=2, iterations=2, accelerated=False), *arguments), [0, 70])
    at(step(jaxteo.WEO(population=2, iterations=2), *arguments), [10, 70])


def test_cbo_and_ecbo(step):
    # e = 1/2, the mover has a quarter of the mass, v = 40, and R = 1/2.
    at(step(jaxteo.CBO(population=2, iterations=4), [60, 20], [3, 1], [0.75]), [20 + 7.5, 20 - 2.5])
    # The memory at 10 takes the place of 60, so v = 10; and the second body is redrawn at 90.
    ecbo, redraws = jaxteo.ECBO(population=2, iterations=4, memory=1), [[[0.3], [0.2]], [[0], [0]], [[0.9], [0.9]]]
    after = step(ecbo, [60, 20], [5, 3], [0.75, redraws], kept=[[10], [1]])
    at(after, [10 + 1.875, 90])
    assert after.kept.positions.tolist() == [[10]]


def test_cs(step):
    arguments, search = ([10, 70], [1, 9]), jaxteo.CS(population=2, iterations=10)
    at(step(search, *arguments, [SWAPPED, 0.25, ONE_SIGMA], [[20, 50], [2, 3]], done=2), [10, 50 + 0.006966 * 40])
    at(step(search, *arguments, [SWAPPED, 0.125, [[0.2], [0.4]]], [[20, 50], [2, 3]]), [10, 55])
    assert cs.levy(1.0, 8.0) == pytest.approx(0.6966 / 4)


def test_mba(step):
    # Two pieces fly at 180 and 360 degrees from the new mine at 40. Blast 2 of 3 takes 2 / 5 of the shrinkage.
    blast = jaxteo.MBA(population=2, iterations=3, mu=1, continuous_end=1 / 32)
    after = step(blast, [40, 90], [1, 9], [1 - ONE_SIGMA], [[50], [2]], [[8.0], [8.0]])
    at(after, [48, 32])
    np.testing.assert_allclose(after.own, [[2], [2]])
    at(step(blast, [40, 90], [1, 9], [1 - ONE_SIGMA], own=[[8.0], [8.0]], done=0), [32, 48])
    assert mba.pull(jnp.array(3.0), jnp.array(4.0)) == pytest.approx(np.exp(-np.sqrt(4 / 15)))


def test_ica(step):
    # The second empire is the weaker, and loses its worst colony, at 90, to the first.
    countries = jaxteo.ICA(population=5, empires=2, beta=1, competition=1)
    after = step(countries, [10, 30, 50, 70, 90], [1, 2, 3, 4, 5], [0.5] * 4, own=np.int32([0, 0, 1, 1, 1]))
    at(after, [10, 20, 50, 60, 50])
    assert after.own.tolist() == [0, 0, 1, 1, 0]
    # The powers are 13 - 4 and 13 - 10, so the first gets three quarters.
    assert ica.founded(jnp.array([10.0, 4, 20, 30]), 2, jnp.array([0, 0, 0.74, 0.76])).tolist() == [1, 0, 0, 1]
    across = ica.deviation(jnp.array([[3.0, 4]]), jnp.array([[1.0, 0]]), jnp.ones((2, 1, 1)))
    np.testing.assert_allclose(across, [[4, -3]])


def test_css(step):
    # r = 40 / 20, so the best pulls the other by -40 / 4; t = 1/2. The best has only its velocity, and leaves the box.
    after = step(jaxteo.CSS(population=2, iterations=4), [20, 60], [1, 3], [0.5, 0.02], own=[[-50.0], [4]])
    at(after, [20 - 100 * css.PITCH, 60 - 0.5 * 0.75 * 10 + 0.5 * 4])
    np.testing.assert_allclose(after.own, [[-1], [-1.75]])


def test_mvmo(step):
    # The archive is 0.2 and 0.4, so the mean goes to 0.34, and the variance about it is 0.0116.
    mapping, rand = jaxteo.MVMO(iterations=4, archive=2, scale=2), [0.5, [[0], [0.25], [0.9], [0], [0.2]]]
    after, shape = step(mapping, [20], [1], rand, kept=[[40, 90], [2, 3]]), -np.log(0.0116)
    np.testing.assert_allclose(after.own[:, 0], [0.34, shape, 100 / 1.1])
    b = 2 * shape / 0.66
    at(after, [34 * (1 - 1 / (1 + b / 4) + 0.5 / (1 + b / 2))])
    np.testing.assert_allclose(mvmo.mapping(jnp.array([0, 0.5, 1]), 0.3, 7.0), [0, 0.3, 1], atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jaxteo.MVMO(population=10), "MVMO has one agent"),
        (lambda: jaxteo.ICA(population=8), "empires must be a whole number from 1 to 7"),
        (lambda: jaxteo.CS(pa=2), "pa must be a probability"),
        (lambda: jaxteo.WEO(accelerated="no"), "accelerated must be true or false"),
    ],
)
def test_faults(make, message):
    with pytest.raises(jaxteo.InputError, match=message):
        make()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["WEO", "CBO", "ECBO", "CS", "MBA", "ICA", "CSS", "MVMO"])
def test_the_median_on_the_25_bar_truss(name):
    result = jaxteo.minimize(jaxteo.load("truss25"), getattr(jaxteo, name)(), budget=4000 if name == "MVMO" else None)
    assert result.feasible.all() and np.median(result.objective) < {"CBO": 488, "MVMO": 490}.get(name, 487)
