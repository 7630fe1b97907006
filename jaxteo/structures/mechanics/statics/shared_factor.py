"""Second-order equilibrium of all load cases from one factorisation.

The factor is that of the mean of the cases' matrices. Each pass finds what the true forces leave out of balance,
solves for that with the factor, and mixes the step with the one before, as Anderson's method does.

An iteration finds an unstable equilibrium as readily as a stable one, so stability has a proof of its own. A matrix
that gives each mode its least stiffness of any case is softer than all of theirs. If it is positive definite, so are
they. Where that proof fails, a CPU factorises the cases one by one. An accelerator would have to wait for its host to
decide on that, so there the design counts as unstable.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.solvers.lanes import on_this_host, stored
from jaxteo.structures.mechanics.assembly.beam_element import Term
from jaxteo.structures.mechanics.statics.own_factors import Equilibrium
from jaxteo.structures.mechanics.statics.tangent import Stiffened, Tangent, times
from jaxteo.structures.sections.section import Section

# The size of a step, as a share of the displacements in the norm of their energy. It leaves about a tenth of that.
CONVERGED, UNSETTLED = 1e-4, 1e-2
FINAL_CONVERGED, FINAL_UNSETTLED = 1e-10, 1e-8
MOST_PASSES, PASSES_ON_AN_ACCELERATOR = 30, 5


class _Pass(NamedTuple):
    """The state after a pass. The vectors are (unknowns, cases, lanes), and the last two arrays (cases, lanes)."""

    number: Array
    u: Array
    axial: Array  # the tensions that act at u
    stiffened: Stiffened  # by them
    unmixed: Array  # the displacements that the last step gave
    step: Array
    residual: Array
    error: Array
    stable: Array


def mean_factor(tangent: Tangent, solver: str, stiffened: Stiffened, left: Term) -> tuple[Array, Array]:
    """The factor of the mean matrix of all cases, each taken at its full stiffness."""
    parameters = stiffened.parameters(lambda stiffness: _at_full(stiffness, left).mean(axis=1))
    return tangent.system.solver(solver).factor(tangent.system.values(parameters))


def iterate(
    tangent: Tangent, solver: str, members: Section, loads: Array, left: Term, guess: Array, energy: Array, final: bool
) -> Equilibrium:
    """Starts from the first-order displacements `guess`, whose (cases, lanes) `energy` measures the steps.

    A design gives the same answer in any batch, since each of its cases stops changing once it has converged.
    """
    solving = tangent.system.solver(solver)
    converged, unsettled = (FINAL_CONVERGED, FINAL_UNSETTLED) if final else (CONVERGED, UNSETTLED)

    def stiffened_at(u: Array) -> tuple[Array, Stiffened]:
        axial = stored(tangent.acting(tangent.tension(members, u, left)))
        return axial, tangent.under(members, axial, left)

    axial, first = stiffened_at(guess)
    factor = mean_factor(tangent, solver, first, left)

    def is_open(state: _Pass) -> Array:
        return state.stable & ~(state.error <= converged)

    def one_pass(state: _Pass) -> _Pass:
        residual = stored(_at_full(loads - tangent.forces(state.stiffened, state.u), left))
        step, moving = solving.substitute(factor, residual), is_open(state)
        change = _dot(step - state.step, residual - state.residual)
        mixing = jnp.where((state.number > 0) & (change > 0), _dot(step - state.step, residual) / change, 0)
        unmixed = state.u + step
        u = stored(jnp.where(moving[None], unmixed - mixing[None] * (unmixed - state.unmixed), state.u))
        error = jnp.sqrt(jnp.abs(_dot(step, residual)) / (energy + jnp.finfo(energy.dtype).tiny))
        error, (axial, stiffened) = jnp.where(moving, error, state.error), stiffened_at(u)
        stable = state.stable & stiffened.stable & jnp.isfinite(error)
        return _Pass(state.number + 1, u, axial, stiffened, unmixed, step, residual, error, stable)

    def until_converged(state: _Pass) -> _Pass:
        return lax.while_loop(lambda state: (state.number < MOST_PASSES) & is_open(state).any(), one_pass, state)

    def without_waiting(state: _Pass) -> _Pass:
        return lax.fori_loop(0, PASSES_ON_AN_ACCELERATOR, lambda _, state: one_pass(state), state)

    zeros, stable = jnp.zeros_like(guess), first.stable & solving.definite(factor)[None]
    start = _Pass(jnp.int32(0), guess, axial, first, zeros, zeros, zeros, jnp.ones_like(energy), stable)
    last = until_converged(start) if final else on_this_host(start, cpu=until_converged, default=without_waiting)
    stable = _proven(tangent, solver, last.stiffened, left, last.stable & (last.error <= unsettled))
    return Equilibrium(last.u, last.axial, stable)


def _proven(tangent: Tangent, solver: str, stiffened: Stiffened, left: Term, stable: Array) -> Array:
    """Those of the `stable` cases whose matrix is positive definite. A design that has failed already is not tested."""
    solving, cases = tangent.system.solver(solver), jnp.arange(len(stable), dtype=np.int32)

    def definite(among: Array) -> Array:
        """Whether the softest matrix of some cases is."""
        parameters = stiffened.parameters(
            lambda k: jnp.where(among[None, :, None], _at_full(k, left), np.inf).min(axis=1)
        )
        return solving.definite(solving.factor(tangent.system.values(parameters)))

    def next_matrix(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        case, doubted, stable = state  # -1 stands for all cases
        failed = doubted & ~definite((cases == case) | (case < 0))
        return case + 1, jnp.where(case < 0, failed, doubted), stable & ~((cases == case)[:, None] & failed[None])

    def one_by_one(stable: Array) -> Array:
        start = jnp.int32(-1), stable.all(axis=0), stable
        return lax.while_loop(lambda state: (state[0] < len(cases)) & state[1].any(), next_matrix, start)[2]

    return on_this_host(stable, cpu=one_by_one, default=lambda stable: stable & definite(cases >= 0)[None])


def _at_full(values: Array, left: Term) -> Array:
    return times(values, None if left is None else 1 / left)


def _dot(a: Array, b: Array) -> Array:
    return jnp.sum(a * b, axis=0)
