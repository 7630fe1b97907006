"""Second-order equilibrium with a factorisation for each load case, made anew with the latest axial forces."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxteo import solvers
from jaxteo.structures.mechanics.assembly.beam_element import Term
from jaxteo.structures.mechanics.statics.first_order import each
from jaxteo.structures.mechanics.statics.tangent import Tangent
from jaxteo.structures.sections.section import Section

# On a usual frame, each solve leaves about a hundredth of the error. If the last one still changes the axial forces
# by the share that is called unsettled, no equilibrium is in reach.
SOLVES, UNSETTLED = 3, 1e-2
FINAL_SOLVES, FINAL_UNSETTLED, CONVERGED = 12, 1e-4, 1e-10


class Equilibrium(NamedTuple):
    """Where an iteration stands."""

    displacements: Array  # (unknowns, cases, lanes)
    axial: Array  # (m, cases, lanes) the tensions that acted on the stiffness
    stable: Array  # (cases, lanes)


def iterate(
    tangent: Tangent, solver: str, members: Section, loads: Array, left: Term, guess: Array, final: bool
) -> Equilibrium:
    """Takes a fixed number of solves, which can be differentiated, or if it is `final` as many as it needs."""

    def acting(u: Array) -> Array:
        return tangent.acting(tangent.tension(members, u, left))

    def again(state: Equilibrium) -> Equilibrium:
        stiffened = tangent.under(members, axial := acting(state.displacements), left)
        u, definite = solvers.solve_if_definite(  # each load case of each design is a lane of its own
            tangent.system.solver(solver),
            tangent.system,
            stiffened.parameters(lambda stiffness: stiffness.reshape(len(stiffness), -1)),
            (loads - tangent.clamping(stiffened)).reshape(len(guess), 1, -1),
        )
        stable = state.stable & stiffened.stable & definite.reshape(state.stable.shape)
        return Equilibrium(jnp.where(stable[None], u.reshape(guess.shape), guess), axial, stable)

    def settled(state: Equilibrium, share: float) -> Array:
        """Whether the forces that matter to the members' stiffness have stopped changing."""
        layout, after = tangent.analysis.layout, acting(state.displacements)
        euler = jnp.minimum(members.inertias[0], members.inertias[-1]) * each(layout.E / layout.length**2)
        return jnp.all(jnp.abs(after - state.axial) <= share * (jnp.abs(after).max(axis=0)[None] + euler / 10), axis=0)

    def unfinished(counted: tuple[Array, Equilibrium]) -> Array:
        count, state = counted
        return (count == 0) | ((count < FINAL_SOLVES) & jnp.any(state.stable & ~settled(state, CONVERGED)))

    state = Equilibrium(guess, acting(guess), jnp.ones(guess.shape[1:], bool))
    if final:
        _, state = lax.while_loop(
            unfinished, lambda counted: (counted[0] + 1, again(counted[1])), (jnp.int32(0), state)
        )
    else:
        state = lax.fori_loop(0, SOLVES, lambda _, state: again(state), state)
    return state._replace(stable=state.stable & settled(state, FINAL_UNSETTLED if final else UNSETTLED))
