"""Enhanced Colliding Bodies Optimization, after Kaveh and Ilchi Ghazaan."""

from __future__ import annotations

from dataclasses import dataclass, field

from jax import Array

from jaxteo.algorithms.agents import redraw
from jaxteo.algorithms.randomness import Shapes
from jaxteo.algorithms.rivals.cbo import CBO
from jaxteo.algorithms.rivals.rival import Move, Turn
from jaxteo.algorithms.settings import STATIC
from jaxteo.errors import require_count
from jaxteo.precision import real


@dataclass(frozen=True, kw_only=True)
class ECBO(CBO):
    """`CBO` with a memory of the best bodies, and a random escape. The penalty's settings are those of `TEO`.

    Args:
        population: The number of bodies, at least 2.
        iterations: The length of a run.
        memory: The size of the memory, less than the population.
        pro: The probability that a body redraws one coordinate.
    """

    memory: int = field(default=4, metadata=STATIC)
    pro: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("memory", self.memory, 0, self.population - 1)
        self._require_probability("pro")

    def _keeps(self) -> int:
        return self.memory

    def _shapes(self, p: int, n: int) -> Shapes:
        return (p, n), (3, p, 1)

    def _next(self, turn: Turn, /, *rand: Array) -> Move:
        moved, (whether, which, value) = super()._next(turn, rand[0]), rand[1]
        return moved._replace(positions=redraw(moved.positions, turn.anywhere(value), whether < real(self.pro), which))
