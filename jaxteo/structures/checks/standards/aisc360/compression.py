"""Chapter E: members in compression."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.sheet import AREA, LENGTH, STRESS, Sheet, largest
from jaxteo.structures.checks.standards import elastic
from jaxteo.structures.checks.standards.aisc360.elements import Elements, slender_flange
from jaxteo.structures.checks.standards.terms import Member
from jaxteo.structures.model.layout import Numbers
from jaxteo.structures.sections.section import Open, Profile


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
    flanges = (
        4
        * e.flange
        * p.tf**2
        * lost_share(e.flange, slender_flange(p, e)[0] * jnp.sqrt(yield_over_nominal), 0.22, 1.49)
    )
    web = e.web * p.tw**2 * lost_share(e.web, 1.49 * root, 0.18, 1.31)
    walls = [2 * wall * p.tw**2 * lost_share(wall, 1.4 * root, 0.2, 1.38) for wall in (e.flange, e.web)]
    tube = jnp.where(e.web > 0.11 * e.R**2, jnp.minimum(0.038 * e.R**2 / e.web + 2 / 3, 1), 1)
    area = p.by_shape(p.A - flanges - web, p.A - walls[0] - walls[1], p.A * tube)
    if not (o := p.open):
        return area
    legs = sum(leg * p.tw**2 * lost_share(leg, 0.45 * root, 0.22, 1.49) for leg in (e.flange, e.web))
    stem = e.web * p.tw**2 * lost_share(e.web, 0.75 * root, 0.22, 1.49)
    lost = (
        (o.is_angle + 2 * o.is_double_angle) * legs
        + o.is_tee * (flanges / 2 + stem)
        + o.is_channel * (flanges / 2 + web)
    )
    return jnp.where(p.is_open, p.A - lost, area)


def single_angle(
    sheet: Sheet, lengths: tuple[Array, Array], p: Profile, o: Open, m: Member, e: Elements, where: Array
) -> Array:
    """E5(a): Fe of an angle that is connected by its long leg. K L / rz counts too, and in a thin one E4-4."""
    assert o.principal
    s = elastic.angle_length(m) / p.ry
    effective = jnp.where(s <= 80, 72 + 0.75 * s, 32 + 1.25 * s)
    sheet.check("E5", "Lc / r by E5-1 or E5-2, which is at most 200", effective, 200, where=where)
    own = sheet.note("Lc / rz", "slenderness about the minor axis", jnp.maximum(*lengths) / o.ri, where=where)
    thin = e.web > 0.71 * e.R
    twisting = sheet.note(
        "Fe", "flexural-torsional, E4-4", elastic.twisting_angle(p, o, o.principal, m), STRESS, thin & where
    )
    stress = elastic.flexural(jnp.maximum(effective, own), m)
    return jnp.where(thin, jnp.minimum(stress, twisting), stress)


def built_up(sheet: Sheet, ratios: list[Array], o: Open, m: Member, where: Array) -> Array:
    """E6: the slenderness of a double angle about y, with welded or pretensioned connectors."""
    allowed = 0.75 * jnp.maximum(largest(ratios), 1) * o.ri
    spacing = elastic.connector_spacing(sheet, m, allowed, where)
    sheet.check("E6.2", "that spacing, at most 3/4 ri Lc / r", spacing, allowed, LENGTH, where)
    modified = jnp.where(spacing > 40 * o.ri, jnp.hypot(ratios[1], 0.5 * spacing / o.ri), ratios[1])
    return sheet.note("(Lc / r)m", "E6-2", modified, where=where)


def open_stress(
    sheet: Sheet, lengths: tuple[Array, Array], p: Profile, o: Open, m: Member, e: Elements, where: Array
) -> Array:
    """E3 to E6: the least Fe of an angle, a double angle, a tee, a channel or a rod."""
    ratios = [lengths[0] / p.rx, lengths[1] / p.ry]
    if o.double_angle is not None:
        ratios[1] = jnp.where(o.is_double_angle, built_up(sheet, ratios, o, m, o.is_double_angle & where), ratios[1])
    twisting = elastic.torsional(jnp.maximum(m.twisting, lengths[1]), p, o, m)
    sheet.note("Fez", "torsional buckling, for E4-3", twisting, STRESS, (o.has_stem | o.is_channel) & where)
    stress = elastic.flexural_torsional(elastic.flexural(ratios[0], m), elastic.flexural(ratios[1], m), twisting, o)
    if o.angle is None:
        return stress
    return jnp.where(o.is_angle, single_angle(sheet, lengths, p, o, m, e, o.is_angle & where), stress)


def nominal_strength(
    sheet: Sheet, lengths: tuple[Array, Array], p: Profile, member: Member, e: Elements, where: Array
) -> Array:
    """E3-1 and E7-1: Pn."""
    ratios = [
        sheet.note(f"Lc{axis} / r{axis}", f"slenderness about {axis}", length / radius, where=where)
        for axis, length, radius in zip("xy", lengths, (p.rx, p.ry))
    ]
    modes = [ratio**2 * member.Fy / (np.pi**2 * member.E) for ratio in ratios]
    if p.is_i is not False:
        twists = p.is_i & ((member.twisting > lengths[1] * (1 + 1e-6)) | (p.is_welded & (member.twisting > 0)))
        stress = sheet.note("Fez", "torsional buckling, E4-2", torsional_stress(p, member), STRESS, where & twists)
        modes.append(jnp.where(twists, member.Fy / stress, 0))
    worst = largest(modes)
    if p.open:
        worst = jnp.where(p.is_open, member.Fy / open_stress(sheet, lengths, p, p.open, member, e, where), worst)
    sheet.note("Fe", "least elastic buckling stress, E3-4", member.Fy / jnp.maximum(worst, 1e-9), STRESS, where)
    words = "0.658^(Fy / Fe) Fy up to Fy / Fe = 2.25, then 0.877 Fe"
    stress = sheet.note("Fn", words, nominal_stress(worst, member), STRESS, where)
    return stress * sheet.note("Ae", "effective area, E7", effective_area(p, e, member.Fy / stress), AREA, where)
