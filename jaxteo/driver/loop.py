"""The compiled part of a study: a batch of runs, sharded over devices, that advances in chunks of steps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, PartitionSpec
from jax.tree_util import KeyPath, PyTreeDef

from jaxteo.driver.job import settings_of
from jaxteo.driver.pace import Algorithm, Pace, State
from jaxteo.precision import QUICK_TO_COMPILE, real
from jaxteo.problem import Problem

T = TypeVar("T")
MAX_RECORDS = 2000  # of a run's history
FALLBACKS = 6  # earlier feasible points, in case the best fails its confirmation in float64
FALLBACK_GAP = 1e-5  # the least relative improvement between two of them


class Carry(NamedTuple):
    """A run's state with the driver's records of it. In a batch, every leaf has the runs as first axis."""

    state: State
    history: Array  # (records,) the best feasible cost, or NaN
    evaluations: Array  # (records,) the evaluations made by then
    fallbacks: Array  # (FALLBACKS, n), the latest first
    fallback_cost: Array


@dataclass(frozen=True)
class Skeleton:
    """An algorithm without its real-valued settings, which are traced so that they cause no compilation."""

    tree: PyTreeDef
    fixed: list = field(compare=False)  # the other leaves, with None in the place of each traced one
    identity: tuple = ()

    @classmethod
    def split(cls, algorithm: Algorithm) -> tuple["Skeleton", list[np.ndarray]]:
        leaves, tree = jax.tree.flatten(algorithm)
        traced = [isinstance(leaf, float | np.floating | np.ndarray | jax.Array) for leaf in leaves]
        fixed = [None if is_traced else leaf for leaf, is_traced in zip(leaves, traced)]
        # An object that is no pytree may have been changed since it was last compiled.
        identity = tuple(
            leaf if isinstance(leaf, int | str | None) else (id(leaf), repr(settings_of(leaf))) for leaf in fixed
        )
        return cls(tree, fixed, identity), [np.asarray(leaf) for leaf, is_traced in zip(leaves, traced) if is_traced]

    def join(self, numbers: list[Array]) -> Algorithm:
        supply = iter(numbers)
        return self.tree.unflatten([next(supply) if leaf is None else leaf for leaf in self.fixed])


class Program(NamedTuple):
    """All that is static about a batch."""

    skeleton: Skeleton
    pace: Pace
    mesh: Mesh

    @property
    def stride(self) -> int:
        """The steps between two records."""
        return -(-self.pace.steps // MAX_RECORDS)

    def sharded(self, function: Callable[..., T], *arguments: bool) -> Callable[..., T]:
        """`function` on each device's share of the runs, which are the first axis of the flagged arguments."""
        runs = PartitionSpec("runs")
        specs = tuple(runs if by_run else PartitionSpec() for by_run in arguments)
        return jax.shard_map(function, mesh=self.mesh, in_specs=specs, out_specs=runs, check_vma=False)


@partial(jax.jit, static_argnums=0, compiler_options=QUICK_TO_COMPILE)
def begin(program: Program, problem: Problem, numbers: list[Array], seeds: Array, starts: Array | None) -> Carry:
    """The batch before its first step."""

    def one(problem: Problem, numbers: list[Array], seed: Array, start: Array | None) -> Carry:
        algorithm, key = program.skeleton.join(numbers), jax.random.key(seed)
        state = algorithm.init(key, problem) if start is None else algorithm.init(key, problem, start)
        records = -(-program.pace.steps // program.stride)
        fallbacks = jnp.tile(real(state.best.x)[None], (FALLBACKS, 1))
        return Carry(state, real(jnp.full(records, jnp.nan)), jnp.zeros(records, jnp.int32), fallbacks, real(jnp.inf))

    carry = program.sharded(jax.vmap(one, (None, 0, 0, 0)), False, True, True, True)(problem, numbers, seeds, starts)
    return jax.tree.map(_strongly_typed, carry)


@partial(jax.jit, static_argnums=0)
def advance(program: Program, problem: Problem, numbers: list[Array], carry: Carry, span: Array) -> Carry:
    """Takes the steps from span[0] up to span[1]. Those are traced, so any chunking runs the same code."""

    def one(problem: Problem, numbers: list[Array], step: Array, carry: Carry) -> Carry:
        state = program.skeleton.join(numbers).step(carry.state, problem)
        cost = real(jnp.where(state.best.violation <= 0, state.best.objective, jnp.nan))
        counted = getattr(state, "evaluations", program.pace.first + (step + 1) * program.pace.each)
        record = partial(lax.dynamic_update_index_in_dim, index=step // program.stride, axis=0)
        improved = cost + FALLBACK_GAP * jnp.abs(cost) < carry.fallback_cost
        return Carry(
            state,
            record(carry.history, cost),
            record(carry.evaluations, jnp.int32(counted)),
            jnp.where(improved, jnp.concatenate([real(state.best.x)[None], carry.fallbacks[:-1]]), carry.fallbacks),
            jnp.where(improved, cost, carry.fallback_cost),
        )

    def share(problem: Problem, numbers: list[Array], carry: Carry, span: Array) -> Carry:
        return lax.fori_loop(span[0], span[1], partial(jax.vmap(one, (None, 0, None, 0)), problem, numbers), carry)

    return program.sharded(share, False, True, True, False)(problem, numbers, carry, span)


def _strongly_typed(leaf: Array) -> Array:
    """A Python number in a first state would otherwise cause a second compilation after the first chunk."""
    return leaf if _is_key(leaf) else lax.convert_element_type(leaf, leaf.dtype)


def _is_key(leaf: Array) -> bool:
    return jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def to_arrays(carry: Carry, runs: int) -> dict[str, np.ndarray]:
    """The first `runs` runs as NumPy arrays, by the path of each leaf."""
    return {
        jax.tree_util.keystr(path): np.asarray(jax.random.key_data(leaf) if _is_key(leaf) else leaf)[:runs]
        for path, leaf in jax.tree.leaves_with_path(carry)
    }


def from_arrays(arrays: dict[str, np.ndarray], like: Carry) -> Carry:
    """The reverse of `to_arrays`, padded and placed as `like` is."""

    def restore(path: KeyPath, leaf: Array) -> Array:
        stored = arrays[jax.tree_util.keystr(path)]
        if not _is_key(leaf) and stored.shape[1:] != leaf.shape[1:]:
            return leaf  # Guided's prices start anew where a later version has more constraints
        rows = stored[np.minimum(np.arange(len(leaf)), len(stored) - 1)]
        value = jax.random.wrap_key_data(jnp.asarray(rows), impl=jax.random.key_impl(leaf)) if _is_key(leaf) else rows
        return jax.device_put(value, leaf.sharding)

    return jax.tree.map_with_path(restore, like)
