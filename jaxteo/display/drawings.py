"""Pictures of n nodes and m members in two or three dimensions, as a grid of panels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from jaxteo.display.figures import legible, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

WIDTH = 10.0  # of a figure, in inches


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


def draw(outline: Outline, panels: Sequence[Panel], large: bool = False) -> Figure:
    """The panels in as many columns as suit the structure's proportions, or in half as many if they are `large`."""
    width, height, *depth = np.ptp(outline.places, axis=0) + 0.2 * outline.extent
    tall = 0.85 if depth else float(height / width)
    columns = max(
        (1 if tall < 0.3 else 2 if tall < 1.6 else 4) // (2 if large and (depth or not 0.8 < tall < 1.6) else 1), 1
    )
    each, columns = min(WIDTH / columns, 8 / tall), min(columns, len(panels))
    rows = -(-len(panels) // columns)
    figure = new_figure(max(columns * (each + 1.2 * (large and each < 4)), 4), rows * (each * tall + 0.6))
    axes = [_empty_panel(figure, (rows, columns, number + 1), outline) for number in range(len(panels))]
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


def set_title(ax: Axes, *lines: str) -> None:
    """A panel's title, line by line."""
    ax.set_title("\n".join(map(literal, lines)), fontsize=10)


def draw_lines(ax: Axes, lines: np.ndarray, **style: object) -> LineCollection:
    """Draws (lines, points, axes)."""
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection

    collection = (Line3DCollection if lines.shape[-1] == 3 else LineCollection)(list(lines), **style)  # type: ignore[arg-type]
    collection.set_clip_on(False)
    ax.add_collection(collection, autolim=False)
    return collection
