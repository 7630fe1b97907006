"""Tools for arrays whose last axis is the batch of designs."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap, sequential_vmap
from jax.flatten_util import ravel_pytree
from scipy.sparse import csr_array, sparray

from jaxteo.precision import real

T = TypeVar("T")
MOST_WRITTEN_OUT = 16  # terms of a sum


def take(x: Array, index: Array | np.ndarray) -> Array:
    """Rows of x. Plain indexing would add bounds checks to the loop, and takes longer to trace."""
    offsets = tuple(range(index.ndim, index.ndim + x.ndim - 1))
    numbers = lax.GatherDimensionNumbers(offsets, collapsed_slice_dims=(0,), start_index_map=(0,))
    return lax.gather(x, index[..., None], numbers, (1, *x.shape[1:]), mode="promise_in_bounds")


def computed_once(function: Callable[..., T], *args: object) -> T:
    """Calls `function`, and makes XLA store the result.

    XLA's CPU back end copies cheap arithmetic into each loop that reads it, even a loop that reads each
    number a dozen times, and it drops `optimization_barrier` before it does so. It never fuses across a
    conditional, and the barrier lasts long enough to hide that this one is always taken. An accelerator
    keeps the barrier, and would wait for its host at a conditional.
    """
    traced = jax.jit(function, inline=True)

    def never(*args: object) -> T:
        return jax.tree.map(jnp.zeros_like, jax.eval_shape(traced, *args))

    return on_this_host(
        *args,
        cpu=lambda *args: lax.cond(lax.optimization_barrier(True), traced, never, *args),
        default=lambda *args: lax.optimization_barrier(traced(*args)),
    )


def stored(values: T) -> T:
    """The same arrays, computed before anything reads them."""
    return computed_once(lambda values: values, values)


def in_steps(step: Callable[[T], T], state: T, count: int) -> T:
    """A loop of small steps on a state of float32 arrays.

    On an accelerator their launches cost more than their work. There the state is one array, which one kernel
    updates, and several steps share each turn of the loop's counter.
    """

    def packed(state: T) -> T:
        flat, unpacked = ravel_pytree(state)

        def whole(_: int, flat: Array) -> Array:
            return lax.optimization_barrier(ravel_pytree(step(unpacked(flat)))[0])

        return unpacked(lax.fori_loop(0, count, whole, flat, unroll=10))

    return on_this_host(state, cpu=partial(lax.fori_loop, 0, count, lambda _, state: step(state)), default=packed)


def on_this_host(*args: object, cpu: Callable[..., T], default: Callable[..., T]) -> T:
    """`lax.platform_dependent`, but on a host without an accelerator only the CPU's branch is traced.

    That saves seconds where the other branch has derivatives. Both branches must run on any platform.
    """
    if jax.default_backend() == "cpu":
        return cpu(*args)
    return lax.platform_dependent(*args, cpu=cpu, default=default)


def in_turn(function: Callable[..., T], *args: object) -> T:
    """Calls a function under which, on a CPU, runs take turns: one's work fits the cache, and LAPACK is not batched."""
    return on_this_host(*args, cpu=sequential_vmap(function), default=function)


def batch_safely(function: Callable[..., T]) -> Callable[..., T]:
    """Makes `vmap` of a function that calls LAPACK a loop on a CPU, where a batched call can deadlock."""
    return lambda *args: lax.platform_dependent(*args, cpu=sequential_vmap(function), default=function)


def pointwise(batch: Callable[[bool, T, Array], Array], single: Callable[[T, Array], Array]) -> Callable:
    """A function of some constants and one point, (n,) to (k,), that any nest of `vmap` turns into one call of `batch`.

    Args:
        batch: The function for many points, (b, n) to (b, k). It is told whether the constants are one of a stack.
        single: The function for one, which serves derivatives: reverse mode cannot pass `custom_vmap`. It gives
            none by the constants.
    """

    def merging(stacked: bool) -> Callable[[T, Array], Array]:
        merged = custom_vmap(partial(batch, stacked))

        @merged.def_vmap
        def _(size: int, batched: list, constants: T, xs: Array) -> tuple[Array, bool]:
            if not any(jax.tree.leaves(batched[0])):
                return merged(constants, xs.reshape(-1, xs.shape[-1])).reshape(size, xs.shape[1], -1), True

            def with_axis(leaf: Array, has_axis: bool) -> Array:
                return leaf if has_axis else jnp.broadcast_to(leaf, (size, *leaf.shape))

            every = jax.tree.map(with_axis, (constants, xs), tuple(batched))
            in_turn = partial(lax.map, lambda pair: merging(True)(*pair))
            return on_this_host(every, cpu=in_turn, default=jax.vmap(lambda pair: batch(True, *pair))), True

        return merged

    merged = merging(False)
    function = jax.custom_jvp(lambda constants, x: merged(constants, x[None])[0])
    function.defjvp(lambda at, by: jax.jvp(partial(single, lax.stop_gradient(at[0])), at[1:], by[1:]))
    return jax.jit(function)


def in_chunks(function: Callable[[Array], Array], xs: Array, lanes: int) -> Array:
    """Applies a function of (n, lanes) to (k, lanes) to a batch (b, n), one chunk at a time."""
    padded = jnp.pad(xs, ((0, -len(xs) % lanes), (0, 0)), mode="edge")
    out = lax.map(function, padded.reshape(-1, lanes, xs.shape[1]).swapaxes(1, 2))
    return out.swapaxes(1, 2).reshape(len(padded), -1)[: len(xs)]


class RowMap:
    """A constant sparse matrix that multiplies arrays of shape (columns, ..., lanes).

    Short rows are stored with equally many terms, so a product is a few row gathers and no scatter. With long
    ones, as at a rigid floor or at a node with thousands of members, each term is added to its row. A stored zero
    is a term, so that it may be another number in the next model.
    """

    def __init__(self, matrix: sparray | np.ndarray) -> None:
        matrix = csr_array(matrix, copy=True)
        matrix.sum_duplicates()
        self.rows, counts = matrix.shape[0], np.diff(matrix.indptr)
        if counts.max(initial=0) > MOST_WRITTEN_OUT:
            self.row = np.repeat(np.arange(self.rows, dtype=np.int32), counts)
            self.index, self.weight = matrix.indices.astype(np.int32), matrix.data
            return
        filled = np.arange(max(counts.max(initial=0), 1)) < counts[:, None]
        self.index, self.weight = np.zeros(filled.shape, np.int32), np.zeros(filled.shape)
        self.index[filled], self.weight[filled] = matrix.indices, matrix.data

    def terms(self, rows: Array) -> tuple[Array, Array]:
        """The columns and the weights of some rows, each (rows, terms). All rows of the matrix must be short."""
        assert self.index.ndim == 2
        return take(jnp.asarray(self.index), rows), take(real(self.weight), rows)

    def __call__(self, x: Array) -> Array:
        weight = real(self.weight).reshape(self.weight.shape + (1,) * (x.ndim - 1))
        if self.index.ndim == 1:
            terms = computed_once(lambda x: weight * take(x, self.index), x)  # or x is computed anew for each term
            return jax.ops.segment_sum(terms, self.row, self.rows, indices_are_sorted=True, mode="promise_in_bounds")
        return add_up([weight[:, k] * take(x, index) for k, index in enumerate(self.index.T)])


def add_up(terms: Sequence[Array]) -> Array:
    """A sum that is written out, which XLA fuses into one vector loop where `jnp.sum` would not."""
    return sum(terms[1:], terms[0])


class Largest:
    """The largest of the rows of an array that share a label, for the labels 0, 1, 2 and so on."""

    def __init__(self, labels: np.ndarray) -> None:
        self._labels, self._counts = labels, np.bincount(labels)

    def __call__(self, x: Array) -> Array:
        if self._counts.max() > MOST_WRITTEN_OUT // 2:
            return jax.ops.segment_max(x, self._labels, len(self._counts))
        order, first = np.argsort(self._labels, kind="stable").astype(np.int32), np.cumsum(self._counts) - self._counts
        rows = (order[first + np.minimum(k, self._counts - 1)] for k in range(self._counts.max()))
        return reduce(jnp.maximum, (take(x, own) for own in rows))
