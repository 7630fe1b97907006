"""Structures, checks and results as tables, for the terminal, notebooks, reports and CSV files."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxteo.app.tables import Table
from jaxteo.driver.result import Result
from jaxteo.structures.findings import Check
from jaxteo.structures.structure import Structure


def structure_tables(structure: Structure) -> list[Table]:
    """A structure's size and its groups."""
    model, engine = structure._model, structure._engine
    rows = []
    for (name, group), catalogue, length in zip(model.groups.items(), engine.sizing.catalogues, engine.group_length):
        choices = catalogue.entries if catalogue else group.bounds or []
        count = len(catalogue.entries) if catalogue else "any area"
        rows.append([name, len(group.members), float(length), f"{count}, from {choices[0]} to {choices[-1]}"])
    sizes = [len(model.nodes), len(engine.analysis.geometry.members), len(engine.analysis.geometry.free)]
    return [
        Table(
            model.title or structure.name,
            ["kind", "nodes", "members", "unknowns", "load cases", f"best known ({structure.unit})"],
            [[model.kind, *sizes, ", ".join(model.cases), structure.best_known]],
        ),
        Table("Groups", ["group", "members", f"length ({model.units.length})", "choices"], rows),
    ]


def design_tables(check: Check) -> list[Table]:
    """Each group's section and governing check, and the worst case of each limit."""
    groups = []
    for name, found in check.groups.items():
        details = (
            [found.where.removeprefix("member "), found.case, found.limit, found.utilisation] if found else [None] * 4
        )
        groups.append([name, check.design[name], *details])
    limits = [[f.limit, f.where, f.case, f.utilisation] for f in sorted(check.limits.values(), reverse=True)]
    weight = f"Weight {check.weight:,.7g} {check.units['mass']}, {'feasible' if check.feasible else 'INFEASIBLE'}"
    return [
        Table(weight, ["group", "section", "member", "load case", "limit", "utilisation"], groups),
        Table("Limits, the governing one first", ["limit", "where", "load case", "utilisation"], limits),
    ]


def check_tables(check: Check) -> list[Table]:
    """The design's tables, then the largest displacements and the reactions."""
    length, force = check.units["length"], check.units["force"]
    moved, reactions = [], []
    for case, displacements, forces in zip(check.cases, check.displacements, _cleaned(check.reactions)):
        for direction, values in zip(check.directions, _cleaned(displacements).T):
            node = int(np.argmax(np.abs(values)))
            moved.append(
                [case, direction, check.nodes[node], float(values[node]), "rad" if direction == "rz" else length]
            )
        reactions += [[case, node, *row.tolist()] for node, row in zip(check.nodes, forces) if row.any()]
    names = [f"mz ({force} {length})" if d == "rz" else f"f{d} ({force})" for d in check.directions]
    return [
        *design_tables(check),
        Table("Largest displacements", ["load case", "direction", "node", "value", "unit"], moved),
        Table("Reactions", ["load case", "node", *names], reactions),
    ]


def _cleaned(values: np.ndarray) -> np.ndarray:
    """Round-off as plain zeros."""
    return np.where(np.abs(values) < 1e-11 * np.abs(values).max(), 0.0, values)


def member_table(check: Check) -> Table:
    """Every member in every load case."""
    length, force = check.units["length"], check.units["force"]
    columns = {f"axial ({force})": check.axial, f"stress ({force}/{length}2)": check.stress}
    if "rz" in check.directions:
        for end, first in (("start", 0), ("end", 3)):
            columns[f"shear at {end} ({force})"] = check.end_forces[..., first + 1]
            columns[f"moment at {end} ({force} {length})"] = check.end_forces[..., first + 2]
        columns[f"peak moment ({force} {length})"] = check.moment
    values = np.stack([*map(_cleaned, columns.values()), check.utilisation], axis=-1).tolist()
    rows = [
        [member, group, check.design[group], case, *values[c][m]]
        for m, (member, group) in enumerate(zip(check.members, check.member_groups))
        for c, case in enumerate(check.cases)
    ]
    return Table("Members", ["member", "group", "section", "load case", *columns, "utilisation"], rows)


def result_tables(result: Result) -> list[Table]:
    """The statistics of a result, and its best run."""
    summary, row = result.summary(), result.best_run
    title = f"{result.algorithm} on {result.problem}: {summary.runs} runs of {result.evaluations.max():,} evaluations"
    if result.sensitivities.any():
        title += f" ({result.sensitivities.max():,} with sensitivities)"
    figures = [*summary[:5], f"{summary.feasible} of {summary.runs}", result.best_known]
    columns = [*summary._fields[:5], "feasible", "best known"]
    tables = [Table(title + (f", in {result.unit}" if result.unit else ""), columns, [figures])]
    if result.failed[row]:
        return tables
    label = f"{'Best' if result.feasible[row] else 'Least violating'} run, seed {result.seeds[row]}"
    if isinstance(result._source, Structure):
        design, limits = design_tables(result._source.check(result.design[row]))
        return [*tables, Table(f"{label}. {design.title}", design.columns, design.rows), limits]
    return [*tables, Table(label, ["variable", "value"], list(zip(result.variables, result.design[row])))]


def run_table(results: Sequence[Result]) -> Table:
    """One row for each run, with all that is needed to repeat it."""
    names, rows = setting_names(results), []
    outcome = ["objective", "feasible", "violation", "evaluations", "sensitivities"]
    for result in results:
        head = [result.problem, result.algorithm, *setting_values(result, names)]
        columns = [result.seeds, *(getattr(result, name) for name in outcome)]
        for *figures, design in zip(*(column.tolist() for column in columns), result.design):
            rows.append([*head, *figures, json.dumps(design, ensure_ascii=False), *result.environment.values()])
    return Table("Runs", ["problem", "algorithm", *names, "seed", *outcome, "design", *results[0].environment], rows)


def summary_table(results: Sequence[Result], names: Sequence[str]) -> Table:
    """One row for each result, with the settings in `names`."""
    rows = [[r.problem, r.algorithm, *setting_values(r, names), *r.summary()] for r in results]
    return Table("Summary", ["problem", "algorithm", *names, *results[0].summary()._fields], rows)


def setting_names(results: Sequence[Result]) -> list[str]:
    """Every setting that any of the results has."""
    return list(dict.fromkeys(name for result in results for name in result.settings))


def varied_settings(results: Sequence[Result]) -> list[str]:
    """The settings that tell apart results of one algorithm on one problem."""
    pairs = {(r.problem, r.algorithm) for r in results}
    return [
        name
        for name in setting_names(results)
        if len({(r.problem, r.algorithm, str(r.settings.get(name))) for r in results}) > len(pairs)
    ]


def setting_values(result: Result, names: Sequence[str]) -> list[Any]:
    """A result's settings as cells."""
    return [json.dumps(value) if isinstance(value := result.settings.get(name), list) else value for name in names]
