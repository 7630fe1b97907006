"""Cuckoo Search, after Yang and Deb. Each of its two phases is one iteration here."""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
from jax import Array

from jaxteo.algorithms.agents import greedy
from jaxteo.algorithms.randomness import Shapes, normal
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn, difference
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import require_count
from jaxteo.precision import real


def levy(u: Array, v: Array) -> Array:
    """Mantegna's step of exponent 1.5, from two normal numbers."""
    return 0.6966 * u / jnp.maximum(jnp.abs(v), 1e-9) ** (2 / 3)


def flight(nests: Array, best: Array, scale: Array, z: Array) -> Array:
    """The nests after a Lévy flight in proportion to their distance from the best, with (3, p, n) normal numbers."""
    return nests + scale * levy(z[0], z[1]) * z[2] * (nests - best[None])


@dataclass(frozen=True, kw_only=True)
class CS(Rival):
    """Cuckoo Search. The penalty's settings are those of `TEO`.

    Args:
        population: The number of nests, at least 2.
        iterations: The length of a run, in which flights and discoveries take turns.
        pa: The probability that a discovery leaves a coordinate alone.
        alpha: The scale of a flight.
    """

    population: int = field(default=7, metadata=STATIC)
    iterations: int = field(default=2857, metadata=STATIC)
    pa: float = 0.3
    alpha: float = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 2)
        self._require_probability("pa")

    def _keeps(self) -> int:
        return self.population

    def _shapes(self, p: int, n: int) -> Shapes:
        return (2, p), (), (3, p, n)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        pairing, share, each = rand
        nests, cost = greedy(turn.kept, turn.agents, turn.cost_of)
        x = nests.positions
        flown = flight(x, x[jnp.argmin(cost)], real(self.alpha), normal(each))
        discovered = jnp.where(each[0] > real(self.pa), x + difference(x, pairing, share), x)
        return Move(jnp.where(turn.number % 2 == 1, flown, discovered), nests, turn.own)
