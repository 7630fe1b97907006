"""Several of the largest eigenvalues of B x = mu K x, where B is semi-definite, by block Lanczos on one factor of K."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.solvers.eigen import Pair
from jaxteo.solvers.lanes import add_up, batch_safely, computed_once, on_this_host, take

_State = tuple[Array, Array, Array, Array]
STEPS = 11
RUN = 8  # terms of a sum that are written out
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
        basis, pushes, loads, scale = state  # (steps, n, block, lanes) vectors, K times them, and K times the next
        vectors, loads, lengths = _orthonormal(solve(loads), loads, scale)
        basis, pushes = (
            lax.dynamic_update_index_in_dim(*pair, number, 0) for pair in ((basis, vectors), (pushes, loads))
        )

        def remove(earlier: Array, rest: tuple[Array, Array]) -> tuple[Array, Array]:
            shares, pushed = _products(take(basis, earlier), rest[0]), take(pushes, earlier)
            loads = rest[0] - add_up([pushed[:, j, None] * shares[None, j] for j in range(block)])
            return loads, lax.dynamic_update_index_in_dim(rest[1], take(rest[1], earlier) + shares, earlier, 0)

        def twice(rest: tuple[Array, Array]) -> tuple[Array, Array]:
            """In exact arithmetic the last two blocks would do. What round-off leaves, a pass over all removes."""
            return lax.fori_loop(0, number + 3, lambda i, rest: remove((number - 1 + i) % (number + 1), rest), rest)

        def all_twice(rest: tuple[Array, Array]) -> tuple[Array, Array]:
            return lax.fori_loop(0, 2 * steps, lambda i, rest: remove(i % steps, rest), rest)

        rest = computed_once(pair.times_b, vectors), jnp.zeros((steps, block, block, lanes), loads.dtype)
        loads, column = on_this_host(rest, cpu=twice, default=all_twice)
        return (basis, pushes, loads, jnp.maximum(scale, jnp.abs(column).max(axis=(0, 1, 2)))), (column, lengths)

    empty = jnp.zeros((steps, *first.shape), first.dtype)
    start = empty, empty, first, jnp.zeros(lanes, first.dtype)
    (basis, *_), (columns, lengths) = lax.scan(step, start, jnp.arange(steps, dtype=np.int32))
    matrix = columns.transpose(4, 0, 3, 1, 2).reshape(lanes, steps * block, -1)
    lower = jnp.tril(jnp.nan_to_num(matrix, posinf=0, neginf=0))
    values, mixing = jax.vmap(batch_safely(lambda matrix: jnp.linalg.eigh(matrix)))(
        lower + jnp.tril(lower, -1).swapaxes(1, 2)
    )
    values, mixing = values[:, ::-1][:, :count].T, mixing[:, :, ::-1][:, :, :count].swapaxes(1, 2)
    values = jnp.maximum(values, jnp.finfo(values.dtype).eps * values[:1])
    residuals = jnp.linalg.norm(mixing[..., -block:] * lengths[-1].T[:, None], axis=2).T * (steps * block < size)
    doubts = jnp.minimum(residuals, residuals**2 / (GAP * values))
    vectors = jnp.einsum("snjl,lisj->nil", basis, mixing.reshape(lanes, -1, steps, block), precision="highest")
    turned = jnp.sum(vectors * first[:, :1], axis=0, keepdims=True) < 0  # so that like pairs give like signs
    return Ritz(values, doubts, jnp.where(turned, -vectors, vectors))


def _orthonormal(vectors: Array, loads: Array, scale: Array) -> tuple[Array, Array, Array]:
    """By Gram and Schmidt in the product of K, with the (block, lanes) lengths. One of round-off becomes zero."""
    both, place = jnp.stack([vectors, loads]).transpose(2, 0, 1, 3), jnp.arange(vectors.shape[1], dtype=np.int32)
    least = jnp.finfo(loads.dtype).eps ** 1.4 * jnp.maximum(scale**2, jnp.sum(vectors * loads, axis=0).max(axis=0))

    def next_one(both: Array, j: Array) -> tuple[Array, Array]:
        own = take(both, j)
        products = _products(own[0, :, None], both[:, 1].swapaxes(0, 1))[0]
        square = take(products, j)
        inverse = jnp.where(square > least, 1 / square, 0)
        earlier, this = (place < j)[:, None], (place == j)[:, None]
        kept = jnp.where(this, jnp.sqrt(inverse)[None], 1)
        share = jnp.where(earlier | this, 0, products * inverse[None])
        return both * kept[:, None, None] - share[:, None, None] * own[None], square * jnp.sqrt(inverse)

    both, lengths = lax.scan(next_one, both, place)
    return both[:, 0].swapaxes(0, 1), both[:, 1].swapaxes(0, 1), lengths


def _products(a: Array, b: Array) -> Array:
    """(i, j, lanes) from (n, i, lanes) and (n, j, lanes). XLA would store every term of one long sum."""
    cut = len(a) // RUN * RUN

    def partial_sums(a: Array, b: Array) -> Array:
        parts = [x[:, :, None] * y[:, None] for x, y in zip(*(jnp.split(own[:cut], RUN) for own in (a, b)))]
        return jnp.concatenate([add_up(parts), a[cut:, :, None] * b[cut:, None]])

    return jnp.sum(computed_once(partial_sums, a, b), axis=0)
