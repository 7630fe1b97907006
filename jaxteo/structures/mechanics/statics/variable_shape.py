"""A truss whose coordinates are variables, so that each design has a geometry of its own.

A bar's stiffness k c c' is a sum of constant modes, one for each axis and each pair of axes, whose parameters follow
its direction c. So all shapes are one `System`.
"""

from itertools import combinations

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.sparse import csr_array, vstack

from jaxteo import solvers
from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap, add_up, take
from jaxteo.structures.mechanics.assembly.stiffness_matrix import System
from jaxteo.structures.mechanics.statics.first_order import Analysis
from jaxteo.structures.mechanics.statics.response import Bars, Design, Purpose, Response
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section

SHORTEST = 1e-5  # of the longest bar as drawn; a shorter one has collapsed
SOFTEST = 0.65  # a shape whose softest movement is eps to this power times as stiff as its bars is a mechanism


class VariableShape:
    """The constant tables, and the first-order `Method` for any shape.

    Attributes:
        drawn: The values of the shape variables in the model as drawn.
        shortest: The least length of a bar.
    """

    may_fail, shares_factor, matrices, numbers_per_member = True, False, 1, 8

    def __init__(self, model: Model, analysis: Analysis) -> None:
        layout, geometry = analysis.layout, analysis.geometry
        count, self._layout, self._springs = len(layout.length), layout, analysis.spring_count
        origin, *moved = (_spans(model.shaped(values), layout) for values in np.eye(len(model.shape) + 1)[:, 1:])
        self._origin, self._spans = origin[:, None], RowMap(np.transpose(moved) - origin[:, None])
        firsts = [variable.sets[0] for variable in model.shape.values()]
        self.drawn = np.array(
            [model.nodes[own.node[0]][model.axes.index(own.axis)] / (own.factor or 1) for own in firsts]
        )
        self.shortest = float(SHORTEST * layout.length.max())
        ends = [
            [geometry.movement(end, np.tile(axis, (count, 1))) @ geometry.basis for end in (0, 1)] for axis in np.eye(3)
        ]
        apart = [csr_array(end - start) for start, end in ends[: layout.axes]]
        self.system = System([*apart, *(a + b for a, b in combinations(apart, 2)), analysis.springs], None)
        self._apart = RowMap(vstack(apart))
        self._given, self._gravity = geometry.basis.T @ analysis.loading.nodal, analysis.loading.gravity
        start, end = ends[layout.axes - 1]  # upwards
        self._weight = RowMap((start + end).T / 2) if self._gravity.any() else None

    def design(self, sections: Section, shape: Array) -> Design:
        spans = (real(self._origin) + self._spans(shape)).reshape(self._layout.axes, -1, shape.shape[-1])
        length = jnp.sqrt(jnp.maximum(add_up(list(spans**2)), real(self.shortest / 100) ** 2))
        return Design(sections, Bars(length, spans / length[None]))

    def lengths(self, design: Design) -> Array:
        return _bars(design).length

    def parameters(self, design: Design) -> Array:
        k, c = self._stiffness(design), list(_bars(design).direction)
        own = [k * c[i] * (c[i] - add_up(c[:i] + c[i + 1 :])) for i in range(len(c))]
        springs = jnp.ones((self._springs, k.shape[-1]), k.dtype)
        return jnp.concatenate([*own, *(k * a * b for a, b in combinations(c, 2)), springs])

    def respond(self, solver: str, design: Design, purpose: Purpose = "search") -> Response:
        """A mechanism is not `stable`, and has no displacements."""
        section, bars, k = design.sections, _bars(design), self._stiffness(design)
        lanes = k.shape[-1]
        loads = jnp.broadcast_to(real(self._given)[..., None], (*self._given.shape, lanes))
        if self._weight:
            mass = take(section.mass, self._layout.group) * bars.length
            loads += self._weight(mass)[:, None] * real(self._gravity)[None, :, None]
        # Random forces find a mechanism that the loads do not move.
        draws = np.random.default_rng(0).normal(size=(len(loads), 1, 1)) / np.sqrt(len(loads))
        probe = jnp.broadcast_to(real(draws), (len(loads), 1, lanes))
        parameters, loads = self.parameters(design), jnp.concatenate([loads, probe], axis=1)
        u, definite = solvers.solve_if_definite(self.system.solver(solver), self.system, parameters, loads)
        softness = lax.stop_gradient(jnp.sum(probe[:, 0] * u[:, -1], axis=0) * k.min(axis=0))
        stable = definite & (softness < jnp.finfo(u.dtype).eps ** -SOFTEST)
        u = jnp.where(stable[None, None], u[:, :-1], 0)
        apart = self._apart(u).reshape(self._layout.axes, -1, *u.shape[1:])
        stretch = add_up(list(bars.direction[:, :, None] * apart))
        axial, strain = k[:, None] * stretch, jnp.sqrt(real(self._layout.E[:, None]) / bars.length)[:, None] * stretch
        return Response(u, [strain], axial, [], axial, stable=jnp.broadcast_to(stable[None], u.shape[1:]))

    def _stiffness(self, design: Design) -> Array:
        return real(self._layout.E[:, None]) * take(design.sections.area, self._layout.group) / self.lengths(design)


def _bars(design: Design) -> Bars:
    assert design.bars
    return design.bars


def _spans(model: Model, layout: Layout) -> np.ndarray:
    """(axes x m,) from the start of each bar to its end."""
    start, end = np.array(list(model.nodes.values()))[layout.ends.T]
    return (end - start).T.ravel()
