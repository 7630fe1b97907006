"""From a response to what a standard checks: the forces of each member, its lengths, and its moment gradients."""

from collections.abc import Sequence
from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.solvers.lanes import Largest, take
from jaxteo.structures.checks.members.check_lengths import Lengths
from jaxteo.structures.checks.members.flanges import FlangeSegments
from jaxteo.structures.checks.members.segments import Segments, Straightened
from jaxteo.structures.checks.sheet import largest
from jaxteo.structures.checks.standards.terms import Actions, Standard, Stations, Warping
from jaxteo.structures.mechanics.statics.curves import MOMENT, SHEAR, Curve, highest, summits, summits_of_sum
from jaxteo.structures.mechanics.statics.diagrams import Candidates, Diagrams
from jaxteo.structures.mechanics.statics.first_order import Analysis, each
from jaxteo.structures.mechanics.statics.response import Response
from jaxteo.structures.model.runs import Runs, numbered
from jaxteo.structures.sections.section import Section

T = TypeVar("T")
GRID = np.linspace(0, 1, 5)  # the stations of a stretch, besides the one of its largest moment
LONGEST = 20  # the largest factor K from a critical factor, which a member with next to no force would pass
SWAYING = 0.9  # the least Cm of a member that is checked over more than its length


class ActionFinder:
    """The constant tables of one structure under a standard."""

    def __init__(
        self, standard: Standard, analysis: Analysis, runs: Runs | None, lengths: Lengths, bowed: bool
    ) -> None:
        """`bowed` says that the analysis is of second order."""
        self._standard, self._analysis, self.lengths = standard, analysis, lengths
        self._whole: list[Segments] = []
        self._straightened: list[Straightened] = []
        self.width = 1  # the most segments or stations of a member
        if runs:
            self._flanges = FlangeSegments(standard, analysis, runs, lengths)
            self._whole = [Segments(analysis, own, plane) for plane, own in enumerate(runs.braced)]
            stations = (len(GRID) + 1) * len(analysis.stretches.of_members) * standard.by_stations
            self.width = max(self._flanges.count, stations)
        if runs and analysis.layout.planes > 1:
            self._twisting = numbered(runs.twisting)
            self._reach = np.max(
                [[run.length / (2 - run.cantilever) for run in own] for own in (runs.twisting, runs.spans[0])], axis=0
            )
        if runs and bowed and standard.by_stations:
            self._straightened = [Straightened(analysis.layout, own, plane) for plane, own in enumerate(runs.braced)]

    def __call__(
        self, response: Response, members: Section, axial: Candidates, inverse_factor: Array | None
    ) -> Actions:
        """Takes the extremes of the tension in each run, and 1 over the (cases, lanes) critical factors if needed."""
        compression, tension = (jnp.maximum(largest([sign * force for force in axial]), 0) for sign in (-1, 1))
        lengths = [self._length(plane, members, compression, inverse_factor) for plane in (0, 1)]
        found = Actions(compression[None], tension[None], self._by_axis(lengths, swapped=True))  # type: ignore[arg-type]
        if not self._whole:
            return found
        diagrams, planes = Diagrams(self._analysis, response, members), range(len(self._whole))
        shears = self._by_axis([largest(list(map(jnp.abs, diagrams.shears(plane)))) for plane in planes])
        torque = self._analysis.torque(response, members)
        found = self._with_moments(found, response, members, lengths)._replace(shears=shears)
        if torque is not None:
            of_run = take(Largest(self._twisting)(jnp.abs(torque)), self._twisting)
            found = found._replace(torque=torque[None], warping=Warping(of_run[None], each(self._reach)[None]))
        return found._replace(stations=self._stations(diagrams, members)) if self._standard.by_stations else found

    def _length(self, plane: int, members: Section, compression: Array, inverse_factor: Array | None) -> Array:
        """The one at which the member buckles alone under the force that it has when the frame does."""
        known, wanted, run = (
            each(values[plane]) for values in (self.lengths.buckling, self.lengths.from_factor, self.lengths.runs)
        )
        if not self.lengths.from_factor[plane].any():
            return known
        assert inverse_factor is not None
        stiffness = np.pi**2 * each(self._analysis.layout.E) * members.inertias[plane] * inverse_factor[None]
        found = jnp.sqrt(stiffness / jnp.maximum(compression, stiffness / (LONGEST * run) ** 2))
        return jnp.where((wanted > 0) & (compression > 0), found, known)

    def _with_moments(self, found: Actions, response: Response, members: Section, lengths: list[Array]) -> Actions:
        if self._straightened:
            pairs = zip(self._straightened, response.linear_bending, response.bending)
            response = response._replace(bending=[straighten(linear, bowed) for straighten, linear, bowed in pairs])
        diagrams, peaks, uniform = Diagrams(self._analysis, response, members), [], []
        curves = [diagrams.bending(plane) for plane in range(len(self._whole))]
        tops = list(map(summits, curves))
        for plane, (whole, curve, top) in enumerate(zip(self._whole, curves, tops)):
            diagram = whole.diagram(curve, top)
            peaks.append(whole.spread(diagram.peak)[0])
            if (factor := whole.earned(self._standard.gradient(diagram)).uniform) is not None:
                uniform.append(self._uniform(whole.spread(factor)[0], plane, lengths[plane]))
        strong, gradient, unbraced = self._flanges(curves[0], tops[0])
        upright, weak = self._by_axis(peaks)
        moments = None if upright is None else strong * each(~self.lengths.turned)[None], weak
        if (
            moments[0] is not None
            and members.profile
            and members.profile.open
            and members.profile.open.has_stem is not False
        ):
            found = found._replace(sides=self._flanges.sides(curves[0], tops[0], moments[0]))
        found = found._replace(moments=moments, gradient=gradient, unbraced=unbraced)
        return found._replace(uniform=self._by_axis(uniform, swapped=True))

    def _uniform(self, factor: Array, plane: int, length: Array) -> Array:
        """Cm of a run holds for buckling over its length. Braces that the analysis lacks leave its diagram unknown."""
        run = self.lengths.runs[plane]
        if plane:
            factor = jnp.where(jnp.abs(each(self.lengths.unbraced / run) - 1) > 0.01, 1, factor)
        return jnp.where(length > 1.01 * each(run), jnp.maximum(factor, SWAYING), factor)

    def _stations(self, diagrams: Diagrams, members: Section) -> Stations:
        stretches = self._analysis.stretches
        shape = (len(self._analysis.layout.length), self._analysis.cases, members.area.shape[-1])
        curves = [diagrams.bending(plane) for plane in range(len(self._whole))]
        weighed = [curve.scaled(stretches.spread(1 / modulus)) for curve, modulus in zip(curves, members.moduli)]
        top, grid = highest(summits_of_sum(weighed)), real(GRID[:, None, None, None]) * curves[0].size[None]
        t = jnp.concatenate([jnp.broadcast_to(grid, (len(GRID), *top.shape)), top[None]])

        def along(curve: Curve, order: int) -> Array:
            values = jnp.broadcast_to(curve.at_several(t, order), t.shape)
            if stretches.cut:
                values = jnp.moveaxis(take(jnp.moveaxis(values, 0, 1), stretches.of_members), 2, 1).reshape(-1, *shape)
            return values

        length = each(self._analysis.layout.length)[None]
        moments, shears = [along(curve, MOMENT) for curve in curves], [along(curve, SHEAR) / length for curve in curves]
        return Stations(along(diagrams.tension(), MOMENT), self._by_axis(moments), self._by_axis(shears))

    def _by_axis(self, values: Sequence[Array], swapped: bool = False) -> tuple[Array | None, Array | None]:
        """Values of the planes as those of the section's axes, with a first axis added where they lack it.

        A lone force goes to one axis, and the other gets 0. What is `swapped` describes a plane, and is never 0.
        """
        values, turned = [value[None] if value.ndim == 3 else value for value in values], self.lengths.turned
        first, second = (*values, None, None)[:2]
        if first is None or not turned.any():
            return first, second
        other = second if second is not None else jnp.full_like(first, swapped)
        mask = turned[None, :, None, None]
        return None if turned.all() and second is None else jnp.where(mask, other, first), jnp.where(mask, first, other)
