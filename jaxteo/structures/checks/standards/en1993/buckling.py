"""6.3.1 and 6.3.2: flexural, torsional and lateral-torsional buckling."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.sheet import FORCE, LENGTH, MOMENT, Sheet, least
from jaxteo.structures.checks.standards.en1993.classes import Classified
from jaxteo.structures.checks.standards.terms import Diagram, Gradient, Member, critical_arm
from jaxteo.structures.model.layout import Numbers
from jaxteo.structures.sections.section import Profile

A0, A, B, C, D = 0.13, 0.21, 0.34, 0.49, 0.76  # Table 6.1: the imperfection factor of each curve


class Column(NamedTuple):
    """About y and z: the slenderness, and the reduction factor, of which the second covers twisting too."""

    slenderness: list[Array]
    reduction: list[Array]


def curves(p: Profile, s460: Array, millimetre: float) -> list[Array]:
    """Table 6.2: the imperfection factors about y and z."""
    slim, jumbo = (p.d > 1.2 * p.b * (1 + 1e-9)) & (p.tf <= 40.001 * millimetre), p.tf > 100.001 * millimetre
    hollow = jnp.where(p.cold > 0, C, jnp.where(s460, A0, A))
    high = jnp.where(slim, A0, jnp.where(jumbo, C, A))
    rolled = [jnp.where(s460, high, jnp.where(slim, a, jnp.where(jumbo, D, b))) for a, b in ((A, B), (B, C))]
    if p.is_welded is not False:
        thick = p.tf > 40.001 * millimetre
        welded = jnp.where(thick, C, B), jnp.where(thick, D, C)
        rolled = [jnp.where(p.is_welded, own, other) for own, other in zip(welded, rolled)]
    return [p.by_shape(factor, hollow, hollow).astype(p.A.dtype) for factor in rolled]


def reduction(slenderness: Array, imperfection: Array | float, plateau: float = 0.2, beta: float = 1.0) -> Array:
    """6.49 and 6.57: χ."""
    slenderness = jnp.maximum(slenderness, plateau)
    phi = (1 + imperfection * (slenderness - plateau) + beta * slenderness**2) / 2
    return 1 / (phi + jnp.sqrt(phi**2 - beta * slenderness**2))


def softening(share: Numbers, imperfection: Numbers) -> Numbers:
    """6.49 solved for the slenderness at which χ is this share: χ λ², which is N / Ncr."""
    xp = share.__array_namespace__()
    a, b, c = 1 - share, imperfection * xp.sqrt(share), 1 - share + 0.2 * imperfection * share
    return (2 * c / (b + xp.sqrt(b**2 + 4 * a * c))) ** 2


def column(
    sheet: Sheet, lengths: tuple[Array, Array], p: Profile, m: Member, squash: Array, factors: list[Array], where: Array
) -> Column:
    """6.3.1, for a section that yields at `squash`."""
    found = Column([], [])
    for axis, length, inertia, factor in zip("yz", lengths, (p.Ix, p.Iy), factors):
        slenderness = jnp.abs(length) / np.pi * jnp.sqrt(squash / (m.E * inertia))
        found.slenderness.append(sheet.note(f"λ{axis}", "√(A fy / Ncr), 6.50", slenderness, where=where))
        found.reduction.append(sheet.note(f"χ{axis}", "6.49", reduction(slenderness, factor), where=where))
    if p.is_i is not False:
        twists = p.is_i & ((m.twisting > lengths[1] * (1 + 1e-6)) | (p.is_welded & (m.twisting > 0)))
        warping = np.pi**2 * m.E * p.Cw / jnp.where(m.twisting > 0, m.twisting, 1) ** 2
        critical = sheet.note(
            "Ncr,T", "torsional buckling", (m.G * p.J + warping) * p.A / (p.Ix + p.Iy), FORCE, where & twists
        )
        torsional = sheet.note(
            "χT", "6.3.1.4", reduction(jnp.sqrt(squash / critical), factors[1]), where=where & twists
        )
        found.reduction[1] = least([found.reduction[1], jnp.where(twists, torsional, 1)])
    return found


def moment_factor(diagram: Diagram) -> Array:
    """C1, by Serna's formula, since the standard gives none."""
    _, a, b, c, _ = diagram.shares()
    return jnp.sqrt(35 / (1 + 9 * a**2 + 16 * b**2 + 9 * c**2))


def end_ratio(diagram: Diagram) -> tuple[Array, Array]:
    """The larger end moment as a share of the peak, and ψ, the smaller over it."""
    first, *_, last = diagram.shares()
    swapped = jnp.abs(last) > jnp.abs(first)
    larger, smaller = jnp.where(swapped, last, first), jnp.where(swapped, first, last)
    present = jnp.abs(larger) > 1e-6
    return larger, jnp.where(present, smaller / jnp.where(present, larger, 1), 0)


def correction_factor(diagram: Diagram) -> Array:
    """Table 6.6: kc. A loaded segment has at least that of a propped beam."""
    first, *inner, last = diagram.shares()
    bulge = [jnp.abs(moment - first - (last - first) * k / 4) for k, moment in enumerate(inner, 1)]
    straight = jnp.maximum(jnp.maximum(bulge[0], bulge[1]), bulge[2]) < 1e-4
    return jnp.where(
        straight, 1 / (1.33 - 0.33 * end_ratio(diagram)[1]), jnp.clip(moment_factor(diagram) ** -0.5, 0.91, 1)
    )


def lateral_torsional(sheet: Sheet, gradient: Gradient, p: Profile, m: Member, c: Classified) -> tuple[Array, Array]:
    """6.3.2: χLT, and where the member can buckle so."""
    assert gradient.kc is not None
    deep_box = p.is_box & (p.d > p.b * (1 + 1e-6))
    free = (m.unbraced > 0) & (p.is_i | deep_box) & c.bent[0]
    length = sheet.note("Lb", "unbraced length", jnp.where(m.unbraced > 0, m.unbraced, 1), LENGTH, free)
    c1 = sheet.note("C1", "moment gradient", jnp.maximum(gradient.critical, 1), where=free)
    euler, (_, arm) = np.pi**2 * m.E * p.Iy / length**2, critical_arm(sheet, gradient, p, m, free)
    critical = sheet.note("Mcr", "elastic critical moment", c1 * euler * arm, MOMENT, free)
    slenderness = sheet.note("λLT", "√(Wy fy / Mcr)", jnp.sqrt(c.moduli[0] * c.fy / critical), where=free)
    kc = sheet.note("kc", "Table 6.6", jnp.clip(gradient.kc, 0.6, 1), where=free & p.is_i)
    f = jnp.minimum(1 - (1 - kc) * (1 - 2 * (slenderness - 0.8) ** 2) / 2, 1)
    wide = p.d <= 2 * p.b * (1 + 1e-9)
    curve = jnp.where(p.is_welded, jnp.where(wide, C, D), jnp.where(wide, B, C)).astype(p.A.dtype)
    rolled = reduction(slenderness, curve, 0.4, 0.75) / sheet.note("f", "6.58", f, where=free & p.is_i)
    rolled = jnp.minimum(rolled, 1 / jnp.maximum(slenderness, 1) ** 2)
    box = jnp.where(slenderness > 0.4, reduction(slenderness, D), 1)
    return sheet.note(
        "χLT", "6.57 for an I, and 6.56 for a box", jnp.where(free, p.by_shape(rolled, box, box), 1), where=free
    ), free
