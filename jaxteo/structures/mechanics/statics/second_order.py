"""Second-order analysis with stability functions, one element a member, and a matrix for each load case."""

from typing import NamedTuple, Protocol, TypeVar

import jax.numpy as jnp
from jax import Array, lax
from scipy.sparse import vstack

from jaxteo import solvers
from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap, add_up, stored
from jaxteo.structures.mechanics.assembly import beam_element
from jaxteo.structures.mechanics.assembly.beam_element import Term
from jaxteo.structures.mechanics.assembly.stiffness_matrix import System
from jaxteo.structures.mechanics.statics.first_order import Analysis, Loads, each
from jaxteo.structures.mechanics.statics.response import Bending, Design, Response
from jaxteo.structures.sections.section import Section

T = TypeVar("T", Array, Term)


class Effort(NamedTuple):
    """How far to iterate. On a usual frame, each solve leaves about a hundredth of the error."""

    solves: int  # after the linear one
    unsettled: float  # if the last still changes the axial forces by this share, no equilibrium is in reach


SEARCH, FINAL = Effort(3, 1e-2), Effort(12, 1e-4)


class Yielding(Protocol):
    """What knows how far yielding softens the members."""

    def tangent(self, members: Section, axial: Array) -> Term:
        """The share of their bending stiffness that members have left under these tensions, if not all."""


class _Plane(NamedTuple):
    """The members in one plane under their axial forces."""

    q: Array
    whole: beam_element.Powers
    sag: Array  # Y at the end, from the loads alone
    element: beam_element.Element
    stiffnesses: list[Array]  # of the two modes
    stresses: list[Array]  # in them, from the loads, while the nodes do not turn
    stable: Array


class SecondOrder:
    """Solves again and again with the axial forces of the solve before. A member's is its mean."""

    may_fail = True

    def __init__(self, analysis: Analysis, yielding: Yielding) -> None:
        self._analysis, self._yielding, geometry = analysis, yielding, analysis.geometry
        self.system, self.matrices, self.numbers_per_member = analysis.system, analysis.cases, 40 * geometry.planes
        shapes = analysis.shapes + list(map(geometry.of_unknowns, geometry.sways))
        self._tangent = System([*shapes, analysis.springs], None)
        self._imposed = analysis.imposed + list(map(analysis.settled, geometry.sways))
        bending = range(1, 1 + 2 * geometry.planes)  # the modes that loads within members strain
        self._stressed = [mode for mode, imposed in enumerate(self._imposed) if mode in bending or imposed is not None]
        self._back = RowMap(vstack([shapes[mode] for mode in self._stressed]).T)
        self._lever_loads = Loads(analysis, *analysis.lever_loads, settling=False)

    def design(self, sections: Section, shape: Array) -> Design:
        return self._analysis.design(sections, shape)

    def lengths(self, design: Design) -> Array:
        return self._analysis.lengths(design)

    def parameters(self, design: Design) -> Array:
        return self._analysis.parameters(design)

    def respond(self, solver: str, design: Design, final: bool = False) -> Response:
        """It starts from the first-order response, which knows no imperfection."""
        analysis, section, effort, tangent = (
            self._analysis,
            design.sections,
            FINAL if final else SEARCH,
            self._yielding.tangent,
        )
        linear, members = analysis.respond(solver, design), analysis.of_members(section)
        lever_loads, left = self._lever_loads(analysis.parameters(design), section.mass), None
        if analysis.notional:
            lever_loads += analysis.notional(section.mass)
            left = real(analysis.left)

        def tension(u: Array, left: Term) -> Array:
            return _times(members.area, left) * each(analysis.geometry.root) * analysis.strains(u)[0]

        def acting(u: Array) -> Array:
            return _times(tension(u, left), None if analysis.bends is None else real(analysis.bends))

        def again(state: tuple[Array, Array, Array], _: None) -> tuple[tuple[Array, Array, Array], None]:
            axial = acting(state[0])
            reduced = _reduced(members, left, _times(left, tangent(members, axial)))
            u, stable = self._solve(solver, reduced, axial, lever_loads, left)
            stable &= state[2]
            return (jnp.where(stable[None], u, linear.displacements), axial, stable), None

        guess = linear.displacements if left is None else linear.displacements / left
        start = guess, linear.axial, jnp.ones(linear.axial.shape[1:], bool)
        (u, swaying, stable), _ = lax.scan(again, start, length=effort.solves)
        stable &= self._settled(members, swaying, acting(u), effort.unsettled)
        u, swaying = jnp.where(stable[None], u, linear.displacements), jnp.where(stable[None], swaying, 0)
        left = None if left is None else jnp.where(stable[None], left, 1)
        bending_left, strains = _times(left, tangent(members, swaying)), analysis.strains(u)
        reduced = _reduced(members, left, bending_left)
        bending = stored([self._bending(plane, reduced, swaying, strains) for plane in range(analysis.geometry.planes)])
        return Response(
            u, strains, tension(u, left), bending, linear.axial, swaying, stable, linear.bending, left, bending_left
        )

    def _solve(
        self, solver: str, members: Section, axial: Array, lever_loads: Array, left: Term
    ) -> tuple[Array, Array]:
        analysis, layout = self._analysis, self._analysis.layout
        planes = [self._plane(plane, members, axial) for plane in range(analysis.geometry.planes)]
        twisting = [] if members.torsion is None else [members.torsion]
        swaying = [axial * each(layout.length**2 / layout.E)] * len(planes)
        stiffnesses = [members.area, *(k for plane in planes for k in plane.stiffnesses), *twisting, *swaying]
        stresses = [jnp.zeros_like(axial)] * len(stiffnesses)
        stresses[1 : 1 + 2 * len(planes)] = [stress for plane in planes for stress in plane.stresses]
        for mode, imposed in enumerate(self._imposed):
            stresses[mode] += 0 if imposed is None else stiffnesses[mode] * real(imposed)
        loads = lever_loads - self._back(jnp.concatenate([stresses[mode] for mode in self._stressed]))
        springs = _times(jnp.ones((analysis.spring_count, *axial.shape[1:]), axial.dtype), left)
        parameters = jnp.concatenate([*(jnp.broadcast_to(k, axial.shape) for k in stiffnesses), springs])
        # Each load case of each design is a lane of its own.
        u, definite = solvers.solve_if_definite(
            self._tangent.solver(solver),
            self._tangent,
            parameters.reshape(len(parameters), -1),
            loads.reshape(len(loads), 1, -1),
        )
        stable = jnp.all(jnp.stack([definite.reshape(axial.shape[1:]), *(plane.stable for plane in planes)]), axis=0)
        return u.reshape(loads.shape), stable

    def _plane(self, plane: int, members: Section, axial: Array) -> _Plane:
        analysis, layout = self._analysis, self._analysis.layout
        hinged, inertia = layout.hinged[plane], members.inertias[plane]
        q, below_limit = beam_element.admitted(axial * each(-(layout.length**2) / layout.E) / inertia, hinged)
        whole = beam_element.Powers(real(1), q)
        loaded = analysis.stretches.loaded_ends(1 + plane, members.mass, q, whole)
        element = beam_element.Element.of(whole, loaded)
        (start, end), unmixing = element.end_moments(hinged), analysis.geometry.unmixing[plane]
        stresses = [each(unmixing[:, 1, k]) * end - each(unmixing[:, 0, k]) * start for k in (0, 1)]
        stiffnesses = [inertia * share for share in element.stiffnesses(hinged)]
        return _Plane(q, whole, loaded[0], element, stiffnesses, stresses, below_limit.all(axis=0))

    def _bending(self, plane: int, members: Section, axial: Array, strains: list[Array]) -> Bending:
        analysis, layout = self._analysis, self._analysis.layout
        own, strains = self._plane(plane, members, axial), strains[1 + 2 * plane : 3 + 2 * plane]
        start, end = analysis.moments(plane, [k * e + s for k, e, s in zip(own.stiffnesses, strains, own.stresses)])
        unmixing = analysis.geometry.unmixing[plane] * (layout.E / layout.length)[:, None, None]
        first, second = (
            members.inertias[plane] * add_up([each(unmixing[:, end, k]) * strains[k] for k in (0, 1)]) for end in (0, 1)
        )
        slope = own.element.first_slope(layout.hinged[plane], (first, second))
        # The end moments alone would leave the line open at q = pi^2, which a restrained member can pass.
        shear = -(slope + start * own.whole[2] + own.sag) / own.whole[3]
        return Bending(start, end, slope, shear, own.q)

    def _settled(self, members: Section, before: Array, after: Array, share: float) -> Array:
        """Whether the forces that matter to the members' stiffness have stopped changing."""
        layout = self._analysis.layout
        euler = jnp.minimum(members.inertias[0], members.inertias[-1]) * each(layout.E / layout.length**2)
        return jnp.all(jnp.abs(after - before) <= share * (jnp.abs(after).max(axis=0)[None] + euler / 10), axis=0)


def _times(values: T, factor: Term) -> T:
    return values if values is None or factor is None else values * factor


def _reduced(members: Section, left: Term, bending_left: Term) -> Section:
    """The members with these shares of their stiffnesses."""
    shares = {"area": left, "torsion": left, "inertia": bending_left, "weak_inertia": bending_left}
    return members._replace(**{name: _times(getattr(members, name), share) for name, share in shares.items()})
