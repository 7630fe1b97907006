"""F9 and F10: the nominal moments of tees, double angles and single angles."""

from collections.abc import Iterator

import jax.numpy as jnp
from jax import Array

from jaxteo.structures.checks.sheet import LENGTH, MOMENT, Sheet, least
from jaxteo.structures.checks.standards import elastic
from jaxteo.structures.checks.standards.aisc360.elements import Elements
from jaxteo.structures.checks.standards.aisc360.states import State, line
from jaxteo.structures.checks.standards.terms import Member
from jaxteo.structures.sections.section import Open, Principal, Profile


def leg_buckling(first_yield: Array, slenderness: Array, root: Array, where: Array) -> State:
    """F10-6 to F10-8: a leg whose toe is compressed. `root` is that of E / Fy."""
    ratio = slenderness / root
    strength = first_yield * jnp.where(ratio <= 0.91, 2.43 - 1.72 * ratio, 0.71 / ratio**2)
    return State("F10-6, F10-7", "local buckling of a leg", strength, (ratio > 0.54) & where)


def lateral_torsional(first_yield: Array, critical: Array, where: Array) -> State:
    """F10-2 and F10-3."""
    ratio = first_yield / critical
    stocky = jnp.minimum(1.92 - 1.17 * jnp.sqrt(ratio), 1.5)
    strength = first_yield * jnp.where(ratio <= 1, stocky, (0.92 - 0.17 / ratio) / ratio)
    return State("F10-2, F10-3", "lateral-torsional buckling", strength, where)


def stem_in_tension(p: Profile, o: Open, m: Member, e: Elements, where: Array) -> Iterator[State]:
    """F9.1 and F9.3."""
    plastic, of_flange = m.Fy * jnp.minimum(p.Zx, 1.6 * p.Sx), m.Fy * o.Sc
    yield State("F9-2", "yielding, Fy Zx and at most 1.6 My", plastic, where)
    noncompact = line(plastic, 0.7 * of_flange, e.flange, 0.38 * e.R, e.R)
    flange = jnp.where(e.flange > e.R, 0.7 * of_flange * (e.R / e.flange) ** 2, noncompact)
    yield State("F9-14, F9-15", "local buckling of the flange", flange, o.is_tee & (e.flange > 0.38 * e.R) & where)
    yield leg_buckling(of_flange, e.flange, e.R, o.is_double_angle & where)


def stem_in_compression(p: Profile, o: Open, m: Member, e: Elements, where: Array) -> Iterator[State]:
    """F9.1 and F9.4."""
    first_yield, ratio = m.Fy * p.Sx, e.web / e.R
    yield State("F9-4, F9-5", "yielding, My or for two angles 1.5 My", jnp.where(o.is_tee, 1, 1.5) * first_yield, where)
    stem = first_yield * jnp.where(ratio <= 1.52, 1.43 - 0.515 * ratio, 1.52 / ratio**2)
    yield State("F9-18, F9-19", "local buckling of the stem", stem, o.is_tee & (ratio > 0.84) & where)
    yield leg_buckling(first_yield, e.web, e.R, o.is_double_angle & where)


def tee_lateral_torsional(
    sheet: Sheet, p: Profile, o: Open, m: Member, e: Elements, hogged: Array, lowered: Array, where: Array
) -> Iterator[State]:
    """F9.2, for a segment whose stem is compressed anywhere, `hogged`, or not. A load's height has `lowered` Mcr."""
    first_yield, where = m.Fy * p.Sx, (m.unbraced > 0) & where
    critical = sheet.note("Mcr", "F9-10", lowered * elastic.tee_moment(p, m, hogged), MOMENT, where)
    compact = sheet.note("Lp", "F9-8", 1.76 * p.ry * e.R, LENGTH, ~hogged & where)
    inelastic = 1.95 * e.R**2 * jnp.sqrt(p.Iy * p.J) / p.Sx * jnp.sqrt(1 + 2.36 * p.d * p.Sx / (p.J * e.R**2))
    inelastic = sheet.note("Lr", "F9-9", jnp.maximum(inelastic, 1.001 * compact), LENGTH, ~hogged & where)
    between = lowered * line(m.Fy * jnp.minimum(p.Zx, 1.6 * p.Sx), first_yield, m.unbraced, compact, inelastic)
    sagging = jnp.where(m.unbraced > inelastic, critical, between)
    yield State("F9-6, F9-7", "lateral-torsional buckling", sagging, ~hogged & (m.unbraced > compact) & where)
    yield State("F9-13", "lateral-torsional buckling", critical, hogged & o.is_tee & where)
    yield lateral_torsional(first_yield, critical, hogged & o.is_double_angle & where)


def single_angle(
    sheet: Sheet, p: Profile, o: Open, axes: Principal, m: Member, e: Elements, cb: Array, where: Array
) -> list[Array]:
    """F10: Mn about w and z, or about x and y if it is braced throughout. Either toe may be the compressed one."""

    def nominal(first_yield: Array, *others: State) -> Array:
        return least([1.5 * first_yield, *(jnp.where(own.where, own.strength, jnp.inf) for own in others)])

    def leg(modulus: Array, slenderness: Array) -> State:
        return leg_buckling(m.Fy * modulus, slenderness, e.R, jnp.array(True))

    free = m.unbraced > 0
    critical = sheet.note("Mcr", "F10-4", elastic.angle_moment(p, o, axes, m, cb), MOMENT, free & where)
    major = nominal(m.Fy * axes.SwC, lateral_torsional(m.Fy * axes.SwC, critical, free), leg(axes.SwC, e.web))
    minor = nominal(m.Fy * least([axes.SzA, axes.SzB, axes.SzC]), leg(axes.SzA, e.flange), leg(axes.SzC, e.web))
    braced = nominal(m.Fy * p.Sx, leg(p.Sx, e.web)), nominal(m.Fy * p.Sy, leg(p.Sy, e.flange))
    return [
        sheet.note(f"Mn{axis}", f"F10, or about {other} if it is braced", jnp.where(free, own, held), MOMENT, where)
        for axis, other, own, held in zip("wz", "xy", (major, minor), braced)
    ]
