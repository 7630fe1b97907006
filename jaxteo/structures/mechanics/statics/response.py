"""What every kind of analysis takes and gives. The designs are the last axis of every array, the *lanes*."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from jax import Array

from jaxteo.structures.mechanics.assembly.beam_element import Term
from jaxteo.structures.mechanics.assembly.stiffness_matrix import System
from jaxteo.structures.sections.section import Section

# What an analysis is for. Only the second is sure to have derivatives. The last two iterate to round-off, and the last
# gives each load case its own matrix.
Purpose = Literal["search", "derivatives", "final", "case by case"]


class Bars(NamedTuple):
    """The geometry of some designs of a truss with shape variables."""

    length: Array  # (m, lanes)
    direction: Array  # (axes, m, lanes)


class Design(NamedTuple):
    """Some designs: the sections of their groups, each (groups, lanes), and with shape variables their bars."""

    sections: Section
    bars: Bars | None = None


class Bending(NamedTuple):
    """What settles the line of each member in one plane (see `beam_element`), each (m, cases, lanes)."""

    start: Array  # the moment there
    end: Array
    slope: Array  # Y' at the start
    shear: Array  # the slope of the moment at the start, by the share of the length
    q: Term = None


class Response(NamedTuple):
    """What an analysis gives.

    Attributes:
        displacements: (unknowns, cases, lanes).
        strains: The amplitude of each mode, (m, cases, lanes) like those that follow.
        axial: The mean tension.
        bending: One for each plane of a frame.
        linear_axial: The mean tension by first-order analysis.
        swaying_axial: Beyond first order, the tension that acted on the turns of the chords.
        stable: In second order, (cases, lanes) whether there is a stable equilibrium. If not, all is of first order.
        linear_bending: In second order, the `bending` of first order.
        left: With an imperfection, (1, cases, lanes) the share of every stiffness that the analysis had.
        bending_left: Likewise of each member's bending stiffness.
        linear_displacements: Of a truss in its deformed shape, those of first order.
    """

    displacements: Array
    strains: list[Array]
    axial: Array
    bending: list[Bending]
    linear_axial: Array
    swaying_axial: Term = None
    stable: Term = None
    linear_bending: Sequence[Bending] = ()
    left: Term = None
    bending_left: Term = None
    linear_displacements: Term = None


class Method(Protocol):
    """A kind of analysis. A model's own is chosen once, when the model is built.

    Attributes:
        system: The elastic stiffness matrix.
        may_fail: Whether a design can lack an equilibrium. If so, a response says which are `stable`.
        shares_factor: Whether load cases that have different matrices share one factorisation.
        matrices: How many different matrices one design has.
        numbers_per_member: Roughly how many numbers it holds for each member in each load case.
    """

    system: System
    may_fail: bool
    shares_factor: bool
    matrices: int
    numbers_per_member: int

    def design(self, sections: Section, shape: Array) -> Design:
        """The designs with these sections, at (variables, lanes) values of any shape variables."""

    def lengths(self, design: Design) -> Array:
        """The lengths of the members, (m, 1 or lanes)."""

    def parameters(self, design: Design) -> Array:
        """The parameters of `system`."""

    def respond(self, solver: str, design: Design, purpose: Purpose = "search") -> Response:
        """Analyses designs with the solver of that name."""
