"""What each group weighs, and why it is no lighter."""

import numpy as np

from jaxteo.display.tables import Cell, Table
from jaxteo.errors import InputError
from jaxteo.structures.evaluators.sizes import StructureEvaluator
from jaxteo.structures.verification.full_analysis import Inspection

MOST_WORK = 200_000  # members times analyses, over all trials
LEAST_TRIALS = 30


def takeoff_table(evaluator: StructureEvaluator, found: Inspection) -> Table:
    """Each trial changes one group and checks the whole structure anew. A large one tries its heaviest groups."""
    engine, units = evaluator.engine, evaluator.model.units
    layout, sizing = engine.analysis.layout, engine.sizing
    weights, counts = np.bincount(layout.group, found.members.mass[:, 0] * layout.length), np.bincount(layout.group)
    trials = max(MOST_WORK // engine.checks.rules.E.size, LEAST_TRIALS)
    tried, rows = set(np.argsort(-weights, kind="stable")[:trials].tolist()), list[list[Cell]]()
    for group, (name, section) in enumerate(zip(sizing.names, sizing.decode(found.x))):
        sums = [int(counts[group]), float(engine.group_length[group]), float(weights[group])]
        rows.append([name, section, *sums, *_lighter(evaluator, found.x, group, group in tried)])
    total: list[Cell] = ["total", "", len(layout.group), float(layout.length.sum()), found.weight, "", "", ""]
    columns = ["group", "section", "members", f"length ({units.length})", f"weight ({units.mass})"]
    return Table("Take-off by group", [*columns, "next lighter", "would break", "utilisation"], [total, *rows])


def _lighter(evaluator: StructureEvaluator, x: np.ndarray, group: int, tried: bool) -> list[Cell]:
    if (catalogue := evaluator.engine.sizing.catalogues[group]) is None:
        return ["any area", "", ""]
    mass = catalogue.column("mass")
    if not (place := int(np.searchsorted(mass, mass[int(x[group] + 0.5) - 1]))):
        return ["none", "", ""]
    entry = catalogue.entries[place - 1]
    if not tried:
        return [entry, "not tried", ""]
    try:
        _, check = evaluator.inspect(np.where(np.arange(len(x)) == group, place, x))
    except InputError:
        return [entry, "it cannot be analysed", ""]
    ratio, limit, where, case = check.governing
    return [entry, "nothing" if check.feasible else f"{limit}: {where}, load case {case}", round(ratio, 4)]
