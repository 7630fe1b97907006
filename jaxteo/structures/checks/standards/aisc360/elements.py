"""Table B4.1: the slenderness of flanges, webs and walls."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.structures.checks.sheet import Sheet
from jaxteo.structures.checks.standards.terms import Member
from jaxteo.structures.sections.section import Profile


class Elements(NamedTuple):
    """Widths over thicknesses, and R, the root of E / Fy, in which their limits are given."""

    flange: Array  # of a box its narrow wall, of a tube D / t, and of an angle its outstanding leg
    web: Array  # or a stem, or an upright leg
    R: Array

    @property
    def kc(self) -> Array:
        """How well the web restrains a welded flange."""
        return jnp.clip(4 / jnp.sqrt(self.web), 0.35, 0.76)


def elements(p: Profile, member: Member) -> Elements:
    flange = p.by_shape(p.b / (2 * p.tf), p.b / p.tw - 3, p.d / p.tw)
    web = p.by_shape((p.d - 2 * p.k) / p.tw, p.d / p.tw - 3, p.d / p.tw)
    if o := p.open:
        flange = jnp.where(p.is_open, jnp.where(o.is_tee, 0.5, 1) * o.leg / p.tf, flange)
        web = jnp.where(p.is_open, (p.d - 2 * p.k * o.is_channel) / p.tw, web)
    return Elements(flange, web, jnp.sqrt(member.E / member.Fy))


def slender_flange(p: Profile, e: Elements) -> tuple[Array, Array]:
    """λr of the flange of an I in compression, and in flexure about its strong axis."""
    if p.is_welded is False:
        return 0.56 * e.R, e.R
    return e.R * jnp.where(p.is_welded, 0.64 * jnp.sqrt(e.kc), 0.56), e.R * jnp.where(
        p.is_welded, 0.95 * jnp.sqrt(e.kc / 0.7), 1
    )


def write_classes(sheet: Sheet, p: Profile, e: Elements, bent: bool) -> None:
    """Each ratio with its limits. Up to λp an element is compact, and beyond λr slender."""
    sheet.begin("Elements, Table B4.1")
    (pushed, bending), o = slender_flange(p, e), p.open
    tee, channel, legs = (o.is_tee, o.is_channel, o.is_angle | o.is_double_angle) if o else (False,) * 3
    for words, ratio, where, limits in (
        ("flange, b / 2 tf", e.flange, p.is_i | tee, (pushed, 0.38 * e.R, bending)),
        ("flange, b / tf", e.flange, channel, (0.56 * e.R, 0.38 * e.R, e.R)),
        ("stem, d / tw", e.web, tee, (0.75 * e.R, 0.84 * e.R, 1.52 * e.R)),
        ("upright leg, d / t", e.web, legs, (0.45 * e.R, 0.54 * e.R, 0.91 * e.R)),
        ("outstanding leg, b / t", e.flange, legs, (0.45 * e.R, 0.54 * e.R, 0.91 * e.R)),
        ("web, (d - 2 k) / tw", e.web, p.warps, (1.49 * e.R, 3.76 * e.R, 5.7 * e.R)),
        ("narrow wall, (b - 3 t) / t", e.flange, p.is_box, (1.4 * e.R, 1.12 * e.R, 1.4 * e.R)),
        ("deep wall, (d - 3 t) / t", e.web, p.is_box, (1.4 * e.R, 2.42 * e.R, 5.7 * e.R)),
        ("wall, D / t", e.web, p.is_round, (0.11 * e.R**2, 0.07 * e.R**2, 0.31 * e.R**2)),
    ):
        if where is not False:
            sheet.note("λ", words, ratio, where=where)
            for symbol, meaning, limit in list(zip(("λr", "λp", "λr"), _MEANINGS, limits))[: 3 if bent else 1]:
                sheet.note(symbol, meaning, limit, where=where)


_MEANINGS = ("slender in compression above this", "compact in flexure up to this", "slender in flexure above this")
