"""A user's function in jax.numpy gets the right answer, or a message that names the cause."""

import random
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.experimental import io_callback
from jax.experimental.ode import odeint
from jax.experimental.sparse.linalg import spsolve
from jax.extend.core import Primitive

import jaxteo


def simulator(x):
    return np.sum((np.asarray(x) - 1) ** 2)


def outside(x, dtype=None, **keys):
    return jax.pure_callback(simulator, jax.ShapeDtypeStruct((), dtype or x.dtype), x, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lower": [0, None]}, "x1: the lower bound must be a finite number"),
        ({"upper": [np.inf, 1]}, "x0: the upper bound must be a finite number"),
        ({"upper": [1, np.nan]}, "x1: the upper bound"),
        ({"upper": None}, "upper must be a list"),
        ({"lower": [0, 2]}, "x1: the lower bound 2 is above the upper bound 1"),
        ({"upper": [1, 1, 1]}, "x2 is incomplete"),
        ({"lower": [0, 0.2], "upper": [1, 0.8], "integer": [True, True]}, "x1: no whole number"),
        ({"objective": lambda x: np.sin(x).sum()}, "jax.numpy in place of numpy.*traced=False"),
        ({"objective": lambda x: x[0] if x[1] > 0 else 0}, "jnp.where"),
        ({"objective": lambda x: x**2}, r"scalar, not an array of shape \(2,\)"),
        ({"constraints": lambda x: float(x[0])}, r"cannot trace the constraints.*float\(\)"),
        ({"objective": lambda x: x[x > 0].sum()}, "in place of indexing with a mask"),
        ({"objective": lambda x: [1, 2][x[0].astype(int)]}, "Index a jnp.array"),
        ({"objective": lambda x: x.__setitem__(0, 1)}, r"Write x = x.at\[i\].set"),
        ({"objective": lambda x, a: x @ a}, "^the objective must take one argument.*functools.partial$"),
        ({"objective": lambda x: x @ jnp.ones(3)}, r"^(?!.*numpy)the objective failed on a point of shape \(2,\)"),
        ({"objective": lambda x: None}, "is a `return` missing"),
        ({"constraints": lambda x: None}, "the constraints returned None"),
        ({"objective": lambda x: 1j * x[0]}, "must return real numbers"),
        ({"constraints": [jnp.sum, jnp.prod]}, "one function of a point, which may return a list"),
        ({"constraints": lambda x: x[0] >= 7}, "return a comparison"),
        ({"constraints": lambda x: [x[1] - 1, x[0] >= 7]}, "return a comparison"),
        ({"objective": lambda x: x[0] + np.random.normal()}, "draws random numbers.*traced=False"),
        ({"constraints": lambda x: x - np.random.default_rng().random(2)}, "draws random numbers"),
        ({"objective": jax.jit(lambda x: x[0] + random.random())}, "draws random numbers"),
        ({"objective": lambda x: x[1] + x[2]}, r"past the end.*x\[0\] to x\[1\]"),
        ({"constraints": lambda x: x[0] * x[-3]}, "past the end"),
        ({"objective": lambda x: x[np.arange(1, 3)].sum()}, "past the end"),
        ({"objective": lambda x: jax.lax.fori_loop(1, 3, lambda i, total: total + x[i], 0.0)}, "past the end"),
        ({"objective": lambda x: outside(x[2])}, "past the end"),
        ({"traced": "no"}, "traced must be True or False"),
    ],
)
def test_a_bad_problem_is_refused_at_once(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        jaxteo.Problem(**{"objective": jnp.sum, "lower": [0, 0], "upper": [1, 1]} | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"constraints": lambda x: jnp.array([x[0] >= 7, x[1] - 1])}, "a comparison turned into a number"),
        ({"constraints": lambda x: jnp.hstack([x, x[0] >= 7])}, "a comparison turned into a number"),
        ({"objective": lambda x: jnp.array([3.0, 1, 2])[x[0].astype(int)]}, r"at the point \[3.0, 3.0\], an index"),
    ],
)
def test_what_may_be_meant_gets_a_warning(keys, message):
    with pytest.warns(UserWarning, match=message):
        jaxteo.Problem(**{"objective": jnp.sum, "lower": [0, 0], "upper": [3, 3]} | keys)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_sound_functions_get_no_word():
    def cost(x):
        masked = jnp.where(jnp.arange(3) < 2, x[jnp.arange(3)], 0).sum() + x.at[9].get(mode="clip")
        table = jnp.interp(x[0], jnp.arange(3.0), jnp.array([4.0, 1, 2])) + jnp.sort(x)[-1] + jnp.median(x)
        return masked + table + np.random.default_rng(0).normal() * 0 + jax.random.normal(jax.random.key(0)) * 0

    problem = jaxteo.Problem(cost, [0, 0], [3, 3], constraints=lambda x: (jnp.where(x[0] > 0, x[1], 0) - 1, x - 1))
    assert jax.jit(problem.evaluate)(np.array([1.0, 2])) == (3 + 2 + 1 + 2 + 1.5, 2)


def stepped(x):
    def body(y):
        return y + 0.5 * jax.checkpoint(jnp.tanh)(x - y) + 0.1

    settled = jax.lax.while_loop(lambda y: y.sum() < 0.3, body, jnp.zeros(2))
    return jax.lax.switch(jnp.argmax(x), [jnp.sum, jnp.prod], settled)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "cost",
    [
        stepped,
        lambda x: odeint(lambda y, t: -x * y, jnp.ones(2), jnp.linspace(0, 1, 5))[-1].sum(),
        lambda x: jax.scipy.sparse.linalg.cg(lambda v: (2 + x) * v, jnp.ones(2))[0].sum(),
        lambda x: jax.scipy.ndimage.map_coordinates(jnp.arange(9.0).reshape(3, 3), list(3 * x), order=1),
        lambda x: jnp.searchsorted(jnp.arange(4.0), 5 * x).sum() + jnp.roll(x, x[0].astype(int))[0],
        lambda x: jax.jit(jax.nn.relu, inline=False)(jnp.quantile(x, 1.0)) + jax.scipy.special.gammaln(1 + x).sum(),
    ],
)
def test_what_runs_under_jit_runs_in_a_study(cost, float64):
    result = jaxteo.minimize(jaxteo.Problem(cost, [0, 0], [1, 1]), jaxteo.RandomSearch(), seeds=1, budget=20)
    assert result.objective[0] == pytest.approx(float(jax.jit(cost)(result.x[0])), rel=1e-9)


def test_a_problem_may_be_built_within_a_traced_function():
    def cost(centre):
        return jaxteo.Problem(lambda x: (x[jnp.argmax(x)] - centre) ** 2, [0], [1]).evaluate([1.0]).objective

    assert jax.jit(cost)(3.0) == jax.vmap(cost)(jnp.array([3.0]))[0] == jax.grad(cost)(3.0) == 4


READ = {"number": 1.0, "array": np.ones(2000)}


@pytest.mark.parametrize(
    "cost",
    [
        lambda x: (x[0] - READ["number"]) ** 2,
        lambda x: jnp.sum((x[0] - READ["array"]) ** 2 * (np.arange(2000) == 1000)),
        jax.jit(lambda x: (x[0] - READ["number"]) ** 2),
    ],
    ids=["number", "array", "jitted"],
)
def test_a_second_study_sees_changed_data(cost):
    problem = jaxteo.Problem(cost, [-5], [5])
    for centre in (1.0, 3.0):
        READ["number"] = READ["array"][1000] = centre
        result = jaxteo.minimize(problem, jaxteo.RandomSearch(), seeds=2, budget=2000)
        np.testing.assert_allclose(result.x, centre, atol=0.02)
        np.testing.assert_allclose(result.objective, (result.x[:, 0] - centre) ** 2, rtol=1e-12)


def test_a_folder_refuses_changed_data(tmp_path):
    centre, study = [1.0], {"algorithm": jaxteo.RandomSearch(), "seeds": 2, "budget": 2000, "out": tmp_path}
    problem = jaxteo.Problem(lambda x: (x[0] - centre[0]) ** 2, [-5], [5])
    jaxteo.minimize(problem, **study)
    centre[0] = 3.0
    with pytest.raises(jaxteo.InputError, match="has changed in: objective"):
        jaxteo.minimize(problem, **study)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        pytest.param({"precision": "float32"}, marks=pytest.mark.slow),
        pytest.param({"algorithm": jaxteo.Guided()}, marks=pytest.mark.slow),
    ],
)
def test_a_function_that_only_works_in_float32(keys):
    first = np.zeros(1, np.float32)
    problem = jaxteo.Problem(lambda x: (jax.lax.fori_loop(0, 4, lambda _, y: y + x, first)[0] - 2) ** 2, [0], [3])
    result = jaxteo.minimize(problem, seeds=2, budget=1000, **keys)
    np.testing.assert_allclose(result.x, 0.5, atol=0.01)
    assert result.environment["function precision"] == "float32"


def impure(x):
    return io_callback(simulator, jax.ShapeDtypeStruct((), x.dtype), x)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cost", "precision", "digits"),
    [
        (partial(outside, vmap_method="sequential"), "float64", 1e-14),
        pytest.param(lambda x: jax.lax.cond(x[0] > -9, outside, jnp.sum, x), "float32", 1e-14),
        pytest.param(partial(outside, dtype=jnp.float32), "float64", 1e-7),
        pytest.param(impure, "float64", 1e-14),
    ],
)
def test_callbacks_run_and_keep_their_precision(cost, precision, digits):
    result = jaxteo.minimize(jaxteo.Problem(cost, [-5] * 2, [5] * 2), seeds=2, budget=1000, precision=precision)
    assert result.objective.max() < 0.01
    np.testing.assert_allclose(result.objective, list(map(simulator, result.x)), rtol=digits)


@pytest.mark.slow
def test_a_callback_with_its_own_derivative_guides_a_search():
    cost = jax.custom_jvp(lambda x: outside(x))
    cost.defjvp(lambda x, dx: (outside(x[0]), jax.pure_callback(lambda x: 2 * (x - 1), x[0], x[0]) @ dx[0]))
    result = jaxteo.minimize(jaxteo.Problem(cost, [-5] * 2, [5] * 2), jaxteo.Guided(), seeds=2, budget=800)
    np.testing.assert_allclose(result.x, 1, atol=0.01)


@jax.custom_vjp
def with_adjoint(x):
    return jnp.sum((x - 0.3) ** 2)


with_adjoint.defvjp(lambda x: (with_adjoint(x), x), lambda x, weight: (2 * weight * (x - 0.3),))


def decay(x):
    """y' = -x y from 1, which should end at exp(-0.3)."""
    end = odeint(lambda y, _, rate: -rate * y, jnp.ones_like(x), jnp.array([0, 1], x.dtype), x)[-1]
    return jnp.sum((end - np.exp(-0.3)) ** 2)


def springs(x):
    """[[1 + x0, 1], [0, 1 + x1]] u = [2.3, 1.3], which u = 1 should solve."""
    columns, starts = np.array([0, 1, 1], np.int32), np.array([0, 2, 3], np.int32)
    u = spsolve(jnp.array([1 + x[0], 1, 1 + x[1]]), columns, starts, jnp.array([2.3, 1.3], x.dtype))
    return jnp.sum((u - 1) ** 2)


@pytest.mark.slow
@pytest.mark.parametrize("cost", [with_adjoint, decay, springs])
def test_guided_follows_reverse_derivatives_and_sparse_solves(cost):
    result = jaxteo.minimize(jaxteo.Problem(cost, [0, 0], [1, 1]), jaxteo.Guided(), seeds=2, budget=320)
    np.testing.assert_allclose(result.x, 0.3, atol=1e-4)


def test_a_sparse_solve_keeps_float64():
    result = jaxteo.minimize(jaxteo.Problem(springs, [0, 0], [1, 1]), jaxteo.RandomSearch(), seeds=2, budget=10)
    exact = [np.sum((np.linalg.solve([[1 + a, 1], [0, 1 + b]], [2.3, 1.3]) - 1) ** 2) for a, b in result.x]
    np.testing.assert_allclose(result.objective, exact, rtol=1e-12)


@pytest.mark.skipif(not hasattr(jax, "Ref"), reason="this jax has no references")
def test_each_study_reads_a_reference_anew():
    data = jax.new_ref(jnp.array([0.25]))
    problem = jaxteo.Problem(lambda x: jnp.sum((x - data[...]) ** 2), [0], [1])
    for target in (0.25, 0.75):
        data[...] = jnp.array([target])
        assert jaxteo.minimize(problem, jaxteo.RandomSearch(), seeds=2, budget=500).x == pytest.approx(target, abs=0.01)


def test_a_function_that_cannot_be_batched_is_refused_with_advice():
    single = Primitive("single")
    single.def_abstract_eval(lambda x: x)
    with pytest.raises(jaxteo.InputError, match=r"jax.vmap cannot take .*'single'.*traced=False"):
        jaxteo.Problem(lambda x: single.bind(x[0]), [0], [1])
