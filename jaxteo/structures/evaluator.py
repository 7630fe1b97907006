"""A model as the evaluator of a problem."""

import hashlib
import json
from pathlib import Path

import numpy as np
from jax import Array

from jaxteo.problem import Evaluation, Evaluator, Linearization, Problem
from jaxteo.structures.approximation import linearize
from jaxteo.structures.checks.limits import Checks
from jaxteo.structures.engine import Engine
from jaxteo.structures.inspection import Inspector
from jaxteo.structures.mechanics.analysis import Analysis
from jaxteo.structures.mechanics.geometry import Geometry
from jaxteo.structures.mechanics.loading import loading
from jaxteo.structures.mechanics.stability import require_stable
from jaxteo.structures.model.choices import catalogues
from jaxteo.structures.model.schema import Model
from jaxteo.structures.model.validation import validate
from jaxteo.structures.sizing import Sizing


class StructureEvaluator(Evaluator):
    """The cost is the weight, and the constraints are the utilisations less 1.

    Attributes:
        model: The validated model.
        engine: Its traced functions, which a search calls.
        inspector: Its full check of single designs.
    """

    utilisations = True

    def __init__(self, model: Model, folder: Path, solver: str) -> None:
        """Takes the model through each step. `folder` is where the files that it names are."""
        validate(model)
        sizing, geometry = Sizing(model, catalogues(model, folder)), Geometry(model)
        analysis = Analysis(geometry, loading(model, geometry))
        require_stable(geometry)
        self.model, self.engine = model, Engine(sizing, analysis, Checks(model, geometry), solver)
        self.inspector = Inspector(model, self.engine)
        self._digests = _digests(model, sizing)
        self.identity = _digest([self._digests, solver])

    def evaluate(self, problem: Problem, x: Array) -> Evaluation:
        return Evaluation(*self.engine.score(x))

    def linearize(self, problem: Problem, x: Array) -> Linearization:
        return linearize(self.engine, x)

    def linearization_size(self, problem: Problem) -> tuple[int, int]:
        checks, sizing = self.engine.checks, self.engine.sizing
        return checks.applies.size + len(checks.movements), int(sizing.upper[sizing.discrete].max(initial=1))

    def prepare_confirmation(self, problem: Problem) -> None:
        self.inspector.analyse(np.asarray(problem.lower))

    def confirm(self, problem: Problem, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.inspector.confirm(points)

    def fingerprint(self, problem: Problem) -> dict[str, object]:
        return dict(self._digests)


def _digests(model: Model, sizing: Sizing) -> dict[str, str]:
    """A digest of each part of the model. Keys at their defaults are left out, so new optional ones change none."""
    parts = model.model_dump(exclude={"title", "best_known"}, exclude_defaults=True)
    entries = [catalogue.entries for catalogue in dict.fromkeys(sizing.catalogues) if catalogue]
    return {key: _digest(part) for key, part in (parts | {"sections": [entries, sizing.table.tolist()]}).items()}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
