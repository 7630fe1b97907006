"""The eigenvalue solver on dense pencils."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.linalg import eigh

from jaxteo.solvers import eigen


class Dense(NamedTuple):
    """K is (n, n) and B (lanes, n, n)."""

    k: np.ndarray
    b: np.ndarray

    def times_b(self, x):
        return jnp.einsum("lij,jvl->ivl", self.b, x)

    def solver(self):
        return partial(jnp.einsum, "ij,jvl->ivl", np.linalg.inv(self.k))

    def shifted(self, bound):
        values, vectors = jax.lax.map(jnp.linalg.eigh, self.k[None] - self.b / bound[:, None, None])
        return partial(jnp.einsum, "lik,lk,ljk,jvl->ivl", vectors, 1 / values, vectors), values[:, 0] > 0

    def random_loads(self, count):
        return jnp.tile(np.random.default_rng(0).normal(size=(len(self.k), count, 1)), len(self.b))


def test_repeated_frequencies_and_a_mode_that_tension_hides(float64):
    """A ring of 24 masses on springs has its frequencies in pairs. The second pencil is mostly negative."""
    ring = 2.05 * np.eye(24) - np.roll(np.eye(24), 1, axis=0) - np.roll(np.eye(24), -1, axis=0)
    pencil = Dense(ring, np.array([np.eye(24), np.diag([1, *-np.geomspace(1, 1e5, 23)])]))
    modes = jax.jit(lambda: eigen.largest(pencil, 8, least=1e-6, limit=19.99, iterations=12))()
    x = np.asarray(modes.vectors)
    found = np.einsum("ivl,lij,jvl->lv", x, pencil.b, x) / np.einsum("ivl,ij,jvl->lv", x, ring, x)
    np.testing.assert_allclose(found[0, :5], 1 / (2.05 - 2 * np.cos(np.pi / 12 * np.array([0, 1, 1, 2, 2]))), rtol=1e-6)
    hidden = eigh(pencil.b[1], ring, eigvals_only=True)[-1]
    assert jax.jit(lambda: eigen.estimate(pencil, 8))()[1] < 0 < hidden == pytest.approx(found[1, 0], rel=1e-9)
    assert np.all(
        (modes.lower <= found[:, 0] + 1e-9) & (found[:, 0] <= modes.upper) & (modes.upper < 1.03 * modes.lower)
    )
    assert modes.lower[0] >= 19.99
