"""Chapter E: members in compression."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.sheet import AREA, STRESS, Sheet, largest
from jaxteo.structures.checks.standards.aisc360.elements import Elements
from jaxteo.structures.checks.standards.terms import Member
from jaxteo.structures.model.layout import Numbers
from jaxteo.structures.sections.section import Profile


def torsional_stress(p: Profile, member: Member) -> Array:
    """E4-2: Fe of a doubly symmetric member that twists."""
    length = jnp.where(member.twisting > 0, member.twisting, 1)
    return (np.pi**2 * member.E * p.Cw / length**2 + member.G * p.J) / (p.Ix + p.Iy)


def nominal_stress(yield_over_elastic: Array, member: Member) -> Array:
    """E3-2 and E3-3: Fn."""
    inelastic = jnp.exp(float(np.log(0.658)) * yield_over_elastic)
    return member.Fy * jnp.where(yield_over_elastic <= 2.25, inelastic, 0.877 / jnp.maximum(yield_over_elastic, 1))


def softening(share: Numbers) -> Numbers:
    """E3-2 and E3-3 solved for Fn / Fe, where Fn is this share of Fy."""
    xp = share.__array_namespace__()
    inelastic = xp.maximum(share, 0.39)
    return xp.minimum(inelastic * xp.log(inelastic) / float(np.log(0.658)), 0.877)


def lost_share(slenderness: Array, limit: Array, c1: float, c2: float) -> Array:
    """E7-3: 1 - be / b, where `limit` is λr times the root of Fy / Fn."""
    x = c2 * limit / slenderness
    return jnp.where(slenderness > limit, jnp.maximum(1 - x * (1 - c1 * x), 0), 0)


def effective_area(p: Profile, e: Elements, yield_over_nominal: Array) -> Array:
    """E7: Ae."""
    root = e.R * jnp.sqrt(yield_over_nominal)
    flanges = 4 * e.flange * p.tf**2 * lost_share(e.flange, 0.56 * root, 0.22, 1.49)
    web = e.web * p.tw**2 * lost_share(e.web, 1.49 * root, 0.18, 1.31)
    walls = [2 * wall * p.tw**2 * lost_share(wall, 1.4 * root, 0.2, 1.38) for wall in (e.flange, e.web)]
    tube = jnp.where(e.web > 0.11 * e.R**2, jnp.minimum(0.038 * e.R**2 / e.web + 2 / 3, 1), 1)
    return p.by_shape(p.A - flanges - web, p.A - walls[0] - walls[1], p.A * tube)


def nominal_strength(
    sheet: Sheet, lengths: tuple[Array, Array], p: Profile, member: Member, e: Elements, where: Array
) -> Array:
    """E3-1 and E7-1: Pn."""
    ratios = [
        sheet.note(f"Lc{axis} / r{axis}", f"slenderness about {axis}", length / radius, where=where)
        for axis, length, radius in zip("xy", lengths, (p.rx, p.ry))
    ]
    modes = [ratio**2 * member.Fy / (np.pi**2 * member.E) for ratio in ratios]
    if p.is_rolled is not False:
        twists = p.is_rolled & (member.twisting > lengths[1] * (1 + 1e-6))
        stress = sheet.note("Fez", "torsional buckling, E4-2", torsional_stress(p, member), STRESS, where & twists)
        modes.append(jnp.where(twists, member.Fy / stress, 0))
    worst = largest(modes)
    sheet.note("Fe", "least elastic buckling stress, E3-4", member.Fy / jnp.maximum(worst, 1e-9), STRESS, where)
    words = "0.658^(Fy / Fe) Fy up to Fy / Fe = 2.25, then 0.877 Fe"
    stress = sheet.note("Fn", words, nominal_stress(worst, member), STRESS, where)
    return stress * sheet.note("Ae", "effective area, E7", effective_area(p, e, member.Fy / stress), AREA, where)
