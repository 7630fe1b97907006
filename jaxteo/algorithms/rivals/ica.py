"""The Imperialist Competitive Algorithm, after Atashpaz-Gargari and Lucas.

Each agent has the label of its empire, whose imperialist is its cheapest member. An empire without members is dead.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.agents import ascending
from jaxteo.algorithms.randomness import Shapes, normal
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import require_count
from jaxteo.precision import real
from jaxteo.problem import Problem


def founded(cost: Array, empires: int, rand: Array) -> Array:
    """The first labels. The best agents found the empires, and the others are dealt out in proportion to power."""
    founders = ascending(cost)[:empires]
    weakest = cost[founders[-1]]
    shares = jnp.cumsum(weakest + 0.3 * jnp.abs(weakest) - cost[founders])
    dealt = jnp.sum(rand[:, None] * shares[-1] > shares[None, :-1], axis=1, dtype=jnp.int32)
    return dealt.at[founders].set(jnp.arange(empires, dtype=jnp.int32))


def imperialists(members: Array, cost: Array) -> Array:
    """The cheapest agent of each empire, given (empires, p) flags."""
    return jnp.argmin(jnp.where(members, cost[None], jnp.inf), axis=1)


def contest(members: Array, cost: Array, xi: Array, rand: Array) -> tuple[Array, Array]:
    """The agents that the weakest empire loses, and their winner: its worst colony, or all if that is its last."""
    size, own = members.sum(axis=1), cost[imperialists(members, cost)]
    colonies = (jnp.sum(jnp.where(members, cost[None], 0), axis=1) - own) / real(jnp.maximum(size - 1, 1))
    total = jnp.where(size > 0, own + xi * colonies, -jnp.inf)
    loser = jnp.argmax(total)
    others = (size > 0).at[loser].set(False)
    power = jnp.where(others, total[loser] - total, 0)
    winner = jnp.argmax(jnp.where(others, power / jnp.where(power.any(), power.sum(), 1) - rand, -jnp.inf))
    worst = jnp.zeros(len(cost), bool).at[jnp.argmax(jnp.where(members[loser], cost, -jnp.inf))].set(True)
    return jnp.where(size[loser] <= 2, members[loser], worst) & others.any(), winner.astype(jnp.int32)


def deviation(way: Array, z: Array, rand: Array) -> Array:
    """A move at right angles to each way, by up to its length: (2 U - 1) tan(theta), with theta within 45 degrees."""
    square = jnp.sum(way**2, axis=1, keepdims=True)
    across = z * square - way * jnp.sum(z * way, axis=1, keepdims=True)
    width = jnp.linalg.norm(across, axis=1, keepdims=True)
    unit = jnp.where(width > 1e-6 * square, across / width, 0)
    return (2 * rand[0] - 1) * jnp.tan(np.pi / 4 * (2 * rand[1] - 1)) * jnp.sqrt(square) * unit


@dataclass(frozen=True, kw_only=True)
class ICA(Rival):
    """The Imperialist Competitive Algorithm. The penalty's settings are those of `TEO`.

    Args:
        population: The number of countries. Imperialists stay put, and are evaluated again.
        iterations: The length of a run.
        empires: Their number at the start, less than the population.
        beta: A colony moves up to so many times the way to its imperialist.
        xi: The weight of the colonies' mean cost in that of their empire.
        revolution: The probability that a colony is drawn anew. It falls by 1% in each iteration.
        competition: The probability that the weakest empire loses a colony in an iteration.
        sideways: Add Kaveh and Talatahari's move across that way.
    """

    population: int = field(default=80, metadata=STATIC)
    iterations: int = field(default=250, metadata=STATIC)
    empires: int = field(default=8, metadata=STATIC)
    beta: float = 3.0
    xi: float = 0.02
    revolution: float = 0.1
    competition: float = 0.11
    sideways: bool = field(default=False, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 2)
        require_count("empires", self.empires, 1, self.population - 1)
        self._require_probability("revolution", "competition")

    def _own(self, problem: Problem) -> Array:
        """The labels."""
        return jnp.zeros(self.population, jnp.int32)

    def _shapes(self, p: int, n: int) -> Shapes:
        return (), (self.empires,), (4, p, 1), (2 + self.sideways, p, n)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        whether, luck, (dealing, revolts, *angle), (share, fresh, *across) = rand
        x = turn.agents.positions
        cost = turn.cost_of(turn.agents.evaluation)
        names = jnp.arange(self.empires, dtype=jnp.int32)
        highest = jnp.max(jnp.where(jnp.isfinite(cost), cost, 0))
        cost = jnp.minimum(cost, 2 * highest + 1)
        labels = jnp.where(turn.number == 1, founded(cost, self.empires, dealing[:, 0]), turn.own)
        lost, winner = contest(labels[None] == names[:, None], cost, real(self.xi), luck)
        labels = jnp.where(lost & (whether < real(self.competition)), winner, labels)
        ruler = imperialists(labels[None] == names[:, None], cost)[labels]
        moved = x + real(self.beta) * share * (x[ruler] - x)
        if self.sideways:
            moved += deviation(x[ruler] - x, normal(across[0]), jnp.stack(angle))
        colony = ruler != jnp.arange(self.population)
        revolt = colony[:, None] & (revolts < real(self.revolution) * 0.99**turn.number)
        return Move(jnp.where(revolt, turn.anywhere(fresh), moved), turn.kept, labels)
