"""A model with the sections that it was drawn with."""

from dataclasses import replace

import numpy as np

from jaxteo.errors import InputError, some
from jaxteo.structures.checks.limit import NO_CASE, UNSTABLE, Finding
from jaxteo.structures.checks.standards import outside_scope
from jaxteo.structures.evaluators.sizes import StructureEvaluator
from jaxteo.structures.mechanics.statics import shear_estimate
from jaxteo.structures.model.choices import can_be_checked
from jaxteo.structures.model.schema import Model
from jaxteo.structures.model.schema.groups import Group
from jaxteo.structures.sections.section import Section
from jaxteo.structures.verification.check import Check
from jaxteo.structures.verification.full_analysis import FullAnalysis

MOST_NAMED = 8
NOTICED = 0.05  # an axis with less than this share of a load case's displacements is passed over
_FILTERS = ("min_depth", "max_depth", "min_width", "max_width")  # on the choices, so not on what is drawn


class DrawnEvaluator(StructureEvaluator):
    """Each group has one choice. A drawn section that its strength rule cannot check is analysed, and does not pass."""

    def __init__(self, sized: StructureEvaluator) -> None:
        model, groups, catalogues = sized.model.shaped([]), sized.model.groups, sized.choices.catalogues
        if free := [
            name for (name, own), c in zip(groups.items(), catalogues) if not (own.drawn or (c and len(c.entries) == 1))
        ]:
            raise InputError(f"give a design, since the groups {some(free, MOST_NAMED)} have no `drawn` section")
        groups = {name: own.model_copy(update=dict.fromkeys(_FILTERS)) for name, own in groups.items()}
        model = model.model_copy(update={"groups": groups})
        self.unchecked = [
            name
            for (name, group), own in zip(groups.items(), catalogues)
            if group.drawn and model.limit(group, "strength") and not can_be_checked(model, group, outside_scope, own)
        ]
        model = _without_strength(model, self.unchecked) if self.unchecked else model
        super().__init__(model, sized.choices.as_drawn(model), sized.solver, sized.doubts)

    def inspect(self, x: np.ndarray) -> tuple[FullAnalysis, Check]:
        found, check = super().inspect(x)
        if not self.unchecked:
            return found, check
        names = some(self.unchecked, MOST_NAMED)
        warning = (
            f"the strength rule lacks properties or clauses for the drawn sections of {names}, so they do not pass"
        )
        finding = Finding(UNSTABLE, "unchecked section", f"groups {names}", NO_CASE)
        limits, warnings = check.limits | {finding.limit: finding}, [*check.warnings, warning]
        return found, replace(check, feasible=False, governing=finding, limits=limits, warnings=warnings)

    def effect_of_shear(self, shear_areas: np.ndarray) -> str:
        """A sentence on it. Of the (groups, planes) areas, those are 0 that do not shear."""
        analysis, sizing, layout = self.pipeline.analysis, self.pipeline.sizing, self.pipeline.analysis.layout
        members, areas = Section(*sizing.table[:, sizing.start[layout.group]]), shear_areas[layout.group]
        both = (shear_estimate.displacements(analysis, members, own) for own in (0 * areas, areas))
        without, with_shear = (u.reshape(*layout.held.shape, -1)[:, : layout.axes] for u in both)
        change, size = (np.abs(u).max(axis=0) for u in (with_shear - without, without))
        shares = change / np.where(size > NOTICED * size.max(axis=0), size, np.inf)
        axis, situation = np.unravel_index(np.argmax(shares), shares.shape)
        case = self.model.cases[self.pipeline.checks.situations.case[situation]]
        return (
            "shear deformation is on in the file, and left out here; with the drawn sections it would move the joints "
            f"by up to {100 * shares.max():.2g}% of the largest displacement along {'xyz'[axis]} (load case {case})"
        )


def _without_strength(model: Model, names: list[str]) -> Model:
    def limited(name: str, group: Group) -> Group:
        limits = {key: None if name in names else model.limit(group, key) for key in ("strength", "slenderness")}
        return group.model_copy(update={"limits": group.limits.model_copy(update=limits)})

    groups = {name: limited(name, group) for name, group in model.groups.items()}
    limits = model.limits.model_copy(
        update={"strength": None, "slenderness": None, "buckling": model.limits.buckling or 1}
    )
    bare = model.model_copy(update={"groups": groups, "limits": limits})
    vars(bare).pop("standard", None)  # which was cached
    return bare
