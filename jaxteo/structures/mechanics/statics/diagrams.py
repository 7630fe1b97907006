"""Forces and deflections along the members, and their extremes."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.precision import real
from jaxteo.solvers.lanes import add_up, computed_once, take
from jaxteo.structures.mechanics.assembly.beam_element import Powers, Term
from jaxteo.structures.mechanics.loads.member_loads import Stretches, plus
from jaxteo.structures.mechanics.statics.first_order import Analysis, each
from jaxteo.structures.mechanics.statics.response import Response
from jaxteo.structures.sections.section import Section

DEFLECTION, MOMENT, SHEAR = 0, 2, 3  # derivatives of a line
Candidates = tuple[Array, ...]  # signed values, each (m, cases, lanes), among which are the largest and the least


class Curve(NamedTuple):
    """The line of `beam` on each stretch: its six coefficients at the stretch's start, and q."""

    line: Sequence[Term]
    q: Term = None

    def at(self, t: Array, order: int) -> Array:
        """A derivative at the distances t from the starts, as shares of the members' lengths."""
        return Powers(t, self.q).derivative(self.line, order)

    def scaled(self, factor: Array) -> "Curve":
        """The same line times a factor for each stretch."""
        return Curve([term if term is None else term * factor for term in self.line], self.q)


class Summits(NamedTuple):
    """The places on each stretch where a curve may peak, and its sizes there: (places, stretches, cases, lanes)."""

    t: Array
    heights: Array


class Diagrams:
    """The diagrams of one response. A truss carries its loads at its nodes, so its forces are constant."""

    def __init__(self, analysis: Analysis, response: Response, members: Section) -> None:
        self._analysis, self._stretches, self._response, self._members = analysis, analysis.stretches, response, members

    def tension(self) -> Curve:
        """The axial force, as the moment of a curve."""
        mean = self._stretches.spread(self._response.axial)
        if not self._analysis.layout.frame:
            return Curve([None, None, mean, None, None, None])
        first, slope, bend = (table(self._stretches.spread(self._members.mass)) for table in self._analysis.tension)
        return Curve([None, None, plus(mean, first), slope, bend, None])

    def bending(self, plane: int) -> Curve:
        """The line in one plane."""
        stretches, bending = self._stretches, self._response.bending[plane]
        loaded = stretches.loaded_starts(1 + plane, self._members.mass, bending.q)
        own, q = jax.tree.map(stretches.spread, ([None, bending.slope, bending.start, bending.shear], bending.q))
        if stretches.cut:
            own = [Curve(own, q).at(each(stretches.start), order) for order in range(4)]
        return Curve([plus(a, b) for a, b in zip(own, loaded)] + loaded[4:], q)

    def deflection(self, plane: int, start: Term = None, end: Term = None) -> Curve:
        """The deflection from the chord, or from a line from which the members' ends are offset so far."""
        layout, stretches, curve = self._analysis.layout, self._stretches, self.bending(plane)
        inertia, left = self._members.inertias[plane], self._response.bending_left
        flexibility = each(layout.length**2 / layout.E) / (inertia if left is None else inertia * left)
        line = list(curve.scaled(stretches.spread(flexibility)).line)
        if start is not None and end is not None:
            start, rise = stretches.spread(start), stretches.spread(end - start)
            line[:2] = plus(line[0], start + rise * each(stretches.start)), plus(line[1], rise)
        return Curve(line, curve.q)

    def axial_forces(self) -> Candidates:
        """The extremes of the tension."""
        curve = self.tension()
        if curve.line[3] is None and curve.line[4] is None and not self._stretches.cut:
            return (curve.line[2],)  # type: ignore[return-value]
        return self._of_members(_extremes_of_parabola(curve, self._stretches))

    def moments(self, plane: int) -> Candidates:
        """The extremes of the moment, or values as large."""
        curve = self.bending(plane)
        if curve.q is not None or curve.line[5] is not None:
            return (peak([curve], MOMENT, self._stretches),)
        first, last, *inner = _extremes_of_parabola(curve, self._stretches)
        return self._of_members((first, last if self._stretches.cut else self._response.bending[plane].end, *inner))

    def shears(self, plane: int) -> Candidates:
        """Likewise of the shear, across the deformed axis."""
        curve, length = self.bending(plane), each(self._analysis.layout.length)
        if curve.q is not None:
            return (peak([curve], SHEAR, self._stretches) / length,)
        slopes = _extremes_of_parabola(Curve([None, None, *curve.line[3:], None]), self._stretches)
        return tuple(slope / length for slope in self._of_members(slopes))

    def sampled(self, curve: Curve, share: float, order: int) -> Array:
        """A derivative of a curve at one share of each member's length, (m, cases, lanes)."""
        every, start = self._stretches.of_members, real(self._stretches.start)
        own = jnp.where(start[every] <= share, every, 0).max(axis=0)
        return at(curve, own, share - start[own], order)

    def _of_members(self, values: Candidates) -> Candidates:
        if not self._stretches.cut:
            return values
        stacked = jnp.stack(jnp.broadcast_arrays(*values))
        return self._stretches.largest(stacked.max(axis=0)), -self._stretches.largest(-stacked.min(axis=0))


def _extremes_of_parabola(curve: Curve, stretches: Stretches) -> Candidates:
    """The moment of a first-order curve without a varying load: at both ends of each stretch, and where it is level."""
    _, _, first, slope, bend, _ = curve.line
    assert first is not None
    size = each(stretches.size)
    if bend is None:
        return first, curve.at(size, MOMENT)
    level = jnp.clip((0 if slope is None else slope) * (-1 / jnp.where(bend == 0, 1, bend)), 0, size)
    return first, curve.at(size, MOMENT), curve.at(lax.stop_gradient(level), MOMENT)


def at(curve: Curve, stretch: np.ndarray | Array, t: np.ndarray | Array, order: int) -> Array:
    """A derivative of a curve at some distances along some stretches, (places, cases, lanes)."""
    return jax.tree.map(lambda term: take(term, stretch), curve).at(each(t), order)


def peak(curves: Sequence[Curve], order: int, stretches: Stretches) -> Array:
    """The largest size along each member, (m, cases, lanes), of the vector of some curves' derivatives."""
    frozen = lax.stop_gradient(curves)  # at a peak, moving along changes nothing
    found = _climbed(frozen, order, stretches, added=False)
    found = jnp.concatenate(
        [jnp.broadcast_to(end * each(stretches.size), found[0].shape)[None] for end in (0, 1)] + [found]
    )
    best = highest(Summits(found, computed_once(partial(_sizes, order=order, added=False), frozen, found)))
    return stretches.largest(_sizes(curves, best[None], order, added=False)[0])


def summits(curves: Sequence[Curve], order: int, stretches: Stretches, added: bool = False) -> Summits:
    """The peaks within each stretch: of the vector of some curves' derivatives, or of their sizes `added`."""
    found = _climbed(lax.stop_gradient(curves), order, stretches, added)
    return Summits(found, computed_once(partial(_sizes, order=order, added=added), curves, found))


def highest(found: Summits) -> Array:
    """The place of the highest summit of each stretch."""
    best, most = found.t[0], found.heights[0]
    for t, height in zip(found.t[1:], found.heights[1:]):
        best, most = jnp.where(height > most, t, best), jnp.maximum(height, most)
    return best


def _climbed(curves: Sequence[Curve], order: int, stretches: Stretches, added: bool) -> Array:
    """A moment has up to two peaks on a stretch and a deflection up to three, so Newton's method has several starts."""
    starts, steps = (5, 6) if order == DEFLECTION else (3, 3)
    shape = jnp.broadcast_shapes(*(term.shape for term in jax.tree.leaves(curves)))
    size, tiny = each(stretches.size)[None], _tiny()
    curves = jax.tree.map(lambda term: term[None], curves)

    def climb(_: int, t: Array) -> Array:
        powers = [Powers(t, curve.q) for curve in curves]
        values, slopes, bends = ([p.derivative(c.line, order + k) for p, c in zip(powers, curves)] for k in range(3))
        values = list(map(jnp.sign, values)) if added else values
        rise, curvature = _dot(values, slopes), _dot(values, bends)
        if len(curves) > 1 and not added:
            curvature += _dot(slopes, slopes) - rise * (rise / (_dot(values, values) + tiny))
        longest = size * (0.75 / starts if order == DEFLECTION else 0.4)
        return jnp.clip(t + jnp.clip(rise / (jnp.abs(curvature) + tiny), -longest, longest), 0, size)

    shares = real((np.arange(starts) + 0.5) / starts).reshape(-1, 1, 1, 1)
    return lax.fori_loop(0, steps, climb, jnp.broadcast_to(size * shares, (starts, *shape)))


def _sizes(curves: Sequence[Curve], t: Array, order: int, added: bool) -> Array:
    values = [jax.tree.map(lambda term: term[None], curve).at(t, order) for curve in curves]
    if added or len(values) == 1:
        return add_up(list(map(jnp.abs, values)))
    return jnp.sqrt(_dot(values, values) + _tiny() ** 2)


def _tiny() -> float:
    return jnp.finfo(jnp.result_type(float)).tiny ** 0.5


def _dot(a: Sequence[Array], b: Sequence[Array]) -> Array:
    return add_up([x * y for x, y in zip(a, b)])
