"""Statistics, significance tests and ranks of several algorithms on several problems."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from jaxteo.app import views
from jaxteo.app.plots import convergence, new_figure
from jaxteo.app.tables import Table
from jaxteo.driver.result import Result
from jaxteo.errors import InputError, unknown

LEVEL = 0.05


@dataclass(frozen=True, repr=False)
class Comparison:
    """Three tables, each with `markdown()`, `latex()` and `csv()`.

    Attributes:
        statistics: For each problem and algorithm, the summary of the feasible runs, the hits on the
            target, and the median evaluations that those hits took.
        tests: Two-sided Mann-Whitney tests of each pair on each problem, with Holm's correction over
            all rows, and the better of the two where that p is below 0.05.
        ranks: Friedman's mean ranks over the problems that all algorithms ran, by median run; 1 is best.
        friedman_p: The p value of Friedman's test, given three algorithms and two problems; else NaN.
    """

    statistics: Table
    tests: Table
    ranks: Table
    friedman_p: float
    _results: dict[str, dict[str, Result]]

    def plot(self) -> Any:
        """Draws one convergence plot for each problem. Returns the figure."""
        columns = min(len(self._results), 2 if len(self._results) <= 4 else 3)
        rows = -(-len(self._results) // columns)
        figure = new_figure(5.6 * columns, 3.8 * rows)
        for number, results in enumerate(self._results.values(), 1):
            convergence(results, figure.add_subplot(rows, columns, number))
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

    Args:
        results: The results, or a mapping from your own labels to one result or to one for each problem.
        target: The cost that counts as a hit, or one for each problem's name. By default, the best known.
    """
    from scipy import stats

    grouped = _grouped(results)
    for name in target if isinstance(target, Mapping) else ():
        if name not in grouped:
            raise InputError(f"target: {unknown('problem', name, grouped)}")
    rows, tests, medians = [], [], []
    labels = list(dict.fromkeys(label for own in grouped.values() for label in own))
    for problem, own in grouped.items():
        goal = target.get(problem) if isinstance(target, Mapping) else target
        rows += [
            [problem, label, *r.summary(), *_hits(r, r.best_known if goal is None else goal)]
            for label, r in own.items()
        ]
        merit = _merit(own)
        for a, b in combinations(own, 2):
            statistic, p = stats.mannwhitneyu(merit[a], merit[b])
            leader = a if statistic < len(merit[a]) * len(merit[b]) / 2 else b
            tests.append([problem, a, b, float(np.nan_to_num(p, nan=1)), leader])
        if len(own) == len(labels):
            medians.append([np.median(merit[label]) for label in labels])
    corrected = holm(np.array([test[3] for test in tests])).tolist()
    tests = [[*test[:4], p, test[4] if p < LEVEL else "neither"] for test, p in zip(tests, corrected)]
    ranks, p = [], np.nan
    if medians and len(labels) > 1:
        ranks = sorted(zip(labels, stats.rankdata(medians, axis=1).mean(axis=0).tolist()), key=lambda row: row[1])
    if len(medians) > 1 and len(labels) > 2:
        p = float(stats.friedmanchisquare(*np.transpose(medians)).pvalue) if np.ptp(medians, axis=1).any() else 1.0
    columns = ["best", "mean", "median", "worst", "std", "feasible", "runs", "hits", "evaluations to hit"]
    return Comparison(
        Table("Statistics", ["problem", "algorithm", *columns], rows),
        Table("Mann-Whitney tests", ["problem", "first", "second", "p", "p after Holm", "better"], tests),
        Table("Friedman ranks" + ("" if np.isnan(p) else f" (p = {p:.3g})"), ["algorithm", "mean rank"], ranks),
        p,
        grouped,
    )


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down correction of p values."""
    order = np.argsort(p)
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)[np.argsort(order)]


def _grouped(results: Iterable[Result] | Mapping[str, Any]) -> dict[str, dict[str, Result]]:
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


def _hits(result: Result, target: float | None) -> list[Any]:
    if target is None:
        return [None, None]
    needed = result.evaluations_to(target)
    needed = needed[np.isfinite(needed)]
    return [len(needed), float(np.median(needed)) if len(needed) else None]


def _merit(results: dict[str, Result]) -> dict[str, np.ndarray]:
    """Each run's place among all runs: by violation, then by cost. Costs that differ by round-off tie."""
    keys = {
        label: [(v, float(f"{np.nan_to_num(o):.11e}")) for v, o in zip(r.violation, r.objective)]
        for label, r in results.items()
    }
    place = {key: i for i, key in enumerate(sorted({key for own in keys.values() for key in own}))}
    return {label: np.array([place[key] for key in own]) for label, own in keys.items()}
