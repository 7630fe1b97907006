"""Banded Cholesky with the designs on the vector lanes: the CPU's solver.

Elimination runs down the band three unknowns at a time. The unknowns that it has touched and not yet
removed are the *front*. Each holds a slot in a small square window that accumulates the Schur complement,
and a new unknown takes over the slot of a removed one. So the window never shifts: a shift is a pad,
which doubles the time of the update. All the book-keeping is in tables made once, and the loop body is the
same few kernels for any size of matrix, which keeps compilation short.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.sparse import block_diag, csr_array, eye_array

from jaxteo.solvers.lanes import add_up, computed_once, take
from jaxteo.solvers.ordering import first_neighbour

PIVOTS = 3  # per pass over the window: fewer cost memory traffic, more cost arithmetic


class Step(NamedTuple):
    """Tables for each step of the elimination, for a window of m slots. An absent slot is -1."""

    entry: np.ndarray  # (steps, PIVOTS, PIVOTS + m): the value in each pivot's row, at pivots and slots
    slot: np.ndarray  # (steps, PIVOTS): the slot that each pivot leaves
    kept: np.ndarray  # (steps, m): whether a slot keeps its unknown


class Banded:
    """The solver for narrow matrices. Its work is linear in their length."""

    lanes = 80

    def __init__(self, pattern: csr_array) -> None:
        self.steps = _plan(pattern)
        self.storage = self.steps.entry.size

    def solve(self, values: Array, rhs: Array) -> Array:
        """Eliminates the loads along with the matrix, which saves one pass over the factor."""
        _, rows = self._eliminate(values, self._by_step(rhs), keep_blocks=False)
        return self._back_substitute(rows, rows, rhs)

    def factor(self, values: Array) -> tuple[Array, Array]:
        """Block LDL': D as (steps, PIVOTS, PIVOTS, lanes), and L' as (steps, PIVOTS, m, lanes)."""
        no_loads = jnp.zeros((*self.steps.slot.shape, 0, values.shape[-1]), values.dtype)
        return self._eliminate(values, no_loads, keep_blocks=True)

    def substitute(self, factor: tuple[Array, Array], rhs: Array) -> Array:
        """Solves with a factor that exists."""

        def forward(front: Array, inputs: tuple[Step, Array, Array]) -> tuple[Array, Array]:
            step, multipliers, loads = inputs
            y = loads + _fetch(front, step.slot)
            return jnp.where(step.kept[:, None, None], front, 0) - _contract(multipliers, y), y

        blocks, multipliers = factor
        _, y = lax.scan(forward, self._empty_front(rhs), (self.steps, multipliers, self._by_step(rhs)))
        return self._back_substitute(multipliers, jax.vmap(_solve_block)(blocks, y), rhs)

    def definite(self, factor: tuple[Array, Array]) -> Array:
        """Whether every pivot is positive."""
        a00, a01, a02, _, a11, a12, _, _, a22 = jnp.moveaxis(factor[0].reshape(len(factor[0]), PIVOTS**2, -1), 1, 0)
        second = a11 - a01 * (a01 / a00)
        coupling = a12 - a02 * (a01 / a00)
        third = a22 - a02 * (a02 / a00) - coupling * (coupling / second)
        return jnp.all((a00 > 0) & (second > 0) & (third > 0), axis=0)

    def _eliminate(self, values: Array, loads: Array, keep_blocks: bool) -> tuple[Array, Array]:
        """The pivot blocks, and the rest of the pivots' rows (slots, then loads) divided by them."""
        (count, width), (cases, lanes) = self.steps.kept.shape, loads.shape[2:]
        # The loads are further columns of the matrix and of the window, whose slots are never given up.
        numbers = len(values) + np.arange(count * PIVOTS * cases, dtype=np.int32)
        entry = np.concatenate([self.steps.entry, numbers.reshape(loads.shape[:3])], axis=2)
        values = jnp.concatenate([values, loads.reshape(-1, lanes)])
        kept = np.pad(self.steps.kept, ((0, 0), (0, cases)), constant_values=True)
        row = self.steps.slot[:, :, None]
        column = np.hstack([self.steps.slot, np.where(kept, np.arange(width + cases), -1)])[:, None]
        update = np.where((row >= 0) & (column >= 0), row * (width + cases) + column, -1).astype(np.int32)

        def step(window: Array, tables: tuple[np.ndarray, ...]) -> tuple[Array, tuple[Array, Array]]:
            entry, update, kept = tables
            rows = take(values, entry) + _fetch(window.reshape(-1, lanes), update)
            divided = computed_once(lambda rows: _solve_block(rows[:, :PIVOTS], rows[:, PIVOTS:]), rows)
            window = jnp.where(kept[:width, None, None] & kept[None, :, None], window, 0)
            window -= _contract(rows[:, PIVOTS : PIVOTS + width], divided)
            return window, (rows[:, : PIVOTS if keep_blocks else 0], divided)

        return lax.scan(step, jnp.zeros((width, width + cases, lanes), values.dtype), (entry, update, kept))[1]

    def _back_substitute(self, multipliers: Array, y: Array, rhs: Array) -> Array:
        """Solves L' u = y. L' is the first columns of `multipliers`, and y the last of `y`: they may be one array."""

        def unknowns(front: Array, row: Array, own: Array) -> Array:
            return own[:, -rhs.shape[1] :] - add_up([row[:, j, None] * front[j, None] for j in range(len(front))])

        def backward(front: Array, inputs: tuple[np.ndarray, Array, Array]) -> tuple[Array, Array]:
            slot, row, own = inputs
            u = computed_once(unknowns, front, row, own)
            slots = jnp.arange(len(front), dtype=slot.dtype)[:, None, None]
            for k in range(PIVOTS):
                front = jnp.where(slots == slot[k], u[k, None], front)
            return front, u

        steps = self.steps.slot, multipliers, y
        _, u = lax.scan(backward, self._empty_front(rhs), steps, reverse=True)
        return u.reshape(-1, *rhs.shape[1:])[: len(rhs)]

    def _by_step(self, rhs: Array) -> Array:
        padded = jnp.pad(rhs, ((0, self.steps.slot.size - len(rhs)), (0, 0), (0, 0)))
        return padded.reshape(*self.steps.slot.shape, *rhs.shape[1:])

    def _empty_front(self, rhs: Array) -> Array:
        return jnp.zeros((self.steps.kept.shape[1], *rhs.shape[1:]), rhs.dtype)


def _fetch(x: Array, index: np.ndarray) -> Array:
    """Rows of x, and zeros where the index is -1."""
    found = jnp.expand_dims(index >= 0, tuple(range(index.ndim, index.ndim + x.ndim - 1)))
    return jnp.where(found, take(x, jnp.maximum(index, 0)), 0)


def _contract(a: Array, b: Array) -> Array:
    """The product a' b of (k, i, lanes) and (k, j, lanes), written out so that the lanes stay innermost."""
    return add_up([a[k, :, None] * b[k, None] for k in range(len(a))])


def _solve_block(block: Array, b: Array) -> Array:
    """Solves a symmetric (3, 3, lanes) system for (3, columns, lanes), by its own LDL'."""
    (a00, a01, a02), (_, a11, a12), (_, _, a22) = block[:, :, None]
    r0 = 1 / a00
    l1, l2 = a01 * r0, a02 * r0
    r1 = 1 / (a11 - l1 * a01)
    l3 = (a12 - l1 * a02) * r1
    r2 = 1 / (a22 - l2 * a02 - l3 * (a12 - l1 * a02))
    y1 = b[1] - l1 * b[0]
    x2 = (b[2] - l2 * b[0] - l3 * y1) * r2
    x1 = y1 * r1 - l3 * x2
    return jnp.stack([b[0] * r0 - l1 * x1 - l2 * x2, x1, x2])


def _plan(pattern: csr_array) -> Step:
    """Walks through the elimination once, handing out slots."""
    padding = eye_array(-pattern.shape[0] % PIVOTS, dtype=pattern.dtype)
    pattern = csr_array(block_diag([pattern, padding]))
    size = pattern.shape[0]
    enters, leaves = first_neighbour(pattern) // PIVOTS, np.arange(size) // PIVOTS
    width = max(int((np.bincount(enters, minlength=size // PIVOTS) - PIVOTS).cumsum().max()), 1)
    holder, slot_of = np.full(width, -1), np.full(size, -1, np.int32)
    steps = []
    for step, pivots in enumerate(np.arange(size).reshape(-1, PIVOTS)):
        holder[np.isin(holder, pivots)] = -1
        kept = holder >= 0
        new = np.flatnonzero((enters == step) & (leaves > step))
        free = np.flatnonzero(~kept)[: len(new)]
        holder[free], slot_of[new] = new, free
        columns = np.concatenate([pivots, holder])
        entry = np.where(columns >= 0, pattern[pivots[0] : pivots[-1] + 1].toarray()[:, columns], 0)
        steps.append((entry.astype(np.int32), slot_of[pivots], kept))
    return Step(*map(np.stack, zip(*steps)))
