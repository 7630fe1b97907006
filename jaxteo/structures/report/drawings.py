"""A structure and its analysis as the plain arrays that `display` draws."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from jaxteo.display.drawings import Outline, Panel, draw
from jaxteo.display.panels import Arrows, Diagram, Loaded, Moved, Named, Utilised
from jaxteo.errors import InputError, unknown
from jaxteo.structures.evaluators.sizes import StructureEvaluator
from jaxteo.structures.mechanics.buckling.geometric_stiffness import OUTER
from jaxteo.structures.mechanics.loads.load_cases import FORCE_JUMP, Loading, loading
from jaxteo.structures.mechanics.loads.member_loads import Stretches
from jaxteo.structures.mechanics.vibration import exact
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.verification.check import Check
from jaxteo.structures.verification.full_analysis import SHARES, Inspection, Lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_structure(evaluator: StructureEvaluator, x: np.ndarray | None, case: str | None) -> Figure:
    """One panel for the model. The design at the point x adds its deformed shape, utilisations and buckling mode."""
    cases = evaluator.model.cases
    if case is not None and case not in cases:
        raise InputError(unknown("load case", case, cases))
    found, check = (None, None) if x is None else evaluator.inspect(x)
    evaluator = evaluator if x is None else evaluator.at(x)
    layout, governing = evaluator.engine.analysis.layout, check.governing.case if check else None
    shown = cases.index(case or (governing if governing in cases else cases[0]))  # type: ignore[arg-type]
    title = f"Load case {cases[shown]}" if evaluator.model.loaded else "Model"
    panels: list[Panel] = [_loaded(evaluator, evaluator.loads, shown, title)]
    if found and check:
        lines = evaluator.inspector.lines(found) if layout.frame else None
        panels += [_deformed(evaluator, found, lines, shown), Utilised(check.utilisation.max(axis=0))]
        panels = panels[: 3 if evaluator.model.loaded else 1]
        panels += [*_buckled(found, check, shown if case else None), *_vibrating(found)[:3]]
    return draw(_outline(layout), panels)


def draw_design(evaluator: StructureEvaluator, check: Check) -> Figure:
    """The sections and the utilisations."""
    layout, sizing = evaluator.engine.analysis.layout, evaluator.engine.sizing
    entries = [check.design[name] for name in check.groups]
    names = [f"A = {entry:.4g}" if isinstance(entry, float) else entry for entry in entries]
    areas = [own.column("A")[own.find(entry)] if own else entry for own, entry in zip(sizing.catalogues, entries)]
    named = Named(
        np.array(names, object)[layout.group], np.array(areas)[layout.group], evaluator.model.units.of_power(2)
    )
    utilised = [Utilised(check.utilisation.max(axis=0))] if evaluator.model.loaded else []
    return draw(_outline(layout), [named, *utilised], large=True)


def draw_loads(evaluator: StructureEvaluator) -> Iterator[Figure]:
    """Each load before it is combined, four to a figure."""
    model, analysis = evaluator.model, evaluator.engine.analysis
    loads = loading(model.model_copy(update={"combinations": {}}), analysis.geometry)
    panels = [_loaded(evaluator, loads, case, f"Load {name}") for case, name in enumerate(model.loads)]
    return (draw(_outline(analysis.layout), panels[first : first + 4]) for first in range(0, len(panels), 4))


def draw_responses(evaluator: StructureEvaluator, found: Inspection, cases: Iterable[int]) -> Iterator[Figure]:
    """For each of these load cases, the deformed shape and the diagrams."""
    layout = evaluator.engine.analysis.layout
    lines = evaluator.inspector.lines(found) if layout.frame else None
    for case in cases:
        diagrams = _diagrams(evaluator, found, lines, found.governing[case])
        yield draw(_outline(layout), [_deformed(evaluator, found, lines, case), *diagrams])


def draw_buckling(evaluator: StructureEvaluator, found: Inspection, check: Check) -> Figure | None:
    """The lowest mode of a frame that buckles."""
    panels = _buckled(found, check, None)
    return draw(_outline(evaluator.engine.analysis.layout), panels) if panels else None


def draw_modes(found: Inspection) -> Iterator[Figure]:
    """The natural modes up to one beyond the highest that is limited, four to a figure."""
    outline, panels = _outline(found.engine.analysis.layout), _vibrating(found)
    return (draw(outline, panels[first : first + 4]) for first in range(0, len(panels), 4))


def _vibrating(found: Inspection) -> list[Panel]:
    if not (limits := found.engine.frequencies):
        return []
    analysis, panels = found.engine.analysis, list[Panel]()
    for mode, (frequency, vector) in enumerate(
        zip(found.modes.frequencies[: limits.highest + 1], found.modes.vectors.T)
    ):
        nodal = analysis.geometry.basis @ vector[: analysis.geometry.basis.shape[1]]
        moved = _moved(analysis.layout, nodal, exact.bending(found.inspector.masses, vector, SHARES))
        panels.append(Moved([f"Mode {mode + 1}", f"at {frequency:.5g} Hz"], moved))
    return panels


def _outline(layout: Layout) -> Outline:
    held = layout.held.sum(axis=1)
    pinned = layout.held[:, : layout.axes].sum(axis=1) == layout.axes
    fixed = (held == len(layout.directions)) & layout.frame
    supports = {"fixed": fixed, "pinned": pinned & ~fixed, "roller": (held > 0) & ~pinned}
    supports["spring"] = layout.springs.sum(axis=1) > 0
    hinged = (layout.hinged.sum(axis=0) > 0) & layout.frame
    return Outline(layout.places, layout.nodes, layout.ends, layout.group, hinged, supports)


def _loaded(evaluator: StructureEvaluator, loading: Loading, case: int, name: str) -> Loaded:
    layout, units = evaluator.engine.analysis.layout, evaluator.model.units
    stretches = Stretches(loading, layout)

    def on_members(stretch: np.ndarray, t: np.ndarray, local: np.ndarray) -> Arrows:
        member, share = loading.member[stretch], (loading.start[stretch] + t)[:, None]
        start, end = layout.places[layout.ends[member].T]
        return Arrows(
            start + share * (end - start), np.einsum("ak,kaj->kj", local, layout.triad[member])[:, : layout.axes]
        )

    nodal, moments = np.split(loading.nodal[:, case].reshape(layout.held.shape), [layout.axes], axis=1)
    every, length = np.arange(len(loading.member)), layout.length[loading.member]
    points = on_members(every, 0 * length, loading.jumps[:, FORCE_JUMP, :, 0, case] / length)
    forces = Arrows(np.vstack([layout.places, points.tips]), np.vstack([nodal, points.vectors]))
    counts = np.ceil(loading.size * (6 if layout.axes == 2 else 3)).astype(int)
    stretch = np.repeat(every, counts)
    t = (np.arange(len(stretch)) - np.searchsorted(stretch, stretch) + 0.5) * (loading.size / counts)[stretch]
    load, slope = (np.array([stretches.at_starts(axis, n)[stretch, 0, case] for axis in range(3)]) for n in (4, 5))
    line_loads = on_members(stretch, t, (load + slope * t) / length[stretch] ** 2)
    title = [name]
    for kind, (_, vectors), unit in (("forces", forces, ""), ("line loads", line_loads, f"/{units.length}")):
        if vectors.any():
            title.append(f"{kind} up to {np.linalg.norm(vectors, axis=1).max():.4g} {units.force}{unit}")
    others = {"self-weight": loading.gravity[case], "settlement": loading.settlement[:, case].any()}
    title += [f"with {' and '.join(present)}"] if (present := [other for other in others if others[other]]) else []
    turned = moments.any(axis=1)
    return Loaded(title, forces, line_loads, Arrows(layout.places[turned], moments[turned]))


def _moved(layout: Layout, displacements: np.ndarray, bending: np.ndarray | None) -> np.ndarray:
    """(m, points, axes) from those of the components, and (planes, m, points) deflections from the chords."""
    start, end = displacements.reshape(layout.held.shape)[layout.ends.T, None, : layout.axes]
    if bending is None:
        return np.hstack([start, end])
    across = layout.triad[:, 1 : 1 + layout.planes, : layout.axes]
    return start + SHARES[:, None] * (end - start) + np.einsum("pms,mpa->msa", bending, across)


def _deformed(evaluator: StructureEvaluator, found: Inspection, lines: Lines | None, case: int) -> Moved:
    layout, situation = evaluator.engine.analysis.layout, found.moving[case]
    bending = np.array(lines.deflections)[:, :, situation] if lines else None
    moved = _moved(layout, found.statics.displacements[:, situation], bending)
    moved /= evaluator.engine.checks.situations.level[situation]
    largest = f"up to {np.linalg.norm(moved, axis=-1).max():.4g} {evaluator.model.units.length}"
    return Moved(["Deformed shape, times {factor}", largest], moved)


def _diagrams(
    evaluator: StructureEvaluator, found: Inspection, lines: Lines | None, situation: int
) -> Iterator[Diagram]:
    layout = evaluator.engine.analysis.layout
    stretches = evaluator.engine.analysis.stretches
    units = evaluator.model.units
    axial = [f"Axial force ({units.force})", "tension positive"]
    if lines is None:
        yield Diagram(axial, layout.places[layout.ends], found.response.axial[:, [situation] * 2], None)
        return
    start, end = layout.places[layout.ends[stretches.member].T, None]
    points = start + (stretches.start[:, None] + stretches.size[:, None] * SHARES)[..., None] * (end - start)
    across = layout.triad[stretches.member, 1:, : layout.axes]
    yield Diagram(axial, points, lines.tension[:, situation], across[:, 0])
    for plane, (shear, moment) in enumerate(zip(lines.shears, lines.moments)):
        axis = (", strong axis", ", weak axis")[plane] * (layout.planes > 1)
        yield Diagram([f"Shear{axis} ({units.force})"], points, shear[:, situation], across[:, plane])
        title = [f"Moment{axis} ({units.force} {units.length})", "on the side in tension"]
        yield Diagram(title, points, moment[:, situation], -across[:, plane])


def _buckled(found: Inspection, check: Check, case: int | None) -> list[Panel]:
    """The mode of a frame in one load case, or else its lowest."""
    layout = found.engine.analysis.layout
    if not layout.frame:
        return []
    case = int(np.argmin(check.critical_factor)) if case is None else case
    if np.isinf((critical := found.critical(case)).factor):
        return []
    softening = found.engine.softening
    rows = np.arange(len(softening.member))
    shapes = softening.evaluated(np.broadcast_to(SHARES, (len(rows), len(SHARES))), rows, integrated=True)
    shapes[OUTER - 1] = 0  # the sway is in the displacements
    bending = np.einsum("irs,ir->rs", shapes, critical.local).reshape(layout.planes, len(layout.members), -1)
    bending *= (layout.length * np.sqrt(layout.length / layout.E))[:, None]
    title = ["Buckling mode", f"at {critical.factor:.4g} times load case {check.cases[case]}"]
    return [Moved(title, _moved(layout, critical.displacements, bending))]
