"""Water Evaporation Optimization, after Kaveh and Bakhshpoori."""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
from jax import Array

from jaxteo.algorithms.agents import ascending, greedy
from jaxteo.algorithms.randomness import Shapes
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn, difference, standing
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import require_count


def monolayer(u: Array) -> Array:
    """The chance that a coordinate of a molecule of standing u evaporates from a thin layer, 0.03 to 0.61."""
    return jnp.exp(-3.5 + 3 * u)


def droplet(u: Array) -> Array:
    """That chance from a droplet, whose contact angle goes from 50 to 20 degrees: 0.59 to 0.995."""
    k = jnp.cos(jnp.radians(-50 + 30 * u))
    return (1 - k) * (2 / 3 + k**3 / 3 - k) ** (-2 / 3) / 2.6


def both_phases(positions: Array, cost: Array) -> Array:
    """The chances if the half nearer to the worst molecule are droplets, each with its standing in its own half."""
    order = ascending(jnp.sum((positions - positions[jnp.argmax(cost)][None]) ** 2, axis=1))
    near, far = jnp.split(cost[order], [len(cost) // 2])
    return jnp.zeros_like(cost).at[order].set(jnp.concatenate([droplet(standing(near)), monolayer(standing(far))]))


@dataclass(frozen=True, kw_only=True)
class WEO(Rival):
    """Water Evaporation Optimization. The penalty's settings are those of `TEO`.

    Args:
        population: The number of molecules, at least 2.
        iterations: The length of a run.
        accelerated: Whether both phases act throughout. Otherwise each has half of the run.
    """

    accelerated: bool = field(default=True, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 2)

    def _keeps(self) -> int:
        return self.population

    def _shapes(self, p: int, n: int) -> Shapes:
        return (2, p), (), (p, n)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        pairing, share, evaporates = rand
        parents, cost = greedy(turn.kept, turn.agents, turn.cost_of)
        x, u = parents.positions, standing(cost)
        chance = both_phases(x, cost) if self.accelerated else jnp.where(turn.t <= 0.5, monolayer(u), droplet(u))
        return Move(jnp.where(evaporates < chance[:, None], x + difference(x, pairing, share), x), parents, turn.own)
