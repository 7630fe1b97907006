"""Limits on the displacements of nodes, and on the drift of storeys."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array, eye_array, kron

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap
from jaxteo.structures.checks.limit import Finding, Limit, Rows, State, Verified
from jaxteo.structures.checks.situations import Situations
from jaxteo.structures.mechanics.statics.first_order import Analysis
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.runs import Runs
from jaxteo.structures.model.schema import Model
from jaxteo.structures.model.schema.limits import Drift

MOST_SETS = 48  # of rows that are alike


class Movement(NamedTuple):
    """A limit on a displacement, or on the difference of two, in one load case or its situation."""

    limit: str
    where: str
    case: int
    axis: int
    height: float  # of its node, or of the upper one
    weights: dict[int, float]  # the utilisation is the absolute weighted sum of these components


class Movements(Limit):
    """All such limits of a model, with a row for each.

    Attributes:
        situation: (rows,) that of each.
        alike: In second order, (rows,) a number for the rows that one of them can stand for in a local model.
    """

    host_only = ("movements",)

    def __init__(self, model: Model, analysis: Analysis, runs: Runs | None, situations: Situations) -> None:
        layout, cases = analysis.layout, analysis.cases
        rows = [*_displacements(model, layout), *(_drifts(model, layout, runs) if runs else ())]
        first = situations.first.tolist()
        self.movements = [row._replace(case=first[row.case]) for row in rows]
        terms = [
            (w, i, component * cases + row.case)
            for i, row in enumerate(self.movements)
            for component, w in row.weights.items()
        ]
        weights, places, columns = np.reshape(terms, (-1, 3)).T
        matrix = csr_array(
            (weights, (places.astype(int), columns.astype(int))), (len(self.movements), layout.held.size * cases)
        )
        self._map = RowMap(matrix @ kron(analysis.geometry.basis, eye_array(cases), "csr"))
        settlement, self.rows = analysis.loading.settlement.ravel(), Rows.shared(len(rows))
        self._settled = (matrix @ settlement)[:, None] if settlement.any() else None
        self._cases, self.situation = cases, np.array([row.case for row in self.movements], np.int32)
        self.alike = _alike(self.movements) if model.second_order else None

    def utilisations(self, state: State, detailed: bool) -> Array:
        return jnp.abs(self.signed(state.response.displacements))

    def signed(self, u: Array) -> Array:
        """The (rows, lanes) movements over their limits, from the unknown displacements."""
        moved = self._map(u.reshape(-1, u.shape[-1]))
        return moved if self._settled is None else moved + real(self._settled)

    def terms(self, rows: Array) -> tuple[Array, Array]:
        """The unknowns that some rows read in their situations, and their weights, each (rows, terms)."""
        columns, weights = self._map.terms(rows)
        return columns // self._cases, weights

    def findings(self, found: Verified) -> Iterator[Finding]:
        for ratio, (limit, where, situation, *_) in zip(found.ratios_of(self).tolist(), self.movements):
            yield Finding(ratio, limit, where, found.model.cases[found.situations.case[situation]])


def _alike(movements: list[Movement]) -> np.ndarray:
    """Rows along one axis and at one height are alike. Few such sets are divided, and many are joined."""
    keys = [(row.limit == "drift", row.axis, row.height) for row in movements]
    levels = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    order, counts = np.lexsort([np.array([row.case for row in movements]), levels]), np.bincount(levels)
    share = (np.argsort(order) - (np.cumsum(counts) - counts)[levels]) / counts[levels]
    parts = max(MOST_SETS // len(counts) // 2, 1)
    numbers = (levels * parts + (share * parts).astype(int)) * MOST_SETS // max(len(counts), MOST_SETS)
    return np.unique(numbers, return_inverse=True)[1].astype(np.int32)


def _displacements(model: Model, layout: Layout) -> Iterator[Movement]:
    for limit in model.limits.displacement or ():
        found = False
        for node, axis in product(limit.nodes or layout.nodes, limit.axes or model.axes):
            place = layout.number[node], layout.directions.index(axis)
            if not layout.held[place]:
                found, weights = True, {place[0] * len(layout.directions) + place[1]: 1 / limit.limit}
                at = place[1], layout.places[place[0], -1]
                for case in limit.cases or model.cases:
                    yield Movement("displacement", f"node {node}, {axis}", model.cases.index(case), *at, weights)
        if not found:
            raise InputError("limits.displacement: supports hold all of these nodes along these axes")


def _drifts(model: Model, layout: Layout, runs: Runs) -> Iterator[Movement]:
    width, height = len(layout.directions), layout.places[:, -1]
    for limit, axis in product(model.limits.drift or (), range(layout.planes)):
        for a, b in _storeys(limit, layout, runs, axis):
            where = f"nodes {layout.nodes[a]} to {layout.nodes[b]}"
            if height[a] == height[b]:
                raise InputError(f"limits.drift.nodes: {where} are at the same height")
            weight = limit.height_over / abs(height[b] - height[a])
            where += f", {model.axes[axis]}" if layout.planes > 1 else ""
            for case in limit.cases or model.cases:
                weights = {width * a + axis: -weight, width * b + axis: weight}
                yield Movement("drift", where, model.cases.index(case), axis, height[b], weights)


def _storeys(limit: Drift, layout: Layout, runs: Runs, axis: int) -> list[tuple[int, int]]:
    """The lower and the upper node of each."""
    if limit.nodes:
        return list(pairwise(layout.number[node] for node in limit.nodes))
    ends = np.array(
        [(run.nodes[0], run.nodes[-1]) for run in sorted(runs.storeys[axis], key=lambda run: min(run.members))]
    )
    if not len(ends):
        raise InputError("limits.drift: the frame has no column (a member steeper than 45 degrees)")
    return [(a, b) for a, b in np.take_along_axis(ends, np.argsort(layout.places[ends, -1]), axis=1).tolist()]
