"""How near a frame in second order is to losing its equilibrium, by sway or by the buckling of single members.

An analysis that fails says nothing of the cause. The nearer of the two is then blamed, so that a slope leads back.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.structures.checks.sheet import largest
from jaxteo.structures.mechanics.assembly.beam_element import BUCKLING_Q
from jaxteo.structures.mechanics.statics.response import Response
from jaxteo.structures.mechanics.statics.tangent import Tangent, times
from jaxteo.structures.sections.section import Section

BLAMED_SWAY, BLAMED_MEMBER = 1.4, 1.02  # the least utilisation of whichever is blamed


class Stability(NamedTuple):
    """The utilisation against sway, and the (planes, groups, 1) inertias below which a group's members buckle."""

    softness: Array
    inertias: Array

    def of_members(self, sections: Section) -> Array:
        """The utilisations of the members against buckling, with (groups, options) sections."""
        return largest([needed / own for needed, own in zip(self.inertias, sections.inertias)])


def stability(tangent: Tangent, sections: Section, response: Response, softness: Array) -> Stability:
    """That of one design, given the `softness` of its lowest sway mode."""
    analysis, layout = tangent.analysis, tangent.analysis.layout
    assert response.stable is not None and response.swaying_axial is not None
    first_order = times(tangent.acting(response.linear_axial), None if analysis.left is None else 1 / analysis.left)
    acting = times(response.swaying_axial, None if response.bending_left is None else 1 / response.bending_left)
    compression = -jnp.where(response.stable[None], acting, first_order).min(axis=(1, 2))
    # Past Euler's load a member leans on its neighbours, which may be what has failed.
    stands = response.stable.all()
    limit = jnp.where(stands, real(BUCKLING_Q[layout.hinged.sum(axis=2)]), np.pi**2)
    needed = (compression * real(layout.length**2 / layout.E))[None] / limit
    groups = len(sections.area)
    found = Stability(softness, jax.ops.segment_max(needed.T, layout.group, groups, True).T[..., None])
    worst = jnp.maximum(found.of_members(sections).max(), 1e-9)
    member_failed, sway_failed = ~stands & (worst > softness), ~stands & (worst <= softness)
    return Stability(
        jnp.where(sway_failed, jnp.maximum(softness, BLAMED_SWAY), jnp.minimum(softness, 0.99)),
        found.inertias * jnp.where(member_failed, jnp.maximum(BLAMED_MEMBER / worst, 1), 1),
    )
