"""A loop of one's own has the guards of `minimize`, in JAX's usual float32 too."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxteo

BOX, COSTS, PAIR = jaxteo.Problem(None, [0.7, 0], [2, 0.1]), np.array([1.0, 2]), jaxteo.RandomSearch(population=2)


def told(*values, problem=BOX, **named):
    return PAIR.tell(PAIR.init(jax.random.key(0), problem), problem, *values, **named).best


@pytest.mark.parametrize("compiled", [lambda function: function, jax.jit])
def test_points_on_the_bounds_lie_within_them(compiled):
    state = PAIR.init(jax.random.key(0), BOX)._replace(positions=jnp.array([[-9.0, -9], [9, 9]]))
    points = np.asarray(compiled(PAIR.ask)(state, BOX), float)
    np.testing.assert_allclose([BOX.encode(point) for point in points], [[0.7, 0], [2, 0.1]], rtol=2e-7)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"constraints": np.array([True, False])}, "a comparison"),
        ({"constraints": [[-1.0, True], [-1.0, False]]}, "a comparison"),
        ({"constraints": [[-1.0, 0], [-1.0]]}, "as many for each point"),
        ({"objective": [1.0, None]}, "returned None"),
        ({"objective": COSTS + 1j}, "real numbers"),
        ({"objective": ["1", "2"]}, "real numbers"),
        ({"objective": COSTS[:, None]}, "one cost"),
    ],
)
def test_what_would_be_misread_is_refused(values, message):
    with pytest.raises(jaxteo.InputError, match=message):
        told(**{"objective": COSTS} | values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"objective": 1e9 + COSTS}, "cannot be told apart in float32"),
        ({"objective": 1e40 * COSTS}, "cannot be told apart in float32"),
        ({"violation": COSTS > 1}, "True counts as violated"),
        ({"problem": jaxteo.Problem(None, [0], [1], constraints=lambda x: x)}, "every point counts as feasible"),
    ],
)
def test_what_may_be_misread_gets_a_warning(values, message):
    with pytest.warns(UserWarning, match=message):
        told(**{"objective": COSTS} | values)


@pytest.mark.filterwarnings("error")
def test_neither_a_tiny_violation_nor_a_masked_value_passes():
    assert told(COSTS, constraints=np.array([1e-60, -1])).objective == 2
    assert told(COSTS, constraints=np.ma.array([-1.0, -1], mask=[True, False])).objective == 2
    assert told(np.ma.array(COSTS, mask=[True, False])).objective == 2


@pytest.mark.parametrize(
    "name", ["iteo", *(pytest.param(name, marks=pytest.mark.slow) for name in ("surrogate", "cbo", "cma-es"))]
)
def test_until_a_point_works_the_box_is_covered_as_by_random_search(name):
    """The cost works in 2.56% of the box, so 150 uniform draws all miss in 2% of runs, and hardly ever in 7 of 80."""
    if name == "cma-es":
        pytest.importorskip("evosax")
    centre = jnp.array([1, 2, -1, 0.5])
    problem = jaxteo.Problem(lambda x: jnp.where(jnp.abs(x - centre).max() < 2, x[0], jnp.nan), [-5] * 4, [5] * 4)
    (result,) = jaxteo.sweep(problem, {name: {"population": 10}}, seeds=80, budget=150)
    assert result.failed.sum() < 7
