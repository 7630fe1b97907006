"""The views of a structure: its loads, moved shapes, sections, utilisations and diagrams."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxteo.display.drawings import Outline, beside, draw_lines, draw_plain_lines, projected, set_title
from jaxteo.display.figures import literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 30  # more names than this would hide the structure
MOST_COLOURS = 20
MOST_SHADED = 400  # a diagram of more lines is drawn in colours
_SUPPORTS = {"fixed": "s", "pinned": "^", "roller": "o", "spring": "D"}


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
    areas: Sequence[np.ndarray] = ()  # the (corners, axes) outline of each that carries a pressure

    def draw(self, ax: Axes, outline: Outline) -> None:
        places, size, planar = projected(outline.places), outline.extent, outline.places.shape[1] == 2
        for corners in self.areas:  # a little smaller, so that neighbours can be told apart
            ax.fill(*projected(0.95 * corners + 0.05 * corners.mean(axis=0)).T, color="C1", alpha=0.18, linewidth=0)
        colours = [f"C{(0, 2, 4, 5, 7, 8, 9, 6)[g % 8]}" for g in outline.group]
        draw_lines(ax, outline.lines, colors=colours, linewidths=_width(outline) / 2)
        hinges = projected(0.93 * outline.lines + 0.07 * outline.lines[:, ::-1])[outline.hinged]
        ax.plot(*hinges.T, "o", color="white", markeredgecolor="black", markersize=3.5 if planar else 2.5)
        for kind, nodes in outline.supports.items():
            ax.plot(*places[nodes].T, _SUPPORTS[kind], color="black", markersize=8 if planar else 5)
        if len(places) <= MOST_LABELS:
            for name, place in zip(outline.names, places):
                ax.text(*place + 0.012 * size, literal(name), fontsize=8)  # type: ignore[call-arg, arg-type]
        _arrows(ax, self.line_loads, min(0.06 * size, 0.45 * _typical_length(outline)), "C1")
        _arrows(ax, self.forces, min((0.1 if planar else 0.2) * size, _typical_length(outline)), "C3")
        if not planar:
            _arrows(ax, self.moments, 0.15 * size, "purple")
        for place, (moment,) in zip(*self.moments) if planar else ():
            ax.text(*place, "↺" if moment > 0 else "↻", color="C3", fontsize=22, ha="center", va="center")  # type: ignore[call-arg, arg-type]
        set_title(ax, *self.title)


class Moved(NamedTuple):
    """A deformed shape, drawn larger than life. "{factor}" in the title stands for how much."""

    title: Sequence[str]
    movement: np.ndarray  # (m, points, axes) at equal steps along each member

    def draw(self, ax: Axes, outline: Outline) -> None:
        share = np.linspace(0, 1, self.movement.shape[1])[None, :, None]
        at_rest = (1 - share) * outline.lines[:, :1] + share * outline.lines[:, 1:]
        largest = np.linalg.norm(self.movement, axis=-1).max()
        factor = float(f"{0.06 * outline.extent / largest:.2g}") if largest else 1
        draw_plain_lines(ax, outline.lines, "0.8", _width(outline) / 4)
        draw_plain_lines(ax, at_rest + factor * self.movement, "C0", _width(outline) / 2)
        set_title(ax, self.title[0].replace("{factor}", f"{factor:g}"), *self.title[1:])


class Named(NamedTuple):
    """The members in the colours of their (m,) sections, or of their areas if there are many."""

    names: np.ndarray
    areas: np.ndarray
    unit: str

    def draw(self, ax: Axes, outline: Outline) -> None:
        from matplotlib import colormaps
        from matplotlib.lines import Line2D

        distinct = list(dict.fromkeys(self.names[np.argsort(-self.areas, kind="stable")]))
        if len(distinct) > MOST_COLOURS:
            _coloured(ax, outline, outline.lines, self.areas, "plasma", None, f"area ({self.unit})")
        else:
            colours = {name: colormaps["tab20"](2 * i % 20 + i // 10) for i, name in enumerate(distinct)}
            draw_lines(ax, outline.lines, colors=[colours[name] for name in self.names], linewidths=_width(outline))
            keys = [Line2D([], [], color=colour, linewidth=3, label=literal(name)) for name, colour in colours.items()]
            beside(ax, 0.6 + 0.075 * max(map(len, distinct)))
            ax.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8, frameon=False)
        _label_members(ax, outline, self.names, self.areas)
        set_title(ax, "Sections")


class Utilised(NamedTuple):
    """The members in the colours of their (m,) utilisations."""

    utilisation: np.ndarray

    def draw(self, ax: Axes, outline: Outline) -> None:
        _coloured(ax, outline, outline.lines, self.utilisation, "viridis", (0, 1 + 1e-9), "utilisation")
        # Rounded up, so that no member that fails reads 1.00.
        shown = [f"{value:.2f}" for value in np.ceil(100 * self.utilisation - 1e-7) / 100 + 0.0]
        _label_members(ax, outline, np.array(shown), self.utilisation)
        set_title(ax, "Utilisation of members, all cases", f"up to {self.utilisation.max():.4f}")


class Diagram(NamedTuple):
    """(k, points) values at (k, points, axes) places, drawn along (k, axes) directions, or without those in colours."""

    title: Sequence[str]
    places: np.ndarray
    values: np.ndarray
    across: np.ndarray | None

    def draw(self, ax: Axes, outline: Outline) -> None:
        rows, at = np.arange(len(self.values)), np.abs(self.values).argmax(axis=1)
        peaks = self.values[rows, at]
        largest = np.abs(peaks).max() or 1
        if self.across is None or len(rows) > MOST_SHADED:
            _coloured(ax, outline, self.places[:, [0, -1]], peaks, "coolwarm_r", (-largest, largest), "")
            tips = self.places.mean(axis=1)
        else:
            scale = min(0.1 * outline.extent, 0.6 * _typical_length(outline)) / largest
            curves = self.places + scale * self.values[..., None] * self.across[:, None]
            _shade(ax, np.concatenate([self.places[:, :1], curves, self.places[:, -1:]], axis=1))
            draw_plain_lines(ax, outline.lines, "0.2", 0.9)
            tips = curves[rows, at]
        order = [row for row in np.argsort(-np.abs(peaks))[:MOST_LABELS] if abs(peaks[row]) > 0.02 * largest]
        _label(ax, ((tips[row], _brief(peaks[row], largest), 0) for row in order[: None if len(rows) < 60 else 4]))
        set_title(ax, *self.title, f"from {_brief(self.values.min(), largest)} to {_brief(self.values.max(), largest)}")


def _brief(value: float, largest: float) -> str:
    digits = max(3 - int(np.floor(np.log10(largest))), 0)
    return f"{round(value, digits) + 0.0:,.{min(digits, 9)}f}"


def _typical_length(outline: Outline) -> float:
    return float(np.median(np.linalg.norm(np.diff(outline.lines, axis=1), axis=-1)))


def _width(outline: Outline) -> float:
    return float(np.clip(40 / np.sqrt(len(outline.ends)), 0.6, 3))


def _coloured(
    ax: Axes, outline: Outline, lines: np.ndarray, values: np.ndarray, colours: str, ends: tuple | None, label: str
) -> None:
    """Draws the largest values last. One above the `ends` is red."""
    from matplotlib import colormaps

    order = np.argsort(np.abs(values))
    drawn = draw_lines(ax, lines[order], cmap=colormaps[colours].with_extremes(over="red"), linewidths=_width(outline))
    drawn.set(array=values[order], clim=ends or (values.min(), values.max()))
    extend = "max" if label == "utilisation" else "neither"
    strip = beside(ax, 0.9)
    bar = ax.figure.add_axes((strip.x0, strip.y0 + 0.2 * strip.height, 0.13 * strip.width, 0.6 * strip.height))
    ax.figure.colorbar(drawn, cax=bar, extend=extend, label=label)


def _shade(ax: Axes, polygons: np.ndarray) -> None:
    from matplotlib.collections import PolyCollection

    style = {"facecolors": "#1f77b440", "edgecolors": "C0", "linewidths": 0.6, "clip_on": False}
    ax.add_collection(PolyCollection(list(projected(polygons)), **style), autolim=False)  # type: ignore[arg-type]


def _label_members(ax: Axes, outline: Outline, words: np.ndarray, rank: np.ndarray) -> None:
    """Labels all members of a small structure, and else the one of each group that ranks highest."""
    order = np.argsort(-rank, kind="stable")
    if len(order) > 2 * MOST_LABELS:
        order = order[np.sort(np.unique(outline.group[order], return_index=True)[1])][:MOST_LABELS]
    start, end = outline.lines[order].transpose(1, 0, 2)
    run, rise = projected(end - start).T
    angles = (np.degrees(np.arctan2(rise, run)) + 89) % 180 - 89
    _label(ax, zip(0.56 * start + 0.44 * end, words[order], angles))


def _label(ax: Axes, labels: Iterable[tuple[np.ndarray, str, float]]) -> None:
    """Writes each (place, words, angle) whose letters keep clear of the earlier ones."""
    point = np.divide(ax.viewLim.size, ax.bbox.size).max() * ax.figure.dpi / 72  # in the model's lengths
    taken, box = np.empty((0, 2)), {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.8}
    for place, words, angle in labels:
        along, turn = 4.5 * point * (np.arange(len(words)) - (len(words) - 1) / 2), np.radians(angle)
        (x, y), style = projected(place), {"fontsize": 7.5, "ha": "center", "va": "center", "zorder": 9}
        letters = along[:, None] * [np.cos(turn), np.sin(turn)] + [x, y]
        if np.all(np.linalg.norm(letters[:, None] - taken, axis=2) > 8 * point):
            taken = np.vstack([taken, letters])
            ax.text(x, y, literal(words), style, bbox=box, rotation=angle)


def _arrows(ax: Axes, arrows: Arrows, longest: float, colour: str) -> None:
    """Draws even the smallest load at a third of the `longest` arrow."""
    size = np.linalg.norm(arrows.vectors, axis=1)
    if not size.any():
        return
    tips, vectors, size = (values[size > 0] for values in (*arrows, size))
    vectors = vectors * (longest * (1 + 2 * size / size.max()) / 3 / size)[:, None]
    style = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches", "color": colour, "zorder": 3}
    style |= (
        {"width": 0.014}
        if tips.shape[1] == 2
        else {"width": 0.008, "headwidth": 6, "headlength": 9, "headaxislength": 8}
    )
    ax.quiver(*projected(tips).T, *projected(vectors).T, pivot="tip", clip_on=False, **style)  # type: ignore[arg-type]
