"""The Mine Blast Algorithm, after Sadollah, Bahreininejad, Eskandar and Hamdi, and our repair of it."""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.agents import elite
from jaxteo.algorithms.randomness import Shapes, normal
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn
from jaxteo.algorithms.settings import STATIC
from jaxteo.precision import real
from jaxteo.problem import Problem


def directions(pieces: int) -> Array:
    """(p, 1) the cosine of each piece's angle."""
    return real(np.cos(2 * np.pi * np.arange(1, pieces + 1) / pieces))[:, None]


def shrinkage(k: Array, mu: Array, last: int, end: Array) -> Array:
    """exp(-k / alpha), with the alpha at which the factors of the blasts mu + 1 to `last` multiply to `end`."""
    return end ** (k / jnp.maximum((last - mu) * (last + mu + 1) / 2, k))


def pull(dx: Array, df: Array) -> Array:
    """The printed factor on the mine, exp(-sqrt|m / l|), from the slope m and the length l of a piece's last throw."""
    factor = jnp.exp(-jnp.sqrt(jnp.abs(df / dx) / jnp.hypot(dx, df)))
    return jnp.where(jnp.isfinite(df / dx), factor, 1)


@dataclass(frozen=True, kw_only=True)
class MBA(Rival):
    """The Mine Blast Algorithm. The best of the first agents is the mine. The penalty's settings are those of `TEO`.

    Args:
        population: The number of pieces in a blast.
        iterations: The length of a run.
        mu: The number of blasts that explore.
        end: The last distance of a throw over the range, for whole variables and catalogues.
        continuous_end: That for the other variables.
        printed: Use the equations as printed, which do not work, in place of our repair.
    """

    population: int = field(default=25, metadata=STATIC)
    iterations: int = field(default=800, metadata=STATIC)
    mu: float = 10.0
    end: float = 0.03
    continuous_end: float = 1e-4
    printed: bool = field(default=False, metadata=STATIC)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("mu", lambda mu: mu >= 0, "at least 0")
        for name in ("end", "continuous_end"):
            self._require(name, lambda end: (end > 0) & (end <= 1), "above 0 and at most 1")

    def _keeps(self) -> int:
        return 1

    def _own(self, problem: Problem) -> Array:
        """The distance of each piece's throw."""
        return jnp.tile((real(problem.upper) - real(problem.lower))[None], (self.population, 1))

    def _shapes(self, p: int, n: int) -> Shapes:
        return ((p, n),)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        mine, distance, z = elite(turn.kept, turn.agents, turn.cost_of), turn.own, normal(rand[0])
        exploring, end = turn.number <= real(self.mu), jnp.where(turn.whole, real(self.end), real(self.continuous_end))
        step = distance * jnp.where(exploring, z**2, rand[0] if self.printed else z) * directions(self.population)
        origin, explored = mine.positions, distance
        if self.printed:
            gain = turn.cost_of(turn.agents.evaluation) - turn.cost_of(turn.kept.evaluation)
            origin = origin * pull(turn.agents.positions - turn.kept.positions, gain[:, None])
            explored = distance * z**2
        shrunk = distance * shrinkage(turn.number, real(self.mu), self.iterations, end)
        return Move(origin + step, mine, jnp.where(exploring, explored, shrunk))
