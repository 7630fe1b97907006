"""Sizing, analysis and checks joined into the traced functions of one structure."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo import solvers
from jaxteo.precision import real
from jaxteo.solvers import eigen, lanczos
from jaxteo.solvers.lanes import add_up, on_this_host, take
from jaxteo.structures.checks.members.member_checks import Checks
from jaxteo.structures.checks.members.rules import Demand
from jaxteo.structures.checks.system.frequencies import Frequencies
from jaxteo.structures.design.variables import Sizing
from jaxteo.structures.mechanics.buckling.batched import Buckling, Pencil
from jaxteo.structures.mechanics.buckling.geometric_stiffness import SIZE, Softening
from jaxteo.structures.mechanics.statics.first_order import Analysis, Response
from jaxteo.structures.mechanics.statics.second_order import SEARCH, Effort, SecondOrder
from jaxteo.structures.mechanics.statics.variable_shape import Bars, Shaping
from jaxteo.structures.mechanics.vibration import batched
from jaxteo.structures.mechanics.vibration.mass_matrix import Masses
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section

T = TypeVar("T")
TOLERANCE = 1e-9  # a utilisation may pass 1 by this much, which is round-off
BUCKLING_MODES = 4  # of each load case in a local model, since a good design has several near its limit
REMOTE = 1e-3  # a smaller utilisation by buckling is not sought
VIBRATING_LANES = 16
MISSED = 1.1  # the utilisation of a design that is proven to buckle too early, where the estimate says it does not


class Assessment(NamedTuple):
    """The analysis of some designs, and their utilisations but for buckling, in the blocks of `Checks`.

    The `modes` are those of `Engine.buckling_modes`, if the checks needed them.
    """

    response: Response
    demand: Demand
    ratios: list[Array]
    modes: Array | None = None


class Engine:
    """Evaluates designs of one structure. Each method takes the groups' sections, (groups, lanes) each.

    Those that analyse take the name of a solver first: one of `solvers`. With shape variables, they take `bars` too.
    """

    def __init__(self, model: Model, sizing: Sizing, analysis: Analysis, checks: Checks, solver: str) -> None:
        self.shaping = Shaping(model, analysis) if model.shape else None
        self.system = self.shaping.system if self.shaping else analysis.system
        self.solvers = solvers.choose(self.system.pattern, solver)
        self.sizing, self.analysis, self.checks = sizing, analysis, checks
        self.second_order = SecondOrder(analysis) if model.second_order else None
        self.buckling = Buckling(analysis, self.softening) if checks.least_factor and not checks.implied else None
        self.group_length = np.bincount(analysis.layout.group, analysis.layout.length)
        self.vibration, self.frequencies = None, None
        if model.limits.frequency:
            self.vibration = batched.Vibration(Masses(model, analysis))
            self.frequencies = Frequencies(model.limits.frequency, self.vibration.masses.moving)

    @cached_property
    def softening(self) -> Softening:
        return Softening(self.analysis)

    def on_platform(self, function: Callable[..., T], *args: object) -> T:
        """Calls `function(solver, *args)` for the platform that the code is compiled for."""
        cpu, accelerator, _ = self.solvers
        return on_this_host(*args, cpu=partial(function, cpu), default=partial(function, accelerator))

    def assess(
        self,
        solver: str,
        section: Section,
        effort: Effort = SEARCH,
        inverse_factor: Array | None = None,
        bars: Bars | None = None,
    ) -> Assessment:
        """Analyses and checks designs. Unless it is given, 1 over the critical factor is found where it is needed."""
        response = (
            self.shaping.respond(solver, section, bars)
            if self.shaping and bars
            else self.analysis.respond(solver, section)
        )
        if self.second_order:
            response = self.second_order.respond(solver, section, response, effort, self.checks.tangent)
        modes = None
        if self.checks.needs_factor and self.checks.least_factor is not None and inverse_factor is None:
            modes = self.buckling_modes(solver, section, response)
            inverse_factor = modes[0] / self.checks.least_factor
        demand = self.checks.demand(response, section, inverse_factor)
        if bars:
            demand = demand._replace(stretch=(bars.length / real(self.analysis.layout.length[:, None]))[:, None])
        return Assessment(response, demand, self.checks.ratios(response, demand, section), modes)

    def design(self, x: Array) -> tuple[Section, Bars | None]:
        """What points (variables, lanes) stand for."""
        sizes, shape = jnp.split(x, [len(self.group_length)])
        return self.sizing.sections(sizes), self.shaping.bars(shape) if self.shaping else None

    def further_ratios(
        self, solver: str, section: Section, bars: Bars | None, stable: Array | None, derivatives: bool
    ) -> list[Array]:
        """The utilisations by the collapse of bars, and then all rows of the frequencies."""
        blocks = [self.shaping.collapse(bars)] if self.shaping and bars else []
        if not (self.vibration and self.frequencies):
            return blocks
        stiffness = (
            self.shaping.parameters(section, bars) if self.shaping and bars else self.analysis.parameters(section)
        )
        mass = self.vibration.masses.parameters(section, bars.length if bars else self.analysis.layout.length[:, None])
        pair = partial(batched.Pair, self.vibration, solver, self.system)
        ratios = self.frequencies.ratios(
            pair(stiffness, mass), pair(*lax.stop_gradient((stiffness, mass))) if derivatives else None
        )
        return [*blocks, jnp.where(stable[:1], ratios, 0) if bars and stable is not None else ratios]

    def buckling_modes(self, solver: str, section: Section, response: Response) -> Array:
        """The utilisations of the lowest modes, (BUCKLING_MODES, cases, lanes), with their derivatives."""
        assert self.buckling and self.checks.least_factor is not None
        least, pencil = self.checks.least_factor, partial(Pencil, self.buckling, solver)
        frozen = pencil(*lax.stop_gradient((section, response.linear_axial)))
        modes = eigen.largest(frozen, BUCKLING_MODES, REMOTE / least, (1 + self.tolerance()) / least, iterations=6)
        values = pencil(section, response.linear_axial).quotients(modes.vectors)
        proven = jnp.clip(values[0], modes.lower * (1 + 4 * jnp.finfo(values.dtype).eps), modes.upper)
        values = values.at[0].add(lax.stop_gradient(proven - values[0]))
        return least * values.reshape(BUCKLING_MODES, *response.axial.shape[1:])

    def buckling_excess(self, solver: str, section: Section, response: Response) -> Array:
        """The utilisations, (cases, lanes), of the designs that buckle too early, and 0 for the others.

        One factorisation decides which those are. By how much is an estimate, which only steers a search.
        """
        assert self.buckling and self.checks.least_factor is not None
        least, pencil = self.checks.least_factor, Pencil(self.buckling, solver, section, response.linear_axial)
        _, stands = pencil.shifted(real((1 + self.tolerance()) / least))

        def estimated() -> Array:
            estimate = least * eigen.estimate(pencil, 8)
            return jnp.where(stands, 0, jnp.where(estimate > 1 + max(self.tolerance(), 0), estimate, MISSED))

        def if_needed() -> Array:
            return lax.cond(stands.all(), lambda: real(jnp.zeros(stands.shape)), estimated)

        return on_this_host(cpu=if_needed, default=estimated).reshape(response.axial.shape[1:])

    def weight(self, section: Section, bars: Bars | None = None) -> Array:
        """The weights, (lanes,)."""
        if bars:
            return jnp.sum(bars.length * take(section.mass, self.analysis.layout.group), axis=0)
        return jnp.sum(real(self.group_length)[:, None] * section.mass, axis=0)

    def tolerance(self) -> float:
        """How far a utilisation may pass 1 in the precision in force.

        In float32, a listed section may sit exactly on its limit, so round-off is forgiven. A continuous
        area would creep into that allowance and fail in float64, so it has to keep a margin instead. So
        does a search in float64 whose final check takes another way, which rounds differently.
        """
        same_way = not (self.shaping or self.frequencies)
        if jnp.result_type(float) == np.float64:
            return TOLERANCE * same_way
        return 2e-6 if self.sizing.discrete.all() and same_way else -1e-4

    def violation(self, ratios: list[Array]) -> Array:
        """The sum of what the utilisations pass their limit by, (lanes,). A NaN stays one."""
        tolerance = self.tolerance()
        excess = [jnp.where(block - 1 <= tolerance, 0, block - 1 - min(tolerance, 0)) for block in ratios]
        return add_up([jnp.sum(block, axis=0) for block in excess if len(block)])

    def score(self, solver: str, x: Array, differentiable: bool = False, itemized: bool = False) -> Array:
        """The weights and violations, (2, lanes), of points (variables, lanes). `itemized` adds each constraint."""
        section, bars = self.design(x)
        response, _, ratios, modes = self.assess(solver, section, bars=bars)
        ratios += self.further_ratios(solver, section, bars, response.stable, differentiable)
        if self.frequencies:
            ratios[-1] = ratios[-1][: self.frequencies.count]
        if modes is not None:
            ratios.append(modes[0])
        elif self.buckling and (differentiable or itemized):
            ratios.append(self.buckling_modes(solver, section, response)[0])
        elif self.buckling:
            ratios.append(self.buckling_excess(solver, section, response))
        score = jnp.stack([self.weight(section, bars), self.violation(ratios)])
        return jnp.concatenate([score, *(block - 1 - self.tolerance() for block in ratios)]) if itemized else score

    def lanes(self, solver: str, room: int, wanted: int | None = None) -> int:
        """The designs in a chunk of so many numbers. Where each load case has its own matrix, it takes its own lane."""
        size, storage = self.checks.rules.E.size, self.system.solver(solver).storage
        if self.vibration and self.frequencies:  # two bases of Lanczos's vectors, which must stay in the cache
            wanted = wanted and min(wanted, VIBRATING_LANES)
            storage += 3 * lanczos.STEPS * (self.frequencies.highest + 3) * self.vibration.back.rows
        size *= self.checks.actions.width if self.checks.actions else 1
        if not (self.second_order or self.buckling):
            return max(min(wanted or room, room // (storage + 8 * size)), 1)
        cases, per_member = self.analysis.cases, (3 * SIZE**2 if self.buckling else 40) * self.analysis.layout.planes
        fewer = min(wanted, -(-wanted // (8 * cases)) * 8) if wanted else room
        return max(min(fewer, room // (2 * cases * storage + per_member * size)), 1)
