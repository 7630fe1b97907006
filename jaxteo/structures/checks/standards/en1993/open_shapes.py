"""Angles, double angles, tees, channels and rods.

6.3.3 covers none of them, so they get the largest factors of Annex B, and their largest forces are taken to coincide.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.sheet import AREA, FORCE, LENGTH, MODULUS, MOMENT, Sheet, largest, least
from jaxteo.structures.checks.standards import elastic
from jaxteo.structures.checks.standards.en1993 import buckling, classes
from jaxteo.structures.checks.standards.en1993.cross_section import ROOT_3, shear_reduction
from jaxteo.structures.checks.standards.terms import NEGLIGIBLE, Actions, Member, critical_arm, warping_stress
from jaxteo.structures.sections.section import Open, Profile

CLOSELY_SPACED = 15  # 6.4.4: the most radii of gyration of one angle between two connectors


class Steel(NamedTuple):
    """The yield strength for a section's thickness, its ε, and the partial factors γM0 and γM1."""

    fy: Array
    epsilon: Array
    factors: tuple[float, float]


def effective_area(sheet: Sheet, p: Profile, o: Open, steel: Steel) -> Array:
    """Table 5.2 and EN 1993-1-5, 4.4. Of these shapes only angles may be of class 4."""
    long, short = (leg / (p.tw * steel.epsilon) for leg in (jnp.maximum(p.d, o.leg), jnp.minimum(p.d, o.leg)))
    slender = (o.is_angle | o.is_double_angle) & ((long > 15) | (long + short > 23))
    lost = 0 * p.A
    for ratio in (long, short):
        plate = jnp.maximum(ratio / (28.4 * 0.43**0.5), 0.748)
        lost += jnp.maximum(1 - (plate - 0.188) / plate**2, 0) * ratio * steel.epsilon * p.tw**2
    area = p.A - jnp.where(slender, jnp.where(o.is_double_angle, 2, 1) * lost, 0)
    return sheet.note("Aeff", "of class 4, EN 1993-1-5, 4.4", area, AREA, slender)


def curve(p: Profile, o: Open) -> Array:
    """Table 6.2: the imperfection factor."""
    return jnp.where(o.is_angle, buckling.B, buckling.C).astype(p.A.dtype)


def column(
    sheet: Sheet, lengths: tuple[Array, Array], p: Profile, o: Open, m: Member, stress: Array, where: Array
) -> Array:
    """6.3.1 and BB.1.2: the least χ of a section whose squash load is this `stress` on its gross area."""

    def relative(critical: Array) -> Array:
        return jnp.sqrt(stress / critical)

    flexural = [elastic.flexural(length / radius, m) for length, radius in zip(lengths, (p.rx, p.ry))]
    twisting = elastic.torsional(jnp.maximum(m.twisting, lengths[1]), p, o, m)
    slenderness = relative(elastic.flexural_torsional(flexural[0], flexural[1], twisting, o))
    if o.principal:
        minor, about_leg, own = (
            relative(elastic.flexural(length / radius, m))
            for length, radius in (
                (elastic.angle_length(m), o.ri),
                (elastic.angle_length(m), p.ry),
                (jnp.maximum(*lengths), o.ri),
            )
        )
        twisted = relative(elastic.twisting_angle(p, o, o.principal, m))
        slenderness = jnp.where(
            o.is_angle, largest([0.35 + 0.7 * minor, 0.5 + 0.7 * about_leg, own, twisted]), slenderness
        )
    sheet.note("λ", "the largest, with twisting, and for a single angle by BB.1.2", slenderness, where=where)
    factor = sheet.note("α", "imperfection factor, Table 6.2", curve(p, o), where=where)
    return sheet.note("χ", "6.49", buckling.reduction(slenderness, factor), where=where)


def shear_areas(p: Profile, o: Open) -> tuple[Array, Array]:
    """6.2.6(3): Av along the web, and across it. A rod has half its area."""
    root, legs = p.k - p.tf, jnp.where(o.is_double_angle, 2, 1) * p.tw
    of_channel, of_tee = p.A - 2 * p.b * p.tf + (p.tw + root) * p.tf, p.A - p.b * p.tf + (p.tw + 2 * root) * p.tf / 2
    along = jnp.where(o.is_channel, of_channel, jnp.where(o.is_tee, of_tee, legs * p.d))
    across = jnp.where(o.is_channel, 2 * p.b * p.tf, jnp.where(o.is_tee, p.b * p.tf, legs * o.leg))
    return jnp.where(o.is_rod, p.A / 2, along), jnp.where(o.is_rod, p.A / 2, across)


def calculate(sheet: Sheet, actions: Actions, p: Profile, o: Open, m: Member, steel: Steel, ruptured: Array) -> None:
    """Writes every check. `ruptured` is the utilisation of the net section."""
    fy, (gamma_M0, gamma_M1) = steel.fy, steel.factors
    sheet.begin("Axial force, 6.2 and 6.3.1")
    area, pushed = effective_area(sheet, p, o, steel), actions.compression > NEGLIGIBLE * fy * p.A
    for axis, length in zip("yz", actions.lengths):
        sheet.note(f"Lcr,{axis}", f"buckling length about {axis}", length, LENGTH, pushed)
    resistance = column(sheet, actions.lengths, p, o, m, fy * area / p.A, pushed) * area * fy / gamma_M1
    compressed = jnp.maximum(
        sheet.check("6.9", "compression, A fy / γM0", actions.compression, area * fy / gamma_M0, FORCE, pushed),
        sheet.check("6.46", "χ A fy / γM1, with Aeff in class 4", actions.compression, resistance, FORCE, pushed),
    )
    pulled = sheet.check("6.5", "tension, A fy / γM0", actions.tension, p.A * fy / gamma_M0, FORCE, actions.tension > 0)
    if o.double_angle is not None:
        own, allowed = o.is_double_angle & pushed, CLOSELY_SPACED * o.ri
        spacing = elastic.connector_spacing(sheet, m, allowed, own)
        sheet.check("6.4.4", "the spacing of connectors, at most 15 radii", spacing, allowed, LENGTH, own)
    if all(moment is None for moment in actions.moments):
        return
    stress = _left_by_shear(sheet, actions, p, o, steel) * fy / jnp.maximum(gamma_M0, gamma_M1)
    bendings, warped = _bent(sheet, actions, p, o, m, steel, area, stress), 0 * fy
    sheet.begin("Axial force with bending", along="segment")
    if actions.warping and o.channel is not None:
        own = o.is_channel & (actions.warping.torque != 0)
        warped = jnp.where(own, warping_stress(sheet, actions.warping, p, m, own) * gamma_M0 / fy, 0)
        sheet.note("w", "σw / (fy / γM0)", warped, where=own)
    n, bent = jnp.minimum(compressed, 2), bendings[0][0] + bendings[0][1] + warped > 0
    pushing = largest([compressed + (1 + 0.8 * n) * my + (1 + 1.4 * n) * mz for my, mz in bendings])
    sheet.check("Annex B", "n + (1 + 0.8 n) my + (1 + 1.4 n) mz + w", pushing + warped, where=pushed & bent)
    pulling = jnp.maximum(pulled, ruptured) + largest([my + mz for my, mz in bendings])
    sheet.check("6.2", "n + my + mz + w, with n in tension", pulling + warped, where=bent)


def _left_by_shear(sheet: Sheet, actions: Actions, p: Profile, o: Open, steel: Steel) -> Array:
    """6.2.6 to 6.2.8: the share of the yield strength that shear and uniform torsion leave for bending."""
    sheet.begin("Shear and torsion, 6.2.6 and 6.2.7")
    strength, twisted = steel.fy / (ROOT_3 * steel.factors[0]), 0 * steel.fy
    if (torque := actions.torque) is not None:
        twisted = sheet.check(
            "6.23", "uniform torsion, Wt fy / √3 γM0", jnp.abs(torque), p.C * strength, MOMENT, torque != 0
        )
    sheared = [
        sheet.check("6.17", f"shear along {axis}, Av fy / √3 γM0", jnp.abs(force), area * strength, FORCE, force != 0)
        for axis, force, area in zip("zy", actions.shears, shear_areas(p, o))
        if force is not None
    ]
    both = largest(sheared) + twisted
    sheet.check("6.25", "V / Vpl + T / TRd", both, where=twisted > 0)
    return 1 - sheet.note("ρ", "for high shear, 6.2.8", shear_reduction(both), where=both > 0.5)


def _moduli(actions: Actions, p: Profile, o: Open, m: Member, steel: Steel, area: Array) -> list[Array]:
    """A channel's go by its class, a rod's are plastic, and the others have their least elastic ones."""
    fy, epsilon, force = steel.fy, steel.epsilon, jnp.maximum(actions.compression, 0) / steel.fy
    deep, flat = jnp.maximum(p.d - 2 * p.k, p.tw), actions.moments[1]
    web = classes.bent_part(deep / (p.tw * epsilon), force / (deep * p.tw), force / p.A)
    if flat is not None:  # then its whole web may be compressed
        web = jnp.where(jnp.abs(flat) > NEGLIGIBLE * fy * p.Sy, classes.compressed_part(deep / (p.tw * epsilon)), web)
    plastic = o.is_rod | (o.is_channel & (web <= 2) & (p.b - p.tw - (p.k - p.tf) <= 10 * epsilon * p.tf))
    moduli = [jnp.where(plastic, p.Zx, jnp.minimum(p.Sx, o.Sc)), jnp.where(plastic, p.Zy, p.Sy)]
    if axes := o.principal:
        principal = axes.SwC, least([axes.SzA, axes.SzB, axes.SzC])
        moduli = [jnp.where(o.is_angle & (m.unbraced > 0), own, other) for own, other in zip(principal, moduli)]
    return [modulus * area / p.A for modulus in moduli]


def _critical_moments(sheet: Sheet, actions: Actions, p: Profile, o: Open, m: Member, where: Array) -> list[Array]:
    """Mcr about each axis. It is infinite where a section cannot buckle so."""
    assert actions.gradient
    gradient, (centred, arm) = (
        jnp.maximum(actions.gradient.critical, 1),
        critical_arm(sheet, actions.gradient, p, m, where),
    )
    about_x = gradient * np.pi**2 * m.E * p.Iy / jnp.where(m.unbraced > 0, m.unbraced, 1) ** 2 * arm
    lowered = jnp.minimum(arm / centred, 1)
    if actions.sides:
        hogged = actions.sides[1] > NEGLIGIBLE * m.Fy * p.Sx
        about_x = jnp.where(o.has_stem, lowered * elastic.tee_moment(p, m, hogged), about_x)
    if o.principal:
        about_x = jnp.where(o.is_angle, elastic.angle_moment(p, o, o.principal, m, gradient * lowered), about_x)
    about_y = jnp.where(o.has_stem & (p.Iy > p.Ix), elastic.flat_tee_moment(p, m), jnp.inf)
    return [jnp.where(where, critical, jnp.inf) for critical in (about_x, about_y)]


def _bent(
    sheet: Sheet, actions: Actions, p: Profile, o: Open, m: Member, steel: Steel, area: Array, stress: Array
) -> list[tuple[Array, ...]]:
    """6.2.5 and 6.3.2.2: my and mz, for each way in which a single angle may face."""
    sheet.begin("Bending, 6.2.5 and 6.3.2.2; a single angle about its principal axes", along="segment")
    about_x, about_y = (0 * steel.fy if moment is None else jnp.abs(moment) for moment in actions.moments)
    ways = [(about_x, about_y)]
    if o.principal:
        free, principal = o.is_angle & (m.unbraced > 0), elastic.principal_moments(about_x, about_y, o.principal)
        ways = [(jnp.where(free, major, about_x), jnp.where(free, minor, about_y)) for major, minor in principal]
    criticals = _critical_moments(sheet, actions, p, o, m, (m.unbraced > 0) & jnp.logical_not(o.is_rod))
    resistances = []
    for axis, moments, modulus, critical in zip("yz", zip(*ways), _moduli(actions, p, o, m, steel, area), criticals):
        bent, free = (moment := largest(moments)) > 0, jnp.isfinite(critical)
        sheet.note(f"W{axis}", "plastic in classes 1 and 2, and else elastic", modulus, MODULUS, bent)
        critical = sheet.note("Mcr", "elastic critical moment", jnp.where(free, critical, 1), MOMENT, free & bent)
        reduction = jnp.where(free, buckling.reduction(jnp.sqrt(modulus * steel.fy / critical), buckling.D), 1)
        resistances.append(sheet.note("χLT", "6.56, curve d", reduction, where=free & bent) * modulus * stress)
        sheet.check("6.12, 6.54", f"moment about {axis}, χLT W fy / γM", moment, resistances[-1], MOMENT, bent)
    return [tuple(moment / resistance for moment, resistance in zip(way, resistances)) for way in ways]
