"""A truss or frame as a problem: minimise its weight within its limits."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxteo.errors import InputError, unknown
from jaxteo.problem import Evaluation, Linearization, Problem
from jaxteo.solvers import SOLVERS
from jaxteo.structures.analysis import Analysis
from jaxteo.structures.approximation import linearize
from jaxteo.structures.catalogue import catalogues
from jaxteo.structures.checks import Checks
from jaxteo.structures.engine import Engine
from jaxteo.structures.findings import Check, Inspector
from jaxteo.structures.geometry import Geometry
from jaxteo.structures.loading import loading
from jaxteo.structures.schema import FORMAT, Model
from jaxteo.structures.sizing import Sizing
from jaxteo.structures.stability import require_stable
from jaxteo.structures.text import read_toml
from jaxteo.structures.validation import validate


class Structure(Problem):
    """A truss or planar frame with one variable for each group of members.

    A variable is an area, or a place from 1 to n in the group's catalogue, lightest first. `encode` and
    `decode` translate between such points and lists of areas or section names.

    Args:
        name: A label for tables and files.
        solver: "banded", "dense", or "auto" to choose by platform and size.
        **model: The keys of a model file (docs/model-file.md). Arrays may stand for lists, and `nodes`,
            `groups` and `loads` may be sequences, whose entries are then named 0, 1, 2 and so on.
    """

    _utilisations = True

    def __init__(self, *, name: str = "structure", solver: str = "auto", **model: Any) -> None:
        self._build({"format": FORMAT} | model, Path(), name, solver)

    @classmethod
    def _from_file(cls, path: Path, solver: str) -> Self:
        data, structure = read_toml(path), cls.__new__(cls)
        try:
            structure._build(data, path.parent, path.stem, solver)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return structure

    def _build(self, data: dict[str, Any], folder: Path, name: str, solver: str) -> None:
        if solver not in SOLVERS:
            raise InputError(unknown("solver", solver, SOLVERS))
        self._model = model = Model.parse(data)
        validate(model)
        sizing, geometry = Sizing(model, catalogues(model, folder)), Geometry(model)
        analysis = Analysis(geometry, loading(model, geometry))
        require_stable(geometry)
        super().__init__(None, sizing.lower, sizing.upper, integer=sizing.discrete.tolist(), name=name)
        self._engine = Engine(sizing, analysis, Checks(model, geometry), solver)
        self._inspector = Inspector(model, self._engine)
        self.unit = model.units.mass
        self.best_known = model.best_known.weight if model.best_known else None
        self._identity = _digest([self._fingerprint(), name, solver, self.best_known])

    @property
    def variables(self) -> list[str]:
        """The names of the groups."""
        return list(self._model.groups)

    def evaluate(self, x: ArrayLike | Sequence[float]) -> Evaluation:
        """The weight of one point, and the sum of what its utilisations exceed 1 by."""
        return Evaluation(*self._engine.score(self._point(x)))

    def decode(self, x: Any) -> list[Any]:
        """The areas or section names of one point, in the order of the groups."""
        return self._engine.sizing.decode(x)

    def encode(self, design: Sequence[Any]) -> np.ndarray:
        """The point of a list of areas or section names, in the order of the groups."""
        return self._engine.sizing.encode(design)

    def check(self, design: Sequence[Any]) -> Check:
        """Analyses a list of areas or section names in float64, and checks it against every limit."""
        return self._inspector.check(self.encode(design))

    def plot(self, design: Sequence[Any] | None = None, *, case: str | None = None) -> Any:
        """Draws the model, and with a design its deformed shape and utilisations. Returns the figure.

        Args:
            design: Areas or section names.
            case: The load case to show. By default, the one that governs the design, or else the first.
        """
        from jaxteo.app.drawings import draw_structure

        return draw_structure(self, design, case)

    def _repr_html_(self) -> str:
        from jaxteo.app.views import structure_tables

        return "".join(table.html() for table in structure_tables(self))

    def _linearize(self, x: Array) -> Linearization:
        return linearize(self._engine, x)

    def _linearization_size(self) -> tuple[int, int]:
        checks, sizing = self._engine.checks, self._engine.sizing
        return checks.applies.size + len(checks.movements), int(sizing.upper[sizing.discrete].max(initial=1))

    def _prepare_confirmation(self) -> None:
        self._inspector.analyse(np.asarray(self.lower))

    def _confirm(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._inspector.confirm(points)

    def _fingerprint(self) -> dict[str, Any]:
        parts = self._model.model_dump(exclude={"title", "best_known"}, exclude_defaults=True)
        sizing = self._engine.sizing
        entries = [catalogue.entries for catalogue in dict.fromkeys(sizing.catalogues) if catalogue]
        return {key: _digest(part) for key, part in (parts | {"sections": [entries, sizing.table.tolist()]}).items()}


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
