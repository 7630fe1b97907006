"""A model and its runs as tables, for notebooks and reports."""

import numpy as np

from jaxteo.display.tables import Table
from jaxteo.structures.evaluator import StructureEvaluator


def model_tables(evaluator: StructureEvaluator, problem: str) -> list[Table]:
    """A structure's size and its groups."""
    model, engine = evaluator.model, evaluator.engine
    rows = []
    for (name, group), catalogue, length in zip(model.groups.items(), engine.sizing.catalogues, engine.group_length):
        choices = catalogue.entries if catalogue else group.bounds or []
        count = len(catalogue.entries) if catalogue else "any area"
        rows.append([name, len(group.members), float(length), f"{count}, from {choices[0]} to {choices[-1]}"])
    sizes = [len(model.nodes), len(engine.analysis.layout.members), engine.analysis.geometry.basis.shape[1]]
    return [
        Table(
            model.title or problem,
            ["kind", "nodes", "members", "unknowns", "load cases", f"best known ({model.units.mass})"],
            [[model.kind, *sizes, ", ".join(model.cases), model.best_known and model.best_known.weight]],
        ),
        Table("Groups", ["group", "members", f"length ({model.units.length})", "choices"], rows),
    ]


def lengths_table(evaluator: StructureEvaluator, x: np.ndarray) -> Table | None:
    """The lengths that the checks gave each run of a frame, for the design at the point x."""
    layout, checks = evaluator.engine.analysis.layout, evaluator.engine.checks
    if checks.runs is None:
        return None
    axes = [""] if layout.planes == 1 else [", strong axis", ", weak axis"]
    spans = (
        checks.deflections.spans if checks.deflections else [[run.length for run in own] for own in checks.runs.spans]
    )
    columns = {f"span{axis}": values for axis, values in zip(axes, spans)}
    effective = evaluator.inspector.analyse(x).demand.effective_lengths
    columns |= {f"buckling length{axis}": values[:, 0] for axis, values in zip(axes, effective)}
    if effective and layout.planes == 1:
        columns["unbraced length"] = checks.rules.unbraced[:, 0]
    rows = []
    for member, run in enumerate(checks.runs.spans[0]):
        name = f"{layout.nodes[run.nodes[0]]} to {layout.nodes[run.nodes[-1]]}"
        kind = "cantilever" if run.cantilever else "span"
        rows.append(
            (name, layout.groups[layout.group[member]], kind, *(round(float(v[member]), 9) for v in columns.values()))
        )
    return Table(
        f"Runs and their lengths ({evaluator.model.units.length})",
        ["run", "group", "kind", *columns],
        list(dict.fromkeys(rows)),
    )
