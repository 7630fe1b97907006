"""The local model of a structure with many groups, whose size does not grow with groups times limits.

A member's own checks are applied to each other section under the present forces. The other limits are taken as linear
in the masses and in the reciprocals of the stiffnesses, and one adjoint solution gives all slopes of any sum of them.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.problem import Separation
from jaxteo.solvers.lanes import Largest
from jaxteo.structures.design.constraint_rows import Responses, Rows
from jaxteo.structures.design.pipeline import Engine

STIFFENING = 0.25  # the least step up of every group where there is no equilibrium, which has no derivatives


def separate(engine: Engine, x: Array) -> Separation:
    """The model at the point x."""
    rows, section, kinds = Rows(engine), engine.sizing.sections(x[:, None]), engine.analysis.kinds

    def ratios(scale: Array) -> tuple[Array, Responses]:
        found = engine.on_platform(rows.respond, section, scale[:-1], scale[-1], x[:0])
        return found.ratios, found

    _, pull_back, found = jax.vjp(ratios, real(np.ones((kinds + 1, len(x)))), has_aux=True)
    options = engine.sizing.options(x, areas=33, factor=4)
    other = engine.sizing.sections(options)
    scale = jnp.stack([new / old for new, old in zip(other.stiffnesses(kinds), section.stiffnesses(kinds))])
    heavier, least = other.mass / section.mass, scale[:2].min(axis=0)
    step = jnp.log(jnp.where(jnp.minimum(least, heavier) < 1, jnp.minimum(least, heavier), heavier))
    own = Largest(engine.analysis.layout.group)(engine.checks.with_other_sections(found.demand, section, other))
    own += jnp.sum(found.ratios[rows.stability]) * jnp.maximum(STIFFENING - jnp.log(least), 0)
    local = np.repeat(engine.checks.local().ravel(), engine.analysis.cases)
    local = np.pad(local, (0, rows.count - len(local)))
    local[rows.stability] = True
    return Separation(
        evaluation=rows.evaluation(found),
        options=options,
        step=step,
        cost=real(engine.group_length)[:, None] * (other.mass - section.mass),
        own=own - 1 - engine.tolerance(),
        shared=jnp.where(local, -np.inf, found.ratios - 1 - engine.tolerance()),
        effects=jnp.concatenate([1 - 1 / scale, heavier[None] - 1]),
        slopes=lambda weights: jax.vmap(pull_back, out_axes=-1)(weights)[0],
    )
