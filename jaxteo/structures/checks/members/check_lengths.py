"""The lengths that a standard checks each member over."""

from typing import NamedTuple

import numpy as np

from jaxteo.structures.checks.members.group_keys import Given
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.runs import Run, Runs

FREE_TIP = 2.0  # the factor K of a cantilever whose sway the analysis does not follow


class Lengths(NamedTuple):
    """Each pair is for the plane of the web and the one across it, unless the member is `turned`. Arrays are (m,).

    Attributes:
        runs: The lengths of the runs.
        buckling: Against flexural buckling, as far as they are known before an analysis.
        from_factor: Where the critical factor gives them instead.
        unbraced: Between the braces across the first plane.
        turned: Whether a planar model has the section on its side.
    """

    runs: tuple[np.ndarray, np.ndarray]
    buckling: tuple[np.ndarray, np.ndarray]
    from_factor: tuple[np.ndarray, np.ndarray]
    unbraced: np.ndarray
    turned: np.ndarray

    @property
    def twisting(self) -> np.ndarray:
        """Whatever braces a member's weak axis is taken to hold it against twisting too."""
        return np.where(self.turned, np.minimum(self.runs[0], self.unbraced), self.unbraced)


def lateral_runs(runs: Runs) -> list[Run]:
    """Those across the first plane. A planar model does not tell them, so they are the spans, which are the longer."""
    return runs.braced[1] if len(runs.braced) > 1 else runs.spans[0]


def lengths(given: Given, layout: Layout, runs: Runs | None) -> Lengths:
    """Those of a frame with these runs, or of a truss."""
    factor, never = given.stated("effective_length"), np.zeros(len(layout.length), bool)
    turned = (given.stated("roll") != 0) & (layout.planes == 1 or not layout.frame)
    if runs is None:
        own, stated = layout.length * np.nan_to_num(factor, nan=1), given.unbraced(layout.length)
        across = np.where(np.isnan(stated), own, stated)
        return Lengths((own, own), (own, across), (never, never), across, turned)
    planes = runs.braced[0], lateral_runs(runs)
    plain, tips = (np.array([[getattr(run, key) for run in own] for own in planes]) for key in ("length", "cantilever"))
    # The lean of a frame sways its columns, but no arm, and nothing out of its plane.
    followed = np.array([layout.steep, layout.steep & (layout.planes > 1)])
    buckling = plain * np.where(tips & ~followed, FREE_TIP, 1)
    stated = np.array([plain[0] * factor, given.unbraced(plain[1])])
    unbraced = np.where(np.isnan(stated[1]), plain[1], stated[1])
    if layout.planes > 1:
        stated[1] = np.where(np.isnan(stated[1]), plain[1] * factor, stated[1])
    from_factor = np.isnan(stated) & (np.arange(2)[:, None] < layout.planes) & (not given.model.second_order)
    from_factor &= given.of_members([bool(limit) for limit in given.limits("strength")]) > 0
    buckling = np.where(np.isnan(stated), buckling, stated)
    return Lengths((plain[0], plain[1]), (buckling[0], buckling[1]), (from_factor[0], from_factor[1]), unbraced, turned)
