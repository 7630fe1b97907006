"""The largest eigenvalues of B x = mu K x, for a batch of pencils. K is positive definite and B symmetric.

With B the softening by a load, mu is 1 over its critical factor. No iteration can prove that it has missed no mode,
but a factorisation can: K - B / m is positive definite exactly if every mu is below m.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxteo.solvers.lanes import batch_safely, on_this_host

Operator = Callable[[Array], Array]
_Bounds = tuple[Array, Array, Array]  # the lower, the upper, and the next relative step
BRACKET = 0.02  # how near to the largest eigenvalue, relatively, the shift of the block iteration lies
HIGHEST = 1e15
TRIES = 8  # to bracket it, on an accelerator


class Pair(Protocol):
    """Two symmetric matrices. Vectors have the shape (n, vectors, lanes)."""

    def times_b(self, x: Array) -> Array:
        """B x."""

    def solver(self) -> Operator:
        """Solves with K."""

    def random_loads(self, count: int) -> Array:
        """Vectors that have a share of every mode, the same in each lane."""


class Pencil(Pair, Protocol):
    def shifted(self, bound: Array) -> tuple[Operator, Array]:
        """Solves with K - B / bound, and (lanes,) whether that is positive definite."""


class Modes(NamedTuple):
    """Eigenvectors (n, count, lanes), and (lanes,) bounds between which the largest eigenvalue is proven to lie."""

    vectors: Array
    lower: Array
    upper: Array


def estimate(pencil: Pencil, steps: int) -> Array:
    """A lower bound on the largest eigenvalue, (lanes,), from so many steps of Lanczos's method."""
    solve = pencil.solver()

    def step(loads: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        earlier, load = loads  # K times the last vector, and times the next, which is not yet of length 1
        vector = solve(load)
        beta = jnp.sqrt(jnp.maximum(_dot(vector, load), jnp.finfo(load.dtype).tiny))
        vector, load = vector / beta, load / beta
        pushed = pencil.times_b(vector)
        alpha = _dot(vector, pushed)
        return (load, pushed - alpha * load - beta * earlier), (alpha[0, 0], beta[0, 0])

    first = pencil.random_loads(1)
    _, (diagonal, beside) = lax.scan(step, (jnp.zeros_like(first), first), length=steps)
    return _largest_of_tridiagonal(diagonal, beside.at[0].set(0))


def largest(pencil: Pencil, count: int, least: ArrayLike, limit: ArrayLike, iterations: int) -> Modes:
    """The `count` largest modes, the largest first and repeated ones as often as they occur.

    Each is the best in a block of `count` vectors, so ask for a few more than must be exact. Eigenvalues
    below `least` are not sought. The bounds settle on which side of `limit` the largest lies.
    """
    lower, upper = _bracket(pencil, jnp.fmax(estimate(pencil, 8), least), limit)
    solve, _ = pencil.shifted(upper * (1 + BRACKET / 2))
    return Modes(improved(solve, pencil.times_b, pencil.random_loads(count), iterations), lower, upper)


def improved(solve: Operator, times_b: Operator, loads: Array, iterations: int) -> Array:
    """Block inverse iteration from some loads. The vectors that B softens most come first."""

    def improve(_: int, loads_and_vectors: tuple[Array, Array]) -> tuple[Array, Array]:
        vectors = solve(loads := loads_and_vectors[0])
        pushed = times_b(vectors)
        mixing = jax.vmap(batch_safely(_ritz))(_products(vectors, loads), _products(vectors, pushed))
        pushed, vectors = (jnp.einsum("nil,lij->njl", x, mixing, precision="highest") for x in (pushed, vectors))
        return pushed, vectors

    return lax.fori_loop(0, iterations, improve, (loads, loads))[1]


def _bracket(pencil: Pencil, lower: Array, limit: ArrayLike) -> tuple[Array, Array]:
    """Tries ever higher bounds until one is proven, and then halves the gap. The first try usually holds."""

    def is_open(lower: Array, upper: Array) -> Array:
        wide = (upper > lower * (1 + 1.01 * BRACKET)) & (lower < HIGHEST)
        return wide | ((lower < limit) & (limit < upper))

    def narrow(state: _Bounds, last: ArrayLike = False) -> _Bounds:
        lower, upper, gap = state
        trial = jnp.where(jnp.isinf(upper), lower * (1 + gap), jnp.sqrt(lower * upper))
        trial = jnp.where(
            (lower < limit) & (limit < upper) & (last | (upper < lower * (1 + 1.01 * BRACKET))), limit, trial
        )
        holds, wanted = pencil.shifted(trial)[1], is_open(lower, upper)
        return jnp.where(wanted & ~holds, trial, lower), jnp.where(wanted & holds, trial, upper), 4 * gap

    def until_closed(state: _Bounds) -> _Bounds:
        return lax.while_loop(lambda state: is_open(*state[:2]).any(), narrow, state)

    def without_waiting(state: _Bounds) -> _Bounds:
        return lax.fori_loop(0, TRIES, lambda tried, state: narrow(state, tried == TRIES - 1), state)

    start = lower, jnp.full_like(lower, jnp.inf), jnp.full_like(lower, BRACKET)
    return on_this_host(start, cpu=until_closed, default=without_waiting)[:2]


def _ritz(stiffness: Array, b: Array) -> Array:
    """The eigenvectors of a small pencil, the largest first. Directions that the block lacks become zero."""
    size = jnp.sqrt(jnp.abs(jnp.diagonal(stiffness)))
    scale = jnp.where(size > 0, 1 / size, 0)[:, None]
    values, directions = jnp.linalg.eigh(scale * stiffness * scale.T)
    present = values > 100 * jnp.finfo(values.dtype).eps
    basis = scale * directions * jnp.where(present, lax.rsqrt(jnp.abs(values)), 0)[None]
    reduced = jnp.einsum("ki,kl,lj->ij", basis, b, basis, precision="highest")
    return jnp.matmul(basis, jnp.linalg.eigh(reduced)[1][:, ::-1], precision="highest")


def _largest_of_tridiagonal(diagonal: Array, beside: Array) -> Array:
    """By halving, for (steps, lanes) entries. `beside[k]` couples row k to the one before."""

    def halve(_: int, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (bounds[0] + bounds[1]) / 2
        pivot, above = jnp.ones_like(middle), jnp.ones(middle.shape, bool)
        for entry, coupling in zip(diagonal, beside):
            pivot = middle - entry - coupling**2 / pivot
            above &= pivot > 0
        return jnp.where(above, bounds[0], middle), jnp.where(above, middle, bounds[1])

    return lax.fori_loop(0, 36, halve, (diagonal.max(axis=0), diagonal.max(axis=0) + 2 * beside.max(axis=0)))[0]


def _dot(a: Array, b: Array) -> Array:
    return jnp.sum(a * b, axis=0, keepdims=True)


def _products(a: Array, b: Array) -> Array:
    return jnp.einsum("nil,njl->lij", a, b, precision="highest")
