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


class Movement(NamedTuple):
    """A limit on a displacement, or on the difference of two, in one load case or its situation."""

    limit: str
    where: str
    case: int
    weights: dict[int, float]  # the utilisation is the absolute weighted sum of these components


class Movements(Limit):
    """All such limits of a model, with a row for each."""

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

    def utilisations(self, state: State, detailed: bool) -> Array:
        u = state.response.displacements
        moved = self._map(u.reshape(-1, u.shape[-1]))
        return jnp.abs(moved if self._settled is None else moved + real(self._settled))

    def findings(self, found: Verified) -> Iterator[Finding]:
        for ratio, (limit, where, situation, _) in zip(found.ratios_of(self).tolist(), self.movements):
            yield Finding(ratio, limit, where, found.model.cases[found.situations.case[situation]])


def _displacements(model: Model, layout: Layout) -> Iterator[Movement]:
    for limit in model.limits.displacement or ():
        found = False
        for node, axis in product(limit.nodes or layout.nodes, limit.axes or model.axes):
            place = layout.number[node], layout.directions.index(axis)
            if not layout.held[place]:
                found, weights = True, {place[0] * len(layout.directions) + place[1]: 1 / limit.limit}
                for case in limit.cases or model.cases:
                    yield Movement("displacement", f"node {node}, {axis}", model.cases.index(case), weights)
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
                yield Movement("drift", where, model.cases.index(case), weights)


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
