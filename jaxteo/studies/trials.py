"""The table of all evaluations of a plain Python cost, and its file, trials.csv."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from jaxteo.display.tables import Table
from jaxteo.driver.files import write_atomically
from jaxteo.driver.job import Job

WHOLE = {"seed": np.int64, "iteration": np.int64, "feasible": bool}
SHARE_FOR_WRITING = 0.05  # of a study's time, at most


def trials_of(job: Job, rows: np.ndarray) -> np.recarray:
    """The table, from the driver's rows: the place of a seed, a step, a point, a violation, a cost and constraints."""
    n = job.problem.size
    violation, cost, constraints = rows[:, 2 + n], rows[:, 3 + n], rows[:, 4 + n :].T
    outcome = cost, np.isfinite(cost) & (violation == 0), np.where(np.isfinite(cost), violation, np.nan)
    columns = [job.seeds[rows[:, 0].astype(int)], rows[:, 1] + 1, *rows[:, 2 : 2 + n].T, *outcome, *constraints]
    names = ["seed", "iteration", *job.problem.variables, "objective", "feasible", "violation"]
    return named([*names, *(f"g{i}" for i in range(len(constraints)))], columns)


def named(names: Sequence[str], columns: Sequence[np.ndarray]) -> np.recarray:
    """Columns of numbers as a record array."""
    return np.rec.fromarrays(list(columns), [(name, WHOLE.get(name, float)) for name in names])


def write_trials(trials: np.recarray, path: Path) -> None:
    """Writes them with all digits. A value that is NaN is an empty cell."""
    write_atomically(path, Table("Trials", trials.dtype.names or (), trials.tolist()).csv())


class LiveFile:
    """Keeps trials.csv up to date while a study runs. For a cheap function it lags, since it is written whole."""

    def __init__(self, path: Path) -> None:
        self._path, self._due = path, 0.0

    def __call__(self, job: Job, rows: Callable[[], np.ndarray], last: bool) -> bool:
        """Writes the file if it is due, or if the study stops here, and tells whether it did."""
        if not last and time.perf_counter() < self._due:
            return False
        began = time.perf_counter()
        write_trials(trials_of(job, rows()), self._path)
        self._due = began + (time.perf_counter() - began) / SHARE_FOR_WRITING
        return True
