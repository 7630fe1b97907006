"""The surrogate method, whose models have closed forms on quadratics."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxteo
from jaxteo.algorithms.surrogate.archive import Archive, Box, unseen
from jaxteo.algorithms.surrogate.metric import Metric
from jaxteo.algorithms.surrogate.models import fitted
from jaxteo.problem import folded

HESSIAN = np.array([[4.0, 1], [1, 2]])


def test_the_models_recover_a_quadratic_and_a_plane_and_skip_failures(float64):
    points = np.random.default_rng(0).uniform(-1, 1, (14, 2))
    values = np.c_[np.einsum("ki,ij,kj->k", points, HESSIAN, points) / 2, points @ [2, -3] + 1]
    values[[3, 12, 13], 0] = np.inf
    skew = np.array([[2.0, 1], [1, 1]])  # no metric changes a model that the points determine
    archive, metric = Archive(points, values, np.arange(14) < 12), Metric(skew, np.linalg.inv(skew))
    quadratic, radial = jax.jit(fitted)(archive, points[0], jnp.zeros((2, 2)), metric)
    np.testing.assert_allclose(quadratic.hessian, HESSIAN, atol=1e-6)
    np.testing.assert_allclose(quadratic.gradient, HESSIAN @ points[0], atol=1e-6)
    np.testing.assert_allclose(radial(points[4:12] - points[0]), values[4:12] - [values[0, 0], 0], atol=1e-8)
    np.testing.assert_allclose(radial.slopes(step := np.array([0.1, 0.2]))[1], [2, -3], atol=1e-8)
    exact = jax.jit(jax.hessian(lambda d: radial(d[None])[0, 0]))(step)
    np.testing.assert_allclose(radial.curvature(step, np.array([1.0, 0])), exact, rtol=1e-8)


def test_a_cone_is_modelled_by_its_square(float64):
    points = np.random.default_rng(0).uniform(-1, 1, (14, 2))
    points[0] = 1e-3, 0
    cone = np.sqrt(np.einsum("ki,ij,kj->k", points, HESSIAN, points))
    archive = Archive(points, np.c_[cone, -np.ones(14)], np.ones(14, bool))
    quadratic, _ = jax.jit(fitted)(archive, points[0], jnp.zeros((2, 2)), Metric.plain(2))
    assert quadratic.transform.power == 2
    np.testing.assert_allclose(quadratic.hessian / quadratic.hessian[0, 0], HESSIAN / 4, rtol=0.05)
    np.testing.assert_allclose(quadratic.added(points[1:] - points[0]), cone[1:] - cone[0], rtol=0.05)


def test_the_metric_makes_a_bowl_round_but_keeps_a_plane_and_a_fixed_variable(float64):
    adapted, metric, free = jax.jit(Metric.adapted), Metric.plain(3), np.array([True, False, True])
    hessian = np.array([[1e6, 5, 999], [5, 7, 5], [999, 5, 1]])
    np.testing.assert_allclose(adapted(metric, np.ones(3), 1e-9 * hessian, 1.0, free).to_box, np.eye(3), atol=1e-12)
    for _ in range(60):
        metric = adapted(metric, np.zeros(3), hessian, 1.0, free)
    rounded = (metric.to_box @ hessian @ metric.to_box)[np.ix_(free, free)]
    np.testing.assert_allclose(rounded / np.sqrt(1e6 - 999**2), np.eye(2), atol=1e-5)
    np.testing.assert_allclose(metric.to_round[1], [0, 1, 0], atol=1e-12)


def test_a_small_box_is_used_up_before_a_point_repeats():
    box = Box.of(jaxteo.Problem(None, [0, 5, 1], [2, 5, 4], integer=[True, False, True]))
    archive, another = Archive(jnp.zeros((13, 3)), jnp.zeros((13, 1)), jnp.zeros(13, bool)), jax.jit(unseen)
    for row in range(13):
        archive = archive.with_points(row, another(archive, box.scaled(jnp.array([1.0, 5, 2])), box))
    found = np.round(box.unscaled(archive.points)).tolist()
    assert sorted(found[:12]) == [[a, 5, b] for a in range(3) for b in range(1, 5)] and found[12] in found[:12]


def test_constraints_fold_into_a_width():
    assert folded(np.array([3.0, -np.inf]), 3).tolist() == [3, -1, -1]
    assert folded(np.array([[-5.0, -2, 1, -7, -3]]), 3).tolist() == [[-2, 1, -3]]


@pytest.mark.parametrize("algorithm", [jaxteo.ITEO(population=5), jaxteo.RandomSearch(population=5)])
def test_constraints_that_are_told_count_as_violations(algorithm):
    problem, limits = jaxteo.Problem(None, [0], [1]), np.array([[1, 1], [-1, 2], [0, -1], [-1, -1], [np.nan, -1]])
    state = algorithm.init(jax.random.key(0), problem)
    best = jax.jit(partial(algorithm.tell, constraints=limits))(state, problem, np.array([1.0, 2, 3, 4, 0])).best
    assert (best.objective, best.violation) == (3, 0)


def test_its_limits_come_with_advice():
    with pytest.raises(jaxteo.InputError, match=r"at most 5,000 evaluations, not 20,000; .* ITEO"):
        jaxteo.minimize(jaxteo.load("truss25"), jaxteo.Surrogate(), budget=20_000)
    with pytest.raises(jaxteo.InputError, match=r"at most 60 variables, .* has 61; group them"):
        jaxteo.minimize(jaxteo.Problem(jnp.sum, [0] * 61, [1] * 61), jaxteo.Surrogate())


@pytest.mark.slow
def test_a_simulator_with_mixed_variables_that_fails_at_times(tmp_path):
    asked = []

    def simulate(x):
        asked.append(tuple(x))
        if len(asked) == 33:
            raise KeyboardInterrupt
        return np.nan if x[0] + x[1] > 6 else (x[0] - 2) ** 2 + (x[1] - 2) ** 2 + (x[2] - 3.4) ** 2

    def limits(x):
        return [x[0] ** 2 + x[1] ** 2 - 2, 1000 * (x[2] - 7)]

    problem = jaxteo.Problem(
        simulate, [-5] * 3, [5, 5, 9], constraints=limits, integer=[False, False, True], traced=False
    )
    study = partial(jaxteo.minimize, problem, jaxteo.Surrogate(), seeds=2, budget=100, out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        study()
    result = study()
    assert len(asked) == 201 and len(set(asked)) == 200 and result.feasible.all()
    np.testing.assert_allclose(result.objective, 2.16, rtol=1e-3)


@pytest.mark.slow
def test_an_ill_conditioned_bowl_is_solved_in_half_the_suites_budget():
    result = jaxteo.minimize(jaxteo.load("cec15-f1-d10"), jaxteo.Surrogate(), seeds=4, budget=250)
    assert result.objective.max() < 1e-8


@pytest.mark.slow
def test_the_25_bar_truss_as_a_black_box():
    result = jaxteo.minimize(jaxteo.load("truss25"), jaxteo.Surrogate(), seeds=6, budget=300)
    assert result.feasible.all() and np.median(result.objective) < 1.01 * result.best_known


@pytest.mark.slow
@pytest.mark.parametrize("power", [1, 0.5], ids=["valley", "sharp ridge"])
def test_a_turned_and_narrow_valley_that_is_no_quadratic(power):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]

    def cost(x):
        z = turn @ (x - 1)
        return jnp.sum(np.logspace(0, 6, 4) * (z * (1 + 0.05 * jnp.sin(8 * jnp.log(jnp.abs(z) + 1e-30)))) ** 2) ** power

    result = jaxteo.minimize(jaxteo.Problem(cost, [-5] * 4, [5] * 4), jaxteo.Surrogate(), seeds=6, budget=200)
    assert np.median(result.objective ** (1 / power)) < 1e-4
