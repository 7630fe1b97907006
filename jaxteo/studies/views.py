"""Results as tables and plots, for the terminal, notebooks, reports and CSV files."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from jaxteo.display.convergence import Curves, convergence
from jaxteo.display.tables import Cell, Table
from jaxteo.problem import Problem
from jaxteo.structures.structure import Structure
from jaxteo.structures.verification.check import design_tables
from jaxteo.studies.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_EARLY_ENDS = {
    "max_seconds": "the time was up",
    "target": "a run reached the target",
    "interrupted": "it was interrupted",
}


def plot_convergence(results: Mapping[str, Record], ax: Axes | None = None, *, against_time: bool = False) -> Figure:
    """Draws the best feasible cost of labelled results on one problem."""
    curves, first = {}, next(iter(results.values()))
    for label, result in results.items():
        spent = result.history_evaluations.max(axis=0).astype(float)
        curves[label] = Curves(spent * result.seconds["run"] / spent[-1] if against_time else spent, result.history)
    effort = "seconds for all seeds" if against_time else "evaluations"
    return convergence(curves, ax, title=first.problem, effort=effort, unit=first.unit, best_known=first.best_known)


def result_tables(result: Record, source: Problem | None) -> list[Table]:
    """The statistics of a result, and its best run, which a `source` structure checks."""
    summary, row = result.summary(), result.best_run
    counts = " to ".join(dict.fromkeys(f"{count:,}" for count in (result.evaluations.min(), result.evaluations.max())))
    title = (
        f"{result.algorithm} on {result.problem}: {summary.runs} run{'s' * (summary.runs > 1)} of {counts} evaluations"
    )
    if result.sensitivities.any():
        title += f" ({result.sensitivities.max():,} with sensitivities)"
    figures: list[Cell] = [*summary[:5], f"{summary.feasible} of {summary.runs}", result.best_known]
    columns = [*summary._fields[:5], "feasible", "best known"]
    title += f", in {result.unit}" if result.unit else ""
    title += f"; ended early, as {_EARLY_ENDS[result.ended]}" if result.ended in _EARLY_ENDS else ""
    tables = [Table(title, columns, [figures])]
    if result.failed[row]:
        return tables
    label = f"{'Best' if result.feasible[row] else 'Least violating'} run, seed {result.seeds[row]}"
    if isinstance(source, Structure):
        design, *others = design_tables(source.check(result.design[row]))
        return [*tables, Table(f"{label}. {design.title}", design.columns, design.rows), *others]
    return [*tables, Table(label, ["variable", "value"], list(zip(result.variables, result.design[row])))]


def run_table(results: Sequence[Record]) -> Table:
    """One row for each run, with all that is needed to repeat it."""
    names, rows = setting_names(results), []
    made_by = list(dict.fromkeys(key for result in results for key in result.environment))
    outcome = ["objective", "feasible", "violation", "evaluations", "sensitivities"]
    for result in results:
        head = [result.problem, result.algorithm, *setting_values(result, names)]
        columns = [result.seeds, *(getattr(result, name) for name in outcome)]
        for *figures, design in zip(*(column.tolist() for column in columns), result.design):
            rows.append(
                [
                    *head,
                    *figures,
                    json.dumps(design, ensure_ascii=False),
                    *map(result.environment.get, made_by),
                    result.ended,
                ]
            )
    return Table("Runs", ["problem", "algorithm", *names, "seed", *outcome, "design", *made_by, "ended"], rows)


def summary_table(results: Sequence[Record], names: Sequence[str]) -> Table:
    """One row for each result, with the settings in `names`."""
    rows = [[r.problem, r.algorithm, *setting_values(r, names), *r.summary()] for r in results]
    return Table("Summary", ["problem", "algorithm", *names, *results[0].summary()._fields], rows)


def setting_names(results: Sequence[Record]) -> list[str]:
    """Every setting that any of the results has."""
    return list(dict.fromkeys(name for result in results for name in result.settings))


def varied_settings(results: Sequence[Record]) -> list[str]:
    """The settings that tell apart results of one algorithm on one problem."""
    pairs = {(r.problem, r.algorithm) for r in results}
    return [
        name
        for name in setting_names(results)
        if len({(r.problem, r.algorithm, str(r.settings.get(name))) for r in results}) > len(pairs)
    ]


def setting_values(result: Record, names: Sequence[str]) -> list[Cell]:
    """A result's settings as cells."""
    return [json.dumps(value) if isinstance(value := result.settings.get(name), list) else value for name in names]
