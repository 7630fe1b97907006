"""Every limit of a model as one row of utilisations."""

from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap
from jaxteo.structures.checks import rules
from jaxteo.structures.checks.columns import Columns
from jaxteo.structures.checks.rules import Demand, Rules
from jaxteo.structures.mechanics.geometry import Geometry
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section


class Movement(NamedTuple):
    """A limit on a displacement, or on the difference of two, in one load case."""

    limit: str
    where: str
    case: int
    weights: dict[int, float]  # the utilisation is the absolute weighted sum of these components


class Checks:
    """The rows are, for each kind of member check, every member in every case; then the movements."""

    def __init__(self, model: Model, geometry: Geometry) -> None:
        groups, cases = list(model.groups.values()), model.cases

        def of_members(values: list[Any]) -> np.ndarray:
            return np.array(values, dtype=float).reshape(len(groups), -1)[geometry.group]

        def limit(name: str) -> list[Any]:
            return [model.limit(group, name) for group in groups]

        length = geometry.length[:, None]
        factor = of_members([group.effective_length or np.nan for group in groups])
        unbraced = of_members([g.unbraced_fraction or 1 for g in groups]) if geometry.frame else factor
        spans = [[d.span_over if d and c in (d.cases or cases) else np.nan for c in cases] for d in limit("deflection")]
        self.rules: Any = Rules(
            *np.broadcast_arrays(  # type: ignore[arg-type]
                model.material.E,
                model.material.Fy or 1.0,
                length,
                length * np.nan_to_num(unbraced, nan=1),
                of_members([value or np.inf for value in limit("tension")]),
                of_members([0 if value == "aisc-asd" else value or np.inf for value in limit("compression")]),
                of_members([bool(value) for value in limit("strength")]),
                np.nan_to_num(length / of_members(spans), nan=np.inf),
            )
        )
        self.kinds: dict[str, Callable[[Demand, Section, Rules], Array]] = {}
        if any(limit("tension")):
            self.kinds["stress"] = rules.stress_and_buckling if "aisc-asd" in limit("compression") else rules.stress
        if any(limit("strength")):
            self.kinds["strength"] = rules.lrfd_interaction
        if any(limit("deflection")):
            self.kinds["deflection"] = rules.deflection
        limited = {
            "stress": np.isfinite(self.rules.tension),
            "strength": self.rules.strength > 0,
            "deflection": np.isfinite(self.rules.deflection),
        }
        self.applies = np.array([limited[kind] for kind in self.kinds], bool).reshape(-1, len(length), len(cases))
        self.columns = Columns(geometry, factor[:, 0]) if geometry.frame else None
        self.movements = [*_displacements(model, geometry), *_drifts(model, geometry, self.columns)]
        self._movement = _movement_map(self.movements, geometry, len(cases))

    def movement(self, u: Array) -> Array:
        """Signed movements over their limits, (movements, lanes), from the unknown displacements."""
        return self._movement(u.reshape(-1, u.shape[-1]))

    def ratios(self, demand: Demand, section: Section, movement: Array) -> list[Array]:
        """The utilisations in blocks of shape (rows, lanes), given the sections of the members."""
        constants = jax.tree.map(lambda values: real(values[..., None]), self.rules)
        blocks = [check(demand, section, constants) for check in self.kinds.values()]
        return [block.reshape(-1, movement.shape[-1]) for block in blocks] + [jnp.abs(movement)]


def _displacements(model: Model, geometry: Geometry) -> Iterator[Movement]:
    for limit in model.limits.displacement or ():
        found = False
        for node, axis in product(limit.nodes or geometry.nodes, limit.axes or "xyz"[: geometry.axes]):
            place = geometry.number[node], geometry.directions.index(axis)
            if not geometry.held[place]:
                found, weights = True, {place[0] * len(geometry.directions) + place[1]: 1 / limit.limit}
                for case in limit.cases or model.cases:
                    yield Movement("displacement", f"node {node}, {axis}", model.cases.index(case), weights)
        if not found:
            raise InputError("limits.displacement: supports hold all of these nodes along these axes")


def _drifts(model: Model, geometry: Geometry, columns: Columns | None) -> Iterator[Movement]:
    for limit in model.limits.drift or ():
        assert columns is not None
        if limit.nodes:
            storeys = list(pairwise(geometry.number[node] for node in limit.nodes))
        else:
            storeys = list(dict.fromkeys(map(tuple, columns.ends[columns.steep].tolist())))
        if not storeys:
            raise InputError("limits.drift: the frame has no column (a member steeper than 45 degrees)")
        for a, b in storeys:
            where = f"nodes {geometry.nodes[a]} to {geometry.nodes[b]}"
            if (height := abs(geometry.places[b, 1] - geometry.places[a, 1])) == 0:
                raise InputError(f"limits.drift.nodes: {where} are at the same height")
            weights = {3 * a: -limit.height_over / height, 3 * b: limit.height_over / height}
            for case in limit.cases or model.cases:
                yield Movement("drift", where, model.cases.index(case), weights)


def _movement_map(movements: list[Movement], geometry: Geometry, cases: int) -> RowMap:
    unknown = {component: i for i, component in enumerate(geometry.free.tolist())}
    terms = [
        (weight, row, unknown[component] * cases + movement.case)
        for row, movement in enumerate(movements)
        for component, weight in movement.weights.items()
        if component in unknown
    ]
    weights, rows, columns = np.array(terms).reshape(-1, 3).T
    return RowMap(csr_array((weights, (rows.astype(int), columns.astype(int))), (len(movements), len(unknown) * cases)))
