"""Elastic buckling of angles, double angles, tees and channels, which both standards build on.

The equations have the numbers of AISC 360-22, since EN 1993-1-1 gives none.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.sheet import LENGTH, Sheet
from jaxteo.structures.checks.standards.terms import Member
from jaxteo.structures.sections.section import Open, Principal, Profile

NEWTON_STEPS = 8


def flexural(slenderness: Array, m: Member) -> Array:
    """E3-4: the stress at which a member of this length over radius buckles. It stays finite at a length of 0."""
    return np.pi**2 * m.E / jnp.maximum(slenderness, 0.1) ** 2


def torsional(length: Array, p: Profile, o: Open, m: Member) -> Array:
    """E4-7: Fez."""
    return (np.pi**2 * m.E * p.Cw / jnp.maximum(length, p.d / 100) ** 2 + m.G * p.J) / (p.A * o.ro**2)


def flexural_torsional(about_x: Array, about_y: Array, twisting: Array, o: Open) -> Array:
    """E4-3: the least stress of a section whose twisting goes with bending about its axis of symmetry."""
    coupled, alone = jnp.where(o.is_channel, about_x, about_y), jnp.where(o.is_channel, about_y, about_x)
    total = coupled + twisting
    root = jnp.sqrt(jnp.maximum(1 - 4 * o.H * coupled / total * twisting / total, 1e-12))
    return jnp.where(
        o.is_rod, jnp.minimum(about_x, about_y), jnp.minimum(2 * coupled / total * twisting / (1 + root), alone)
    )


def angle_length(m: Member) -> Array:
    """The length of a single angle between its connections, or its unbraced length if that is longer."""
    return jnp.maximum(m.bar, m.unbraced.max(axis=0)[None])


def twisting_angle(p: Profile, o: Open, axes: Principal, m: Member) -> Array:
    """E4-4: its least root. Newton's steps come from the safe side, on the cubic in the inverse of the stress."""
    length = angle_length(m)
    a, b = (m.E / flexural(length / jnp.sqrt(inertia / p.A), m) for inertia in (axes.Iw, axes.Iz))
    c, w, z = m.E / torsional(length, p, o, m), (axes.wo / o.ro) ** 2, (axes.zo / o.ro) ** 2
    first, second, third = a + b + c, a * b + a * c * (1 - w) + b * c * (1 - z), a * b * c * (1 - w - z)
    second, third, u = second / first**2, third / first**3, jnp.ones_like(first)
    for _ in range(NEWTON_STEPS):
        u -= (((u - 1) * u + second) * u - third) / jnp.maximum((3 * u - 2) * u + second, 1e-6)
    return m.E / (u * first)


def connector_spacing(sheet: Sheet, m: Member, allowed: Array, where: Array) -> Array:
    """That of a double angle: as stated, or else with the fewest connectors that keep it within the `allowed` one."""
    fewest = jnp.ceil(m.bar / allowed * (1 + 1e-6)) - 1
    count = fewest if m.connectors is None else jnp.where(m.connectors < 0, fewest, m.connectors)
    sheet.note("n", "connectors between its ends", count, where=where)
    return sheet.note("a", "their spacing", m.bar / (count + 1), LENGTH, where)


def _unbraced(p: Profile, m: Member) -> Array:
    return jnp.maximum(m.unbraced, p.d / 100)


def _growth(b: Array) -> Array:
    """B + √(1 + B²), without its cancellation for a negative B."""
    size = jnp.abs(b) + jnp.sqrt(1 + b**2)
    return jnp.where(b < 0, 1 / size, size)


def tee_moment(p: Profile, m: Member, stem_compressed: Array) -> Array:
    """F9-10: Mcr of a tee or a double angle."""
    b = jnp.where(stem_compressed, -2.3, 2.3) * p.d / _unbraced(p, m) * jnp.sqrt(p.Iy / p.J)
    return 1.95 * m.E / _unbraced(p, m) * jnp.sqrt(p.Iy) * jnp.sqrt(p.J) * _growth(b)


def flat_tee_moment(p: Profile, m: Member) -> Array:
    """The same about y, as the Commentary to F9 has it."""
    return np.pi / _unbraced(p, m) * jnp.sqrt(m.E * p.Ix) * jnp.sqrt(m.G * p.J)


def angle_moment(p: Profile, o: Open, axes: Principal, m: Member, gradient: Array) -> Array:
    """F10-4: Mcr of a single angle about w, with its long leg compressed, which is the worse."""
    b = -4.4 * axes.beta * o.ri / (_unbraced(p, m) * p.tw)
    return 9 * m.E * p.A * o.ri * p.tw * jnp.minimum(gradient, 1.5) / (8 * _unbraced(p, m)) * _growth(b)


def principal_moments(about_x: Array, about_y: Array, axes: Principal) -> list[tuple[Array, Array]]:
    """The sizes of the moments about w and z, for either side on which the heel may lie."""
    return [
        (jnp.abs(about_x * axes.cos + own * axes.sin), jnp.abs(own * axes.cos - about_x * axes.sin))
        for own in (about_y, -about_y)
    ]
