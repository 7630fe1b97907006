"""What `minimize` and `sweep` return."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from jaxteo.driver.files import read_archive
from jaxteo.driver.job import settings_of
from jaxteo.driver.pace import name_of
from jaxteo.driver.study import Runs
from jaxteo.errors import InputError
from jaxteo.structures.structure import Structure
from jaxteo.studies.record import Record, write_record
from jaxteo.studies.report import write_report
from jaxteo.studies.trials import named, trials_of, write_trials
from jaxteo.studies.views import plot_convergence, result_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Result(Record):
    """The runs of one algorithm on one problem. Arrays have one row for each seed.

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
        environment: The versions, device and precision that made the runs; several are joined by " + ".
        ended: Why the study ended: "budget", "max_seconds" or "target"; after `size` also "converged" or "interrupted".
        trials: For a plain Python cost, a record array with a row for each call, and otherwise None. Its columns are
            seed, iteration, the variables, objective, feasible, violation, and the constraints g0, g1 and so on.
    """

    _source: Structure | None = None  # a loaded result has none, so it shows no check of its design

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draws the median and quartiles of the best cost against evaluations. Returns the figure."""
        return plot_convergence({self.algorithm: self}, ax)

    def save(self, folder: str | PathLike[str]) -> None:
        """Writes result.npz, runs.csv and report.html into a folder, and trials.csv if there are trials."""
        write_record(self, Path(folder).expanduser() / "result.npz")
        if self.trials is not None:
            write_trials(self.trials, Path(folder).expanduser() / "trials.csv")
        write_report(self, self._source, Path(folder).expanduser())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Result:
        """Reads what `save` wrote, given the folder or the .npz file."""
        path = Path(path).expanduser()
        header, arrays = read_archive(path / "result.npz" if path.is_dir() else path)
        del header["format"]  # format 2 only lacks `trials`, and format 1 `ended` too
        header.update(arrays)
        if "trial_columns" in header:
            header["trials"] = named(header.pop("trial_columns"), list(header["trials"].T))
        try:
            return cls(**header)
        except TypeError:
            raise InputError(f"{path} is no saved result") from None

    def __repr__(self) -> str:
        early = "" if self.ended in ("budget", "converged") else f"; ended early by {self.ended}"
        return f"<Result of {self.algorithm} on {self.problem}: {self.summary()}{early}>"

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in result_tables(self, self._source))


def result_of(runs: Runs, ended: str = "budget") -> Result:
    """The driver's runs as a user sees them."""
    problem = runs.job.problem
    return Result(
        problem=problem.name,
        algorithm=name_of(runs.algorithm),
        settings=settings_of(runs.algorithm),
        seeds=runs.job.seeds,
        variables=problem.variables,
        design=[problem.decode(x) for x in runs.arrays["x"]],
        unit=problem.unit,
        best_known=problem.best_known,
        seconds=runs.seconds,
        environment=runs.environment,
        ended=ended,
        trials=None if runs.trials is None else trials_of(runs.job, runs.trials),
        _source=problem if isinstance(problem, Structure) else None,
        **runs.arrays,
    )
