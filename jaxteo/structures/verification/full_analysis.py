"""The full float64 analysis of single designs."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import QUICK_TO_COMPILE, computing_in, real
from jaxteo.structures.checks.members.rules import Demand
from jaxteo.structures.checks.sheet import Line, largest
from jaxteo.structures.design.pipeline import REMOTE, TOLERANCE, Assessment, Engine
from jaxteo.structures.design.shared_compilation import Blueprint, Numbers
from jaxteo.structures.mechanics.buckling.batched import inertias
from jaxteo.structures.mechanics.buckling.exact import MOST, Critical, Stiffness
from jaxteo.structures.mechanics.statics.diagrams import DEFLECTION, MOMENT, SHEAR, Curve, Diagrams
from jaxteo.structures.mechanics.statics.equilibrium import refusal, statics
from jaxteo.structures.mechanics.statics.first_order import Response, each
from jaxteo.structures.mechanics.statics.second_order import FINAL
from jaxteo.structures.mechanics.vibration.exact import Modes, natural_modes
from jaxteo.structures.mechanics.vibration.mass_matrix import Masses
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section

T = TypeVar("T")
_LEVEL = "xla_backend_optimization_level"
LEAST_MODES = 6
SHARES = np.linspace(0, 1, 13)  # the points at which a line is drawn


class Extremes(NamedTuple):
    """Of each member in each load case."""

    axial: Array  # at its middle
    moments: list[Array]  # the largest along it, in each plane
    shears: list[Array]


class Lines(NamedTuple):
    """The diagrams of a frame at `SHARES`, (..., situations, shares). All but the first have one for each plane."""

    tension: np.ndarray  # of each stretch, like the next two
    shears: list[np.ndarray]
    moments: list[np.ndarray]
    deflections: list[np.ndarray]  # of each member, from its chord


class Inspector:
    """It uses the tiled solver, so that a design which a search found with another is confirmed by a second one."""

    def __init__(self, model: Model, engine: Engine, blueprint: Blueprint[Engine], numbers: Numbers) -> None:
        self.engine, self._keys, self._model = engine, model, (blueprint, numbers)

    @cached_property
    def masses(self) -> Masses:
        return self.engine.vibration.masses if self.engine.vibration else Masses(self._keys, self.engine.analysis)

    def analyse(self, x: np.ndarray) -> "Inspection":
        """The analysis of one point."""
        checks = self.engine.checks
        if not (checks.needs_factor and checks.least_factor):
            return self._analysed(x, None)
        # The factors do not depend on the lengths that come from them.
        factors = self._analysed(x, np.ones((self.engine.analysis.cases, 1))).critical_factors()
        return self._analysed(x, np.maximum(1 / factors, REMOTE / checks.least_factor)[:, None])

    def _analysed(self, x: np.ndarray, inverse_factor: np.ndarray | None) -> "Inspection":
        with computing_in("float64"):
            found = _trace(*self._model, x, inverse_factor)
            return Inspection(self, x, *jax.tree.map(lambda array: np.asarray(array)[..., 0], found))

    def confirm(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights and violations of (k, groups) points. One whose forces do not balance violates infinitely."""
        distinct, index = np.unique(points, axis=0, return_inverse=True)
        scores = np.empty((2, len(distinct)))
        for i, x in enumerate(distinct):
            found = self.analyse(x)
            scores[:, i] = found.weight, found.violation()
        return scores[0, index.ravel()], scores[1, index.ravel()]

    def lines(self, found: "Inspection") -> Lines:
        """Those of one design."""
        with computing_in("float64"):
            return jax.device_get(_trace_lines(*self._model, *_in_a_lane(found.response, found.members)))

    def sheets(self, found: "Inspection", places: np.ndarray) -> list[list[Line]]:
        """Each kind of member check at (kinds, 2, k) members and situations, in arrays of (segments or stations, k)."""
        with computing_in("float64"):
            return jax.device_get(_trace_sheets(*self._model, *_in_a_lane(found.demand, found.members), places))


def _compiled(level: int) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Makes a function of an engine a compiled one of its blueprint and numbers, at a level of optimisation."""

    def compile_(function: Callable[..., T]) -> Callable[..., T]:
        def inspect(blueprint: Blueprint[Engine], numbers: Numbers, *args: object) -> T:
            return function(blueprint.filled(numbers), *args)

        return jax.jit(inspect, static_argnums=0, compiler_options=QUICK_TO_COMPILE | {_LEVEL: level})

    return compile_


@_compiled(1)  # it runs once for each seed, which repays that
def _trace(engine: Engine, x: Array, inverse_factor: Array | None) -> tuple[Array, Section, Assessment, Extremes]:
    section = engine.sizing.sections(x[:, None])
    assessment = engine.assess(engine.solvers.confirming, section, FINAL, inverse_factor)
    members = engine.analysis.of_members(section)
    diagrams = Diagrams(engine.analysis, assessment.response, members)
    planes = range(engine.analysis.geometry.planes)
    moments, shears = (
        [largest(list(map(jnp.abs, extremes(plane)))) for plane in planes]
        for extremes in (diagrams.moments, diagrams.shears)
    )
    middle = diagrams.sampled(diagrams.tension(), 0.5, MOMENT) if planes else assessment.response.axial
    return engine.weight(section), members, assessment, Extremes(middle, moments, shears)


@_compiled(0)
def _trace_lines(engine: Engine, response: Response, members: Section) -> Lines:
    analysis, planes = engine.analysis, range(len(response.bending))
    diagrams, stretches = Diagrams(analysis, response, members), analysis.stretches
    t = (real(SHARES[:, None]) * stretches.size[None])[..., None, None]

    def along(curve: Curve, order: int) -> Array:
        values = jax.tree.map(lambda term: term[None], curve).at(t, order)
        return jnp.broadcast_to(values, (*t.shape[:2], analysis.cases, 1))[..., 0].transpose(1, 2, 0)

    curves, length = list(map(diagrams.bending, planes)), each(analysis.layout.length[stretches.member])
    shears, moments = [along(c, SHEAR) / length for c in curves], [along(c, MOMENT) for c in curves]
    bent = [jnp.dstack([diagrams.sampled(c, s, DEFLECTION) for s in SHARES]) for c in map(diagrams.deflection, planes)]
    return Lines._make([along(diagrams.tension(), MOMENT), shears, moments, bent])


@_compiled(0)
def _trace_sheets(engine: Engine, demand: Demand, members: Section, places: Array) -> list[list[Line]]:
    checks = engine.checks

    def picked(line: Line, place: Array) -> Line:
        shape = jnp.broadcast_shapes((1, *checks.rules.E.shape, 1), *map(jnp.shape, jax.tree.leaves(line)))
        return jax.tree.map(lambda values: jnp.broadcast_to(values, shape)[:, place[0], place[1], 0], line)

    sheets = checks.sheets(demand, members)
    return [[picked(line, place) for line in sheet.lines] for sheet, place in zip(sheets, places)]


def _in_a_lane(*arrays: object) -> tuple:
    return jax.tree.map(lambda array: array[..., None], arrays)


class Inspection:
    """One design, in NumPy arrays without lanes. Its arrays run over situations, and its methods take load cases."""

    def __init__(
        self, inspector: Inspector, x: np.ndarray, weight: float, members: Any, assessment: Any, extremes: Any
    ) -> None:
        self.inspector, engine = inspector, inspector.engine
        self.engine, self.weight, self.members, self.extremes = engine, float(weight), members, extremes
        self.x, (self.response, self.demand, self.ratios, _) = x, assessment
        self._critical: dict[int, Critical] = {}
        with np.errstate(all="ignore"):  # an ill-conditioned model gives NaN, which does not balance
            self.statics = statics(engine.analysis, self.response, members)

    def violation(self) -> float:
        """The sum of what the utilisations pass 1 by."""
        if not self.statics.balanced:
            warnings.warn(f"a design counts as failed: {refusal(self.engine.analysis, self.members)}", stacklevel=2)
            return np.inf
        least, ratios = self.engine.checks.least_factor or 0, self.ratios
        ratios = [*ratios, [least / self.critical(case).factor for case in self.buckling_below(least)]]
        ratios += [self.engine.frequencies.of_design(self.modes.frequencies)] if self.engine.frequencies else []
        excess = np.concatenate(ratios) - 1
        return float(np.where(excess <= TOLERANCE, 0, excess).sum())

    @cached_property
    def modes(self) -> Modes:
        """The lowest natural modes, with all that are limited."""
        analysis, masses, limits = self.engine.analysis, self.inspector.masses, self.engine.frequencies
        first = np.unique(analysis.layout.group, return_index=True)[1]
        section = jax.tree.map(lambda values: values[first], self.members)
        with computing_in("float64"):
            both = analysis.parameters(section), masses.parameters(section, analysis.layout.length[:, None])
            stiffness, mass = map(np.ravel, jax.device_get(both))
        return natural_modes(analysis, masses, stiffness, mass, max(limits.highest if limits else 0, LEAST_MODES))

    def buckling_below(self, factor: float) -> list[int]:
        """The load cases whose critical factor is below this one. Each takes one factorisation."""
        cases, bound = range(len(self._first)) if factor else (), factor / (1 + TOLERANCE)
        return [case for case in cases if not self._stiffness.stands(*self._loaded(case), bound)]

    def critical(self, case: int) -> Critical:
        """The critical factor of a load case, and its mode. In a truss, it is that of the whole, with straight bars."""
        if case not in self._critical:
            self._critical[case] = self._stiffness.critical(*self._loaded(case))
        return self._critical[case]

    def critical_factors(self) -> np.ndarray:
        """Those of all load cases."""
        return np.array([self.critical(case).factor for case in range(len(self._first))])

    def factors_with_bars(self) -> np.ndarray:
        """The same, but a truss bar whose radius of gyration is known may buckle between its ends."""
        layout, members = self.engine.analysis.layout, self.members
        if layout.frame:
            return self.critical_factors()
        known = self.engine.sizing.knows_radius[layout.group, None]
        euler = np.pi**2 * members.area * members.ry**2 * (layout.E / layout.length**2)[:, None]
        share = np.max(-self.response.linear_axial * known / euler, axis=0)
        with np.errstate(divide="ignore"):
            return np.minimum(self.critical_factors(), np.where(share > 1 / MOST, 1 / share, np.inf))

    @cached_property
    def governing(self) -> np.ndarray:
        """For each load case, the situation whose forces are shown: that of its largest utilisation in strength."""
        checks, situations = self.engine.checks, self.engine.checks.situations
        worst = situations.ultimate.astype(float)
        if "strength" in checks.kinds:
            ratios = self.ratios[list(checks.kinds).index("strength")].reshape(checks.applies.shape[1:])
            worst *= 1 + np.nan_to_num(ratios.max(axis=0)).round(9)
        return np.array([np.argmax(np.where(situations.case == case, worst, -1)) for case in range(len(self._first))])

    @property
    def moving(self) -> np.ndarray:
        """For each load case, the one whose displacements are shown: that of serviceability, if it has one."""
        return np.where(self.engine.checks.situations.service[self._first], self._first, self.governing)

    @cached_property
    def _first(self) -> np.ndarray:
        return self.engine.checks.situations.first

    def _loaded(self, case: int) -> tuple[np.ndarray, int]:
        return self.response.linear_axial[:, self._first[case]], int(self._first[case])

    @cached_property
    def _stiffness(self) -> Stiffness:
        analysis = self.engine.analysis
        own = np.concatenate(inertias(analysis.layout, self.members)).ravel()
        return Stiffness(analysis, self.engine.softening, self.members, own)
