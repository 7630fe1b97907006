"""Convergence plots. matplotlib is imported when the first figure is made."""

import io
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from jaxteo.driver.result import Result


@cache
def _figure_class() -> type:
    from matplotlib.figure import Figure

    class Picture(Figure):
        """A figure that a notebook shows without pyplot, so that a sweep needs no screen and leaks nothing."""

        def _repr_png_(self) -> bytes:
            buffer = io.BytesIO()
            self.savefig(buffer, format="png", dpi=110)
            return buffer.getvalue()

    return Picture


def new_figure(width: float, height: float) -> Any:
    """An empty figure of a size in inches."""
    return _figure_class()(figsize=(width, height), layout="constrained")


def literal(text: object) -> str:
    """Text that matplotlib prints as it is: no formula between dollars, no hiding after an underscore."""
    shown = str(text).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def convergence(results: Mapping[str, Result], ax: Any = None, *, against_time: bool = False) -> Any:
    """Draws the median and the quartiles of the best feasible cost of labelled results on one problem."""
    if ax is None:
        ax = new_figure(6.4, 4).add_subplot()
    first, lowest, highest = next(iter(results.values())), [], []
    for label, result in results.items():
        # A run without a feasible point counts as worst, so that it cannot flatter the median.
        costs = np.nan_to_num(result.history, nan=np.inf)
        quartiles = np.quantile(costs, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        low, median, high = np.where(np.isfinite(quartiles), quartiles, np.nan)
        x = result.history_evaluations.max(axis=0).astype(float)
        if against_time:
            x *= result.seconds["run"] / x[-1]
        (line,) = ax.step(x, median, where="post", label=literal(label))
        ax.fill_between(x, low, high, step="post", alpha=0.2, color=line.get_color(), linewidth=0)
        if np.isfinite(median).any():
            lowest.append(np.nanmin(low))
            highest.append(np.nanmax(median[len(median) // 20 :]))
    if first.best_known:
        ax.axhline(first.best_known, color="0.3", linestyle=":", label="best known")
        lowest.append(first.best_known)
    if not highest:
        ax.text(0.5, 0.5, "fewer than half of the runs found a feasible point", ha="center", transform=ax.transAxes)
    elif (bottom := min(lowest)) > 0 and max(highest) > 20 * bottom:
        ax.set_yscale("log")
    elif (span := max(highest) - bottom) > 1e-9 * abs(bottom):  # the first few percent would flatten the rest
        ax.set_ylim(bottom - 0.05 * span, bottom + 1.25 * span)
    ax.set_xlabel("seconds for all seeds" if against_time else "evaluations")
    ax.set_ylabel(f"best feasible weight ({first.unit})" if first.unit else "best feasible cost")
    ax.set_title(f"{literal(first.problem)}: median and quartiles")
    ax.grid(alpha=0.3)
    ax.legend(loc="upper right", fontsize="small")
    return ax.figure
