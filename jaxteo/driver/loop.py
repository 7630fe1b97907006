"""The compiled part of a study: a batch of runs, sharded over devices, that advances in chunks of steps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jax.tree_util import KeyPath, PyTreeDef

from jaxteo.algorithms import log_scale
from jaxteo.algorithms.known import Known, first_state
from jaxteo.compiled import kept
from jaxteo.driver.job import settings_of
from jaxteo.driver.pace import Algorithm, Pace, State
from jaxteo.precision import OLDER_EMITTERS, QUICK_ON_A_CPU, QUICK_TO_COMPILE, real
from jaxteo.problem import Problem, one_matrix_at_a_time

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
    """All that is static about a batch.

    Attributes:
        stacked: Whether the problem is a stack, each of which has as many of the runs. A device then takes whole ones.
    """

    skeleton: Skeleton
    pace: Pace
    mesh: Mesh
    stacked: bool = False

    @property
    def stride(self) -> int:
        """The steps between two records."""
        return -(-self.pace.steps // MAX_RECORDS)

    @property
    def on_cpu(self) -> bool:
        return self.mesh.devices.flat[0].platform == "cpu"

    def sharded(self, function: Callable[..., T], *arguments: bool) -> Callable[..., T]:
        """A function of the problem and more on each device's share of the runs, which the flagged arguments have."""
        if self.mesh.size == 1:  # sharding would add seconds to the compilation of a large program
            return function
        runs = PartitionSpec("runs")
        specs = tuple(runs if by_run else PartitionSpec() for by_run in (self.stacked, *arguments))
        return jax.shard_map(function, mesh=self.mesh, in_specs=specs, out_specs=runs, check_vma=False)

    def each_run(self, function: Callable[..., T], problem: Problem, *by_run: object) -> T:
        """Maps a function of a problem and one run's arguments over the runs."""
        mapped = jax.vmap(function, (None, *[0] * len(by_run)))
        if not self.stacked:
            together = partial(mapped, problem)
            return one_matrix_at_a_time(together, *by_run) if self.on_cpu else together(*by_run)
        by_problem = jax.tree.map(lambda leaf: leaf.reshape(len(problem.lower), -1, *leaf.shape[1:]), by_run)
        found = jax.vmap(mapped)(problem, *by_problem)
        return jax.tree.map(lambda leaf: leaf.reshape(leaf.shape[0] * leaf.shape[1], *leaf.shape[2:]), found)

    def placed(self, arrays: T, by_run: bool) -> T:
        """Arrays on the devices, so that no step has to send them."""
        return jax.device_put(arrays, NamedSharding(self.mesh, PartitionSpec("runs") if by_run else PartitionSpec()))


def _described(program: Program, problem: Problem, *_: object) -> str:
    """Only the commands keep programs. Their algorithms are jaxteo's, and their problems structures or benchmarks."""
    evaluator, skeleton = problem.evaluator, program.skeleton
    model = getattr(evaluator.identity, "digest", None) or problem.name
    return repr(
        (skeleton.tree, skeleton.identity, program.pace, program.mesh.size, program.stacked, model, problem.integer)
    )


@kept(QUICK_TO_COMPILE, _described)
def begin(
    program: Program,
    problem: Problem,
    numbers: list[Array],
    seeds: Array,
    starts: Array | None,
    known: Known | None = None,
) -> Carry:
    """The batch before its first step."""

    def one(known: Known | None, problem: Problem, numbers: list[Array], seed: Array, start: Array | None) -> Carry:
        state = first_state(program.skeleton.join(numbers), jax.random.key(seed), problem, start, known)
        records = -(-program.pace.steps // program.stride)
        fallbacks = jnp.tile(real(state.best.x)[None], (FALLBACKS, 1))
        return Carry(state, real(jnp.full(records, jnp.nan)), jnp.zeros(records, jnp.int32), fallbacks, real(jnp.inf))

    def share(problem: Problem, known: Known | None, *by_run: object) -> Carry:
        return program.each_run(partial(one, known), problem, *by_run)

    carry = program.sharded(share, False, True, True, True)(problem, known, numbers, seeds, starts)
    return jax.tree.map(_strongly_typed, carry)


def take_steps(program: Program, problem: Problem, numbers: list[Array], carry: Carry, steps: range) -> Carry:
    """Takes those steps. With none, it only compiles.

    An accelerator would wait for its host at each turn of a loop whose length is traced. So it is sent one step
    after the other, which it takes from its queue.
    """
    if program.on_cpu:
        steps_of = advance_alone if program.pace.each == 1 and problem.evaluator.screened else advance
        return steps_of(program, problem, numbers, carry, np.array([steps.start, steps.stop], np.int32))
    after = carry
    for step in steps or [steps.start]:
        after = advance_once(program, problem, numbers, after, np.int32(step))
    return after if steps else carry


@kept(QUICK_ON_A_CPU, _described)
def advance(program: Program, problem: Problem, numbers: list[Array], carry: Carry, span: Array) -> Carry:
    """Takes the steps from span[0] up to span[1]. Those are traced, so any chunking runs the same code."""

    def share(problem: Problem, numbers: list[Array], carry: Carry, span: Array) -> Carry:
        return lax.fori_loop(span[0], span[1], lambda step, carry: _step(program, problem, numbers, carry, step), carry)

    return program.sharded(share, True, True, False)(problem, numbers, carry, span)


# One design a step on a screened model has no batch for vector code to gain from, and compiles far longer than it runs.
advance_alone = advance.with_options(OLDER_EMITTERS)


@partial(jax.jit, static_argnums=0)
def advance_once(program: Program, problem: Problem, numbers: list[Array], carry: Carry, step: Array) -> Carry:
    """Takes the step of that number."""
    return program.sharded(partial(_step, program), True, True, False)(problem, numbers, carry, step)


def _step(program: Program, problem: Problem, numbers: list[Array], carry: Carry, step: Array) -> Carry:
    def one(problem: Problem, numbers: list[Array], carry: Carry) -> Carry:
        state = log_scale.step(program.skeleton.join(numbers).step, carry.state, problem)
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

    return program.each_run(one, problem, numbers, carry)


def _strongly_typed(leaf: Array) -> Array:
    """A Python number in a first state would otherwise cause a second compilation after the first chunk."""
    return leaf if _is_key(leaf) else lax.convert_element_type(leaf, leaf.dtype)


def _is_key(leaf: Array) -> bool:
    return jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def to_arrays(carry: Carry, rows: slice) -> dict[str, np.ndarray]:
    """Some runs as NumPy arrays, by the path of each leaf."""
    return {
        jax.tree_util.keystr(path): np.asarray(jax.random.key_data(leaf) if _is_key(leaf) else leaf)[rows]
        for path, leaf in jax.tree.leaves_with_path(carry)
    }


def from_arrays(parts: list[dict[str, np.ndarray]], like: Carry, open_ended: bool) -> Carry:
    """The reverse of `to_arrays`, for each problem of a batch, padded and placed as `like` is.

    If the runs are `open_ended`, an array that a smaller budget left is the beginning of the one in `like`.
    """

    def restore(path: KeyPath, leaf: Array) -> Array:
        stored = [arrays.get(jax.tree_util.keystr(path)) for arrays in parts]
        if open_ended and leaf.ndim > 1:
            stored = [own if own is None else _lengthened(own, np.asarray(leaf)) for own in stored]
        if any(own is None or not (_is_key(leaf) or own.shape[1:] == leaf.shape[1:]) for own in stored):
            return leaf  # what an earlier version lacked, or had in another size, starts anew
        padded = np.arange(len(leaf) // len(parts))
        rows = np.concatenate([own[np.minimum(padded, len(own) - 1)] for own in stored if own is not None])
        value = jax.random.wrap_key_data(jnp.asarray(rows), impl=jax.random.key_impl(leaf)) if _is_key(leaf) else rows
        return jax.device_put(value, leaf.sharding)

    return jax.tree.map_with_path(restore, like)


def _lengthened(stored: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    alike = stored.shape[2:] == fresh.shape[2:]
    return np.concatenate([stored, fresh[: len(stored), stored.shape[1] :]], axis=1) if alike else stored
