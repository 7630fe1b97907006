"""What a report may say of a model, as plain data."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxteo.structures.checks.members.check_lengths import Lengths
from jaxteo.structures.checks.situations import Situations
from jaxteo.structures.checks.standards.terms import Standard
from jaxteo.structures.checks.system.buckling import CriticalFactor
from jaxteo.structures.checks.system.frequencies import Frequencies
from jaxteo.structures.design.pipeline import Pipeline
from jaxteo.structures.mechanics.loads.load_cases import Loading, loading
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.catalogue import Catalogue


class ModelRecord(NamedTuple):
    """A model after it has been built.

    Attributes:
        catalogues: The choices of each group, or None where its area is continuous.
        group_length: (groups,) the length of each group's members together.
        unknowns: The number of equations.
        loads: The loads of the load cases.
        separate_loads: Gives the loads before they are combined.
        applies: For each kind of member check, (m, situations) where it has a limit.
        lengths: Those that a standard checks the members over.
        least_factor: The least critical factor that is allowed, if any.
        limited_modes: The number of the highest natural mode that is limited, or 0.
    """

    model: Model
    layout: Layout
    catalogues: list[Catalogue | None]
    group_length: np.ndarray
    unknowns: int
    loads: Loading
    separate_loads: Callable[[], Loading]
    situations: Situations
    standard: Standard | None
    applies: dict[str, np.ndarray]
    lengths: Lengths | None
    least_factor: float | None
    limited_modes: int


def record_of(model: Model, pipeline: Pipeline, loads: Loading) -> ModelRecord:
    """The record of a model with this pipeline, and these loads of its load cases."""
    checks, geometry = pipeline.checks, pipeline.analysis.geometry
    buckling, frequencies = pipeline.limit(CriticalFactor), pipeline.limit(Frequencies)
    return ModelRecord(
        model,
        geometry.layout,
        pipeline.sizing.catalogues,
        pipeline.group_length,
        geometry.basis.shape[1],
        loads,
        partial(loading, model.model_copy(update={"combinations": {}}), geometry),
        checks.situations,
        checks.standard,
        dict(zip(checks.kinds, checks.applies)),
        checks.actions.lengths if checks.actions else None,
        buckling.least if buckling else None,
        frequencies.highest if frequencies else 0,
    )
