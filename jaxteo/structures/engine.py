"""Sizing, analysis and checks joined into the traced functions of one structure."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo import solvers
from jaxteo.precision import real
from jaxteo.solvers.lanes import add_up, in_chunks, on_this_host, pointwise, take
from jaxteo.structures.checks.limits import Checks
from jaxteo.structures.checks.rules import Demand
from jaxteo.structures.mechanics.analysis import Analysis
from jaxteo.structures.sections.section import Section
from jaxteo.structures.sizing import Sizing

T = TypeVar("T")
TOLERANCE = 1e-9  # a utilisation may pass 1 by this much, which is round-off
LANES = 80  # designs in a chunk on a CPU: enough for the vectoriser, few enough for the cache
CPU_CHUNK, ACCELERATOR_CHUNK = 2**24, 2**27  # the most numbers in one chunk's factors and forces


class Response(NamedTuple):
    """What an analysis gives, with the designs as the last axis."""

    displacements: Array
    strains: list[Array]
    demand: Demand
    movement: Array


class Engine:
    """Evaluates designs of one structure."""

    def __init__(self, sizing: Sizing, analysis: Analysis, checks: Checks, solver: str) -> None:
        self.sizing, self.analysis, self.checks = sizing, analysis, checks
        self.cpu_solver, self.accelerator_solver = solvers.choose(analysis.pattern, solver)
        self.group_length = np.bincount(analysis.geometry.group, analysis.geometry.length)

    def on_platform(self, function: Callable[..., T], *args: object) -> T:
        """Calls `function(solver, *args)` with the solver of the platform that the code is compiled for."""
        cpu, default = (partial(function, solver) for solver in (self.cpu_solver, self.accelerator_solver))
        return on_this_host(*args, cpu=cpu, default=default)

    def of_members(self, section: Section) -> Section:
        """The groups' sections, each (groups, lanes), as the members', each (members, 1, lanes)."""
        return Section(*(take(values, self.analysis.geometry.group)[:, None] for values in section))

    def respond(self, solver: solvers.Solver, section: Section) -> Response:
        """Analyses designs, given the sections of their groups."""
        u = self.analysis.displacements(solver, section)
        strains = self.analysis.strains(u)
        forces = self.analysis.forces(strains, self.of_members(section))
        columns = self.checks.columns
        length = columns.effective_length(section.inertia)[:, None] if columns else None
        return Response(u, strains, Demand(forces, length), self.checks.movement(u))

    def ratios(self, response: Response, section: Section) -> list[Array]:
        """The utilisations, in blocks of shape (rows, lanes)."""
        return self.checks.ratios(response.demand, self.of_members(section), response.movement)

    def weight(self, section: Section) -> Array:
        """The weights, (lanes,)."""
        return jnp.sum(real(self.group_length)[:, None] * section.mass, axis=0)

    def tolerance(self) -> float:
        """How far a utilisation may pass 1 in the precision in force.

        In float32, a listed section may sit exactly on its limit, so round-off is forgiven. A continuous
        area would creep into that allowance and fail in float64, so it has to keep a margin instead.
        """
        if jnp.result_type(float) == np.float64:
            return TOLERANCE
        return 2e-6 if self.sizing.discrete.all() else -1e-4

    def violation(self, ratios: list[Array]) -> Array:
        """The sum of what the utilisations pass their limit by, (lanes,). A NaN stays one."""
        tolerance = self.tolerance()
        excess = [jnp.where(block - 1 <= tolerance, 0, block - 1 - min(tolerance, 0)) for block in ratios]
        return add_up([jnp.sum(block, axis=0) for block in excess if len(block)])

    def _score(self, solver: solvers.Solver, x: Array) -> Array:
        """The weights and violations, (2, lanes), of points (groups, lanes)."""
        section = self.sizing.sections(x)
        return jnp.stack([self.weight(section), self.violation(self.ratios(self.respond(solver, section), section))])

    @cached_property
    def score(self) -> Callable[[Array], Array]:
        """The weight and violation, (2,), of one point. Under any nest of `vmap` it runs on the lanes."""
        chunk = jax.jit(self._score, static_argnums=0)

        def lanes(solver: solvers.Solver, room: int) -> int:
            return max(room // (solver.storage + 8 * self.checks.rules.length.size), 1)

        def on_cpu(xs: Array) -> Array:
            # The width does not depend on the batch, so every design meets the same machine code.
            width = LANES if isinstance(self.cpu_solver, solvers.Banded) else 1
            return in_chunks(partial(chunk, self.cpu_solver), xs, min(width, lanes(self.cpu_solver, CPU_CHUNK)))

        def on_accelerator(xs: Array) -> Array:
            # Rounding up lets the batches that a nest of `vmap` passes through share one trace.
            width = min(-(-len(xs) // (4 * LANES)) * 4 * LANES, lanes(self.accelerator_solver, ACCELERATOR_CHUNK))
            return in_chunks(partial(chunk, self.accelerator_solver), xs, width)

        return pointwise(
            batch=lambda xs: lax.platform_dependent(xs, cpu=on_cpu, default=on_accelerator),
            single=lambda x: self.on_platform(chunk, x[:, None])[:, 0],
        )
