"""Every limit of a model as rows of utilisations."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.solvers.lanes import take
from jaxteo.structures.checks import lrfd_benchmark, stress
from jaxteo.structures.checks.columns import EffectiveLengths
from jaxteo.structures.checks.deflection import Deflections, deflection
from jaxteo.structures.checks.movements import Movements
from jaxteo.structures.checks.rules import Demand, Rule, Rules, largest
from jaxteo.structures.mechanics.analysis import Analysis, Response
from jaxteo.structures.mechanics.diagrams import Candidates, Diagrams
from jaxteo.structures.model.runs import Runs
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section

UNSTABLE = 1000.0  # the utilisation of a load case that has no stable equilibrium in second order


class Checks:
    """The blocks of rows are: each kind of member check, for every member in every case; the movements; and in
    second order the stability of each case.

    Attributes:
        kinds: The member checks, by name.
        applies: (kinds, m, cases) where each has a limit.
        rules: Their constants, each (m, cases).
        runs: Of a frame.
        least_factor: The least critical factor that is allowed, if any. The engine checks it.
    """

    def __init__(self, model: Model, analysis: Analysis) -> None:
        self._model, self._analysis, layout = model, analysis, analysis.layout
        self.runs = Runs(layout) if layout.frame else None
        self.rules, self.movements = self._rules(), Movements(model, analysis, self.runs)
        buckles = "aisc-asd" in self._limit("compression")
        offered: dict[str, tuple[Rule, np.ndarray]] = {
            "stress": (stress.stress_and_buckling if buckles else stress.stress, np.isfinite(self.rules.tension)),
            "strength": (lrfd_benchmark.interaction, np.asarray(self.rules.strength) > 0),
            "deflection": (deflection, np.asarray(self.rules.span_over) > 0),
        }
        self.kinds = {name: rule for name, (rule, where) in offered.items() if where.any()}
        self.applies = np.array([offered[name][1] for name in self.kinds], bool).reshape(-1, *self.rules.E.shape)
        default = lrfd_benchmark.LEAST_CRITICAL_FACTOR if "strength" in self.kinds else None
        self.least_factor = default if model.limits.buckling is None else model.limits.buckling or None
        self.deflections, self._lengths, self._pool = None, [], None
        if self.runs and "deflection" in self.kinds:
            self.deflections = Deflections(analysis, self.runs, self._stated("span"))
        if self.runs and "strength" in self.kinds:
            self._lengths = [
                EffectiveLengths(layout, self.runs, p, self._given(self.runs, p)) for p in range(layout.planes)
            ]
            self._pool = _pools(self.runs, layout.group)

    def demand(self, response: Response, section: Section) -> Demand:
        """What a response asks of the members, given the groups' sections."""
        diagrams = Diagrams(self._analysis, response, self._analysis.of_members(section))
        return Demand(
            self._pooled(diagrams.axial_forces()),
            [self._pooled(diagrams.moments(plane)) for plane in range(len(self._lengths))],
            [lengths(section.inertias)[:, None] for lengths in self._lengths],
            self.deflections.over_span(diagrams, response.displacements) if self.deflections else None,
        )

    def ratios(self, response: Response, demand: Demand, section: Section) -> list[Array]:
        """The utilisations in blocks of shape (rows, lanes)."""
        constants = jax.tree.map(lambda values: real(values[..., None]), self.rules)
        members, lanes = self._analysis.of_members(section), response.axial.shape[-1]
        blocks = [check(demand, members, constants).reshape(-1, lanes) for check in self.kinds.values()]
        blocks.append(self.movements.ratios(response.displacements))
        return blocks if response.stable is None else [*blocks, jnp.where(response.stable, 0, real(UNSTABLE))]

    def _pooled(self, values: Candidates) -> Candidates:
        """The extremes over each run, as they would be if it were one member."""
        if self._pool is None:
            return values
        count = self._pool.max() + 1
        top, bottom = (jax.ops.segment_max(largest([s * v for v in values]), self._pool, count) for s in (1, -1))
        return take(top, self._pool), -take(bottom, self._pool)

    def _rules(self) -> Rules:
        layout, cases = self._analysis.layout, self._model.cases
        if not layout.frame:
            unbraced = layout.length * np.nan_to_num(self._stated("effective_length"), nan=1)
        elif layout.planes == 1:  # the rule takes each node of a planar frame as braced sideways
            unbraced = np.where(np.isnan(stated := self._unbraced(layout.length)), layout.length, stated)
        else:  # in space, both planes have an effective length
            unbraced = np.zeros_like(layout.length)
        spans = [
            [d.span_over if d and c in (d.cases or cases) else 0 for c in cases] for d in self._limit("deflection")
        ]
        columns = (
            layout.E,
            layout.Fy,
            unbraced,
            self._of_members([value or np.inf for value in self._limit("tension")]),
            self._of_members([0 if value == "aisc-asd" else value or np.inf for value in self._limit("compression")]),
            self._of_members([bool(value) for value in self._limit("strength")]),
        )
        return Rules(*np.broadcast_arrays(*(column[:, None] for column in columns), self._of_members(spans)))  # type: ignore[arg-type]

    def _given(self, runs: Runs, plane: int) -> np.ndarray:
        """(m,) the buckling lengths that the model gives in a plane, or NaN."""
        length = np.array([run.length for run in runs.braced[plane]])
        given = length * self._stated("effective_length")
        return np.where(np.isnan(unbraced := self._unbraced(length)), given, unbraced) if plane else given

    def _unbraced(self, length: np.ndarray) -> np.ndarray:
        return np.fmin(length * self._stated("unbraced_fraction"), self._stated("unbraced_length"))

    def _limit(self, name: str) -> list[Any]:
        return [self._model.limit(group, name) for group in self._model.groups.values()]

    def _stated(self, key: str) -> np.ndarray:
        """(m,) a key of the groups, or NaN."""
        return self._of_members([getattr(group, key) for group in self._model.groups.values()])

    def _of_members(self, values: Sequence[object]) -> np.ndarray:
        return np.array(values, dtype=float)[self._analysis.layout.group]


def _pools(runs: Runs, group: np.ndarray) -> np.ndarray | None:
    """(m,) one number for the members of a group that share their runs. None if no two do."""
    keys = np.array([group, *([run.members[0] for run in own] for own in runs.braced)])
    distinct, pool = np.unique(keys, axis=1, return_inverse=True)
    return pool.ravel().astype(np.int32) if distinct.shape[1] < len(group) else None
