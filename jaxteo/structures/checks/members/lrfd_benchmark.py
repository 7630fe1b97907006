"""The literature's strength rule for frames: the LRFD equations E2, H1-1a and H1-1b, with the plastic moments."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.solvers.lanes import add_up
from jaxteo.structures.checks.rules import Demand, Rules
from jaxteo.structures.checks.sheet import FORCE, LENGTH, MOMENT, Sheet, largest
from jaxteo.structures.sections.section import Section

LEAST_CRITICAL_FACTOR = 1 / (0.85 * 0.877)  # the margin that the rule gives an elastic column
_PLANES = ("in plane", "across")


def yield_over_critical(slenderness: Array, rules: Rules) -> Array:
    """Fy / Fcr, by E2-2 and E2-3."""
    squared = slenderness**2 * (rules.Fy / (np.pi**2 * rules.E))
    inelastic = jnp.exp(-float(np.log(0.658)) * jnp.minimum(squared, 1.5**2))
    return jnp.where(squared <= 1.5**2, inelastic, squared * (1 / 0.877))


def interaction(demand: Demand, section: Section, rules: Rules, sheet: Sheet) -> Array:
    """Axial force with bending, by H1-1a and H1-1b."""
    sheet.begin("The benchmarks' LRFD interaction")
    tension, compression = largest(demand.axial), largest([-axial for axial in demand.axial])
    pushed, squash = compression > 0, section.area * rules.Fy
    lengths = [
        sheet.note("K L", f"buckling length, {words}", length, LENGTH, pushed)
        for words, length in zip(_PLANES, demand.effective_lengths)
    ]
    sheet.note("Lb", "unbraced length", rules.unbraced, LENGTH, pushed & (rules.unbraced > 0))
    swaying = [length / radius for length, radius in zip(lengths, (section.rx, section.ry))]
    slenderness = sheet.note("K L / r", "the largest", largest([*swaying, rules.unbraced / section.ry]), where=pushed)
    buckling = yield_over_critical(slenderness, rules)
    sheet.check("E2", "compression, 0.85 Fcr A", compression, 0.85 * squash / buckling, FORCE, pushed)
    sheet.check("D1", "tension, 0.9 Fy A", tension, 0.9 * squash, FORCE, tension > 0)
    a = jnp.maximum(tension * (1 / 0.9), compression * buckling * (1 / 0.85)) / squash
    peaks = [largest([jnp.abs(moment) for moment in moments]) for moments in demand.moments]
    resistances = [0.9 * rules.Fy * modulus for modulus in section.moduli]
    for words, peak, resistance in zip(_PLANES, peaks, resistances):
        sheet.check("F1", f"moment, {words}, 0.9 Fy Z", peak, resistance, MOMENT)
    m = add_up([peak / resistance for peak, resistance in zip(peaks, resistances)])
    sheet.check("H1-1a", "Pu / Pc + 8/9 Mu / Mc", a + 8 / 9 * m, where=a >= 0.2)
    sheet.check("H1-1b", "Pu / 2 Pc + Mu / Mc", a / 2 + m, where=a < 0.2)
    return rules.strength * jnp.where(a >= 0.2, a + 8 / 9 * m, a / 2 + m)
