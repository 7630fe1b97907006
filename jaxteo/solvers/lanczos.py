"""Several of the largest eigenvalues of B x = mu K x, where B is semi-definite, by block Lanczos on one factor of K."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.solvers.eigen import Pair
from jaxteo.solvers.lanes import batch_safely, take

_State = tuple[Array, Array, Array, Array]
STEPS = 11
GAP = 0.05  # the relative distance that is assumed to the modes which were not resolved


class Ritz(NamedTuple):
    """The largest first. No value is above the true one, and the true one is seldom above value plus doubt."""

    values: Array  # (count, lanes)
    doubts: Array
    vectors: Array  # (n, count, lanes)


def leading(pair: Pair, block: int, count: int) -> Ritz:
    """`count` modes. One that is repeated is found as often as it occurs, up to `block` times."""
    solve, first = pair.solver(), pair.random_loads(block)
    size, lanes = len(first), first.shape[-1]
    steps = min(STEPS, -(-size // block))

    def step(state: _State, number: Array) -> tuple[_State, tuple[Array, Array]]:
        basis, pushes, loads, scale = state  # (lanes, steps x block, n) vectors, K times them, and K times the next
        vectors, loads, lengths = _orthonormal(solve(loads), loads, scale)
        basis, pushes = (
            lax.dynamic_update_slice_in_dim(old, new.transpose(2, 1, 0), number * block, 1)
            for old, new in ((basis, vectors), (pushes, loads))
        )
        loads = pair.times_b(vectors).transpose(2, 1, 0)
        column = _products(loads, basis)
        loads -= _combined(column, pushes)
        loads -= _combined(_products(loads, basis), pushes)  # twice is enough
        scale = jnp.maximum(scale, jnp.abs(column).max(axis=(1, 2)))
        return (basis, pushes, loads.transpose(2, 1, 0), scale), (column, lengths)

    empty = jnp.zeros((lanes, steps * block, size), first.dtype)
    start = empty, empty, first, jnp.zeros(lanes, first.dtype)
    (basis, *_), (columns, lengths) = lax.scan(step, start, jnp.arange(steps, dtype=np.int32))
    lower = jnp.tril(jnp.nan_to_num(columns.swapaxes(0, 1).reshape(lanes, steps * block, -1), posinf=0, neginf=0))
    values, mixing = jax.vmap(batch_safely(lambda matrix: jnp.linalg.eigh(matrix)))(
        lower + jnp.tril(lower, -1).swapaxes(1, 2)
    )
    values, mixing = values[:, ::-1][:, :count].T, mixing[:, :, ::-1][:, :, :count].swapaxes(1, 2)
    values = jnp.maximum(values, jnp.finfo(values.dtype).eps * values[:1])
    residuals = jnp.linalg.norm(mixing[..., -block:] * lengths[-1].T[:, None], axis=2).T * (steps * block < size)
    doubts = jnp.minimum(residuals, residuals**2 / (GAP * values))
    return Ritz(values, doubts, _combined(mixing, basis).transpose(2, 1, 0))


def _orthonormal(vectors: Array, loads: Array, scale: Array) -> tuple[Array, Array, Array]:
    """By Gram and Schmidt in the product of K, with the (block, lanes) lengths. One of round-off becomes zero."""
    both, place = jnp.stack([vectors, loads]).transpose(2, 0, 1, 3), jnp.arange(vectors.shape[1], dtype=np.int32)
    least = jnp.finfo(loads.dtype).eps ** 1.4 * jnp.maximum(scale**2, jnp.sum(vectors * loads, axis=0).max(axis=0))

    def next_one(both: Array, j: Array) -> tuple[Array, Array]:
        own = take(both, j)
        products = jnp.sum(both[:, 1] * own[:1], axis=1)
        square = take(products, j)
        inverse = jnp.where(square > least, 1 / square, 0)
        earlier, this = (place < j)[:, None], (place == j)[:, None]
        kept, share = (
            jnp.where(this, jnp.sqrt(inverse)[None], 1),
            jnp.where(earlier | this, 0, products * inverse[None]),
        )
        return both * kept[:, None, None] - share[:, None, None] * own[None], square * jnp.sqrt(inverse)

    both, lengths = lax.scan(next_one, both, place)
    return both[:, 0].swapaxes(0, 1), both[:, 1].swapaxes(0, 1), lengths


def _products(a: Array, b: Array) -> Array:
    return jnp.einsum("lin,ljn->lij", a, b, precision="highest")


def _combined(weights: Array, vectors: Array) -> Array:
    return jnp.einsum("lij,ljn->lin", weights, vectors, precision="highest")
