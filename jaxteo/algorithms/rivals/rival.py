"""What the rivals share. Each has p agents in n variables, starts uniformly, and is clipped to the box."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxteo.algorithms.agents import Agents, Cost, ascending
from jaxteo.algorithms.best import Best
from jaxteo.algorithms.population import Penalised, Rescue
from jaxteo.algorithms.randomness import Shapes, draws
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem


class RivalState(NamedTuple):
    """The state of one run: the (p, n) positions to evaluate next, the agents that it keeps, and its `own` record."""

    key: Array
    positions: Array
    kept: Agents
    own: Array
    rescue: Rescue
    best: Best
    evaluations: Array


class Turn(NamedTuple):
    """What an iteration has to go by."""

    agents: Agents  # those just evaluated
    kept: Agents
    own: Array
    cost_of: Cost
    number: Array  # of the iteration, from 1
    t: Array  # the share of the iterations that is done with this one
    lower: Array  # (1, n), as are the next two
    upper: Array
    whole: Array

    def anywhere(self, rand: Array) -> Array:
        """The positions at these shares of the box."""
        return self.lower + rand * (self.upper - self.lower)


class Move(NamedTuple):
    """What an iteration leaves."""

    positions: Array
    kept: Agents
    own: Array


@dataclass(frozen=True, kw_only=True)
class Rival(Penalised[RivalState]):
    """A rival says how many agents it keeps, which uniform numbers it draws, and how it moves with them."""

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> RivalState:
        """The state before any evaluation. The point `start`, if given, is one of the agents."""
        key, positions = self._scatter(key, problem, start)
        kept = Agents.blank(jnp.tile(positions[:1], (self._keeps(), 1)))
        return RivalState(key, positions, kept, self._own(problem), Rescue.none(), Best.empty(problem), jnp.int32(0))

    def _move(self, state: RivalState, problem: Problem, evaluation: Evaluation) -> RivalState:
        key, rand = draws(state.key, self._shapes(self.population, problem.size))
        number = real(state.evaluations // self.population + 1)
        box = real(problem.lower)[None], real(problem.upper)[None], jnp.array([problem.integer])
        known = Agents(state.positions, evaluation), state.kept, state.own, partial(self._cost, state=state)
        turn = Turn(*known, number, jnp.minimum(number / self.iterations, 1), *box)
        positions, kept, own = self._next(turn, *rand)
        return state._replace(key=key, positions=jnp.clip(positions, turn.lower, turn.upper), kept=kept, own=own)

    def _keeps(self) -> int:
        return 0

    def _own(self, problem: Problem) -> Array:
        return real([])

    def _shapes(self, p: int, n: int) -> Shapes:
        """Those of the arguments of `_next`."""
        raise NotImplementedError

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        raise NotImplementedError


def standing(cost: Array) -> Array:
    """From 0 for the lowest cost to 1 for the highest finite one and beyond; 0 if those are equal."""
    finite = jnp.isfinite(cost)
    spread = jnp.max(jnp.where(finite, cost, -jnp.inf)) - cost.min()
    return jnp.where(finite, jnp.where(spread > 0, (cost - cost.min()) / spread, 0), 1)


def difference(positions: Array, pairing: Array, share: Array) -> Array:
    """One `share` of the differences between agents, in the two orders that (2, p) uniform numbers give."""
    return share * (positions[ascending(pairing[0])] - positions[ascending(pairing[1])])
