"""What one analysis and its sensitivities predict about the designs nearby.

Scale a group's area or inertia by 1 + d. If the group is one bar, every displacement and force changes by
exactly its derivative times d / (1 + rho d), by the Sherman-Morrison formula. Here rho is the share of the
stiffness that the group itself supplies: 1 in a statically determinate structure, which gives the familiar
reciprocal variables, and near 0 where others carry the load. For a group of many members the same form
serves, with rho taken from the group's strain energy. A member's own checks are not approximated at all:
they are applied to the other section under the predicted forces.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.problem import Evaluation, Linearization
from jaxteo.solvers import Solver
from jaxteo.solvers.lanes import add_up, computed_once
from jaxteo.structures.checks.rules import Demand
from jaxteo.structures.engine import Engine
from jaxteo.structures.sections.section import Section

Responses = tuple[Array, Demand, Array]  # utilisations, demands and energies
LEAST_SCALE = 0.3  # of a group's area or inertia in one move, unless it is to the next entry of its list


def linearize(engine: Engine, x: Array) -> Linearization:
    """The local model at the point x, from one factorisation."""
    geometry, checks = engine.analysis.geometry, engine.checks
    section = engine.sizing.sections(x[:, None])
    (ratios, demand, energy), (d_ratios, d_demand, d_energy) = engine.on_platform(
        lambda solver, section: _sensitivities(engine, solver, section), section
    )
    kinds, groups = energy.shape  # of stiffness parameter: area, and in a frame inertia
    own = jnp.diagonal(d_energy.reshape(energy.size, -1)).reshape(energy.shape)
    rho = jnp.clip(-0.5 * own / jnp.where(energy > 0, energy, 1), 0, 1)
    cases = checks.rules.length.shape[1]
    member_rows = np.tile(np.repeat(geometry.group, cases), len(checks.kinds))
    owner = jnp.asarray(np.concatenate([member_rows, np.full(len(checks.movements), -1, np.int32)]))

    def scale(other: Section) -> Array:
        return jnp.stack([other.area / section.area, other.inertia / section.inertia][:kinds])

    def changes(rows: Array, options: Array) -> tuple[Array, Array]:
        other = engine.sizing.sections(options)
        d = scale(other) - 1
        effect = d / (1 + rho[..., None] * d)  # (kinds, groups, options)
        shift = add_up([effect[k, ..., None] * d_ratios[rows, k].T[:, None] for k in range(kinds)])
        if checks.kinds:
            kind, place = jnp.divmod(rows, checks.rules.length.size)
            group = jnp.maximum(owner[rows], 0)

            def predicted(value: Array, slope: Array) -> Array:
                return value[place, None] + sum(slope[place, k, group, None] * effect[k, group] for k in range(kinds))

            arguments = (
                jax.tree.map(predicted, demand, d_demand),
                Section(*(values[group] for values in other)),
                jax.tree.map(lambda values: real(values.ravel())[place, None], checks.rules),
            )

            def direct() -> Array:
                exact = [check(*arguments) for check in checks.kinds.values()]
                return jnp.select([kind[:, None] == k for k in range(len(exact))], exact) - ratios[rows, None]

            is_own = jnp.arange(groups, dtype=owner.dtype)[:, None] == owner[None, rows]
            shift = jnp.where(is_own[:, None], computed_once(lambda: direct().T)[None], shift)
        return real(engine.group_length)[:, None] * (other.mass - section.mass), shift

    # When several groups lose most of their stiffness at once, each still counts on the others.
    options = engine.sizing.options(x)
    trusted = (scale(engine.sizing.sections(options)).min(axis=0) >= LEAST_SCALE) | (options >= x[:, None] - 1)
    return Linearization(
        evaluation=Evaluation(engine.weight(section)[0], engine.violation([ratios[:, None]])[0]),
        constraints=ratios - 1 - engine.tolerance(),
        gradient=real(engine.group_length) * section.mass[:, 0] / x,
        jacobian=d_ratios[:, 0] / x[None],
        owner=owner,
        changes=changes,
        options=jnp.where(trusted, options, jnp.nan),
    )


def _sensitivities(engine: Engine, solver: Solver, section: Section) -> tuple[Responses, Responses]:
    """Utilisations (rows,), demands (members * cases,) and energies (kinds, groups), and the derivatives
    of each by the logarithms of the stiffness parameters, as two more axes (kinds, groups)."""
    analysis = engine.analysis
    shape = (2 if analysis.geometry.frame else 1, len(section.area))

    def respond(scale: Array) -> Responses:
        area = scale[0, :, None]
        scaled = section._replace(area=section.area * area, mass=section.mass * area)
        scaled = engine.sizing.with_fitted_radius(scaled._replace(inertia=section.inertia * scale[-1, :, None]))
        response = engine.respond(solver, scaled)
        ratios = jnp.concatenate(engine.ratios(response, scaled))[:, 0]
        full = response.demand.forces.axial.shape
        demand = jax.tree.map(lambda values: jnp.broadcast_to(values, full).ravel(), response.demand)
        squares = jnp.sum(jnp.concatenate(response.strains)[..., 0] ** 2, axis=1)
        return ratios, demand, jax.ops.segment_sum(squares, analysis.parameter, scale.size).reshape(shape)

    slopes, values = jax.jacfwd(lambda scale: (respond(scale),) * 2, has_aux=True)(real(np.ones(shape)))
    return values, slopes
