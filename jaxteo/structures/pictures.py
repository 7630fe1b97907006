"""A structure and its analysis as the plain arrays that `display` draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxteo.display.drawings import Arrows, Loaded, Moved, Outline, Panel, Utilised, draw
from jaxteo.errors import InputError, unknown
from jaxteo.structures.evaluator import StructureEvaluator
from jaxteo.structures.inspection import Inspection
from jaxteo.structures.mechanics.loading import FORCE_JUMP
from jaxteo.structures.mechanics.softening import OUTER
from jaxteo.structures.model.layout import Layout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHARES = np.linspace(0, 1, 13)  # the points at which a member's line is drawn


def draw_structure(evaluator: StructureEvaluator, x: np.ndarray | None, case: str | None) -> Figure:
    """One panel for the model. The design at the point x adds its deformed shape, utilisations and buckling mode."""
    cases, layout = evaluator.model.cases, evaluator.engine.analysis.layout
    if case is not None and case not in cases:
        raise InputError(unknown("load case", case, cases))
    if x is None:
        return draw(_outline(layout), [_loaded(evaluator, cases.index(case or cases[0]))])
    found, check = evaluator.inspect(x)
    shown = cases.index(case or check.governing.case)
    panels: list[Panel] = [_loaded(evaluator, shown), _deformed(evaluator, found, shown)]
    panels.append(Utilised(check.utilisation.max(axis=0)))
    if layout.frame and np.isfinite(
        check.critical_factor[lowest := shown if case else np.argmin(check.critical_factor)]
    ):
        panels.append(_buckled(found, int(lowest), cases[lowest]))
    return draw(_outline(layout), panels)


def _outline(layout: Layout) -> Outline:
    held = layout.held.sum(axis=1)
    pinned = layout.held[:, : layout.axes].sum(axis=1) == layout.axes
    fixed = (held == len(layout.directions)) & layout.frame
    supports = {"fixed": fixed, "pinned": pinned & ~fixed, "roller": (held > 0) & ~pinned}
    supports["spring"] = layout.springs.sum(axis=1) > 0
    hinged = (layout.hinged.sum(axis=0) > 0) & layout.frame
    return Outline(layout.places, layout.nodes, layout.ends, layout.group, hinged, supports)


def _loaded(evaluator: StructureEvaluator, case: int) -> Loaded:
    analysis, units = evaluator.engine.analysis, evaluator.model.units
    layout, loading = analysis.layout, analysis.loading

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
    load, slope = (
        np.array([analysis.stretches.at_starts(axis, n)[stretch, 0, case] for axis in range(3)]) for n in (4, 5)
    )
    line_loads = on_members(stretch, t, (load + slope * t) / length[stretch] ** 2)
    title = [f"Load case {evaluator.model.cases[case]}"]
    for kind, (_, vectors), unit in (("forces", forces, ""), ("line loads", line_loads, f"/{units.length}")):
        if vectors.any():
            title.append(f"{kind} up to {np.linalg.norm(vectors, axis=1).max():.4g} {units.force}{unit}")
    others = {"self-weight": loading.gravity[case], "settlement": loading.settlement[:, case].any()}
    title += [f"with {' and '.join(present)}"] if (present := [name for name in others if others[name]]) else []
    turned = moments.any(axis=1)
    return Loaded(title, forces, line_loads, Arrows(layout.places[turned], moments[turned]))


def _moved(layout: Layout, displacements: np.ndarray, bending: np.ndarray | None) -> np.ndarray:
    """(m, points, axes) from those of the components, and (planes, m, points) deflections from the chords."""
    start, end = displacements.reshape(layout.held.shape)[layout.ends.T, None, : layout.axes]
    if bending is None:
        return np.hstack([start, end])
    across = layout.triad[:, 1 : 1 + layout.planes, : layout.axes]
    return start + SHARES[:, None] * (end - start) + np.einsum("pms,mpa->msa", bending, across)


def _deformed(evaluator: StructureEvaluator, found: Inspection, case: int) -> Moved:
    layout = evaluator.engine.analysis.layout
    bending = evaluator.inspector.bending(found, SHARES.tolist())[:, :, case] if layout.frame else None
    moved = _moved(layout, found.statics.displacements[:, case], bending)
    largest = f"up to {np.linalg.norm(moved, axis=-1).max():.4g} {evaluator.model.units.length}"
    return Moved(["Deformed shape, times {factor}", largest], moved)


def _buckled(found: Inspection, case: int, name: str) -> Moved:
    layout, softening, critical = found.engine.analysis.layout, found.engine.softening, found.critical(case)
    rows = np.arange(len(softening.member))
    shapes = softening.evaluated(np.broadcast_to(SHARES, (len(rows), len(SHARES))), rows, integrated=True)
    shapes[OUTER - 1] = 0  # the sway is in the displacements
    bending = np.einsum("irs,ir->rs", shapes, critical.local).reshape(layout.planes, len(layout.members), -1)
    bending *= (layout.length * np.sqrt(layout.length / layout.E))[:, None]
    title = ["Buckling mode", f"at {critical.factor:.4g} times load case {name}"]
    return Moved(title, _moved(layout, critical.displacements, bending))
