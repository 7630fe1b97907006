"""The checks of one member, as utilisations: 1 is at the limit. All of them work element by element."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.structures.mechanics.analysis import Forces
from jaxteo.structures.sections.section import Section


class Rules(NamedTuple):
    """What the checks know of members besides their sections and forces. A limit of inf is no limit."""

    E: Array
    Fy: Array
    length: Array
    unbraced: Array  # the length over which it buckles about its weak axis
    tension: Array
    compression: Array  # 0 where the AISC-ASD formula gives it
    strength: Array  # 1 where the LRFD rules apply, else 0
    deflection: Array


class Demand(NamedTuple):
    """What the rest of the structure asks of members."""

    forces: Forces
    effective_length: Array | None  # for buckling in the plane of a frame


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
    axial = demand.forces.axial / section.area
    return jnp.maximum(axial * (1 / tension), -axial * (1 / compression))


def peak_moment(forces: Forces) -> Array:
    """The largest absolute moment along a member: at an end, or where the shear is zero."""
    _, _, start, end, bulge = forces
    assert start is not None and end is not None
    peak = jnp.maximum(jnp.abs(start), jnp.abs(end))
    if bulge is None:
        return peak
    s = jnp.clip(0.5 + (end - start) * (0.5 / jnp.where(bulge == 0, 1, bulge)), 0, 1)
    return jnp.maximum(peak, jnp.abs(start * (1 - s) + end * s + bulge * s * (1 - s)))


def lrfd_interaction(demand: Demand, section: Section, rules: Rules) -> Array:
    """Axial force with bending, by the LRFD equations H1-1a, H1-1b and E2 as the benchmarks use them."""
    forces = demand.forces
    assert demand.effective_length is not None
    slenderness = jnp.maximum(demand.effective_length / section.rx, rules.unbraced / section.ry)
    squared = slenderness**2 * (rules.Fy / (np.pi**2 * rules.E))
    yield_over_critical = jnp.where(
        squared <= 1.5**2, jnp.exp(-float(np.log(0.658)) * jnp.minimum(squared, 1.5**2)), squared * (1 / 0.877)
    )
    swing = 0 if forces.slope is None else jnp.abs(forces.slope)
    force = jnp.maximum((forces.axial + swing) * (1 / 0.9), (swing - forces.axial) * yield_over_critical * (1 / 0.85))
    a = force / (section.area * rules.Fy)
    m = peak_moment(forces) / (0.9 * rules.Fy * section.modulus)
    return rules.strength * jnp.where(a >= 0.2, a + 8 / 9 * m, a / 2 + m)


def bending_line(forces: Forces, s: Array) -> Array:
    """The deflection from the chord at the share s of the length, times E I / L^2; sagging is positive."""
    _, _, start, end, bulge = forces
    assert start is not None and end is not None
    span = 0 if bulge is None else bulge * (1 + s - s**2) / 12
    return s * (1 - s) * (start * (2 - s) / 6 + end * (1 + s) / 6 + span)


def deflection(demand: Demand, section: Section, rules: Rules) -> Array:
    """The largest deflection of a member from its chord, over the limit."""
    forces = demand.forces
    _, _, start, end, bulge = forces
    assert start is not None and end is not None
    q = 0 if bulge is None else bulge
    # The line is a quartic with up to three peaks. Newton's method climbs to one from each of five starts.
    s = jnp.linspace(0.1, 0.9, 5, dtype=start.dtype).reshape(-1, *(1,) * start.ndim) + 0 * start[None]

    def climb(_: int, s: Array) -> Array:
        slope = start * (2 - 6 * s + 3 * s**2) / 6 + end * (1 - 3 * s**2) / 6 + q * (1 - 6 * s**2 + 4 * s**3) / 12
        moment = start * (1 - s) + end * s + q * s * (1 - s)
        return jnp.clip(s + jnp.clip(slope / jnp.where(moment == 0, 1, moment), -0.15, 0.15), 0, 1)

    s = lax.stop_gradient(lax.fori_loop(0, 5, climb, s))  # at a peak, moving s changes nothing
    peak = jnp.max(jnp.abs(bending_line(forces, s)), axis=0)
    return peak / section.inertia * (rules.length**2 / (rules.E * rules.deflection))
