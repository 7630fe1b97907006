"""A structure and its check as the plain arrays that `display` draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jaxteo.display.drawings import Arrows, Loaded, Moved, Outline, Panel, Utilised, draw
from jaxteo.errors import InputError, unknown
from jaxteo.precision import computing_in
from jaxteo.structures.checks.rules import bending_line
from jaxteo.structures.inspection import Inspector
from jaxteo.structures.mechanics.geometry import Geometry

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_structure(inspector: Inspector, x: np.ndarray | None, case: str | None) -> Figure:
    """One panel for the model, and two more for the design at the point x."""
    cases, check = inspector.model.cases, None if x is None else inspector.check(x)
    case = case or (check.governing.case if check else cases[0])
    if case not in cases:
        raise InputError(unknown("load case", case, cases))
    panels: list[Panel] = [_loaded(inspector, cases.index(case))]
    if check and x is not None:
        panels += [_deformed(inspector, x, cases.index(case)), Utilised(check.utilisation.max(axis=0))]
    return draw(_outline(inspector.engine.analysis.geometry), panels)


def _outline(geometry: Geometry) -> Outline:
    pinned = geometry.held[:, : geometry.axes].all(axis=1)
    fixed = geometry.held.all(axis=1) & geometry.frame
    supports: dict = {"fixed": fixed, "pinned": pinned & ~fixed, "roller": geometry.held.any(axis=1) & ~pinned}
    return Outline(geometry.places, geometry.nodes, geometry.ends, geometry.group, geometry.pinned, supports)


def _loaded(inspector: Inspector, case: int) -> Loaded:
    geometry, loading = inspector.engine.analysis.geometry, inspector.engine.analysis.loading
    units, title = inspector.model.units, [f"Load case {inspector.model.cases[case]}"]
    forces, moments = np.split(loading.nodal[:, case].reshape(geometry.held.shape), [geometry.axes], axis=1)
    share, (start, end) = np.linspace(0.1, 0.9, 5)[:, None, None], geometry.places[geometry.ends.T]
    tips = ((1 - share) * start + share * end).reshape(-1, geometry.axes)
    line_loads = np.tile(loading.uniform[..., case], (len(share), 1))
    if forces.any():
        title.append(f"forces up to {np.linalg.norm(forces, axis=1).max():.4g} {units.force}")
    if line_loads.any():
        title.append(f"line loads up to {np.linalg.norm(line_loads, axis=1).max():.4g} {units.force}/{units.length}")
    title += ["with self-weight"] if loading.gravity[case] else []
    turned = moments.any(axis=1)
    arrows = Arrows(geometry.places, forces), Arrows(tips, line_loads), Arrows(geometry.places[turned], moments[turned])
    return Loaded(title, *arrows)


def _deformed(inspector: Inspector, x: np.ndarray, case: int) -> Moved:
    geometry, check = inspector.engine.analysis.geometry, inspector.check(x)
    share = np.linspace(0, 1, 13 if geometry.frame else 2)[None, :, None]
    nodal = check.displacements[case, :, : geometry.axes]
    moved = (1 - share) * nodal[geometry.ends[:, :1]] + share * nodal[geometry.ends[:, 1:]]
    if geometry.frame:
        _, _, section, response, _ = inspector.analyse(x)
        forces = response.demand.forces
        forces = forces._make(f if f is None else f[:, case, None, None] for f in forces)
        flexibility = geometry.length**2 / (inspector.model.material.E * section.inertia[:, 0])
        with computing_in("float64"):
            sag = np.asarray(bending_line(forces, share))  # type: ignore[arg-type]
        moved -= sag * (flexibility[:, None] * geometry.across)[:, None]
    largest = np.linalg.norm(moved, axis=-1).max()
    return Moved(["Deformed shape, times {factor}", f"up to {largest:.4g} {check.units['length']}"], moved)
