import re

import jax
import numpy as np
import pytest
from generated_models import random_frame, random_truss
from scipy.sparse import csr_array, eye_array

import jaxteo
from jaxteo.solvers import Pattern, choose
from jaxteo.solvers.ordering import front_size, narrow_order
from jaxteo.structures.mechanics.statics.response import Design


def random_system(size, band, lanes=3):
    """A pattern with holes in its band, its values, and the same as dense matrices."""
    rng = np.random.default_rng(size)
    rows, columns = np.indices((size, size))
    upper = (columns - rows <= band) & (rows <= columns) & ((rng.random((size, size)) < 0.6) | (rows == columns))
    numbers = np.where(upper, 2 + rows * size + columns, 0)
    numbers += np.triu(numbers, 1).T
    values = rng.normal(size=(size * size + 2, lanes))
    values[0], values[1], values[np.diag(numbers)] = 0, 1, 3 * band + 3
    return csr_array(numbers), values, np.moveaxis(values[numbers], -1, 0)


@pytest.mark.parametrize("solver", ["banded", "tiled", pytest.param("rounds", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("size", "band"), [(1, 0), (8, 7), (100, 9)])
def test_solvers_agree_with_lapack(solver, size, band, float64):
    pattern, values, matrices = random_system(size, band)
    rhs, solver = np.random.default_rng(1).normal(size=(size, 2, 3)), Pattern(pattern).solver(solver)
    expected = np.moveaxis(np.linalg.solve(matrices, np.moveaxis(rhs, -1, 0)), 0, -1)
    for found in jax.jit(lambda v, b: (solver.solve(v, b), solver.substitute(solver.factor(v), b)))(values, rhs):
        np.testing.assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("name", ["banded", "tiled", "rounds"])
def test_a_factor_tells_which_matrices_are_definite(name, float64):
    pattern, values, matrices = random_system(14, 4)
    least = np.linalg.eigvalsh(matrices)[:, 0]
    values[pattern.diagonal()] -= least * [0.999, 1.001, 2]
    solver = Pattern(pattern).solver(name)
    assert jax.jit(lambda v: solver.definite(solver.factor(v)))(values).tolist() == [True, False, False]


def test_the_solver_follows_platform_and_width():
    narrow, wide = random_system(200, 9)[0], random_system(200, 90)[0]
    cases = (narrow, "auto"), (wide, "auto"), (wide, "banded"), (narrow, "dense")
    assert [choose(Pattern(pattern), name).cpu for pattern, name in cases] == ["banded", "tiled", "banded", "tiled"]
    kinds = [type(Pattern(pattern).solver(choose(Pattern(pattern), "auto").accelerator)) for pattern in (narrow, wide)]
    assert [kind.__name__ for kind in kinds] == ["Rounds", "Tiled"]


def test_reordering_finds_the_narrow_side_of_a_shuffled_grid():
    places = np.random.default_rng(0).permutation(np.indices((4, 30)).reshape(2, -1).T)
    links = csr_array(np.abs(places[:, None] - places).sum(axis=-1) == 1)
    order = narrow_order(links.astype(float), places[:, 1] == 0)
    assert front_size(csr_array(links + eye_array(120))[order][:, order]) == 4


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["banded", "tiled", "rounds"])
def test_gradients_match_finite_differences(solver, float64):
    model = random_truss(3, axes=3)
    model["loads"][0]["self_weight"] = True
    truss, x = jaxteo.Structure(**model, solver=solver), np.linspace(0.3, 0.9, 5)

    def cost(x):
        return 1e-2 * truss.evaluate(x).objective + truss.evaluate(x).violation

    ahead, behind = jax.vmap(jax.vmap(cost))(x + 1e-6 * np.array([np.eye(5), -np.eye(5)]))
    gradient = jax.jit(jax.vmap(jax.grad(cost)))(np.array([x, x]))
    assert truss.check(x).max_ratio > 1
    np.testing.assert_allclose(gradient[1], (ahead - behind) / 2e-6, rtol=1e-6, atol=1e-6)


@pytest.mark.slow
def test_frame_sensitivities_match_finite_differences(float64):
    pipeline = jaxteo.Structure(**random_frame(1)).evaluator.pipeline
    section = pipeline.sizing.sections(jax.numpy.full((4, 1), 5.0))

    @jax.jit
    def total(scale):
        scaled = section._replace(area=section.area * scale[:4, None], inertia=section.inertia * scale[4:, None])
        state = pipeline.analyse("banded", Design(scaled), "derivatives")
        return sum(limit.utilisations(state, True).sum() for limit in pipeline.limits if not limit.second_opinion)

    differences = [(total(1 + step) - total(1 - step)) / 2e-6 for step in 1e-6 * np.eye(8)]
    np.testing.assert_allclose(jax.jit(jax.grad(total))(np.ones(8)), differences, rtol=1e-5, atol=1e-8)


def test_twenty_load_cases_share_one_factorisation():
    def roots(copies):
        model = random_truss(0)
        model["loads"] *= copies
        text = jax.jit(jaxteo.Structure(**model, solver="tiled").evaluate).lower(np.ones(5)).as_text()
        return re.findall(r"stablehlo.rsqrt .*: (.*)", text)

    assert roots(10) == roots(1) != []
