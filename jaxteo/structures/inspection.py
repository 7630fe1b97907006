"""The full float64 analysis of single designs."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import QUICK_TO_COMPILE, computing_in
from jaxteo.structures.checks.rules import largest
from jaxteo.structures.engine import TOLERANCE, Assessment, Engine
from jaxteo.structures.mechanics.analysis import Response
from jaxteo.structures.mechanics.critical import Critical, Stiffness
from jaxteo.structures.mechanics.diagrams import DEFLECTION, MOMENT, Diagrams
from jaxteo.structures.mechanics.second_order import FINAL
from jaxteo.structures.mechanics.statics import refusal, statics
from jaxteo.structures.sections.section import Section

NEVER_BUCKLES = 1e20  # the inertia, over A L^2, of a truss bar whose radius of gyration is unknown


class Extremes(NamedTuple):
    """Of each member in each load case."""

    axial: Array  # at its middle
    moments: list[Array]  # the largest along it, in each plane
    shears: list[Array]


class Inspector:
    """Unless told otherwise it uses the dense solver, so that a design which a CPU found with the banded one is
    confirmed by a second solver."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        # It runs once for each seed, which repays the first level of optimisation.
        self._compiled = jax.jit(self._trace, compiler_options=QUICK_TO_COMPILE | {"xla_backend_optimization_level": 1})
        self._bent = jax.jit(self._trace_bending, static_argnums=2, compiler_options=QUICK_TO_COMPILE)

    def analyse(self, x: np.ndarray) -> "Inspection":
        """The analysis of one point."""
        with computing_in("float64"):
            return Inspection(self.engine, *jax.tree.map(lambda array: np.asarray(array)[..., 0], self._compiled(x)))

    def confirm(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights and violations of (k, groups) points. One whose forces do not balance violates infinitely."""
        distinct, index = np.unique(points, axis=0, return_inverse=True)
        scores = np.empty((2, len(distinct)))
        for i, x in enumerate(distinct):
            found = self.analyse(x)
            scores[:, i] = found.weight, found.violation()
        return scores[0, index.ravel()], scores[1, index.ravel()]

    def bending(self, found: "Inspection", shares: Sequence[float]) -> np.ndarray:
        """(planes, m, cases, shares) the deflections of a frame's members from their chords."""
        with computing_in("float64"):
            lane = jax.tree.map(lambda array: array[..., None], (found.response, found.members))
            return np.asarray(self._bent(*lane, tuple(shares)))

    def _trace(self, x: Array) -> tuple[Array, Section, Assessment, Extremes]:
        engine = self.engine
        section = engine.sizing.sections(x[:, None])
        assessment, members = engine.assess(False, section, FINAL), engine.analysis.of_members(section)
        diagrams, planes = (
            Diagrams(engine.analysis, assessment.response, members),
            range(engine.analysis.geometry.planes),
        )
        moments, shears = (
            [largest(list(map(jnp.abs, extremes(plane)))) for plane in planes]
            for extremes in (diagrams.moments, diagrams.shears)
        )
        middle = diagrams.sampled(diagrams.tension(), 0.5, MOMENT) if planes else assessment.response.axial
        return engine.weight(section), members, assessment, Extremes(middle, moments, shears)

    def _trace_bending(self, response: Response, members: Section, shares: tuple[float, ...]) -> Array:
        diagrams = Diagrams(self.engine.analysis, response, members)
        curves = map(diagrams.deflection, range(len(response.bending)))
        return jnp.stack([jnp.dstack([diagrams.sampled(curve, s, DEFLECTION) for s in shares]) for curve in curves])


class Inspection:
    """One design, in NumPy arrays without lanes."""

    def __init__(self, engine: Engine, weight: float, members: Any, assessment: Any, extremes: Any) -> None:
        self.engine, self.weight, self.members, self.extremes = engine, float(weight), members, extremes
        self.response, self.demand, self.ratios = assessment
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
        excess = np.concatenate(ratios) - 1
        return float(np.where(excess <= TOLERANCE, 0, excess).sum())

    def buckling_below(self, factor: float) -> list[int]:
        """The load cases whose critical factor is below this one. Each takes one factorisation."""
        axial = self.response.linear_axial.T if factor else []
        return [
            case for case, own in enumerate(axial) if not self._stiffness.stands(own, case, factor / (1 + TOLERANCE))
        ]

    def critical(self, case: int) -> Critical:
        """The critical factor of a load case, and its mode."""
        if case not in self._critical:
            self._critical[case] = self._stiffness.critical(self.response.linear_axial[:, case], case)
        return self._critical[case]

    def critical_factors(self) -> np.ndarray:
        """Those of all load cases."""
        return np.array([self.critical(case).factor for case in range(self.engine.analysis.cases)])

    @cached_property
    def _stiffness(self) -> Stiffness:
        layout, members = self.engine.analysis.layout, self.members
        inertias = np.concatenate(members.inertias).ravel()
        if not layout.frame:
            known = self.engine.sizing.knows_radius[layout.group]
            squared = np.where(known, members.ry[:, 0] ** 2, NEVER_BUCKLES * layout.length**2)
            inertias = np.tile(members.area[:, 0] * squared, layout.planes)
        return Stiffness(self.engine.analysis, self.engine.softening, members, inertias)
