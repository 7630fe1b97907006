"""Chapter G and H3: the nominal strengths in shear and in torsion."""

from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.standards.aisc360.elements import Elements
from jaxteo.structures.checks.standards.aisc360.states import State
from jaxteo.structures.checks.standards.terms import Member
from jaxteo.structures.sections.section import Profile

STOCKY_WEB = "G2.1(a)"  # the one clause with φ = 1 and Ω = 1.5


def buckling_coefficient(slenderness: Array, kv: float, e: Elements) -> Array:
    """G2-9 to G2-11: Cv2."""
    ratio = e.R * kv**0.5 / slenderness
    return jnp.where(ratio * 1.37 >= 1, jnp.minimum(1.1 * ratio, 1), 1.51 * ratio**2)


def _tube_stress(p: Profile, m: Member, e: Elements, length: Array, short: float, long: float) -> Array:
    """G5-2 and H3-2: Fcr."""
    buckling = jnp.maximum(short / (jnp.sqrt(length / p.d) * e.web**1.25), long / e.web**1.5)
    return jnp.minimum(0.6 * m.Fy, m.E * buckling)


def shear_states(p: Profile, m: Member, e: Elements, strong: bool, where: Array) -> Iterator[State]:
    """With the moment about the strong axis, or about the weak one."""
    stress = 0.6 * m.Fy
    if p.warps is not False and strong:
        stocky, web = p.is_i & jnp.logical_not(p.is_welded) & (e.web <= 2.24 * e.R), stress * p.d * p.tw
        yield State(STOCKY_WEB, "web, 0.6 Fy d tw", web, stocky & where)
        share = jnp.minimum(1.1 * 5.34**0.5 * e.R / e.web, 1)
        yield State("G2.1(b)", "web, 0.6 Fy d tw Cv1", web * share, p.warps & ~stocky & where)
    if p.warps is not False and not strong:
        flanges = 2 * stress * p.b * p.tf * buckling_coefficient(e.flange, 1.2, e)
        yield State("G6", "flanges, 1.2 Fy b tf Cv2", flanges, p.warps & where)
    if (o := p.open) and (o.is_angle | o.has_stem) is not False:
        area = (1 + o.is_double_angle) * (p.d * p.tw if strong else o.leg * p.tf)
        plates = stress * area * buckling_coefficient(e.web if strong else e.flange, 1.2, e)
        yield State(
            "G3", "the legs, stem or flange along it, 0.6 Fy b t Cv2", plates, (o.is_angle | o.has_stem) & where
        )
    if o and o.rod is not None:
        yield State("G5", "0.6 Fy A / 2", stress * p.A / 2, o.is_rod & where)
    if p.is_box is not False:
        wall = e.web if strong else e.flange
        walls = 2 * stress * wall * p.tw**2 * buckling_coefficient(wall, 5, e)
        yield State("G4", "two walls, 1.2 Fy h t Cv2", walls, p.is_box & where)
    if p.is_round is not False:
        yield State("G5", "Fcr A / 2", _tube_stress(p, m, e, m.shear_length, 1.6, 0.78) * p.A / 2, p.is_round & where)


def torsion_states(p: Profile, m: Member, e: Elements, where: Array) -> Iterator[State]:
    """An open section is taken to carry all of its torque by uniform torsion, as in the analysis."""
    if (own := p.is_i | p.is_open) is not False:
        yield State("H3.3", "yielding in uniform torsion, 0.6 Fy J / t", 0.6 * m.Fy * p.C, own & where)
    if p.is_box is not False:
        inelastic = 0.6 * m.Fy * jnp.minimum(2.45 * e.R / e.web, 1)
        stress = jnp.where(e.web <= 3.07 * e.R, inelastic, 0.458 * np.pi**2 * m.E / e.web**2)
        yield State("H3-3 to H3-5", "Fcr C", stress * p.C, p.is_box & where)
    if p.is_round is not False:
        yield State("H3-2", "Fcr C", _tube_stress(p, m, e, m.length, 1.23, 0.6) * p.C, p.is_round & where)
