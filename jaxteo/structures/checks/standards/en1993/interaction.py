"""Annex B: the factors of members in compression and bending."""

import jax.numpy as jnp
from jax import Array

from jaxteo.structures.checks.standards.en1993.buckling import end_ratio
from jaxteo.structures.checks.standards.terms import Diagram
from jaxteo.structures.sections.section import Profile


def uniform_moment_factor(diagram: Diagram) -> Array:
    """Table B.3: Cm under a uniform load, which is on the safe side for a concentrated one."""
    (end, psi), span = end_ratio(diagram), diagram.shares()[2]
    by_end, larger = jnp.abs(end) >= jnp.abs(span), jnp.maximum(jnp.abs(end), jnp.abs(span))
    a = end * span / jnp.maximum(larger, 0.5) ** 2  # the smaller of the two over the larger
    hogging = jnp.where(a >= 0, 0.2 + 0.8 * a, 0.1 * (1 - jnp.minimum(psi, 0)) - 0.8 * a)
    sagging = 0.95 + 0.05 * a * jnp.where((a < 0) & (psi < 0), 1 + 2 * psi, 1)
    # No uniform load peaks at more than 1.25 times those two, so the table does not cover a diagram that does.
    return jnp.where(larger < 0.79, 1, jnp.maximum(jnp.where(by_end, hogging, sagging), 0.4))


def in_plane_factor(cm: Array, slenderness: Array, n: Array, plastic: Array, weak_i: Array | bool = False) -> Array:
    """Table B.1: kyy and kzz. An I has a rule of its own about its weak axis."""
    growth = jnp.where(weak_i, jnp.minimum(2 * slenderness - 0.6, 1.4), jnp.minimum(slenderness - 0.2, 0.8))
    return cm * (1 + n * jnp.where(plastic, growth, 0.6 * jnp.minimum(slenderness, 1)))


def twisting_factor(cm: Array, slenderness: Array, n: Array, plastic: Array) -> Array:
    """Table B.2: kzy of a member that can twist."""
    relief = jnp.minimum(slenderness, 1) * n / (cm - 0.25)
    stocky = jnp.where(slenderness < 0.4, 0.6 + slenderness, 1)
    return jnp.where(plastic, jnp.minimum(1 - 0.1 * relief, stocky), 1 - 0.05 * relief)


def can_twist(p: Profile, free: Array, reduction: Array) -> Array:
    """Whether Table B.2 applies."""
    return free & (p.is_i | (reduction < 1))
