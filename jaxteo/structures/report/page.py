"""The part of a report that an engineer signs: one design, from its verdict to its inputs."""

from collections.abc import Iterator

import numpy as np

from jaxteo.display import pages
from jaxteo.display.figures import new_figure
from jaxteo.display.tables import Table
from jaxteo.structures.report import braces, drawings, model_tables, not_checked
from jaxteo.structures.report.calculations import Calculation, calculations
from jaxteo.structures.report.member_table import member_table
from jaxteo.structures.report.takeoff import Trial, takeoff_table
from jaxteo.structures.verification.check import Check, design_tables, most_utilised, response_tables
from jaxteo.structures.verification.full_analysis import FullAnalysis
from jaxteo.structures.verification.model_record import ModelRecord
from jaxteo.structures.verification.open_shapes import facing

MOST_CALCULATIONS = 200
MOST_OPEN = 8  # more calculations than this are folded on a screen
MOST_DRAWN, MOST_DRAWN_IN_SPACE = 12, 4  # load cases with diagrams; a spatial frame has six for each


def design_pieces(found: FullAnalysis, check: Check, origin: str, try_design: Trial) -> Iterator[str]:
    """`origin` says where the design comes from, and `try_design` checks another one for the take-off."""
    groups = most_utilised(check, MOST_CALCULATIONS)
    numbers = {name: number for number, name in enumerate(check.design)}
    worked = dict(zip(groups, calculations(found, [numbers[name] for name in groups])))
    yield from _opening(found.record, check, worked, origin)
    yield pages.text("h2", "Drawing")
    yield from (pages.text("p", sentence) for sentence in facing(found))
    yield pages.picture(drawings.draw_design(found.record, check), "The sections and the utilisations of the members")
    if found.record.limited_modes:
        yield pages.text("h2", "Natural modes")
        yield from (pages.picture(figure, "The lowest natural modes") for figure in drawings.draw_modes(found))
    if found.model.loaded:
        yield from _loads(found.record)
        yield from _forces(found, check)
        yield from _calculations(found, check, worked)
    yield pages.text("h2", "Take-off")
    yield pages.text("p", "The last columns check the whole structure anew, with that one group a step lighter.")
    yield pages.table(takeoff_table(found, try_design))
    yield pages.text("h2", "Model")
    yield from map(pages.table, model_tables.model_tables(found.record, "Size"))
    yield pages.pairs("Inputs", model_tables.inputs(found.model))


def prepare_pieces(found: FullAnalysis) -> None:
    """Goes through the slow first steps of `design_pieces` with any design."""
    new_figure(1, 1)
    if found.model.loaded:
        _ = found.lines, calculations(found, range(min(len(found.layout.groups), MOST_CALCULATIONS)))
    if found.model.loaded and found.layout.frame:
        found.critical(0)


def _opening(record: ModelRecord, check: Check, worked: dict[str, Calculation], origin: str) -> Iterator[str]:
    ratio, limit, where, case = check.governing
    verdict = "Feasible: every limit listed here is met." if check.feasible else "INFEASIBLE: a limit is broken."
    governing = f"The largest utilisation is {ratio:.6g}, by {limit} ({where}, load case {case})."
    yield pages.verdict(check.feasible, verdict, f"{governing} {origin}")
    yield from map(pages.warning, check.warnings)
    design, *others = design_tables(check, pages.MOST_ROWS)
    rows = [[*row[:-1], own.clause if (own := worked.get(str(row[0]))) else None, row[-1]] for row in design.rows]
    yield pages.text("h2", "Design")
    yield pages.table(Table(design.title, [*design.columns[:-1], "clause", design.columns[-1]], rows))
    yield from map(pages.table, others)
    yield pages.text("p", not_checked.basis(record))
    yield pages.text("h2", "Not checked")
    yield pages.bullets(not_checked.not_checked(record))


def _loads(record: ModelRecord) -> Iterator[str]:
    yield pages.text("h2", "Loads")
    yield from (pages.picture(figure, "The model with its loads") for figure in drawings.draw_loads(record))
    yield from (pages.table(table, whole=table.title == "Combinations") for table in model_tables.load_tables(record))


def _forces(found: FullAnalysis, check: Check) -> Iterator[str]:
    yield pages.text("h2", "Forces and displacements")
    governs = np.isin(check.cases, [finding.case for finding in check.limits.values()])
    most = MOST_DRAWN_IN_SPACE if found.layout.frame and found.layout.planes > 1 else MOST_DRAWN
    drawn = np.sort(np.lexsort([-check.utilisation.max(axis=1), ~governs])[:most])
    if len(drawn) < len(check.cases):
        yield pages.text("p", f"The {len(drawn)} load cases that come nearest to a limit are drawn.")
    for case in drawn:
        name = found.situations.described(found.governing[case], found.model)
        yield pages.text("h3", f"Load case {name}")
        yield pages.picture(drawings.draw_response(found, case), "The deformed shape, and diagrams of the forces")
    if figure_of_mode := drawings.draw_buckling(found, check):
        yield pages.picture(figure_of_mode, "The lowest buckling mode")
    yield from map(pages.table, response_tables(check, pages.MOST_ROWS))
    yield pages.folded(member_table(check, pages.MOST_ROWS))


def _calculations(found: FullAnalysis, check: Check, worked: dict[str, Calculation]) -> Iterator[str]:
    yield pages.text("h2", "Calculations")
    if len(worked) < len(check.groups):
        yield pages.text("p", f"These are the {len(worked)} most utilised of {len(check.groups):,} groups.")
    for name, (properties, checks, _) in worked.items():
        finding = check.groups[name]
        heading = f"Group {name}: {check.design[name]}, " + (f"at {finding.utilisation:.4f}" if finding else "no limit")
        parts = [pages.figures(properties), *(pages.table(table, whole=True) for table in checks)]
        yield pages.section(heading, parts, opened=len(worked) <= MOST_OPEN)
    if lengths := model_tables.lengths_table(found):
        yield pages.table(lengths)
    if assumed := braces.braces_table(found):
        yield pages.text("h3", "Braces")
        yield pages.text("p", braces.EXPLAINED)
        yield pages.table(assumed)
