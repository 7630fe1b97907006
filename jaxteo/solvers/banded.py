"""Banded Cholesky with the designs on the vector lanes: the CPU's solver.

Elimination runs down the band three unknowns at a time. The unknowns that it has touched and not yet
removed are the *front*. Each holds a slot in a small square window that accumulates the Schur complement,
and a new unknown takes over the slot of a removed one. So the window never shifts: a shift is a pad,
which doubles the time of the update. All the book-keeping is in tables made once, and the loop body is the
same few kernels for any size of matrix, which keeps compilation short.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.sparse import block_diag, csr_array, eye_array

from jaxteo.solvers.lanes import add_up, computed_once, take
from jaxteo.solvers.ordering import first_neighbour

PIVOTS = 3  # per pass over the window: fewer cost memory traffic, more cost arithmetic


class Step(NamedTuple):
    """Tables for each step of the elimination, for a window of m slots. The columns are pivots, then slots."""

    entry: np.ndarray  # (steps, PIVOTS, PIVOTS + m): the value at each place of the pivots' rows
    update: np.ndarray  # the same shape: its place in the flattened window, or -1
    slot: np.ndarray  # (steps, PIVOTS): the slot that each pivot leaves, or -1
    kept: np.ndarray  # (steps, m): whether a slot keeps its unknown


class Banded:
    """The solver for narrow matrices. Its work is linear in their length."""

    def __init__(self, pattern: csr_array) -> None:
        self.steps = _plan(pattern)
        self.storage = self.steps.entry.size

    def factor(self, values: Array) -> list[Array]:
        """The rows of the Cholesky factor: for each pivot of a step, (steps, PIVOTS + m, lanes)."""
        width, lanes = self.steps.kept.shape[1], values.shape[-1]

        def eliminate(window: Array, step: Step) -> tuple[Array, list[Array]]:
            rows = take(values, step.entry) + _fetch(window.reshape(-1, lanes), step.update)
            rows = computed_once(_pivot_rows, rows)
            kept = step.kept[:, None, None] & step.kept[None, :, None]
            update = add_up([row[PIVOTS:, None] * row[None, PIVOTS:] for row in rows])
            return jnp.where(kept, window, 0) - update, rows

        return lax.scan(eliminate, jnp.zeros((width, width, lanes), values.dtype), self.steps)[1]

    def substitute(self, factor: list[Array], rhs: Array) -> Array:
        """Solves for right-hand sides of shape (n, cases, lanes)."""
        count, width = self.steps.kept.shape
        padded = jnp.pad(rhs, ((0, count * PIVOTS - len(rhs)), (0, 0), (0, 0)))
        front = jnp.zeros((width, *rhs.shape[1:]), rhs.dtype)
        loads = padded.reshape(count, PIVOTS, *rhs.shape[1:])
        _, reduced = lax.scan(_forward, front, (self.steps.slot, self.steps.kept, factor, loads))
        _, solution = lax.scan(_backward, front, (self.steps.slot, factor, reduced), reverse=True)
        return solution.reshape(padded.shape)[: len(rhs)]


def _fetch(x: Array, index: np.ndarray) -> Array:
    """Rows of x, and zeros where the index is -1."""
    found = jnp.expand_dims(index >= 0, tuple(range(index.ndim, index.ndim + x.ndim - 1)))
    return jnp.where(found, take(x, jnp.maximum(index, 0)), 0)


def _pivot_rows(rows: Array) -> list[Array]:
    """Eliminates the pivots from one another's rows, and scales each row by the root of its diagonal."""
    done: list[Array] = []
    for k in range(PIVOTS):
        row = rows[k]
        for above in done:
            row = row - above * above[k, None]
        done.append(row * lax.rsqrt(row[k, None]))
    return done


def _forward(front: Array, step: tuple) -> tuple[Array, Array]:
    """One step of L y = f. The front, (m, cases, lanes), holds what earlier steps took off f."""
    slot, kept, rows, loads = step

    def reduce(loads: Array) -> Array:
        y: list[Array] = []
        for k in range(PIVOTS):
            y.append(add_up([loads[k]] + [-rows[j][k, None] * y[j] for j in range(k)]) / rows[k][k, None])
        return jnp.stack(y)

    y = computed_once(reduce, loads + _fetch(front, slot))
    taken = add_up([rows[k][PIVOTS:, None] * y[k, None] for k in range(PIVOTS)])
    return jnp.where(kept[:, None, None], front, 0) - taken, y


def _backward(front: Array, step: tuple) -> tuple[Array, Array]:
    """One step of L' u = y. The front, (m, cases, lanes), holds the unknowns already found."""
    slot, rows, y = step

    def unknowns() -> Array:
        u: dict[int, Array] = {}
        for k in reversed(range(PIVOTS)):
            known = [rows[k][PIVOTS + j, None] * front[j] for j in range(len(front))]
            known += [rows[k][j, None] * u[j] for j in u]
            u[k] = (y[k] - add_up(known)) / rows[k][k, None]
        return jnp.stack([u[k] for k in range(PIVOTS)])

    u = computed_once(unknowns)
    for k in range(PIVOTS):
        front = jnp.where((jnp.arange(len(front), dtype=slot.dtype) == slot[k])[:, None, None], u[k, None], front)
    return front, u


def _plan(pattern: csr_array) -> Step:
    """Walks through the elimination once, handing out slots."""
    padding = eye_array(-pattern.shape[0] % PIVOTS, dtype=pattern.dtype)
    pattern = csr_array(block_diag([pattern, padding]))
    size = pattern.shape[0]
    enters, leaves = first_neighbour(pattern) // PIVOTS, np.arange(size) // PIVOTS
    width = max(int((np.bincount(enters, minlength=size // PIVOTS) - PIVOTS).cumsum().max()), 1)
    holder, slot_of = np.full(width, -1), np.full(size + 1, -1)  # the last of slot_of serves holder -1
    steps = []
    for step, pivots in enumerate(np.arange(size).reshape(-1, PIVOTS)):
        before = slot_of.copy()
        holder[np.isin(holder, pivots)] = -1
        kept = holder >= 0
        new = np.flatnonzero((enters == step) & (leaves > step))
        free = np.flatnonzero(~kept)[: len(new)]
        holder[free], slot_of[new] = new, free
        columns = np.concatenate([pivots, holder])
        entry = np.where(columns >= 0, pattern[pivots[0] : pivots[-1] + 1].toarray()[:, columns], 0)
        row, column = before[pivots, None], before[None, columns]
        update = np.where((row >= 0) & (column >= 0), row * width + column, -1)
        steps.append((entry.astype(np.int32), update.astype(np.int32), before[pivots].astype(np.int32), kept))
    return Step(*map(np.stack, zip(*steps)))
