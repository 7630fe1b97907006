"""Thermal Exchange Optimization and its improved form.

Equation numbers are those of Kaveh, Dadras and Bakhshpoori (2018). docs/algorithm.md gives the reading
of each point that the paper leaves open. There are p agents and n variables.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxteo.algorithms.agents import Agents, recall, redraw
from jaxteo.algorithms.best import Best
from jaxteo.algorithms.population import Penalised, Rescue
from jaxteo.algorithms.randomness import uniform
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import InputError, require_count
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem


class ThermalState(NamedTuple):
    """The state of one run: the (p, n) positions to evaluate next, and the thermal memory."""

    key: Array
    positions: Array
    memory: Agents
    rescue: Rescue
    best: Best
    evaluations: Array


class Draws(NamedTuple):
    """The uniform random numbers of one iteration."""

    disturb: Array  # (p, n), Eq. 8
    exchange: Array  # (p, n), Eq. 19
    whether: Array  # (p, 1), Eq. 10, as are the next two
    which: Array
    value: Array


def disturb(environment: Array, c1: Array, c2: Array, t: Array, rand: Array) -> Array:
    """Eq. 8: scales the environment at random, less so as t nears 1."""
    return (1 - (c1 + c2 * (1 - t)) * rand) * environment


def beta_from_cost(cost: Array) -> Array:
    """Eq. 6: each cost over the worst. Costs that are not all positive are measured from the lowest."""
    finite = jnp.isfinite(cost)
    origin = jnp.minimum(cost.min(), 0)
    worst = jnp.max(jnp.where(finite, cost, origin)) - origin
    return jnp.where(finite & (worst > 0), (cost - origin) / worst, 1)


def warped_time(progress: Array, z: Array) -> Array:
    """Eq. 11, where `progress` is the share of the iterations that is done."""
    return progress**z


def beta_from_rank(population: int, z: Array) -> Array:
    """Eq. 12, for agents sorted from best to worst."""
    return (jnp.arange(1, population + 1, dtype=z.dtype) / population) ** z


def cool(old: Array, environment: Array, beta: Array, t: Array) -> Array:
    """Eq. 9: Newton's law of cooling."""
    return environment + (old - environment) * jnp.exp(-beta * t)


def exchange(old: Array, environment: Array, beta: Array, t: Array, towards: Array, rand: Array) -> Array:
    """Eq. 19: moves towards the environment where `towards` is 1, and away where it is -1."""
    return environment + (old - environment) * (1 - towards * rand * beta * t)


@dataclass(frozen=True, kw_only=True)
class TEO(Penalised[ThermalState]):
    """Thermal Exchange Optimization. The defaults are the paper's settings for structures.

    Args:
        population: The number of agents, at least 2.
        iterations: The length of a run, which evaluates every agent once in each iteration.
        c1: The lasting part of the disturbance in Eq. 8.
        c2: The part of it that fades during the run.
        pro: The probability that an agent redraws one coordinate.
        memory: The size of the thermal memory, less than the population.
        e1: The factor on the violation in the penalty of Eq. 20.
        e2_start: The penalty's exponent in the first iteration.
        e2_end: That exponent in the last iteration.
        schedule: An optax schedule for the exponent, in place of the straight line between those two.
        rescue: On a user's own `Problem`, e1 grows fourfold after so many iterations in a row whose
            lowest penalised cost is below that of every feasible point so far. 0 turns that off. A structure
            always has Eq. 20 as published.
    """

    c1: float = -0.25
    c2: float = 1.0
    pro: float = 0.3
    memory: int = field(default=4, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 2)
        require_count("memory", self.memory, 0)
        self._require_probability("pro")
        if self.memory >= self.population:
            raise InputError(f"memory ({self.memory}) must be smaller than the population ({self.population})")

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> ThermalState:
        """The state before any evaluation. The point `start`, if given, is one of the agents."""
        key, positions = self._scatter(key, problem, start)
        memory = Agents.blank(positions[: self.memory])
        return ThermalState(key, positions, memory, Rescue.none(), Best.empty(problem), jnp.int32(0))

    def _move(self, state: ThermalState, problem: Problem, evaluation: Evaluation) -> ThermalState:
        cost_of = partial(self._cost, state=state)
        agents, cost = recall(Agents(state.positions, evaluation), state.memory, cost_of, state.evaluations > 0)
        key, draws = self._draw(state.key, problem.size)
        t = self._time(jnp.minimum(real(state.evaluations // self.population + 1) / self.iterations, 1))
        partner = (jnp.arange(self.population) + self.population // 2) % self.population
        environment = disturb(agents.positions[partner], real(self.c1), real(self.c2), t, draws.disturb)
        moved = self._update(agents.positions, environment, cost[:, None], cost[partner, None], t, draws)
        lower, upper = real(problem.lower)[None], real(problem.upper)[None]
        moved = redraw(
            moved, lower + draws.value * (upper - lower), draws.whether < real(self.pro), draws.which
        )  # Eq. 10
        moved = jnp.clip(moved, lower, upper)  # fly-back
        return state._replace(key=key, positions=moved, memory=agents.at(slice(self.memory)))

    def _draw(self, key: Array, n: int) -> tuple[Array, Draws]:
        key, rand = uniform(key, (self.population, 2 * n + 3))
        return key, Draws(*jnp.split(rand, [n, 2 * n, 2 * n + 1, 2 * n + 2], axis=1))

    def _time(self, progress: Array) -> Array:
        """Eq. 7."""
        return progress

    def _update(self, old: Array, environment: Array, cost: Array, other: Array, t: Array, draws: Draws) -> Array:
        return cool(old, environment, beta_from_cost(cost), t)


@dataclass(frozen=True, kw_only=True)
class ITEO(TEO):
    """Improved Thermal Exchange Optimization. The defaults are the paper's settings for structures.

    Args:
        population: The number of agents, at least 2.
        iterations: The length of a run, which evaluates every agent once in each iteration.
        c1, c2: The lasting and the fading part of the disturbance in Eq. 8.
        pro: The probability that an agent redraws one coordinate.
        memory: The size of the thermal memory, less than the population.
        e1, e2_start, e2_end, schedule, rescue: The penalty of Eq. 20, as in `TEO`.
        z: The exponent of time and rank in Eqs. 11 and 12, above 0 and at most 1.
        printed_sign: Use Eq. 19 as printed, which moves away from a better partner. By default an agent
            moves towards a better partner and away from a worse one, as the paper's text says.
    """

    z: float = 0.5
    printed_sign: bool = field(default=False, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("z", lambda z: (z > 0) & (z <= 1), "above 0 and at most 1")

    def _time(self, progress: Array) -> Array:
        return warped_time(progress, real(self.z))

    def _update(self, old: Array, environment: Array, cost: Array, other: Array, t: Array, draws: Draws) -> Array:
        towards = real(other < cost) - real(other > cost)  # not sign(cost - other): both may be infinite
        beta = beta_from_rank(self.population, real(self.z))[:, None]
        return exchange(old, environment, beta, t, -towards if self.printed_sign else towards, draws.exchange)
