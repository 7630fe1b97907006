"""Charged System Search, after Kaveh and Talatahari. All particles move at once."""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.agents import elite
from jaxteo.algorithms.randomness import Shapes
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn, standing
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import require_count
from jaxteo.precision import real
from jaxteo.problem import Problem

FROM_MEMORY, ADJUSTED, PITCH = 0.95, 0.1, 0.01  # two probabilities, and a continuous adjustment over the range


def separation(x: Array, best: Array) -> Array:
    """(p, p) the distance within each pair, over that from its middle to the best particle."""
    apart = jnp.linalg.norm(x[:, None] - x[None], axis=2)
    return apart / (jnp.linalg.norm((x[:, None] + x[None]) / 2 - best[None, None], axis=2) + 1e-10)


def force(x: Array, cost: Array, a: Array) -> Array:
    """(p, n) the pull of all better particles, which are charged spheres of radius a."""
    r, charge = separation(x, x[jnp.argmin(cost)]), 1 - standing(cost)
    pull = jnp.where(cost[:, None] < cost[None], charge[:, None] * jnp.where(r < a, r / a**3, 1 / r**2), 0)
    return jnp.sum(pull[..., None] * (x[:, None] - x[None]), axis=0)


def harmony(turn: Turn, memory: Array, rand: Array) -> Array:
    """(p, n) values for coordinates outside the box: mostly from the memory, at times a step beside, or else anew."""
    whether, which = rand
    copied = jnp.take_along_axis(memory, (which * len(memory)).astype(jnp.int32), axis=0, mode="clip")
    pitch, moves = jnp.where(turn.whole, 1, PITCH * (turn.upper - turn.lower)), FROM_MEMORY * ADJUSTED
    beside = jnp.where(whether < moves / 2, -pitch, jnp.where(whether < moves, pitch, 0))
    return jnp.where(whether < FROM_MEMORY, copied + beside, turn.anywhere(which))


@dataclass(frozen=True, kw_only=True)
class CSS(Rival):
    """Charged System Search. The penalty's settings are those of `TEO`.

    Args:
        population: The number of particles, at least 2. The memory holds a quarter as many.
        iterations: The length of a run.
        a: The radius of a particle.
        ka: The factor on the force, which doubles during the run.
        kv: The factor on the velocity, which fades to nothing.
    """

    population: int = field(default=20, metadata=STATIC)
    iterations: int = field(default=1000, metadata=STATIC)
    a: float = 1.0
    ka: float = 0.5
    kv: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 2)
        self._require("a", lambda a: a > 0, "above 0")

    def _keeps(self) -> int:
        return max(self.population // 4, 1)

    def _own(self, problem: Problem) -> Array:
        """The velocities."""
        return real(np.zeros((self.population, problem.size)))

    def _shapes(self, p: int, n: int) -> Shapes:
        return (2, p, 1), (2, p, n)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        (of_force, of_velocity), repairs = rand
        x, memory = turn.agents.positions, elite(turn.kept, turn.agents, turn.cost_of)
        pulled = real(self.ka) * (1 + turn.t) * force(x, turn.cost_of(turn.agents.evaluation), real(self.a))
        moved = x + of_force * pulled + of_velocity * real(self.kv) * (1 - turn.t) * turn.own
        inside = (moved >= turn.lower) & (moved <= turn.upper)
        moved = jnp.where(inside, moved, harmony(turn, memory.positions, repairs)).clip(turn.lower, turn.upper)
        return Move(moved, memory, moved - x)
