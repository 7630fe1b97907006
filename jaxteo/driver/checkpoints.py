"""A folder in which a study keeps its work: a manifest, and one file for each batch of runs."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import jax
import numpy as np

from jaxteo.driver.environment import Environment
from jaxteo.driver.files import read_archive, write_archive
from jaxteo.driver.interruptions import heed
from jaxteo.driver.job import Job
from jaxteo.driver.locks import locked
from jaxteo.driver.manifest import Manifest, Part, agreed_manifest, planned
from jaxteo.driver.trial_log import TrialLog, trial_rows
from jaxteo.errors import InputError


@dataclass(frozen=True)
class Checkpoint:
    """Where some consecutive runs stand.

    Attributes:
        runs: Their number.
        step: The steps that they have taken.
        finished: Whether the arrays are their outcome. Otherwise they are their state, whose names begin with a dot.
            Runs that can go on with a larger budget keep both.
        seconds: The time spent to "compile" and to "run".
        environments: All that have taken steps.
        arrays: With a row for each run.
        journal: In format 2, the evaluations of a function in plain Python that were made for the next step.
    """

    runs: int
    step: int = 0
    finished: bool = False
    seconds: dict[str, float] = field(default_factory=lambda: {"compile": 0.0, "run": 0.0})
    environments: list[Environment] = field(default_factory=list)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    journal: np.ndarray = field(default_factory=lambda: np.empty(0))

    def of_rows(self, first: int, last: int) -> "Checkpoint":
        """Some of the runs, with their share of the time."""
        seconds = {key: value * (last - first) / self.runs for key, value in self.seconds.items()}
        arrays = {key: values[first:last] for key, values in self.arrays.items()}
        return replace(self, runs=last - first, seconds=seconds, arrays=arrays)


class Checkpoints:
    """The batches of one study, each under the number of its first run. Without a folder it keeps nothing."""

    def __init__(self, folder: Path | None, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self._logs: dict[Part, TrialLog] = {}

    def log(self, part: Part) -> TrialLog:
        """The calls of a function in plain Python."""
        if part not in self._logs:
            self._logs[part] = TrialLog(self.folder and self.folder / f"{_name(part)}-trials")
        return self._logs[part]

    def trials(self, number: int, job: Job, setting: int = 0) -> np.ndarray:
        """Those calls for one setting of a job, as `trial_rows` gives them."""
        parts = [part for part in self.manifest.parts if part.job == number]
        return trial_rows({range(part.first, part.last): self.log(part) for part in parts}, setting, job.problem.size)

    def take(self, part: Part, runs: range, most: int) -> Checkpoint:
        """Where the first of `runs` stand, at most `most` of them. A larger unfinished batch is divided."""
        if (stored := self._load(part, runs.start)) is None:
            later = (i for i in range(1, len(runs[:most])) if self.folder and self._path(part, runs[i]).exists())
            return Checkpoint(next(later, len(runs[:most])))
        if not stored.finished and stored.runs > most:
            self.save(part, runs.start + most, stored.of_rows(most, stored.runs))  # first, so a crash loses nothing
            self.save(part, runs.start, stored := stored.of_rows(0, most))
        return stored

    def save(self, part: Part, first: int, checkpoint: Checkpoint) -> None:
        """Stores the runs from number `first` on."""
        header = {key: value for key, value in vars(checkpoint).items() if key not in ("arrays", "journal")}
        write_archive(self._path(part, first), header, checkpoint.arrays | {"journal": checkpoint.journal})

    def wait_for(self, part: Part, first: int) -> Checkpoint:
        """Runs that another process finishes. If that process dies, jax.distributed ends this one."""
        while not ((stored := self._load(part, first)) and stored.finished):
            heed()
            time.sleep(0.5)
        return stored

    def _load(self, part: Part, first: int) -> Checkpoint | None:
        if not self.folder or not (path := self._path(part, first)).exists():
            return None
        header, arrays = read_archive(path, "; delete this one file to redo its runs, and all others are kept")
        if header.pop("format") > 1:
            stored = Checkpoint(**header, journal=arrays.pop("journal"), arrays=arrays)
            if stored.finished and ".history" in arrays:  # its budget may have grown since
                return replace(
                    stored, finished=bool(stored.step >= np.max(self.manifest.study[part.job]["iterations"]))
                )
            return stored
        runs, seconds = len(next(iter(arrays.values()))), {"compile": header.get("compile", 0.0), "run": header["run"]}
        made_by = self.manifest.before_format_2 | {"precision": self.manifest.study[part.job]["precision"]}
        return Checkpoint(runs, header.get("step", 0), header["finished"], seconds, [made_by], arrays)

    def _path(self, part: Part, first: int) -> Path:
        assert self.folder
        return self.folder / f"{_name(part)}-run{first}.npz"


def _name(part: Part) -> str:
    return f"job{part.job}-seed{part.first}" if part.first else f"job{part.job}"


@contextmanager
def checkpoints(out: Path | None, jobs: list[Job], most: int | None) -> Iterator[Checkpoints]:
    """Opens `out` for the jobs, in batches of at most `most` runs, and keeps other processes out meanwhile."""
    if out is None:
        yield Checkpoints(None, Manifest([], planned(jobs, most, 1, [])))
        return
    folder = out / "checkpoint"
    if not (folder / "study.npz").exists() and (found := [n for n in ("result.npz", "runs.csv") if (out / n).exists()]):
        raise InputError(f"{out} already holds other results ({found[0]}); choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(error.errno, f"cannot make the folder {folder}: {error.strerror}") from None
    with locked(folder / f"{jax.process_index()}.lock"):
        for leftover in folder.glob(".*.partial") if jax.process_count() == 1 else ():
            leftover.unlink()
        yield Checkpoints(folder, agreed_manifest(out, jobs, most))
