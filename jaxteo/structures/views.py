"""A model as tables, for notebooks and reports."""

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
    sizes = [len(model.nodes), len(engine.analysis.geometry.members), len(engine.analysis.geometry.free)]
    return [
        Table(
            model.title or problem,
            ["kind", "nodes", "members", "unknowns", "load cases", f"best known ({model.units.mass})"],
            [[model.kind, *sizes, ", ".join(model.cases), model.best_known and model.best_known.weight]],
        ),
        Table("Groups", ["group", "members", f"length ({model.units.length})", "choices"], rows),
    ]
