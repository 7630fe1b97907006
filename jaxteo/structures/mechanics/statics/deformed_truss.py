"""The equilibrium of a truss in its deformed shape.

A bar that turns by ψ is stretched by ψ² / 2 more than first order has it, and pulls sideways with ψ times its force.
Each pass takes those two effects as loads on the elastic matrix, so all load cases share one factorisation.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxteo import solvers
from jaxteo.structures.mechanics.statics.chords import Chords, across, dot
from jaxteo.structures.mechanics.statics.first_order import Analysis, each
from jaxteo.structures.mechanics.statics.response import Design, Method, Purpose, Response
from jaxteo.structures.sections.section import Section

# A usual truss leaves a hundredth of the error in each pass, and one that is only just stable overall about a half.
PASSES, UNSETTLED = 10, 1e-2
FINAL_PASSES, FINAL_UNSETTLED = 60, 1e-7
MOST_TURN = 0.5  # keeps the numbers finite where the passes diverge


class DeformedTruss:
    """The `Method`, which goes on from a `linear` one.

    The passes do not settle where a truss snaps through, which the limit on overall stability finds, or where tension
    doubles its stiffness. Such a load case keeps its first-order forces.
    """

    shares_factor, matrices, numbers_per_member = False, 2, 24

    def __init__(self, analysis: Analysis, linear: Method) -> None:
        self._analysis, self._linear, self._chords = analysis, linear, Chords(analysis)
        self.system, self.may_fail = linear.system, linear.may_fail

    def design(self, sections: Section, shape: Array) -> Design:
        return self._linear.design(sections, shape)

    def lengths(self, design: Design) -> Array:
        return self._linear.lengths(design)

    def parameters(self, design: Design) -> Array:
        return self._linear.parameters(design)

    def respond(self, solver: str, design: Design, purpose: Purpose = "search") -> Response:
        linear, chords, final = self._linear.respond(solver, design, purpose), self._chords, purpose == "final"
        solve, _ = solvers.factored(self.system.solver(solver), self.system, self.parameters(design))
        rigidity = each(self._analysis.layout.E) * self._analysis.of_members(design.sections).area
        chord, first = chords.unloaded(design), chords.moved(linear.displacements)
        square = dot(chord, chord)

        def turned(added: Array) -> list[Array]:
            return across(chord, [a + b for a, b in zip(first, chords.moved(added, settled=False))])

        def one_pass(_: int, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            added, axial = state[:2]
            turn = [jnp.clip(part, -MOST_TURN, MOST_TURN) for part in turned(added)]
            stretched = rigidity * dot(turn, turn) / (2 * square)
            added = -solve(chords.resultant([(stretched * c + axial * t) / square**0.5 for c, t in zip(chord, turn)]))
            return added, linear.axial + stretched + rigidity * dot(chord, chords.moved(added, False)) / square, axial

        start = jnp.zeros_like(linear.displacements), linear.axial, linear.axial
        added, axial, before = lax.fori_loop(0, FINAL_PASSES if final else PASSES, one_pass, start)
        allowed = (FINAL_UNSETTLED if final else UNSETTLED) * jnp.abs(linear.axial).max(axis=0)
        settled = (jnp.abs(axial - before) <= allowed[None]).all(axis=0)[None]
        settled &= jnp.all(jnp.abs(jnp.concatenate(turned(added))) < MOST_TURN, axis=0)[None]
        return linear._replace(
            displacements=linear.displacements + jnp.where(settled, added, 0),
            axial=jnp.where(settled, axial, linear.axial),
            swaying_axial=jnp.where(settled, axial, 0),
            linear_displacements=linear.displacements,
        )
