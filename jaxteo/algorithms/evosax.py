"""Runs the algorithms of evosax on any problem, with TEO's budget, bounds and penalty."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.population import Penalised, Rescue
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import InputError, unknown
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem
from jaxteo.solvers.lanes import batch_safely

if TYPE_CHECKING:
    from evosax.algorithms.base import EvolutionaryAlgorithm, Params, State

SPREAD = 0.25


class EvosaxState(NamedTuple):
    """The state of one run. evosax works in the unit box, on `unit`; `parents` are its kept points' values."""

    key: Array
    positions: Array
    unit: Array
    inner: State
    parents: Evaluation
    rescue: Rescue
    best: Best
    evaluations: Array


@dataclass(frozen=True)
class Evosax(Penalised[EvosaxState]):
    """One of evosax's algorithms with its own defaults. Needs the `evosax` extra.

    Args:
        method: The name of its class, such as "DifferentialEvolution" or "CMA_ES".
        population: The points evaluated in each iteration.
        iterations: The length of a run.
        spread: The first standard deviation of a distribution, as a share of each variable's range.
            A method that has none, such as differential evolution, refuses any but the default.
        e1: As in `TEO`, like `e2_start`, `e2_end`, `schedule` and `rescue`.
    """

    method: str = field(metadata=STATIC)
    population: int = field(default=40, metadata=STATIC, kw_only=True)
    iterations: int = field(default=500, metadata=STATIC, kw_only=True)
    spread: float = field(default=SPREAD, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("spread", lambda spread: spread > 0, "above 0")
        if not isinstance(self.method, str) or self.method not in _methods():
            raise InputError(unknown("evosax method", self.method, _methods()))
        if not isinstance(self.spread, jax.core.Tracer) and np.any(self.spread != SPREAD) and not self._has_spread():
            raise InputError(f"{self.method} draws from no distribution with a spread, so `spread` cannot act on it")

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> EvosaxState:
        """The state before any evaluation. The point `start`, if given, is evaluated first."""
        method, params = self._method(problem.size)
        key, positions = self._scatter(key, problem, start)
        key, first, draw = jax.random.split(key, 3)
        lower, width = _box(problem)
        unit, blank = ((positions - lower) / jnp.where(width > 0, width, 1), real(np.full(self.population, np.inf)))
        if _keeps_points(method):
            inner = _call(method, "init", real(self.spread), first, unit, blank, params)
        else:
            inner = _call(method, "init", real(self.spread), first, unit[0], params)
            drawn, inner = batch_safely(partial(_call, method, "ask"))(real(self.spread), draw, inner, params)
            unit = jnp.clip(drawn, 0, 1).at[0].set(unit[0])
            positions = (lower + unit * width).at[0].set(positions[0])
        inner = jax.tree.map(lambda a: real(a) if jnp.issubdtype(a.dtype, jnp.floating) else a.astype(a.dtype), inner)
        return EvosaxState(
            key, positions, unit, inner, Evaluation(blank, blank), Rescue.none(), Best.empty(problem), jnp.int32(0)
        )

    def _move(self, state: EvosaxState, problem: Problem, evaluation: Evaluation) -> EvosaxState:
        method, params = self._method(problem.size)
        key, told, draw = jax.random.split(state.key, 3)
        cost, inner, parents = self._cost(evaluation, state), state.inner, state.parents
        # A particle swarm keeps each particle's best point, and the others keep their population.
        points, costs = (
            ("population_best", "fitness_best") if hasattr(inner, "fitness_best") else ("population", "fitness")
        )
        if _keeps_points(method):  # today's exponent applies to the kept points too, as to TEO's memory
            inner = inner.replace(**{costs: self._cost(parents, state)})
        inner, _ = batch_safely(partial(_call, method, "tell"))(
            real(self.spread), told, state.unit, cost, inner, params
        )
        if _keeps_points(method):
            pool = jnp.concatenate([state.unit, getattr(state.inner, points)])
            source = jnp.argmax(jnp.all(getattr(inner, points)[:, None] == pool[None], axis=-1), axis=1)
            parents = jax.tree.map(lambda *both: jnp.concatenate(both)[source], evaluation, parents)
        unit, inner = batch_safely(partial(_call, method, "ask"))(real(self.spread), draw, inner, params)
        unit = jnp.clip(real(jnp.where(jnp.isnan(unit), state.unit, unit)), 0, 1)
        inner = jax.tree.map(lambda new, old: new.astype(old.dtype), inner, state.inner)
        lower, width = _box(problem)
        return state._replace(key=key, positions=lower + unit * width, unit=unit, inner=inner, parents=parents)

    def _blind(self, state: EvosaxState, problem: Problem, blind: Array, positions: Array) -> EvosaxState:
        lower, width = _box(problem)
        unit = jnp.where(blind, (positions - lower) / jnp.where(width > 0, width, 1), state.unit)
        return super()._blind(state, problem, blind, positions)._replace(unit=unit)

    def _has_spread(self) -> bool:
        method, params = self._method(2)
        return hasattr(params, "std_init") or hasattr(method, "std_schedule")

    def _method(self, size: int) -> tuple[EvolutionaryAlgorithm, Params]:
        try:
            with jax.ensure_compile_time_eval():  # evosax branches on arrays as it sets itself up
                method = _methods()[self.method](population_size=self.population, solution=real(np.zeros(size)))
                params = method.default_params
        except (AssertionError, TypeError) as error:
            raise InputError(f"evosax cannot set up {self.method}: {error}") from error
        return method, params.replace(std_init=real(self.spread)) if hasattr(params, "std_init") else params


@cache
def _methods() -> dict[str, type]:
    try:
        import evosax.algorithms
    except ImportError as error:
        raise InputError('this algorithm needs evosax: install jaxteo with the extra "[evosax]"') from error
    return {cls.__name__: cls for cls in evosax.algorithms.algorithms.values()}


def _call(method: EvolutionaryAlgorithm, name: str, spread: Array, *arguments: object) -> State:
    """Calls `init`, `ask` or `tell`. Some methods take their spread from a schedule, which is no argument."""
    if hasattr(method, "std_schedule"):
        method = copy.copy(method)
        method.std_schedule = lambda _: spread
    return getattr(method, name)(*arguments)


def _keeps_points(method: EvolutionaryAlgorithm) -> bool:
    return hasattr(method, "get_population")


def _box(problem: Problem) -> tuple[Array, Array]:
    return real(problem.lower)[None], (real(problem.upper) - real(problem.lower))[None]
