"""Statistics, significance tests and ranks of several algorithms on several problems."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from jaxteo.display.figures import new_figure
from jaxteo.display.tables import Cell, Table
from jaxteo.errors import InputError, unknown
from jaxteo.studies import views
from jaxteo.studies.result import Result
from jaxteo.studies.statistics import friedman_p, holm

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = 0.05
Grouped = dict[str, dict[str, Result]]  # by problem, then by label


@dataclass(frozen=True, repr=False)
class Comparison:
    """Three tables, each with `markdown()`, `latex()` and `csv()`.

    Attributes:
        statistics: For each problem and algorithm, the summary of the feasible runs, the hits on the
            target, the median evaluations that those hits took, and the evaluations of a run.
        tests: Two-sided Mann-Whitney tests of each pair on each problem, with Holm's correction over
            all rows, and the better of the two where that p is below 0.05.
        ranks: Friedman's mean ranks over the problems that all algorithms ran, by median run; 1 is best.
        friedman_p: The p value of Friedman's test, given three algorithms and two problems; else NaN.
    """

    statistics: Table
    tests: Table
    ranks: Table
    friedman_p: float
    _results: Grouped

    def plot(self) -> Figure:
        """Draws one convergence plot for each problem. Returns the figure."""
        columns = min(len(self._results), 2 if len(self._results) <= 4 else 3)
        rows = -(-len(self._results) // columns)
        figure = new_figure(5.6 * columns, 3.8 * rows)
        for number, results in enumerate(self._results.values(), 1):
            views.plot_convergence(results, figure.add_subplot(rows, columns, number))
        return figure

    def __repr__(self) -> str:
        return "\n\n".join(repr(table) for table in (self.statistics, self.tests, self.ranks) if table.rows)

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in (self.statistics, self.tests, self.ranks) if table.rows)


def compare(
    results: Iterable[Result] | Mapping[str, Result | Iterable[Result]],
    *,
    target: float | Mapping[str, float] | None = None,
) -> Comparison:
    """Compares results. In tests and ranks an infeasible run is worse than any feasible one.

    Unequal budgets get a warning, and are named in the titles of the tests and ranks.

    Args:
        results: The results, or a mapping from your own labels to one result or to one for each problem.
        target: The cost that counts as a hit, or one for each problem's name. By default, the best known.
    """
    grouped = _grouped(results)
    for name in target if isinstance(target, Mapping) else ():
        if name not in grouped:
            raise InputError(f"target: {unknown('problem', name, grouped)}")
    rows: list[list[Cell]] = []
    for problem, own in grouped.items():
        goal = target.get(problem) if isinstance(target, Mapping) else target
        rows += [[problem, label, *r.summary(), *_hits(r, goal), _evaluations(r)] for label, r in own.items()]
    columns = [
        "best",
        "mean",
        "median",
        "worst",
        "std",
        "feasible",
        "runs",
        "hits",
        "evaluations to hit",
        "evaluations",
    ]
    caveat = ""
    if unequal := [_budgets(problem, own) for problem, own in grouped.items() if _unequal(own.values())]:
        warnings.warn(f"the budgets are unequal, which favours the larger: {'; '.join(unequal[:3])}", stacklevel=2)
        caveat = ", of unequal budgets"
    ranks, p = _ranks(grouped)
    tested = ["problem", "first", "second", "p", "p after Holm", "better"]
    return Comparison(
        Table("Statistics", ["problem", "algorithm", *columns], rows),
        Table(f"Mann-Whitney tests{caveat}", tested, _tests(grouped)),
        Table(
            f"Friedman ranks{caveat}" + ("" if np.isnan(p) else f" (p = {p:.3g})"), ["algorithm", "mean rank"], ranks
        ),
        p,
        grouped,
    )


def _tests(grouped: Grouped) -> list[list[Cell]]:
    from scipy import stats

    pairs, chances = [], []
    for problem, own in grouped.items():
        places = _places({label: list(zip(r.violation, r.objective)) for label, r in own.items()})
        for a, b in combinations(own, 2):
            statistic, p = stats.mannwhitneyu(places[a], places[b])
            pairs.append((problem, a, b, a if statistic < len(places[a]) * len(places[b]) / 2 else b))
            chances.append(float(np.nan_to_num(p, nan=1)))
    return [
        [problem, a, b, p, corrected, leader if corrected < LEVEL else "neither"]
        for (problem, a, b, leader), p, corrected in zip(pairs, chances, holm(np.array(chances)).tolist())
    ]


def _ranks(grouped: Grouped) -> tuple[list[tuple[str, float]], float]:
    """The mean rank of each algorithm over the problems that all of them ran, and Friedman's p."""
    from scipy import stats

    labels = list(dict.fromkeys(label for own in grouped.values() for label in own))
    complete = [own for own in grouped.values() if len(own) == len(labels)]
    if not complete or len(labels) == 1:
        return [], np.nan
    places = [_places({label: [_median(own[label])] for label in labels}) for own in complete]
    ranks = stats.rankdata([[own[label][0] for label in labels] for own in places], axis=1)
    means = sorted(zip(labels, ranks.mean(axis=0).tolist()), key=lambda row: row[1])
    return means, friedman_p(ranks) if len(complete) > 1 and len(labels) > 2 else np.nan


def _median(result: Result) -> tuple[float, float]:
    """The violation and the cost of the middle run, or the means of the middle two."""
    order = np.lexsort([result.objective, result.violation])
    middle = order[[(len(order) - 1) // 2, len(order) // 2]]
    return result.violation[middle].mean(), result.objective[middle].mean()


def _evaluations(result: Result) -> int:
    return int(np.median(result.evaluations))


def _unequal(results: Collection[Result]) -> bool:
    """Whether the evaluations differ by as much as whole iterations cannot explain."""
    counts = list(map(_evaluations, results))
    return max(counts) - min(counts) >= max(result.history_evaluations[0, 0] for result in results)


def _budgets(problem: str, results: dict[str, Result]) -> str:
    least, most = (pick(results, key=lambda label: _evaluations(results[label])) for pick in (min, max))
    counts = _evaluations(results[least]), _evaluations(results[most])
    return f"on {problem}, {least} has {counts[0]:,} evaluations and {most} has {counts[1]:,}"


def _grouped(results: Iterable[Result] | Mapping[str, Result | Iterable[Result]]) -> Grouped:
    if isinstance(results, Mapping):
        own = {label: [given] if isinstance(given, Result) else given for label, given in results.items()}
        results = [replace(result, algorithm=label, settings={}) for label in own for result in own[label]]
    results = [results] if isinstance(results, Result) else list(results)
    if not results or not all(isinstance(result, Result) for result in results):
        raise InputError("compare needs one or more results of minimize or sweep")
    varied, grouped = views.varied_settings(results), {}  # type: ignore[var-annotated]
    for result in results:
        several = sum((r.problem, r.algorithm) == (result.problem, result.algorithm) for r in results) > 1
        settings = [f"{name}={result.settings[name]}" for name in varied if several and name in result.settings]
        label = " ".join([result.algorithm, *settings])
        if grouped.setdefault(result.problem, {}).setdefault(label, result) is not result:
            raise InputError(
                f"two results are both '{label}' on '{result.problem}'; give the problems names of their own, "
                "or pass a dictionary from labels to results"
            )
    return grouped


def _hits(result: Result, target: float | None) -> list[Cell]:
    target = result.best_known if target is None else target
    if target is None:
        return [None, None]
    needed = result.evaluations_to(target)
    needed = needed[np.isfinite(needed)]
    return [len(needed), float(np.median(needed)) if len(needed) else None]


def _places(runs: dict[str, list[tuple[float, float]]]) -> dict[str, list[int]]:
    """The place of each violation and cost among all, in that order. Costs that differ by round-off tie."""
    keys = {label: [(v, float(f"{np.nan_to_num(cost):.11e}")) for v, cost in own] for label, own in runs.items()}
    place = {key: i for i, key in enumerate(sorted({key for own in keys.values() for key in own}))}
    return {label: [place[key] for key in own] for label, own in keys.items()}
