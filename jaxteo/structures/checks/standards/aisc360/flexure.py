"""Chapter F: the nominal moment of each limit state."""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxteo.structures.checks.sheet import LENGTH, MODULUS, Sheet
from jaxteo.structures.checks.standards.aisc360.elements import Elements
from jaxteo.structures.checks.standards.terms import Diagram, Member, without_strip
from jaxteo.structures.sections.section import Profile


class State(NamedTuple):
    """A limit state with its nominal strength, and where it applies."""

    clause: str
    words: str
    strength: Array
    where: ArrayLike


def gradient_factor(diagram: Diagram) -> Array:
    """F1-1: Cb."""
    _, a, b, c, _ = map(jnp.abs, diagram.shares())
    return 12.5 / (2.5 + 3 * a + 4 * b + 3 * c)


def _line(plastic: Array, limiting: Array, value: Array, compact: Array, slender: Array) -> Array:
    """The straight line from the plastic moment at `compact` to the limiting one at `slender`."""
    return plastic - (plastic - limiting) * jnp.clip((value - compact) / (slender - compact), 0, 1)


def _lateral_torsional(
    clauses: tuple[str, str],
    moments: tuple[Array, Array, Array],
    lengths: tuple[Array, Array, Array],
    cb: Array,
    where: ArrayLike,
) -> Iterator[State]:
    (plastic, limiting, elastic), (unbraced, compact, inelastic) = moments, lengths
    line = cb * _line(plastic, limiting, unbraced, compact, inelastic)
    between = (unbraced > compact) & (unbraced <= inelastic)
    yield State(clauses[0], "inelastic lateral-torsional buckling", jnp.minimum(line, plastic), between & where)
    yield State(
        clauses[1],
        "elastic lateral-torsional buckling",
        jnp.minimum(cb * elastic, plastic),
        (unbraced > inelastic) & where,
    )


def _flange_buckling(
    clauses: tuple[str, str], moments: tuple[Array, Array, Array], ratios: tuple[Array, Array, Array], where: ArrayLike
) -> Iterator[State]:
    (plastic, limiting, elastic), (ratio, compact, slender) = moments, ratios
    between = (ratio > compact) & (ratio <= slender)
    yield State(clauses[0], "noncompact flange", _line(plastic, limiting, ratio, compact, slender), between & where)
    yield State(clauses[1], "slender flange", jnp.minimum(elastic, plastic), (ratio > slender) & where)


def rolled_strong(sheet: Sheet, p: Profile, m: Member, e: Elements, cb: Array, where: ArrayLike) -> Iterator[State]:
    """F2 and F3."""
    plastic, limiting, j, stress = m.Fy * p.Zx, 0.7 * m.Fy * p.Sx, p.J / (p.Sx * p.ho), 0.7 * m.Fy / m.E
    inelastic = 1.95 * p.rts / stress * jnp.sqrt(j + jnp.sqrt(j**2 + 6.76 * stress**2))
    lengths = (
        m.unbraced,
        sheet.note("Lp", "F2-5", 1.76 * p.ry * e.R, LENGTH, where),
        sheet.note("Lr", "F2-6", inelastic, LENGTH, where),
    )
    squared = (jnp.maximum(m.unbraced, inelastic) / p.rts) ** 2
    elastic = p.Sx * np.pi**2 * m.E / squared * jnp.sqrt(1 + 0.078 * j * squared)
    yield State("F2-1", "yielding, Fy Zx", plastic, where)
    yield from _lateral_torsional(("F2-2", "F2-3"), (plastic, limiting, elastic), lengths, cb, where)
    slender = 0.9 * m.E * jnp.clip(4 / jnp.sqrt(e.web), 0.35, 0.76) * p.Sx / e.flange**2
    yield from _flange_buckling(("F3-1", "F3-2"), (plastic, limiting, slender), (e.flange, 0.38 * e.R, e.R), where)


def rolled_weak(p: Profile, m: Member, e: Elements, where: ArrayLike) -> Iterator[State]:
    """F6."""
    plastic = m.Fy * jnp.minimum(p.Zy, 1.6 * p.Sy)
    moments = plastic, 0.7 * m.Fy * p.Sy, 0.7 * m.E * p.Sy / e.flange**2
    yield State("F6-1", "yielding, Fy Zy and at most 1.6 Fy Sy", plastic, where)
    yield from _flange_buckling(("F6-2", "F6-3"), moments, (e.flange, 0.38 * e.R, e.R), where)


def box(sheet: Sheet, p: Profile, m: Member, e: Elements, strong: bool, where: ArrayLike) -> Iterator[State]:
    """F7.1 to F7.3."""
    flange, web, depth, inertia, plastic, first = (
        (e.flange, e.web, p.d, p.Ix, m.Fy * p.Zx, m.Fy * p.Sx)
        if strong
        else (e.web, e.flange, p.b, p.Iy, m.Fy * p.Zy, m.Fy * p.Sy)
    )
    slender = flange > 1.4 * e.R
    lost = jnp.where(slender, jnp.maximum(flange - 1.92 * e.R * (1 - 0.38 * e.R / flange), 0), 0) * p.tw
    effective = sheet.note(
        "Se", "with the effective flange, F7-4", without_strip(p, inertia, depth, lost), MODULUS, slender & where
    )
    yield State("F7-1", "yielding, Fy Z", plastic, where)
    yield from _flange_buckling(
        ("F7-2", "F7-3"), (plastic, first, m.Fy * effective), (flange, 1.12 * e.R, 1.4 * e.R), where
    )
    yield State("F7-6", "noncompact web", _line(plastic, first, web, 2.42 * e.R, 5.7 * e.R), (web > 2.42 * e.R) & where)


def box_lateral_torsional(sheet: Sheet, p: Profile, m: Member, cb: Array, where: ArrayLike) -> Iterator[State]:
    """F7.4, which a square does not need."""
    plastic, limiting, where = m.Fy * p.Zx, 0.7 * m.Fy * p.Sx, (p.d > p.b * (1 + 1e-6)) & where
    rigidity = m.E * p.ry * jnp.sqrt(p.J * p.A)
    compact = sheet.note("Lp", "the longest that yields", 0.13 * rigidity / plastic, LENGTH, where)
    inelastic = sheet.note("Lr", "the longest that is inelastic", 2 * rigidity / limiting, LENGTH, where)
    moments = plastic, limiting, 2 * rigidity / jnp.maximum(m.unbraced, inelastic)
    return _lateral_torsional(("F7-8", "F7-9"), moments, (m.unbraced, compact, inelastic), cb, where)


def tube(p: Profile, m: Member, e: Elements, where: ArrayLike) -> Iterator[State]:
    """F8."""
    plastic, noncompact, slender = m.Fy * p.Zx, e.web > 0.07 * e.R**2, e.web > 0.31 * e.R**2
    yield State("F8-1", "yielding, Fy Z", plastic, where)
    yield State("F8-2", "noncompact wall", (0.021 * m.E / e.web + m.Fy) * p.Sx, noncompact & ~slender & where)
    yield State("F8-3", "slender wall", 0.33 * m.E / e.web * p.Sx, slender & where)


def states(sheet: Sheet, p: Profile, m: Member, e: Elements, cb: Array | None, where: Array) -> Iterator[State]:
    """About the strong axis, which has a Cb, or else about the weak one."""
    if p.is_rolled is not False:
        own = p.is_rolled & where
        yield from rolled_weak(p, m, e, own) if cb is None else rolled_strong(sheet, p, m, e, cb, own)
    if p.is_box is not False:
        yield from box(sheet, p, m, e, cb is not None, p.is_box & where)
        yield from () if cb is None else box_lateral_torsional(sheet, p, m, cb, p.is_box & where)
    if p.is_round is not False:
        yield from tube(p, m, e, p.is_round & where)
