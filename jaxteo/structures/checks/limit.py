"""The one shape of every limit. A model's limits are one list, which the search and the verdict both go through."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from jax import Array

from jaxteo.structures.checks.rules import Demand
from jaxteo.structures.checks.situations import Situations
from jaxteo.structures.mechanics.buckling.exact import Critical
from jaxteo.structures.mechanics.buckling.giving_way import GivingWay
from jaxteo.structures.mechanics.statics.response import Design, Response
from jaxteo.structures.mechanics.vibration.exact import Modes
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.schema import Model

TOLERANCE = 1e-9  # a utilisation may pass 1 by this much, which is round-off
UNSTABLE = 1000.0  # the utilisation of a load case that has no stable equilibrium
NO_CASE = "none"  # the load case of a finding that has none


class Finding(NamedTuple):
    """A utilisation with its kind of limit, its member or nodes, and its load case."""

    utilisation: float
    limit: str
    where: str
    case: str

    @property
    def holds(self) -> bool:
        """Whether the limit is met."""
        return self.utilisation - 1 <= TOLERANCE


class State(NamedTuple):
    """Some designs after their analysis, which is all that a limit may read during a search.

    Attributes:
        solver: The name of the solver, for a limit that needs a factorisation of its own.
        tolerance: How far a utilisation may pass 1.
        buckling: The utilisations of the lowest buckling modes, if the members' lengths needed them.
    """

    solver: str
    tolerance: float
    design: Design
    response: Response
    demand: Demand
    buckling: Array | None = None


class Verified(Protocol):
    """The final analysis of one design, in NumPy arrays, which is all that a limit may read for its findings."""

    model: Model
    layout: Layout
    situations: Situations
    response: Response

    @property
    def modes(self) -> Modes:
        """The lowest natural modes."""

    @property
    def overall(self) -> GivingWay:
        """Its overall stability under its standard."""

    def ratios_of(self, limit: "Limit") -> np.ndarray:
        """The (rows,) utilisations of a limit that has no second opinion."""

    def critical(self, case: int) -> Critical:
        """The critical factor of a load case, and its mode."""

    def critical_factors(self) -> np.ndarray:
        """The critical factors of all load cases."""

    def buckling_below(self, factor: float) -> list[int]:
        """The load cases whose critical factor is below this one."""


class Rows(NamedTuple):
    """The rows of utilisations that a limit has in a search.

    Attributes:
        owner: (rows,) the group whose member each row checks, or -1.
        counted: (rows,) whether the violation sums a row. The others come last, and only guide a local model.
        local: (rows,) whether each group can meet a row by itself, while the forces stay as they are.
        modal: (rows,) whether a row belongs to a mode of buckling or of vibration.
    """

    owner: np.ndarray
    counted: np.ndarray
    local: np.ndarray
    modal: np.ndarray

    @classmethod
    def shared(cls, counted: int, guiding: int = 0, modal: bool = False) -> "Rows":
        """Rows that belong to no one group."""
        place = np.arange(counted + guiding)
        return cls(np.full(len(place), -1, np.int32), place < counted, place < 0, np.full(len(place), modal))


class Limit(ABC):
    """One kind of limit of a model.

    Attributes:
        rows: Its rows in a search.
        second_opinion: Whether the final check finds its utilisations in another way than a search does.
    """

    rows: Rows
    second_opinion = False

    @abstractmethod
    def utilisations(self, state: State, detailed: bool) -> Array:
        """The (rows, lanes) utilisations. Unless they are `detailed`, they may lack derivatives and guiding rows."""

    @abstractmethod
    def findings(self, found: Verified) -> Iterator[Finding]:
        """The findings of the final check. They include the largest utilisation of each kind."""

    def confirmed(self, found: Verified) -> np.ndarray:
        """The utilisations of the final check. Some that hold may be left out."""
        return found.ratios_of(self)
