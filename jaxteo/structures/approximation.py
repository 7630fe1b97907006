"""What one analysis and its sensitivities predict about the designs nearby.

Scale a group's area or inertia by 1 + d. If the group is one bar, every displacement and force changes by
exactly its derivative times d / (1 + rho d), by the Sherman-Morrison formula. Here rho is the share of the
stiffness that the group itself supplies: 1 in a statically determinate structure, which gives the familiar
reciprocal variables, and near 0 where others carry the load. For a group of many members the same form
serves, with rho taken from the group's strain energy. A member's own checks are not approximated at all:
they are applied to the other section under the predicted forces.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.problem import Evaluation, Linearization
from jaxteo.solvers.lanes import add_up, computed_once
from jaxteo.structures.checks.rules import Demand
from jaxteo.structures.checks.sheet import Sheet
from jaxteo.structures.engine import BUCKLING_MODES, Engine
from jaxteo.structures.sections.section import STIFFNESSES, Section

Responses = tuple[Array, Demand, Array]  # utilisations, demands and energies
LEAST_SCALE = 0.3  # of a group's area or inertia in one move, unless it is to the next entry of its list


def constraint_count(engine: Engine) -> int:
    """The rows of the local model: those of `Checks`, and then the buckling modes."""
    per_case = bool(engine.second_order) + BUCKLING_MODES * bool(engine.buckling)
    return engine.checks.applies.size + engine.checks.movements.count + per_case * engine.analysis.cases


def linearize(engine: Engine, x: Array) -> Linearization:
    """The local model at the point x."""
    checks, cases = engine.checks, engine.analysis.cases
    section = engine.sizing.sections(x[:, None])
    (ratios, demand, energy), (d_ratios, d_demand, d_energy) = engine.on_platform(
        partial(_sensitivities, engine), section
    )
    kinds, groups = energy.shape  # of stiffness parameter
    own = jnp.diagonal(d_energy.reshape(energy.size, -1)).reshape(energy.shape)
    rho = jnp.clip(-0.5 * own / jnp.where(energy > 0, energy, 1), 0, 1)
    member_rows = np.tile(np.repeat(engine.analysis.layout.group, cases), len(checks.kinds))
    owner = jnp.asarray(np.pad(member_rows, (0, len(ratios) - len(member_rows)), constant_values=-1))
    first_mode = len(ratios) - BUCKLING_MODES * cases * bool(engine.buckling)

    def scale(other: Section) -> Array:
        return jnp.stack([new / old for new, old in zip(other.stiffnesses(kinds), section.stiffnesses(kinds))])

    def changes(rows: Array, options: Array) -> tuple[Array, Array]:
        other = engine.sizing.sections(options)
        d = scale(other) - 1
        effect = d / (1 + rho[..., None] * d)  # (kinds, groups, options)
        shift = add_up([effect[k, ..., None] * d_ratios[rows, k].T[:, None] for k in range(kinds)])
        if engine.buckling:  # a mode has strain energies of its own, of which its derivatives are the shares
            slopes = jnp.moveaxis(d_ratios[rows], 0, -1)[:, :, None]
            shares = jnp.clip(-slopes / jnp.maximum(ratios[rows], 1e-9)[None, None, None], 0, 1)
            of_modes = jnp.sum(slopes * d[..., None] / (1 + shares * d[..., None]), axis=0)
            shift = jnp.where((rows >= first_mode)[None, None], of_modes, shift)
        if checks.kinds:
            kind, place = jnp.divmod(rows, checks.rules.E.size)
            group = jnp.maximum(owner[rows], 0)

            def predicted(value: Array, slope: Array) -> Array:
                steps = [
                    slope[..., place, k, group, None] * effect[k, group][(None,) * (value.ndim - 1)]
                    for k in range(kinds)
                ]
                return value[..., place, None] + add_up(steps)

            arguments = (
                jax.tree.map(predicted, demand, d_demand),
                jax.tree.map(lambda values: values[group], other),
                jax.tree.map(lambda values: real(values.ravel())[place, None], checks.rules),
            )

            def direct() -> Array:
                exact = [check(*arguments, Sheet()) for check in checks.kinds.values()]
                return jnp.select([kind[:, None] == k for k in range(len(exact))], exact) - ratios[rows, None]

            is_own = jnp.arange(groups, dtype=owner.dtype)[:, None] == owner[None, rows]
            shift = jnp.where(is_own[:, None], computed_once(lambda: direct().T)[None], shift)
        return real(engine.group_length)[:, None] * (other.mass - section.mass), shift

    # When several groups lose most of their stiffness at once, each still counts on the others.
    options = engine.sizing.options(x)
    kept = scale(engine.sizing.sections(options))[:2].min(axis=0)
    trusted = (kept >= LEAST_SCALE) | (options >= x[:, None] - 1)
    counted = ratios[: first_mode + cases, None]  # of each case's modes, only the lowest
    return Linearization(
        evaluation=Evaluation(engine.weight(section)[0], engine.violation([counted])[0]),
        constraints=ratios - 1 - engine.tolerance(),
        gradient=real(engine.group_length) * section.mass[:, 0] / x,
        jacobian=d_ratios[:, 0] / x[None],
        owner=owner,
        changes=changes,
        options=jnp.where(trusted, options, jnp.nan),
    )


def _sensitivities(engine: Engine, solver: str, section: Section) -> tuple[Responses, Responses]:
    """Utilisations (rows,), demands (..., members * cases) and energies (kinds, groups), and the derivatives
    of each by the logarithms of the stiffness parameters, as two more axes (kinds, groups)."""
    analysis = engine.analysis
    shape = (analysis.kinds, len(section.area))

    def respond(scale: Array) -> Responses:
        stiffer = {name: getattr(section, name) * factor[:, None] for name, factor in zip(STIFFNESSES, scale)}
        scaled = engine.sizing.with_fitted_radius(section._replace(mass=section.mass * scale[0, :, None], **stiffer))
        response, demand, ratios, modes = engine.assess(solver, scaled)
        if engine.buckling:
            modes = engine.buckling_modes(solver, scaled, response) if modes is None else modes
            ratios.append(modes.reshape(-1, 1))

        def in_rows(values: Array) -> Array:
            return jnp.broadcast_to(values, values.shape[:-3] + response.axial.shape).reshape(*values.shape[:-3], -1)

        demand = jax.tree.map(in_rows, demand)
        squares = jnp.sum(jnp.concatenate(response.strains)[..., 0] ** 2, axis=1)
        energy = jax.ops.segment_sum(squares, analysis.parameter, scale.size).reshape(shape)
        return jnp.concatenate(ratios)[:, 0], demand, energy

    slopes, values = jax.jacfwd(lambda scale: (respond(scale),) * 2, has_aux=True)(real(np.ones(shape)))
    return values, slopes
