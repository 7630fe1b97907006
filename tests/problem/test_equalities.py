"""Equality constraints."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxteo


def nearest(**keys):
    """With x0 = x2, the least is 0.5 at (0.5, 0, 0.5)."""
    keys = {"equalities": lambda x: x[0] - x[2]} | keys
    return jaxteo.Problem(lambda x: (x[0] - 1) ** 2 + x[1] ** 2 + x[2] ** 2, [-5] * 3, [5] * 3, **keys)


@pytest.mark.parametrize("traced", [True, False])
def test_the_violation_is_what_passes_the_tolerance(traced, float64):
    problem = nearest(
        equalities=lambda x: [x[0] - x[2], x[1:]], tolerance=0.25, constraints=lambda x: x[1], traced=traced
    )
    assert [float(problem.evaluate(x).violation) for x in ([0.25, 0, 0], [-1, 0.5, 0])] == [0, 0.75 + 0.25 + 0.5]


@pytest.mark.slow
def test_a_point_goes_to_the_nearest_that_holds_within_the_box(float64):
    np.testing.assert_allclose(nearest().snap([[1, 2, 3], [2, 2, 2]]), np.full((2, 3), 2), atol=1e-6)
    on_circle = nearest(equalities=lambda x: x @ x - 60, integer=[False, True, False]).snap([4.9, 2.2, 1])
    np.testing.assert_allclose(np.sort(on_circle), [2, 5, 5], atol=1e-6)  # as near as the box allows
    on_circle = nearest(equalities=lambda x: x @ x - 29, integer=[False, True, False]).snap([3.3, 2.2, 4.4])
    np.testing.assert_allclose(on_circle, [3, 2, 4], atol=1e-6)  # along its radius; the whole number stays


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "error"), [(jaxteo.ITEO(), 0.01), (jaxteo.Guided(), 1e-5)])
def test_algorithms_meet_them(algorithm, error):
    result = jaxteo.minimize(nearest(), algorithm, seeds=4)
    assert result.feasible.all() and np.all(np.abs(result.x[:, 0] - result.x[:, 2]) <= 1e-6)
    np.testing.assert_allclose(result.objective, 0.5, rtol=error)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tolerance": 0}, "tolerance must be one number above 0"),
        ({"equalities": lambda x: x[0] == x[2]}, "equalities return a comparison"),
        ({"equalities": [jnp.sum]}, "equalities must be one function"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        nearest(**keys)
