"""The outcome of many seeds of one algorithm on one problem."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxteo.driver.files import read_archive, write_archive
from jaxteo.errors import InputError
from jaxteo.problem import Problem

HIT = 1e-6  # a cost this near a target, relatively, has reached it


class Summary(NamedTuple):
    """Statistics of the feasible runs' costs, NaN if there are none. `std` is the sample's."""

    best: float
    mean: float
    median: float
    worst: float
    std: float
    feasible: int
    runs: int

    def __str__(self) -> str:
        figures = ", ".join(f"{name} {value:.7g}" for name, value in zip(self._fields[:5], self))
        return f"{figures + '; ' if self.feasible else ''}{self.feasible} of {self.runs} runs feasible"


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Arrays have one row for each seed.

    Attributes:
        problem: The problem's name.
        algorithm: The algorithm's name.
        settings: Its settings, after fitting them to the budget.
        seeds: The seeds.
        variables: The names of the variables.
        x: Each run's best point. For a group with a catalogue, that is a place in it, from 1.
        design: The same points as areas, section names or plain values.
        objective: Their costs from a new evaluation in float64; NaN if a run found no finite value.
        violation: Their total violations from that evaluation.
        sensitivities: How many of a run's evaluations also gave all derivatives.
        history: (seeds, records) the best feasible cost so far, NaN before the first.
        history_evaluations: (seeds, records) the evaluations made by then.
        unit: The unit of the cost.
        best_known: The problem's best known cost, if it has one.
        seconds: The time to "compile" and to "run", for all seeds together.
        environment: Versions, device and precision.
    """

    problem: str
    algorithm: str
    settings: dict[str, Any]
    seeds: np.ndarray
    variables: list[str]
    x: np.ndarray
    design: list[list[Any]]
    objective: np.ndarray
    violation: np.ndarray
    sensitivities: np.ndarray
    history: np.ndarray
    history_evaluations: np.ndarray
    unit: str
    best_known: float | None
    seconds: dict[str, float]
    environment: dict[str, str]
    _source: Problem | None = field(default=None)

    @property
    def feasible(self) -> np.ndarray:
        """Whether each run's best point meets every constraint."""
        return self.violation == 0

    @property
    def failed(self) -> np.ndarray:
        """Whether a run found no point with finite values."""
        return np.isnan(self.objective)

    @property
    def evaluations(self) -> np.ndarray:
        """The evaluations of each run."""
        return self.history_evaluations[:, -1].astype(np.int64)

    @property
    def best_run(self) -> int:
        """The row of the cheapest feasible run, or else of the least violating one."""
        return int(np.lexsort([self.objective, self.violation])[0])

    def summary(self) -> Summary:
        """Best, mean, median, worst and deviation of the feasible runs, and their number."""
        costs = self.objective[self.feasible]
        figures = [np.nan] * 5
        if len(costs):
            figures[:4] = costs.min(), costs.mean(), np.median(costs), costs.max()
        if len(costs) > 1:
            figures[4] = (costs - costs[0]).std(ddof=1)
        return Summary(*map(float, figures), len(costs), len(self.seeds))  # type: ignore[call-arg, arg-type]

    def best_after(self, evaluations: int) -> np.ndarray:
        """Each run's best feasible cost at its last record within so many evaluations, or NaN."""
        return np.fmin.reduce(np.where(self.history_evaluations <= evaluations, self.history, np.nan), axis=1)

    def evaluations_to(self, target: float) -> np.ndarray:
        """The evaluations by which each run had a feasible cost of at most `target`, or inf."""
        reached = self.history <= target + max(HIT * abs(target), 1e-8)
        return np.where(reached, self.history_evaluations, np.inf).min(axis=1)

    def plot(self, ax: Any = None) -> Any:
        """Draws the median and quartiles of the best cost against evaluations. Returns the figure."""
        from jaxteo.app.plots import convergence

        return convergence({self.algorithm: self}, ax)

    def save(self, folder: str | PathLike[str]) -> None:
        """Writes result.npz, runs.csv and report.html into a folder."""
        from jaxteo.app.report import write_report

        self._write(Path(folder).expanduser() / "result.npz")
        write_report(self, Path(folder).expanduser())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Result":
        """Reads what `save` wrote, given the folder or the .npz file."""
        path = Path(path).expanduser()
        header, arrays = read_archive(path / "result.npz" if path.is_dir() else path)
        header.update(arrays)
        try:
            return cls(**header)
        except TypeError:
            raise InputError(f"{path} is no saved result") from None

    def _write(self, path: Path) -> None:
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_source"}
        arrays = {key: values.pop(key) for key in list(values) if isinstance(values[key], np.ndarray)}
        write_archive(path, values, arrays)

    def __repr__(self) -> str:
        return f"<Result of {self.algorithm} on {self.problem}: {self.summary()}>"

    def _repr_html_(self) -> str:
        from jaxteo.app.views import result_tables

        return "".join(table.html() for table in result_tables(self))
