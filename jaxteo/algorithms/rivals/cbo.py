"""Colliding Bodies Optimization, after Kaveh and Mahdavi."""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.agents import recall
from jaxteo.algorithms.randomness import Shapes
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import require_count


def mass_share(still: Array, moving: Array) -> Array:
    """The moving body's share of a pair's mass, which is 1 over a cost."""
    share = still / (still + moving)
    return jnp.where(jnp.isnan(share), 0.5, share)


def collide(positions: Array, cost: Array, restitution: Array, rand: Array) -> Array:
    """Sorted bodies after the worse half has run into the better. An odd one out runs into the best as well."""
    half, body = len(cost) // 2, np.arange(len(cost))
    still, moving = body % half, np.where(body < half, body + half, body)
    cost = cost - jnp.minimum(cost[0], 0)
    share = mass_share(cost[still], cost[moving])
    after = jnp.where(body < half, (1 + restitution) * share, share - restitution * (1 - share))
    return positions[still] + (2 * rand - 1) * after[:, None] * (positions[moving] - positions[still])


@dataclass(frozen=True, kw_only=True)
class CBO(Rival):
    """Colliding Bodies Optimization. The penalty's settings are those of `TEO`.

    Args:
        population: The number of bodies, at least 2.
        iterations: The length of a run.
    """

    population: int = field(default=40, metadata=STATIC)
    iterations: int = field(default=500, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 2)

    def _shapes(self, p: int, n: int) -> Shapes:
        return ((p, n),)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        bodies, cost = recall(turn.agents, turn.kept, turn.cost_of, turn.number > 1)
        return Move(collide(bodies.positions, cost, 1 - turn.t, rand[0]), bodies.at(slice(self._keeps())), turn.own)
