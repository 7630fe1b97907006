"""Chapter F: the nominal moment of each limit state."""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxteo.structures.checks.sheet import LENGTH, MODULUS, Sheet
from jaxteo.structures.checks.standards import elastic
from jaxteo.structures.checks.standards.aisc360 import tees_and_angles
from jaxteo.structures.checks.standards.aisc360.elements import Elements, slender_flange
from jaxteo.structures.checks.standards.aisc360.states import State, line
from jaxteo.structures.checks.standards.terms import Diagram, Member, without_strip
from jaxteo.structures.sections.section import Profile


def gradient_factor(diagram: Diagram) -> Array:
    """F1-1: Cb."""
    _, a, b, c, _ = map(jnp.abs, diagram.shares())
    return 12.5 / (2.5 + 3 * a + 4 * b + 3 * c)


def _lateral_torsional(
    clauses: tuple[str, str],
    moments: tuple[Array, Array, Array],
    lengths: tuple[Array, Array, Array],
    cb: Array,
    where: ArrayLike,
) -> Iterator[State]:
    (plastic, limiting, critical), (unbraced, compact, inelastic) = moments, lengths
    straight = cb * line(plastic, limiting, unbraced, compact, inelastic)
    between = (unbraced > compact) & (unbraced <= inelastic)
    yield State(clauses[0], "inelastic lateral-torsional buckling", jnp.minimum(straight, plastic), between & where)
    yield State(
        clauses[1],
        "elastic lateral-torsional buckling",
        jnp.minimum(cb * critical, plastic),
        (unbraced > inelastic) & where,
    )


def _flange_buckling(
    clauses: tuple[str, str], moments: tuple[Array, Array, Array], ratios: tuple[Array, Array, Array], where: ArrayLike
) -> Iterator[State]:
    (plastic, limiting, critical), (ratio, compact, slender) = moments, ratios
    between = (ratio > compact) & (ratio <= slender)
    yield State(clauses[0], "noncompact flange", line(plastic, limiting, ratio, compact, slender), between & where)
    yield State(clauses[1], "slender flange", jnp.minimum(critical, plastic), (ratio > slender) & where)


class Web(NamedTuple):
    """F2 to F5 differ only in what the web of an I lets it reach."""

    clauses: tuple[str, ...]  # of yielding, Lp, Lr, two of lateral-torsional buckling and two of the flange's
    words: str
    plastic: Array  # the largest moment
    radius: Array  # rts or rt
    compact: Array  # Lp
    torsion: Array  # J c / (Sx ho)
    share: Array | None = None  # Rpg


def compact_web(p: Profile, m: Member, e: Elements) -> Web:
    """F2 and F3, which cover a channel too."""
    c = 1 if p.open is None else jnp.where(p.open.is_channel, p.ho / 2 * jnp.sqrt(p.Iy / p.Cw), 1)
    clauses = "F2-1", "F2-5", "F2-6", "F2-2", "F2-3", "F3-1", "F3-2"
    return Web(clauses, "yielding, Fy Zx", m.Fy * p.Zx, p.rts, 1.76 * p.ry * e.R, p.J * c / (p.Sx * p.ho))


def thin_webs(p: Profile, m: Member, e: Elements) -> tuple[Web, Web]:
    """F4 for a noncompact web, and F5 for a slender one."""
    first_yield, aw = m.Fy * p.Sx, e.web * p.tw**2 / (p.b * p.tf)
    rt, plastic = p.b / jnp.sqrt(12 + 2 * aw), jnp.minimum(m.Fy * p.Zx, 1.6 * first_yield)
    plastic = line(plastic, first_yield, e.web, 3.76 * e.R, 5.7 * e.R)
    bend_buckling = jnp.clip(1 - aw * (e.web - 5.7 * e.R) / (1200 + 300 * aw), 0.01, 1)
    f4, f5 = (
        ("F4-1", "F4-7", "F4-8", "F4-2", "F4-3", "F4-13", "F4-14"),
        ("F5-1", "F4-7", "F5-5", "F5-3", "F5-4", "F5-8", "F5-9"),
    )
    return (
        Web(f4, "yielding, Rpc My", plastic, rt, 1.1 * rt * e.R, p.J / (p.Sx * p.ho)),
        Web(f5, "yielding, Rpg My", first_yield, rt, 1.1 * rt * e.R, 0 * rt, bend_buckling),
    )


def flanged_strong(
    sheet: Sheet, p: Profile, m: Member, e: Elements, web: Web, cb: Array, where: ArrayLike
) -> Iterator[State]:
    """The states of an I or a channel with such a web."""
    (yielding, lp, lr, *buckling), plastic, j = web.clauses, web.plastic, web.torsion
    limiting, stress = 0.7 * m.Fy * p.Sx, 0.7 * m.Fy / m.E
    inelastic = 1.95 * web.radius / stress * jnp.sqrt(j + jnp.sqrt(j**2 + 6.76 * stress**2))
    lengths = (
        m.unbraced,
        sheet.note("Lp", lp, web.compact, LENGTH, where),
        sheet.note("Lr", lr, inelastic, LENGTH, where),
    )
    squared = (jnp.maximum(m.unbraced, inelastic) / web.radius) ** 2
    critical = p.Sx * np.pi**2 * m.E / squared * jnp.sqrt(1 + 0.078 * j * squared)
    slender, ratios = 0.9 * m.E * e.kc * p.Sx / e.flange**2, (e.flange, 0.38 * e.R, slender_flange(p, e)[1])
    share = 1 if web.share is None else sheet.note("Rpg", "F5-6", web.share, where=where)
    for state in (
        State(yielding, web.words, plastic, where),
        *_lateral_torsional((buckling[0], buckling[1]), (plastic, limiting, critical), lengths, cb, where),
        *_flange_buckling((buckling[2], buckling[3]), (plastic, limiting, slender), ratios, where),
    ):
        yield state._replace(strength=share * state.strength)


def flanged_weak(p: Profile, m: Member, e: Elements, where: ArrayLike) -> Iterator[State]:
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
    yield State("F7-6", "noncompact web", line(plastic, first, web, 2.42 * e.R, 5.7 * e.R), (web > 2.42 * e.R) & where)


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
    """About the strong axis, which has a Cb, or else about the weak one. F9 and F10 have further demands."""
    if p.warps is not False and cb is not None:
        thin = p.welded is not None and p.is_i & (e.web > 3.76 * e.R)
        yield from flanged_strong(
            sheet, p, m, e, compact_web(p, m, e), cb, p.warps & where if thin is False else p.warps & ~thin & where
        )
        for web, own in () if thin is False else zip(thin_webs(p, m, e), (e.web <= 5.7 * e.R, e.web > 5.7 * e.R)):
            yield from flanged_strong(sheet, p, m, e, web, cb, thin & own & where)
    stem = p.open is not None and p.open.has_stem
    if (p.warps | stem) is not False and cb is None:
        yield from flanged_weak(p, m, e, (p.warps | stem) & where)
    if stem is not False and cb is None:
        yield tees_and_angles.lateral_torsional(
            m.Fy * p.Sy, elastic.flat_tee_moment(p, m), stem & (m.unbraced > 0) & where
        )
    if p.open and p.open.rod is not None:
        yield State(
            "F11-2", "yielding, Fy Z and at most 1.6 Fy S", m.Fy * jnp.minimum(p.Zx, 1.6 * p.Sx), p.open.is_rod & where
        )
    if p.is_box is not False:
        yield from box(sheet, p, m, e, cb is not None, p.is_box & where)
        yield from () if cb is None else box_lateral_torsional(sheet, p, m, cb, p.is_box & where)
    if p.is_round is not False:
        yield from tube(p, m, e, p.is_round & where)
