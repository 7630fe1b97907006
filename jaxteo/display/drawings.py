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
    from matplotlib.transforms import Bbox

WIDTH, EDGE, TITLE = 10.0, 0.25, 0.6  # inches: of a figure, of its margins for labels, and above a panel
_ABOVE, _AROUND = np.radians([22, -55])  # where a spatial structure is seen from
_RIGHT = np.array([-np.sin(_AROUND), np.cos(_AROUND), 0])
_UP = np.array([-np.sin(_ABOVE) * np.cos(_AROUND), -np.sin(_ABOVE) * np.sin(_AROUND), np.cos(_ABOVE)])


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


def projected(points: np.ndarray) -> np.ndarray:
    """(..., axes) points or vectors as (..., 2) ones on the page. matplotlib's own 3D axes are several times slower."""
    return points if points.shape[-1] == 2 else points @ np.stack([_RIGHT, _UP], axis=1)


def draw(outline: Outline, panels: Sequence[Panel], large: bool = False) -> Figure:
    """The panels in as many columns as suit the structure's proportions, or in half as many if they are `large`."""
    places, spatial, margin = projected(outline.places), outline.places.shape[1] == 3, 0.12 * outline.extent
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    tall = float((high - low)[1] / (high - low)[0])
    columns = 1 if tall < 0.3 else 2 if tall < 1.6 else 4
    columns = max(columns // (2 if large and (spatial or not 0.8 < tall < 1.6) else 1), 1)
    each, columns = min(WIDTH / columns, 8 / tall), min(columns, len(panels))
    rows, cell = -(-len(panels) // columns), each * tall + TITLE
    width = max(columns * (each + (each < 4) * (1.2 if large else 0.7)), 4)  # a narrow panel needs room for a key
    figure, edge = new_figure(width, rows * cell, arranged=False), EDGE / width
    for number, panel in enumerate(panels):
        (row, column), share = divmod(number, columns), (1 - 2 * edge) / columns
        ax = figure.add_axes((edge + column * share, 1 - (row + 1) / rows, share, (1 - TITLE / cell) / rows))
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.set_axis_off()
        panel.draw(ax, outline)
    return legible(figure)


def beside(ax: Axes, inches: float) -> Bbox:
    """Narrows a panel, and returns the strip that this frees on its right, in shares of the figure."""
    box = ax.get_position(original=True)
    rest, strip = box.splitx(max(1 - inches / (box.width * ax.figure.bbox.width / ax.figure.dpi), 0.4))
    ax.set_position(rest)
    return strip


def set_title(ax: Axes, *lines: str) -> None:
    """A panel's title, line by line."""
    ax.set_title("\n".join(map(literal, lines)), fontsize=10, y=1, pad=3)


def draw_lines(ax: Axes, lines: np.ndarray, **style: object) -> LineCollection:
    """Draws (lines, points, axes), each in a colour of its own."""
    from matplotlib.collections import LineCollection

    collection = LineCollection(list(projected(lines)), clip_on=False, **style)  # type: ignore[arg-type]
    ax.add_collection(collection, autolim=False)
    return collection


def draw_plain_lines(ax: Axes, lines: np.ndarray, colour: str, width: float) -> None:
    """Draws (lines, points, axes) in one colour, as one path."""
    broken = np.pad(projected(lines), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    ax.plot(*broken.reshape(-1, 2).T, color=colour, linewidth=width, clip_on=False)
