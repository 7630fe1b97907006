"""Table 5.2, the classes of cross-sections, and the effective properties of class 4 by EN 1993-1-5, 4.4."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.solvers.lanes import add_up
from jaxteo.structures.checks.sheet import AREA, MODULUS, Sheet
from jaxteo.structures.checks.standards.terms import NEGLIGIBLE, Actions, without_strip
from jaxteo.structures.sections.section import Profile


class Classified(NamedTuple):
    """A section under its member's forces.

    Attributes:
        plastic: Whether it is of class 1 or 2.
        area: The one that resists compression, and `moduli` likewise about each axis.
        column_area: That area in pure compression.
        bent: Whether there is a moment about each axis.
    """

    fy: Array
    epsilon: Array
    plastic: Array
    area: Array
    moduli: tuple[Array, Array]
    column_area: Array
    bent: tuple[Array, Array]


def _class_of(ratio: Array, *limits: Array | float) -> Array:
    """1, and one more for each limit that is passed."""
    return 1 + add_up([(ratio > limit).astype(ratio.dtype) for limit in limits])


def compressed_part(ratio: Array) -> Array:
    """The class of an internal part in compression, from c / (t ε)."""
    return _class_of(ratio, 33, 38, 42)


def bent_part(ratio: Array, of_webs: Array, of_section: Array) -> Array:
    """That of one in bending, given the compression as a share of what its webs and its section yield at."""
    alpha, psi = jnp.minimum(0.5 + of_webs / 2, 1), jnp.minimum(2 * of_section - 1, 1)
    elastic = 42 / (0.67 + 0.33 * psi)
    pushed = jnp.where(
        ratio <= 456 / (13 * alpha - 1), _class_of(ratio, 396 / (13 * alpha - 1)), 2 + _class_of(ratio, elastic)
    )
    return jnp.where(of_section > NEGLIGIBLE, pushed, _class_of(ratio, 72, 83, 124))


def lost_share(ratio: Array) -> Array:
    """EN 1993-1-5, 4.2: 1 - ρ of a compressed internal part."""
    slenderness = ratio / 56.8
    return jnp.where(ratio > 42, 1 - (slenderness - 0.22) / slenderness**2, 0)


def with_thin_web(p: Profile, deep: Array, ratio: Array) -> Array:
    """EN 1993-1-5, 4.4, in one pass: the modulus of an I whose web is of class 4 in bending. `ratio` is c / (t ε)."""
    slenderness = jnp.maximum(ratio, 124) / (28.4 * 23.9**0.5)
    kept = (slenderness - 0.11) / slenderness**2
    strip, arm = (1 - kept) * deep / 2, (0.6 * kept + (1 - kept) / 2) * deep / 2
    lost = strip * p.tw
    shift = lost * arm / (p.A - lost)
    modulus = (p.Ix - lost * (arm**2 + strip**2 / 12) - (p.A - lost) * shift**2) / (p.d / 2 + shift)
    return jnp.where(ratio > 124, modulus, p.Sx)


def classify(sheet: Sheet, actions: Actions, p: Profile, fy: Array, epsilon: Array) -> Classified:
    """A column's buckling takes the class in pure compression, and every other check that under N and M."""
    deep, narrow = p.by_shape(p.d - 2 * p.k, p.d - 3 * p.tw, p.d), p.b - 3 * p.tw
    outstand = (p.b - p.tw) / 2 - (p.k - p.tf)
    web = sheet.note("c / t", "of the web, or a tube's d / t", deep / p.tw) / epsilon
    flange = p.by_shape(outstand / p.tf, narrow / p.tw, p.d / p.tw)
    flange = sheet.note("c / t", "of the flange", flange, where=jnp.logical_not(p.is_round)) / epsilon
    of_outstand, of_tube = _class_of(flange, 9, 10, 14), _class_of(web / epsilon, 50, 70, 90)
    pure = p.by_shape(
        jnp.maximum(of_outstand, compressed_part(web)), compressed_part(jnp.maximum(web, flange)), of_tube
    )

    force, none = jnp.maximum(actions.compression, 0) / fy, jnp.zeros(fy.shape, bool)
    strong, weak = (
        none if moment is None else jnp.abs(moment).max(axis=0)[None] > NEGLIGIBLE * fy * modulus
        for moment, modulus in zip(actions.moments, (p.Zx, p.Zy))
    )
    rolled = jnp.maximum(of_outstand, bent_part(web, force / (deep * p.tw), force / p.A))
    upright = jnp.maximum(compressed_part(flange), bent_part(web, force / (2 * deep * p.tw), force / p.A))
    flat = jnp.maximum(compressed_part(web), bent_part(flange, force / (2 * narrow * p.tw), force / p.A))
    box = jnp.where(weak, jnp.where(strong, pure, flat), upright)
    own = jnp.where(strong | weak, p.by_shape(rolled, box, of_tube), jnp.where(force > 0, pure, 1))
    sheet.note("class", "under its axial force and moments", own)
    sheet.note("class in compression", "for its buckling as a column", pure, where=force > 0)

    strips = deep * lost_share(web), narrow * lost_share(flange)
    effective = p.A - p.tw * p.by_shape(strips[0], 2 * (strips[0] + strips[1]), 0 * p.A)
    sheet.note("Aeff", "EN 1993-1-5, 4.4", effective, AREA, pure == 4)
    moduli = []
    for axis, plastic, elastic, inertia, depth, strip in (
        ("y", p.Zx, p.Sx, p.Ix, p.d, strips[1]),
        ("z", p.Zy, p.Sy, p.Iy, p.b, strips[0]),
    ):
        of_i = with_thin_web(p, deep, web) if axis == "y" and p.welded is not None else elastic
        reduced = p.by_shape(of_i, without_strip(p, inertia, depth, strip), elastic)
        modulus = jnp.where(own <= 2, plastic, jnp.where(own == 3, elastic, reduced))
        moduli.append(
            sheet.note(
                f"W{axis}",
                "plastic in classes 1 and 2, elastic in 3, effective in 4",
                modulus,
                MODULUS,
                strong if axis == "y" else weak,
            )
        )
    area = jnp.where(own == 4, effective, p.A)
    return Classified(fy, epsilon, own <= 2, area, (moduli[0], moduli[1]), effective, (strong, weak))
