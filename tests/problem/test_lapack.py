"""On a CPU, a batched call of LAPACK can hang for good. So none may reach one, whatever a user's function does."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import batched_lapack_calls, lowered_step

import jaxteo
from jaxteo.problem import one_matrix_at_a_time

STRETCH = np.eye(60) - np.eye(60, k=-1)
MATRICES = np.random.default_rng(0).normal(size=(2, 3, 4, 4))
OPERATIONS = {
    "solve": lambda a: jnp.linalg.solve(a, a[0]),
    "cholesky": lambda a: jax.scipy.linalg.cho_solve(jax.scipy.linalg.cho_factor(a @ a.T), a[0]),
    "eigh": lambda a: jnp.linalg.eigvalsh(a @ a.T),
    "eig": lambda a: jnp.sort(jnp.abs(jnp.linalg.eigvals(a))),
    "qr": lambda a: jnp.linalg.qr(a)[0],
    "svd": lambda a: jnp.linalg.pinv(a),
    "gradient": jax.grad(lambda a: jnp.linalg.slogdet(a)[1] + jnp.linalg.inv(a)[0, 0]),
}


def chain_of_springs(x):
    """Five groups of twelve springs in a row may stretch by 30, so the least sum of their stiffnesses is 10."""
    stiffness = STRETCH.T @ (jnp.repeat(x, 12)[:, None] * STRETCH)
    return jnp.linalg.solve(stiffness, np.eye(60)[-1])[-1] - 30


CHAIN = jaxteo.Problem(jnp.sum, [0.1] * 5, [10] * 5, constraints=chain_of_springs)


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_batch_becomes_a_loop_with_the_same_values(name, float64):
    batched = jax.vmap(jax.vmap(OPERATIONS[name]))
    looped = jax.jit(lambda matrices: one_matrix_at_a_time(batched, matrices))
    assert batched_lapack_calls(jax.jit(batched).lower(MATRICES))
    assert not batched_lapack_calls(looped.lower(MATRICES))
    np.testing.assert_allclose(looped(MATRICES)[1, 2], OPERATIONS[name](MATRICES[1, 2]), rtol=1e-9)


@pytest.mark.parametrize("algorithm", [jaxteo.ITEO(), jaxteo.Guided()])
def test_no_step_on_a_users_own_solve_is_batched(algorithm):
    lowered = lowered_step(CHAIN, algorithm)
    assert "lapack_" in lowered.as_text() and not batched_lapack_calls(lowered)


def test_a_study_with_a_users_own_solve_ends_on_two_devices():
    result = jaxteo.minimize(CHAIN, seeds=30, budget=1000)
    assert result.feasible.all() and 10 - 1e-6 < result.summary().best < 12
