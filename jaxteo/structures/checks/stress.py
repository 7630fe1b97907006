"""Allowable stresses of truss bars."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.rules import Demand, Rules
from jaxteo.structures.sections.section import Section


def stress(demand: Demand, section: Section, rules: Rules) -> Array:
    """Axial stress over the given allowable stress."""
    return _over_allowable(demand, section, rules.tension, rules.compression)


def stress_and_buckling(demand: Demand, section: Section, rules: Rules) -> Array:
    """Axial stress, where the allowable compression may come from the AISC-ASD column formula."""
    slenderness = rules.unbraced / section.ry
    t = slenderness / jnp.sqrt(2 * np.pi**2 * rules.E / rules.Fy)
    inelastic = jnp.minimum(t, 1)
    stocky = rules.Fy * (1 - inelastic**2 / 2) / (5 / 3 + 3 * inelastic / 8 - inelastic**3 / 8)
    allowed = jnp.where(t < 1, stocky, 12 * np.pi**2 * rules.E / (23 * slenderness**2))
    return _over_allowable(demand, section, rules.tension, jnp.where(rules.compression > 0, rules.compression, allowed))


def _over_allowable(demand: Demand, section: Section, tension: Array, compression: Array) -> Array:
    axial = demand.axial[0] / section.area
    return jnp.maximum(axial * (1 / tension), -axial * (1 / compression))
