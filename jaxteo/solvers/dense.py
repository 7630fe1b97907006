"""Cholesky on dense blocks, by the platform's own library: the accelerator's solver.

A small matrix is one block. A long one is cut into blocks at least as wide as its band, which makes it
block tridiagonal: a few sequential steps, each of them wide.
"""

from collections.abc import Callable
from math import ceil
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import sequential_vmap
from jax.scipy.linalg import solve_triangular
from scipy.sparse import block_diag, csr_array, eye_array

from jaxteo.solvers.ordering import bandwidth

T = TypeVar("T")
BLOCK = 96  # blocks have about this many rows, unless the band is wider


def batch_safely(function: Callable[..., T]) -> Callable[..., T]:
    """Makes `vmap` of a function that calls LAPACK a loop on a CPU, where a batched call can deadlock."""
    return lambda *args: lax.platform_dependent(*args, cpu=sequential_vmap(function), default=function)


class Dense:
    """The solver for accelerators, and for wide matrices on a CPU."""

    def __init__(self, pattern: csr_array) -> None:
        size = pattern.shape[0]
        self.block = max(bandwidth(pattern), ceil(size / ceil(size / BLOCK)))
        self.count = ceil(size / self.block)
        self.storage = 2 * self.count * self.block**2
        padded = block_diag([pattern, eye_array(self.count * self.block - size, dtype=pattern.dtype)], "coo")
        row, column = padded.row, padded.col - (padded.row // self.block - 1) * self.block
        wanted = column < 2 * self.block  # the diagonal block and the one to its left
        self.row, self.column, self.entry = (a[wanted].astype(np.int32) for a in (row, column, padded.data))

    def solve(self, values: Array, rhs: Array) -> Array:
        """Factorises and substitutes."""
        one = batch_safely(lambda values, rhs: self._substitute(self._factor(values), rhs))
        return jax.vmap(one, in_axes=-1, out_axes=-1)(values, rhs)

    def factor(self, values: Array) -> tuple[Array, Array]:
        """The factor's blocks left of the diagonal and on it, each (lanes, count, block, block)."""
        return jax.vmap(batch_safely(self._factor), in_axes=-1)(values)

    def substitute(self, factor: tuple[Array, Array], rhs: Array) -> Array:
        """Solves with a factor that exists."""
        return jax.vmap(batch_safely(self._substitute), in_axes=(0, -1), out_axes=-1)(factor, rhs)

    def definite(self, factor: tuple[Array, Array]) -> Array:
        """A factorisation that fails gives NaN."""
        return jnp.all(jnp.diagonal(factor[1], axis1=-2, axis2=-1) > 0, axis=(1, 2))

    def _factor(self, values: Array) -> tuple[Array, Array]:
        band = jnp.zeros((self.count * self.block, 2 * self.block), values.dtype)
        band = band.at[self.row, self.column].set(values[self.entry], unique_indices=True)
        left, diagonal = jnp.split(band.reshape(self.count, self.block, -1), 2, axis=2)
        if self.count == 1:
            return left, jnp.linalg.cholesky(diagonal[0])[None]

        def eliminate(above: Array, blocks: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
            left = solve_triangular(above, blocks[0].T, lower=True).T
            diagonal = jnp.linalg.cholesky(blocks[1] - _times(left, left.T))
            return diagonal, (left, diagonal)

        return lax.scan(eliminate, jnp.eye(self.block, dtype=values.dtype), (left, diagonal))[1]

    def _substitute(self, factor: tuple[Array, Array], rhs: Array) -> Array:
        def forward(above: Array, step: tuple[Array, ...]) -> tuple[Array, Array]:
            left, diagonal, load = step
            y = solve_triangular(diagonal, load - _times(left, above), lower=True)
            return y, y

        def backward(below: Array, step: tuple[Array, ...]) -> tuple[Array, Array]:
            left, diagonal, y = step
            u = solve_triangular(diagonal, y - below, lower=True, trans="T")
            return _times(left.T, u), u

        padded = jnp.pad(rhs, ((0, self.count * self.block - len(rhs)), (0, 0)))
        loads = padded.reshape(self.count, self.block, -1)
        _, y = lax.scan(forward, jnp.zeros_like(loads[0]), (*factor, loads))
        _, u = lax.scan(backward, jnp.zeros_like(loads[0]), (*factor, y), reverse=True)
        return u.reshape(padded.shape)[: len(rhs)]


def _times(a: Array, b: Array) -> Array:
    # A GPU multiplies float32 matrices at reduced precision unless told otherwise.
    return jnp.matmul(a, b, precision="highest")
