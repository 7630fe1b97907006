"""Sparse Cholesky on square tiles, with the designs on the lanes: K = R' R, in the order of nested dissection.

It calls no library, so no threads fight over the cores, and one code serves a CPU and an accelerator. It has two gaits:

- `Tiled` loops over equal steps. It compiles as quickly for any size, and suits wide structures.
- `Rounds` takes the fewest steps, each of its own width. That spares an accelerator most of its launches.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.sparse import csr_array

from jaxteo.solvers.dissection import dissected
from jaxteo.solvers.lanes import add_up, computed_once, take
from jaxteo.solvers.schedule import Operations, Room, Step, Target, in_equal_steps, in_rounds

T = TypeVar("T")
Factor = tuple[Array, Array]  # the tiles of R beside its diagonal, and the inverse of each on it, transposed


class Tiling:
    """The unknowns in blocks, which count from 1, and the tiles of R that are not zero, which do too.

    Attributes:
        order: (1 + blocks, size) the unknown in each place, with the number of unknowns for an empty one.
        beside: For each block, the later ones that its row reaches.
        entry: (1 + tiles + 1, size, size) the value in each place. The last is a spare.
    """

    def __init__(self, pattern: csr_array, size: int) -> None:
        count, self.size = pattern.shape[0], size
        pieces = [np.full(size, count), *dissected(pattern, 2 * size if size > 3 else size)]
        padded = [np.pad(piece, (0, -len(piece) % size), constant_values=count) for piece in pieces]
        self.order = np.concatenate(padded).reshape(-1, size).astype(np.int32)
        self.place = np.argsort(self.order, None, kind="stable")[:count].astype(np.int32)
        given = pattern.tocoo()
        (row, i), (column, j) = (np.divmod(self.place[index], size) for index in (given.row, given.col))
        upper, blocks = row <= column, len(self.order)
        self.beside = _filled(row[row < column], column[row < column], blocks)
        pairs = [(k, other) for k in range(1, blocks) for other in (k, *self.beside[k])]
        self.number = {pair: number for number, pair in enumerate(pairs, 1)}
        keys = np.array(pairs) @ [blocks, 1]
        self.entry = np.zeros((len(pairs) + 2, size, size), np.int32)
        tile = 1 + np.searchsorted(keys, row[upper].astype(np.int64) * blocks + column[upper])
        self.entry[tile, i[upper], j[upper]] = given.data[upper]
        block, empty = np.nonzero(self.order[1:] == count)
        self.entry[1 + np.searchsorted(keys, (block + 1) * (blocks + 1)), empty, empty] = 1

    @property
    def height(self) -> int:
        """The longest chain of blocks that wait for each other."""
        heights = np.ones(len(self.beside), int)
        for k, later in enumerate(self.beside):
            heights[later[:1]] = np.maximum(heights[later[:1]], heights[k] + 1)
        return int(heights.max())

    def of_factor(self) -> Iterator[Target]:
        """R[k, j] is K[k, j] less the sum of R[i, k]' R[i, j], over R[k, k]'."""
        terms: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for k, later in list(enumerate(self.beside))[1:]:
            yield from (Target(self.number[k, j], k, terms.pop((k, j), []), j == k) for j in (k, *later))
            for (a, first), (b, second) in combinations_with_replacement([(j, self.number[k, j]) for j in later], 2):
                terms[a, b].append((first, second))

    def of_forward(self) -> Iterator[Target]:
        """R' y = b."""
        terms: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for k, later in list(enumerate(self.beside))[1:]:
            yield Target(k, k, terms.pop(k, []))
            for j in later:
                terms[j].append((self.number[k, j], k))

    def of_backward(self) -> Iterator[Target]:
        """R u = y."""
        for k in reversed(range(1, len(self.beside))):
            yield Target(k, k, [(self.number[k, j], j) for j in self.beside[k]])


def _filled(rows: np.ndarray, columns: np.ndarray, count: int) -> list[list[int]]:
    """What a row reaches, the first that it reaches does too."""
    reached: list[set[int]] = [set() for _ in range(count)]
    for row, column in np.unique([rows, columns], axis=1).T.tolist():
        reached[row].add(column)
    for own in reached:
        if own:
            reached[first := min(own)].update(own - {first})
    return list(map(sorted, reached))


class _Sparse:
    """The arithmetic of both gaits."""

    tile: int
    lanes = 8

    def __init__(self, pattern: csr_array) -> None:
        self.tiling = Tiling(pattern, self.tile)
        self.storage = self.tiling.entry.size

    def _each_step(self, phase: int, do: Callable[[T, Step], T], state: T) -> T:
        raise NotImplementedError

    def solve(self, values: Array, rhs: Array) -> Array:
        return self.substitute(self.factor(values), rhs)

    def factor(self, values: Array) -> Factor:
        def step(state: Factor, step: Step) -> Factor:
            tiles, inverses = state
            tiles = _updated(tiles, tiles, step.updates, True)
            if len(step.pivots.target):
                inverses = _put(inverses, step.pivots.pivot, _inverse_factor(_reduced(tiles, tiles, step.pivots, True)))
            return _finished(tiles, tiles, inverses, step.finishes, True), inverses

        inverses = jnp.zeros((len(self.tiling.order), self.tile, self.tile, values.shape[-1]), values.dtype)
        return self._each_step(0, step, (take(values, self.tiling.entry), inverses))

    def substitute(self, factor: Factor, rhs: Array) -> Array:
        def step(forward: bool, x: Array, step: Step) -> Array:
            x = _updated(x, factor[0], step.updates, forward)
            return _finished(x, *factor, step.finishes, forward)

        order = np.vstack([self.tiling.order, self.tiling.order[:1]])  # with a spare
        x = take(jnp.pad(lax.optimization_barrier(rhs), ((0, 1), (0, 0), (0, 0))), order)
        x = self._each_step(2, partial(step, False), self._each_step(1, partial(step, True), x))
        return take(x.reshape(-1, *rhs.shape[1:]), self.tiling.place)

    def definite(self, factor: Factor) -> Array:
        """A pivot that is not positive leaves NaN or infinity."""
        return jnp.isfinite(factor[1][1:, -1, -1]).all(axis=0)


class Tiled(_Sparse):
    """The solver for wide structures, and for the final check."""

    tile = 6

    @cached_property
    def _steps(self) -> list[Step]:
        tiling, widths = self.tiling, np.array(list(map(len, self.tiling.beside)))
        # As many steps as keep each one's tiles in the cache, or as must follow each other anyway.
        products = np.sum(widths * (widths + 1) // 2)
        steps = max(products / 128, 1.5 * tiling.height)
        updates, pivots, finishes = (int(np.ceil(n / steps)) for n in (products / 3, len(widths), 1.15 * widths.sum()))
        factor = Room(max(updates, 1), pivots, max(finishes, 1), 4)
        blocks = int(np.ceil(len(widths) / max(widths.sum() / 64, 2 * tiling.height)))
        vector = Room(int(np.ceil(blocks * (widths.mean() / 4 + 0.6))), 1, blocks, 4)
        spare_tile, spare_block = len(tiling.entry) - 1, len(tiling.order)
        return [
            in_equal_steps(tiling.of_factor(), True, factor, spare_tile),
            *(in_equal_steps(own, False, vector, spare_block) for own in (tiling.of_forward(), tiling.of_backward())),
        ]

    def _each_step(self, phase: int, do: Callable[[T, Step], T], state: T) -> T:
        return lax.scan(lambda state, step: (do(state, step), None), state, self._steps[phase])[0]


class Rounds(_Sparse):
    """The solver for narrow structures on an accelerator. Its steps grow with the logarithm of their length."""

    tile = 3

    @cached_property
    def _steps(self) -> list[list[Step]]:
        phases = self.tiling.of_factor(), self.tiling.of_forward(), self.tiling.of_backward()
        return [in_rounds(targets, factorising=not phase) for phase, targets in enumerate(phases)]

    def _each_step(self, phase: int, do: Callable[[T, Step], T], state: T) -> T:
        for step in self._steps[phase]:
            state = do(state, step)
        return state


def _product(a: Array, b: Array, transposed: bool) -> Array:
    """a' b or a b of (k, size, size, lanes) and (k, size, columns, lanes), written out for the vectoriser."""
    return add_up([(a[:, i] if transposed else a[:, :, i])[:, :, None] * b[:, i, None] for i in range(a.shape[1])])


def _lost(x: Array, tiles: Array, operations: Operations, transposed: bool) -> Array:
    a, b = take(tiles, operations.terms[..., 0]), take(x, operations.terms[..., 1])
    if a.shape[1] > 4:
        return jnp.sum((a if transposed else a.swapaxes(2, 3))[:, :, :, :, None] * b[:, :, :, None], axis=(1, 2))
    return add_up([_product(a[:, term], b[:, term], transposed) for term in range(a.shape[1])])


def _reduced(x: Array, tiles: Array, operations: Operations, transposed: bool) -> Array:
    own = take(x, operations.target)
    return own - _lost(x, tiles, operations, transposed) if operations.terms.size else own


def _updated(x: Array, tiles: Array, operations: Operations, transposed: bool) -> Array:
    if not len(operations.target):
        return x
    lost = computed_once(lambda x, tiles: -_lost(x, tiles, operations, transposed), x, tiles)
    return x.at[operations.target].add(lost, unique_indices=True, mode="promise_in_bounds", wrap_negative_indices=False)


def _finished(x: Array, tiles: Array, inverses: Array, operations: Operations, transposed: bool) -> Array:
    if not len(operations.target):
        return x

    def scaled(reduced: Array, inverses: Array) -> Array:
        return _product(take(inverses, operations.pivot), reduced, not transposed)

    if operations.terms.size:  # the sums are stored, and their scaling joins the kernel that puts them in place
        reduced = computed_once(lambda x, tiles: _reduced(x, tiles, operations, transposed), x, tiles)
        return _put(x, operations.target, scaled(reduced, inverses))
    return _put(x, operations.target, computed_once(lambda x, i: scaled(take(x, operations.target), i), x, inverses))


def _put(x: Array, index: np.ndarray, values: Array) -> Array:
    return x.at[index].set(values, unique_indices=True, mode="promise_in_bounds", wrap_negative_indices=False)


def _inverse_factor(tiles: Array) -> Array:
    """The inverse of R' for (k, size, size, lanes) tiles R' R, by eliminating them beside the identity."""
    size, rows = tiles.shape[1], []
    identity = jnp.broadcast_to(jnp.eye(size, dtype=tiles.dtype)[None, ..., None], tiles.shape)
    rest = jnp.concatenate([tiles, identity], axis=2)
    for left in reversed(range(size)):
        row = rest[:, 0, 1:] * lax.rsqrt(rest[:, 0, :1])
        rows.append(row[:, left:])
        rest = rest[:, 1:, 1:] - row[:, :left, None] * row[:, None]
    return jnp.stack(rows, axis=1)
