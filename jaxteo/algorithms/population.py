"""What the black-box algorithms share: the ask-evaluate-tell step, and the penalty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from jax.typing import ArrayLike

from jaxteo.algorithms.best import Best, finite_or_worst
from jaxteo.algorithms.randomness import uniform
from jaxteo.algorithms.settings import STATIC, Settings
from jaxteo.algorithms.told import Told, checked
from jaxteo.errors import InputError, require_count
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem


class Population(Protocol):
    """What the state of such an algorithm holds at least. It is a named tuple."""

    @property
    def positions(self) -> Array:
        """(population, n) the positions to evaluate next."""

    @property
    def best(self) -> Best: ...

    @property
    def evaluations(self) -> Array: ...

    @property
    def _replace(self) -> Callable[..., Self]: ...


class PenalisedPopulation(Population, Protocol):
    @property
    def rescue(self) -> Rescue: ...


State = TypeVar("State", bound=Population)
PenalisedState = TypeVar("PenalisedState", bound=PenalisedPopulation)


@dataclass(frozen=True, kw_only=True)
class AskTell(Settings, Generic[State]):
    """An algorithm that needs only the costs and violations of the points that it asks for."""

    def ask(self, state: State, problem: Problem) -> Array:
        """The (population, n) points to evaluate next. Asking again gives the same points."""
        return problem.snap(state.positions)

    def tell(
        self,
        state: State,
        problem: Problem,
        objective: ArrayLike,
        violation: ArrayLike | None = None,
        constraints: ArrayLike | None = None,
    ) -> State:
        """The next state, given the (population,) costs and violations of the points of `ask`.

        Their (population, m) `constraints`, which hold where they are <= 0, may stand for the violations.
        Surrogate models each of those, which serves far better than their sum.
        """
        return self._advanced(state, problem, checked(problem, self.population, objective, violation, constraints))

    def step(self, state: State, problem: Problem) -> State:
        """One iteration: `ask`, evaluate, `tell`."""
        return self.tell(state, problem, *jax.vmap(problem.evaluate)(self.ask(state, problem)))

    def _advanced(self, state: State, problem: Problem, told: Told) -> State:
        best = state.best.update(self.ask(state, problem), told.objective, told.violation)
        moved = self._move(state, problem, finite_or_worst(told.objective, told.violation))
        return moved._replace(best=best, evaluations=state.evaluations + self.population)

    def _move(self, state: State, problem: Problem, evaluation: Evaluation) -> State:
        """The state with the next positions."""
        raise NotImplementedError

    def _scatter(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> tuple[Array, Array]:
        """The next key, and uniform positions (Eq. 5), the first of which is `start` if there is one."""
        key, rand = uniform(key, (self.population, problem.size))
        lower, upper = real(problem.lower)[None], real(problem.upper)[None]
        positions = lower + rand * (upper - lower)
        return key, positions if start is None else positions.at[0].set(problem.snap(start))


class Rescue(NamedTuple):
    """How a run makes up for a penalty that is too weak for the scale of a user's constraints."""

    drought: Array  # iterations in a row in which no feasible point was known, or an infeasible one looked cheaper
    factor: Array  # on e1

    @classmethod
    def none(cls) -> Rescue:
        """The record before any evaluation."""
        return cls(jnp.int32(0), real(1))


@dataclass(frozen=True, kw_only=True)
class Penalised(AskTell[PenalisedState]):
    """An algorithm that sees constraints through the penalty of Eq. 20."""

    e1: float = 1.0
    e2_start: float = 1.5
    e2_end: float = 3.0
    schedule: Callable[[Array], ArrayLike] | None = field(default=None, metadata=STATIC)
    rescue: int = field(default=20, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("e1", "e2_start", "e2_end"):
            self._require(name, lambda value: value >= 0, "at least 0")
        require_count("rescue", self.rescue, 0)
        if self.schedule is not None and not callable(self.schedule):
            raise InputError(f"schedule must be a Python function from the iteration to e2, not {self.schedule!r}")

    def _advanced(self, state: PenalisedState, problem: Problem, told: Told) -> PenalisedState:
        after = super()._advanced(state, problem, told)
        if problem.evaluator.utilisations:
            return after
        after = self._blind(after, problem, ~jnp.isfinite(after.best.objective), _elsewhere(state.positions, problem))
        if not self.rescue:
            return after
        lowest = jnp.min(self._cost(Evaluation(told.objective, told.violation), state))
        too_weak = (after.best.violation > 0) | (lowest < after.best.objective)
        drought = jnp.where(too_weak, state.rescue.drought + 1, 0)
        factor = jnp.where(drought >= self.rescue, jnp.minimum(4 * state.rescue.factor, 1e9), state.rescue.factor)
        return after._replace(rescue=Rescue(drought % self.rescue, factor))

    def _blind(self, state: PenalisedState, problem: Problem, blind: Array, positions: Array) -> PenalisedState:
        """Until a point has worked, the agents have nothing to follow, and take these positions instead."""
        return state._replace(positions=jnp.where(blind, positions, state.positions))

    def _cost(self, evaluation: Evaluation, state: PenalisedState) -> Array:
        """The penalised costs in the iteration that the state is about to finish."""
        linear = optax.linear_schedule(self.e2_start, self.e2_end, max(self.iterations - 1, 1))
        e2 = (self.schedule or linear)(real(state.evaluations // self.population))
        return penalised(*evaluation, e1=real(self.e1) * state.rescue.factor, e2=e2)


def _elsewhere(positions: Array, problem: Problem) -> Array:
    """Each agent after a jump of its own, around the box as on a torus.

    Repeated jumps cover the box as evenly as uniform draws do, and they cost a run no random numbers.
    """
    lower, width = real(problem.lower)[None], (real(problem.upper) - real(problem.lower))[None]
    jumps = real(np.random.RandomState(0).uniform(0.1, 0.9, positions.shape))
    return lower + jnp.where(width > 0, (positions - lower + jumps * width) % width, 0)


def penalised(objective: ArrayLike, violation: ArrayLike, e1: ArrayLike = 1.0, e2: ArrayLike = 2.0) -> Array:
    """The cost W (1 + e1 v)^e2 of Eq. 20, and +inf where W or v is not finite.

    That product would reward a violation where W < 0 and ignore it where W = 0. There the cost is
    W + max(|W|, 1) ((1 + e1 v)^e2 - 1), which rises with v as well.
    """
    objective, violation = finite_or_worst(objective, violation)
    factor = jnp.exp(real(e2) * jnp.log1p(real(e1) * violation))
    cost = jnp.where(objective > 0, objective * factor, objective + jnp.maximum(-objective, 1) * (factor - 1))
    return jnp.where(jnp.isfinite(objective), cost, jnp.inf)
