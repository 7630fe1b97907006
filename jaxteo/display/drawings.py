"""Pictures of n nodes and m members in two or three dimensions: loads, moved shapes, utilisations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from jaxteo.display.figures import legible, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

MOST_LABELS = 30  # more names than this would hide the structure
_SUPPORTS = {"fixed": "s", "pinned": "^", "roller": "o", "spring": "D"}


class Outline(NamedTuple):
    """A structure at rest."""

    places: np.ndarray  # (n, axes)
    names: list[str]  # of the nodes
    ends: np.ndarray  # (m, 2) the nodes of each member
    group: np.ndarray  # (m,) members of one number share a colour
    hinged: np.ndarray  # (m, 2)
    supports: dict[str, np.ndarray]  # the nodes that are "fixed", "pinned", on a "roller" or on a "spring"

    @property
    def lines(self) -> np.ndarray:
        """(m, 2, axes) the ends of the members."""
        return self.places[self.ends]

    @property
    def extent(self) -> float:
        """The longest side of the box around it."""
        return float(np.ptp(self.places, axis=0).max())


class Panel(Protocol):
    """One view of a structure."""

    def draw(self, ax: Axes, outline: Outline) -> None:
        """Fills the axes."""


class Arrows(NamedTuple):
    """Loads of one kind: where they act and their vectors, both (k, axes)."""

    tips: np.ndarray
    vectors: np.ndarray


class Loaded(NamedTuple):
    """The model with its supports and the loads of one case."""

    title: Sequence[str]
    forces: Arrows
    line_loads: Arrows
    moments: Arrows  # in a plane, the vectors have one component, which is counter-clockwise

    def draw(self, ax: Axes, outline: Outline) -> None:
        places, size, planar = outline.places, outline.extent, outline.places.shape[1] == 2
        _lines(ax, outline.lines, colors=[f"C{(0, 2, 4, 5, 7, 8, 9, 6)[g % 8]}" for g in outline.group])
        hinges = (0.93 * outline.lines + 0.07 * outline.lines[:, ::-1])[outline.hinged]
        ax.plot(*hinges.T, "o", color="white", markeredgecolor="black", markersize=3.5 if planar else 2.5)
        for kind, nodes in outline.supports.items():
            ax.plot(*places[nodes].T, _SUPPORTS[kind], color="black", markersize=8 if planar else 5)
        if len(places) <= MOST_LABELS:
            for name, place in zip(outline.names, places):
                ax.text(*place + 0.012 * size, literal(name), fontsize=8)  # type: ignore[call-arg, arg-type]
        typical = float(np.median(np.linalg.norm(np.diff(outline.lines, axis=1), axis=-1)))
        _arrows(ax, self.line_loads, min(0.06 * size, 0.45 * typical), "C1")
        _arrows(ax, self.forces, (0.1 if planar else 0.2) * size, "C3")
        if not planar:
            _arrows(ax, self.moments, 0.15 * size, "purple")
        for place, (moment,) in zip(*self.moments) if planar else ():
            ax.text(*place, "↺" if moment > 0 else "↻", color="C3", fontsize=22, ha="center", va="center")  # type: ignore[call-arg, arg-type]
        _title(ax, *self.title)


class Moved(NamedTuple):
    """A deformed shape, drawn larger than life. "{factor}" in the title stands for how much."""

    title: Sequence[str]
    movement: np.ndarray  # (m, points, axes) at equal steps along each member

    def draw(self, ax: Axes, outline: Outline) -> None:
        share = np.linspace(0, 1, self.movement.shape[1])[None, :, None]
        at_rest = (1 - share) * outline.lines[:, :1] + share * outline.lines[:, 1:]
        largest = np.linalg.norm(self.movement, axis=-1).max()
        factor = float(f"{0.06 * outline.extent / largest:.2g}") if largest else 1
        _lines(ax, outline.lines, colors="0.8", linewidths=0.8)
        _lines(ax, at_rest + factor * self.movement, colors="C0")
        _title(ax, self.title[0].replace("{factor}", f"{factor:g}"), *self.title[1:])


class Utilised(NamedTuple):
    """The members in the colours of their (m,) utilisations."""

    utilisation: np.ndarray

    def draw(self, ax: Axes, outline: Outline) -> None:
        from matplotlib import colormaps

        lines = _lines(ax, outline.lines, cmap=colormaps["viridis"].with_extremes(over="red"), linewidths=2.5)
        lines.set(array=self.utilisation, clim=(0, 1 + 1e-9))
        ax.figure.colorbar(lines, ax=ax.figure.axes, extend="max", shrink=0.4, aspect=30, label="utilisation")
        _title(ax, "Utilisation of members, all cases", f"up to {self.utilisation.max():.4f}")


def draw(outline: Outline, panels: Sequence[Panel]) -> Figure:
    """The panels side by side, or one below the other for a wide structure."""
    count, (width, height, *depth) = len(panels), np.ptp(outline.places, axis=0)
    if not depth and width > 1.5 * height:
        rows, columns, size = count, 1, (9.0, float(1.5 + 7 * height / width))
    elif not depth and height > 2 * width:
        rows, columns, size = 1, count, (4.2, 7)
    else:
        rows, columns, size = (2, 2, (5.5, 5)) if count == 4 else (1, count, (4.2, 4.6))
    figure = new_figure(columns * size[0] + (columns > 1), rows * size[1])
    axes = [_empty_panel(figure, (rows, columns, number), outline) for number in range(1, count + 1)]
    for ax, panel in zip(axes, panels):
        panel.draw(ax, outline)
    return legible(figure)


def _empty_panel(figure: Figure, place: tuple[int, int, int], outline: Outline) -> Axes:
    spatial = outline.places.shape[1] == 3
    ax = figure.add_subplot(*place, projection="3d" if spatial else None)
    margin = (0.02 if spatial else 0.12) * outline.extent
    low, high = outline.places.min(axis=0) - margin, outline.places.max(axis=0) + margin
    ax.set(**{f"{axis}lim": limits for axis, *limits in zip("xyz", low, high)})
    if spatial:
        ax.set_box_aspect(high - low, zoom=1.05)  # type: ignore[call-arg]
        ax.view_init(elev=22, azim=-55)  # type: ignore[attr-defined]
    else:
        ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _title(ax: Axes, *lines: str) -> None:
    ax.set_title("\n".join(map(literal, lines)), fontsize=10)


def _lines(ax: Axes, lines: np.ndarray, **style: object) -> LineCollection:
    """Draws (lines, points, axes)."""
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection

    collection = (Line3DCollection if lines.shape[-1] == 3 else LineCollection)(list(lines), **style)  # type: ignore[arg-type]
    collection.set_clip_on(False)
    ax.add_collection(collection, autolim=False)
    return collection


def _arrows(ax: Axes, arrows: Arrows, longest: float, colour: str) -> None:
    """Draws even the smallest load at a third of the `longest` arrow."""
    size = np.linalg.norm(arrows.vectors, axis=1)
    if not size.any():
        return
    tips, vectors, size = (values[size > 0] for values in (*arrows, size))
    vectors = vectors * (longest * (1 + 2 * size / size.max()) / 3 / size)[:, None]
    if tips.shape[1] == 3:
        ax.quiver(*tips.T, *vectors.T, pivot="tip", color=colour, arrow_length_ratio=0.25, linewidths=0.8)
    else:
        style = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches", "width": 0.014}
        ax.quiver(*tips.T, *vectors.T, pivot="tip", color=colour, zorder=3, **style)  # type: ignore[arg-type]
