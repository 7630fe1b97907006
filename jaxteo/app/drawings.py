"""Pictures of a structure in two or three dimensions: the model, its deformed shape, its utilisations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxteo.app.plots import literal, new_figure
from jaxteo.errors import InputError, unknown
from jaxteo.precision import computing_in
from jaxteo.structures.findings import Check
from jaxteo.structures.geometry import Geometry
from jaxteo.structures.rules import bending_line
from jaxteo.structures.structure import Structure

MOST_LABELS = 30  # more names or figures than this would hide the structure


def draw_structure(structure: Structure, design: Sequence[Any] | None, case: str | None) -> Any:
    """One panel for the model, and two more for a design."""
    geometry, cases = structure._engine.analysis.geometry, structure._model.cases
    check = None if design is None else structure.check(design)
    case = case or (check.governing.case if check else cases[0])
    if case not in cases:
        raise InputError(unknown("load case", case, cases))
    panels, (width, height) = 3 if check else 1, np.ptp(geometry.places, axis=0)[:2]
    if geometry.axes == 2 and width > 1.5 * height:
        figure, shape = new_figure(9, panels * (1.5 + 7 * height / width)), (panels, 1)
    else:
        figure, shape = (
            new_figure(4.2 * panels + 1, 7 if geometry.axes == 2 and height > 2 * width else 4.6),
            (1, panels),
        )
    axes = [_panel(figure, shape, i + 1, geometry) for i in range(panels)]
    _model(axes[0], structure, cases.index(case))
    if check:
        _deformed(axes[1], structure, check, cases.index(case))
        _utilisation(axes[2], geometry, check)
    return figure


def _panel(figure: Any, shape: tuple[int, int], number: int, geometry: Geometry) -> Any:
    ax = figure.add_subplot(*shape, number, projection="3d" if geometry.axes == 3 else None)
    margin = (0.12 if geometry.axes == 2 else 0.02) * _extent(geometry)
    low, high = geometry.places.min(axis=0) - margin, geometry.places.max(axis=0) + margin
    ax.set(**{f"{axis}lim": limits for axis, *limits in zip("xyz", low, high)})
    if geometry.axes == 3:
        ax.set_box_aspect(high - low, zoom=1.15)
        ax.view_init(elev=22, azim=-55)
    else:
        ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _extent(geometry: Geometry) -> float:
    return float(np.ptp(geometry.places, axis=0).max())


def _lines(ax: Any, lines: np.ndarray, **style: Any) -> Any:
    """Draws (lines, points, axes)."""
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection

    collection = (Line3DCollection if lines.shape[-1] == 3 else LineCollection)(list(lines), **style)
    return ax.add_collection(collection, autolim=False)


def _arrows(ax: Any, tips: np.ndarray, vectors: np.ndarray, colour: str) -> None:
    if tips.shape[1] == 3:
        ax.quiver(*tips.T, *vectors.T, pivot="tip", color=colour, arrow_length_ratio=0.25)
    else:
        style = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches", "width": 0.014}
        ax.quiver(*tips.T, *vectors.T, pivot="tip", color=colour, zorder=3, **style)


def _model(ax: Any, structure: Structure, case: int) -> None:
    geometry, loading = structure._engine.analysis.geometry, structure._engine.analysis.loading
    places, units, size = geometry.places, structure._model.units, _extent(geometry)
    _lines(ax, places[geometry.ends], colors=[f"C{(0, 2, 4, 5, 7, 8, 9, 6)[g % 8]}" for g in geometry.group])
    hinges = (0.93 * places[geometry.ends] + 0.07 * places[geometry.ends[:, ::-1]])[geometry.pinned]
    ax.plot(*hinges.T, "o", color="white", markeredgecolor="black", markersize=3.5)
    pinned = geometry.held[:, : geometry.axes].all(axis=1)
    fixed = geometry.held.all(axis=1) & geometry.frame
    for marker, nodes in (("s", fixed), ("^", pinned & ~fixed), ("o", geometry.held.any(axis=1) & ~pinned)):
        ax.plot(*places[nodes].T, marker, color="black", markersize=8)
    if len(places) <= MOST_LABELS:
        for name, place in zip(geometry.nodes, places):
            ax.text(*place + 0.012 * size, literal(name), fontsize=8)
    nodal = loading.nodal[:, case].reshape(geometry.held.shape)
    forces, notes = nodal[:, : geometry.axes], []
    if (magnitude := np.linalg.norm(forces, axis=1)).any():
        at, length = magnitude > 0, (0.1 if geometry.axes == 2 else 0.2) * size
        scale = length * (0.4 + 0.6 * magnitude[at] / magnitude.max()) / magnitude[at]
        _arrows(ax, places[at], forces[at] * scale[:, None], "C3")
        notes.append(f"forces up to {magnitude.max():.4g} {units.force}")
    for node in np.flatnonzero(nodal[:, 2]) if geometry.frame else ():
        ax.text(*places[node], "↺" if nodal[node, 2] > 0 else "↻", color="C3", fontsize=22, ha="center", va="center")
    if (magnitude := np.linalg.norm(loading.uniform[..., case], axis=1)).any():
        at, share = magnitude > 0, np.linspace(0.1, 0.9, 5)[:, None, None]
        tips = (1 - share) * places[geometry.ends[at, 0]] + share * places[geometry.ends[at, 1]]
        length = min(0.06 * size, 0.45 * np.median(geometry.length)) * (0.5 + 0.5 * magnitude[at] / magnitude.max())
        vectors = loading.uniform[at, :, case] * (length / magnitude[at])[:, None]
        _arrows(ax, tips.reshape(-1, 2), np.tile(vectors, (5, 1)), "C1")
        notes.append(f"line loads up to {magnitude.max():.4g} {units.force}/{units.length}")
    notes += ["with self-weight"] if loading.gravity[case] else []
    ax.set_title("\n".join([f"Load case {literal(structure._model.cases[case])}", *notes]), fontsize=10)


def _deformed(ax: Any, structure: Structure, check: Check, case: int) -> None:
    geometry = structure._engine.analysis.geometry
    share: Any = np.linspace(0, 1, 13 if geometry.frame else 2)[None, :, None]

    def along_members(values: np.ndarray) -> np.ndarray:
        return (1 - share) * values[geometry.ends[:, :1]] + share * values[geometry.ends[:, 1:]]

    moved = along_members(check.displacements[case, :, : geometry.axes])
    if geometry.frame:
        _, _, section, response, _ = structure._inspector.analyse(structure.encode(list(check.design.values())))
        forces = response.demand.forces._make(
            f if f is None else f[:, case, None, None] for f in response.demand.forces
        )
        flexibility = geometry.length**2 / (structure._model.material.E * section.inertia[:, 0])
        with computing_in("float64"):
            moved -= np.asarray(bending_line(forces, share)) * (flexibility[:, None] * geometry.across)[:, None]
    largest = np.linalg.norm(moved, axis=-1).max()
    factor = float(f"{0.06 * _extent(geometry) / largest:.2g}") if largest else 1
    _lines(ax, geometry.places[geometry.ends], colors="0.8", linewidths=0.8)
    _lines(ax, along_members(geometry.places) + factor * moved, colors="C0")
    ax.set_title(f"Deformed shape, times {factor:g}\nup to {largest:.4g} {check.units['length']}", fontsize=10)


def _utilisation(ax: Any, geometry: Geometry, check: Check) -> None:
    from matplotlib import colormaps

    colours = colormaps["viridis"].with_extremes(over="red")
    lines = _lines(ax, geometry.places[geometry.ends], cmap=colours, linewidths=2.5)
    lines.set(array=check.utilisation.max(axis=0), clim=(0, 1 + 1e-9))
    ax.figure.colorbar(lines, ax=ax.figure.axes, extend="max", shrink=0.5, label="utilisation")
    ax.set_title(f"Utilisation of members, all cases\nup to {check.utilisation.max():.4f}", fontsize=10)
