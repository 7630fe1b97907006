"""Mean-Variance Mapping Optimization, after Rueda and Erlich's entry to CEC 2016, without its local search.

It works on shares of the box, and records three numbers for each variable: a mean and two shapes.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.agents import ascending, elite
from jaxteo.algorithms.randomness import Shapes, normal
from jaxteo.algorithms.rivals.rival import Move, Rival, Turn
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import InputError, require_count
from jaxteo.precision import real
from jaxteo.problem import Problem


def statistics(archive: Array, mean: Array, shape: Array, t: Array) -> tuple[Array, Array]:
    """The next mean and shape from a sorted archive, without the values that lie close to a better one."""
    close = jnp.abs(archive[:, None] - archive[None]) < 10 ** (-2.3 - 1.3 * t)
    distinct = ~jnp.any(close & np.tri(len(archive), k=-1, dtype=bool)[..., None], axis=1)
    moved = 0.2 * mean + 0.8 * jnp.mean(archive, axis=0, where=distinct)
    variance = jnp.mean((archive - moved[None]) ** 2, axis=0, where=distinct)
    enough = distinct.sum(axis=0) >= 2
    return jnp.where(enough, moved, mean), jnp.where(enough, -jnp.log(variance), shape)


def mapping(y: Array, mean: Array, shape: Array) -> Array:
    """Takes [0, 1] to itself and 1/2 to the mean, near which it is the flatter the larger the shape is."""

    def lower_half(y: Array, a: Array) -> Array:
        b = shape / jnp.maximum(1 - a, 1e-9)
        return a * (1 - 1 / (1 + y * b) + 2 * y / (1 + b / 2))

    return jnp.where(y < 0.5, lower_half(y, mean), 1 - lower_half(1 - y, 1 - mean))


def mutated(count: Array, cursor: Array, rand: Array) -> Array:
    """Flags for so many variables: that at the cursor, and others at random."""
    return real(ascending(real(ascending(rand.at[cursor].set(-1))))) < count


@dataclass(frozen=True, kw_only=True)
class MVMO(Rival):
    """Mean-Variance Mapping Optimization. The penalty's settings are those of `TEO`.

    Args:
        population: Always 1.
        iterations: The length of a run, which makes one evaluation in each.
        archive: The number of best points that give the means and shapes, at least 2.
        mutated_start: The largest share of the variables that change at once, at the start.
        mutated_end: That share at the end, which is also the least.
        scale: The last factor on the shapes. The first is 2.
    """

    population: int = field(default=1, metadata=STATIC)
    iterations: int = field(default=20_000, metadata=STATIC)
    archive: int = field(default=6, metadata=STATIC)
    mutated_start: float = 1.0
    mutated_end: float = 1 / 1.2
    scale: float = 25.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.population != 1:
            raise InputError(f"MVMO has one agent, so its population cannot be {self.population}")
        require_count("archive", self.archive, 2)
        self._require_probability("mutated_start", "mutated_end")
        self._require("scale", lambda scale: scale > 0, "above 0")

    def _keeps(self) -> int:
        return self.archive

    def _own(self, problem: Problem) -> Array:
        return real(np.tile([[0.5], [0], [100]], problem.size))

    def _shapes(self, p: int, n: int) -> Shapes:
        return (), (5, n)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        how_many, (which, y, central, side, size) = rand
        (mean, shape, second), t, n = turn.own, turn.t, len(y)
        archive, full = elite(turn.kept, turn.agents, turn.cost_of), turn.number >= self.archive
        entered = full & (turn.cost_of(turn.agents.evaluation)[0] <= turn.cost_of(turn.kept.evaluation).max())
        shares = (archive.positions - turn.lower) / jnp.where(turn.upper > turn.lower, turn.upper - turn.lower, 1)
        mean, shape = jnp.where(entered, jnp.stack(statistics(shares, mean, shape, t)), turn.own[:2])

        first, least = n * real(self.mutated_start), n * real(self.mutated_end)
        count = jnp.round(least + how_many * (jnp.round(first - t * (first - least)) - least))
        chosen = mutated(jnp.maximum(count, 1), (-turn.number % n).astype(jnp.int32), which)

        drawn = jnp.where(central < t**2, jnp.clip(0.5 + normal(y) * ((1 - t**2) ** 2 + 0.001) / 6, 0, 1), y)
        second = jnp.where(chosen & (shape > 0), jnp.where(shape > second, second * 1.1, second / 1.1), second)
        scaled = jnp.where(side < 0.5, shape, second) * (2 + t**2 * (real(self.scale) - 2)) * (0.2 + 4 * size)
        child = jnp.where(chosen, jnp.where(shape > 0, mapping(drawn, mean, scaled), drawn), shares[0])
        return Move(turn.anywhere(jnp.where(full, child, y)[None]), archive, jnp.stack([mean, shape, second]))
