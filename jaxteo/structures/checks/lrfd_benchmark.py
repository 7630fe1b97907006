"""The literature's strength rule for frames: the LRFD equations E2, H1-1a and H1-1b, with the plastic moments."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.solvers.lanes import add_up
from jaxteo.structures.checks.rules import Demand, Rules, largest
from jaxteo.structures.sections.section import Section

LEAST_CRITICAL_FACTOR = 1 / (0.85 * 0.877)  # the margin that the rule gives an elastic column


def yield_over_critical(slenderness: Array, rules: Rules) -> Array:
    """Fy / Fcr, by E2-2 and E2-3."""
    squared = slenderness**2 * (rules.Fy / (np.pi**2 * rules.E))
    inelastic = jnp.exp(-float(np.log(0.658)) * jnp.minimum(squared, 1.5**2))
    return jnp.where(squared <= 1.5**2, inelastic, squared * (1 / 0.877))


def interaction(demand: Demand, section: Section, rules: Rules) -> Array:
    """Axial force with bending, by H1-1a and H1-1b."""
    swaying = [length / radius for length, radius in zip(demand.effective_lengths, (section.rx, section.ry))]
    buckling = yield_over_critical(largest([*swaying, rules.unbraced / section.ry]), rules)
    tension, compression = largest(demand.axial), largest([-axial for axial in demand.axial])
    a = jnp.maximum(tension * (1 / 0.9), compression * buckling * (1 / 0.85)) / (section.area * rules.Fy)
    peaks = (largest([jnp.abs(moment) for moment in moments]) for moments in demand.moments)
    m = add_up([peak / (0.9 * rules.Fy * modulus) for peak, modulus in zip(peaks, section.moduli)])
    return rules.strength * jnp.where(a >= 0.2, a + 8 / 9 * m, a / 2 + m)
