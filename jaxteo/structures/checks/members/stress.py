"""Allowable stresses of truss bars."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.rules import Demand, Rules
from jaxteo.structures.checks.sheet import FORCE, LENGTH, STRESS, Sheet
from jaxteo.structures.sections.section import Section


def stress(demand: Demand, section: Section, rules: Rules, sheet: Sheet) -> Array:
    """Axial stress over the given allowable stress."""
    sheet.begin("Axial stress")
    return _over_allowable(demand, section, rules, rules.compression, sheet)


def stress_and_buckling(demand: Demand, section: Section, rules: Rules, sheet: Sheet) -> Array:
    """Axial stress, where the allowable compression may come from the AISC-ASD column formula."""
    sheet.begin("Axial stress")
    buckles = (rules.compression == 0) & (demand.axial[0] < 0)
    length = sheet.note("K L", "buckling length", rules.unbraced, LENGTH, buckles)
    radius = sheet.note("r", "least radius of gyration", section.ry, LENGTH, buckles)
    slenderness = sheet.note("λ", "K L / r", length / radius, where=buckles)
    t = sheet.note("t", "λ / √(2 π² E / Fy)", slenderness / jnp.sqrt(2 * np.pi**2 * rules.E / rules.Fy), where=buckles)
    inelastic = jnp.minimum(t, 1)
    stocky = rules.Fy * (1 - inelastic**2 / 2) / (5 / 3 + 3 * inelastic / 8 - inelastic**3 / 8)
    allowed = jnp.where(t < 1, stocky, 12 * np.pi**2 * rules.E / (23 * slenderness**2))
    return _over_allowable(demand, section, rules, jnp.where(rules.compression > 0, rules.compression, allowed), sheet)


def _over_allowable(demand: Demand, section: Section, rules: Rules, compression: Array, sheet: Sheet) -> Array:
    if rules.euler is not None:
        limited = (demand.axial[0] < 0) & jnp.isfinite(rules.euler)
        euler = sheet.note("σe", "k E A / L²", jnp.where(limited, rules.euler, 0) * section.area, STRESS, limited)
        compression = jnp.where(limited, jnp.minimum(compression, euler), compression)
    axial = sheet.note("N", "axial force, tension positive", demand.axial[0], FORCE) / section.area
    sheet.check("tension", "N / A against its limit", axial, rules.tension, STRESS, axial >= 0)
    sheet.check("compression", "N / A against its limit", -axial, compression, STRESS, axial < 0)
    return jnp.maximum(axial * (1 / rules.tension), -axial * (1 / compression))
