"""The figures of many seeds of one algorithm on one problem, and their file."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from jaxteo.driver.files import write_archive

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
class Record:
    """The fields and statistics of a `Result`, which describes them."""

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
    ended: str = "budget"
    trials: np.recarray | None = None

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


def write_record(record: Record, path: Path) -> None:
    """Writes the file that `Result.load` reads."""
    values = {field.name: getattr(record, field.name) for field in fields(Record)}
    if record.trials is not None:  # the names of many columns would not fit the header of an array
        values.update(trial_columns=record.trials.dtype.names, trials=structured_to_unstructured(record.trials, float))
    arrays = {key: values.pop(key) for key in list(values) if isinstance(values[key], np.ndarray)}
    write_archive(path, values, arrays)
