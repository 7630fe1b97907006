"""Runs jobs batch by batch, and `minimize`, which is a study of one job."""

import platform
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxteo.algorithms.teo import ITEO
from jaxteo.driver.batch import Stored, run_batch
from jaxteo.driver.checkpoints import checkpoints
from jaxteo.driver.job import Job, checked_seeds, checked_starts, fitted, name_of, settings_of
from jaxteo.driver.result import Result
from jaxteo.errors import require_count
from jaxteo.problem import Problem

VERSION = "0.1.0"
# For each device, the most runs in a batch, and the most numbers in their populations together.
CPU_BATCH, ACCELERATOR_BATCH = (120, 2**20), (2048, 2**23)


def minimize(
    problem: Problem,
    algorithm: Any = None,
    *,
    seeds: int | Iterable[int] = 30,
    budget: int | None = None,
    start: Any = None,
    out: str | PathLike[str] | None = None,
    precision: str = "float64",
    batch_size: int | None = None,
    progress: bool = False,
) -> Result:
    """Makes one independent run for each seed, and confirms each run's best point in float64.

    Args:
        problem: A `Problem`, such as `load` returns.
        algorithm: `ITEO()` by default, or anything with `init(key, problem)` and `step(state, problem)`
            whose state has a `best`. Seed s is the key `jax.random.key(s)`.
        seeds: A count N for the seeds 0 to N - 1, or the seeds themselves.
        budget: The most evaluations of a run. By default, the algorithm's own iterations decide.
        start: A point to start from, like a row of `Result.x`, or one such row for each seed.
        out: A folder for checkpoints and the saved result. The same call goes on where it stopped.
        precision: "float64" or "float32", for the search.
        batch_size: The most runs in memory at once. It does not change the results.
        progress: Whether to show a progress bar on standard error.
    """
    algorithm, pace = fitted(ITEO() if algorithm is None else algorithm, problem, budget, precision)
    numbers = checked_seeds(seeds)
    job = Job(problem, [algorithm], numbers, pace, precision, checked_starts(start, problem, len(numbers)))
    return run_study([job], out, batch_size, progress, lambda results, folder: results[0].save(folder))[0]


def run_study(
    jobs: list[Job],
    out: str | PathLike[str] | None,
    batch_size: int | None,
    progress: bool,
    publish: Callable[[list[Result], Path], None],
) -> list[Result]:
    """One result for each setting of each job. With a folder, `publish` writes them there.

    Under `jax.distributed`, the processes take the batches in turn and meet in that folder.
    """
    folder = None if out is None else Path(out).expanduser()
    rank, processes = (jax.process_index(), jax.process_count()) if folder else (0, 1)
    if not folder and jax.process_count() > 1:
        warnings.warn("without a shared `out` folder, every process makes all the runs itself", stacklevel=3)
    for caution in filter(None, dict.fromkeys(job.problem._caution(job.precision) for job in jobs)):
        warnings.warn(caution, stacklevel=3)
    sizes = [_batch_size(job, batch_size, processes) for job in jobs]
    with checkpoints(folder, [job.description() for job in jobs] if folder else [], sizes) as store:
        batches = [
            (f"job{j}-run{first}", job, range(first, min(first + size, job.runs)), size)
            for j, (job, size) in enumerate(zip(jobs, store.batch_sizes))
            for first in range(0, job.runs, size)
        ]
        own = batches[rank::processes]
        finished: dict[str, Stored] = {}
        with _progress_bar(sum(_work(job, runs) for _, job, runs, _ in own), progress and rank == 0) as stage:
            for name, job, runs, size in own:
                report = stage(f"{job.problem.name}, {name_of(job.algorithms[0])}", _work(job, runs))
                finished[name] = run_batch(job, runs, size, store, name, report)
                report(1)
        results: list[Result] = []
        for job in jobs:
            parts = [
                finished.pop(name) if name in finished else store.wait_for(name)
                for name, of, *_ in batches
                if of is job
            ]
            results += _results(job, parts)
        if folder and rank == 0:
            publish(results, folder)
    return results


def _work(job: Job, runs: range) -> int:
    return len(runs) * job.pace.steps * job.pace.each


def _batch_size(job: Job, most: int | None, processes: int) -> int:
    """The size of equal batches that fit in memory and keep every process busy."""
    if most is None:
        runs, numbers = CPU_BATCH if jax.default_backend() == "cpu" else ACCELERATOR_BATCH
        most = jax.local_device_count() * int(np.clip(numbers // (job.pace.each * job.problem.size), 1, runs))
    require_count("batch_size", most, 1)
    batches = -(-job.runs // (most * processes)) * processes
    return -(-job.runs // batches)


@contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[str, int], Callable[[float], None]]]:
    """Gives a function that starts a stage of some work and returns a function to report its share done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    left = TimeRemainingColumn(elapsed_when_finished=True)
    with Progress(*columns, left, console=Console(stderr=True, quiet=not shown), disable=not shown) as bar:
        task = bar.add_task("", total=total)

        def stage(label: str, work: int) -> Callable[[float], None]:
            before = bar.tasks[0].completed
            bar.update(task, description=f"{label} (compiling)")
            return lambda share: bar.update(task, description=label, completed=before + share * work)

        yield stage


def _results(job: Job, parts: list[Stored]) -> Iterator[Result]:
    count, problem = len(job.algorithms), job.problem
    arrays = {key: np.split(np.concatenate([part[key] for _, part in parts]), count) for key in parts[0][1]}
    environment = {"jaxteo": VERSION, "python": platform.python_version()}
    environment |= {package: metadata.version(package) for package in ("jax", "jaxlib", "numpy")}
    environment |= {
        "device": f"{jax.device_count()} x {jax.local_devices()[0].device_kind}",
        "precision": job.precision,
    }
    for i, algorithm in enumerate(job.algorithms):
        yield Result(
            problem=problem.name,
            algorithm=name_of(algorithm),
            settings=settings_of(algorithm),
            seeds=job.seeds,
            variables=problem.variables,
            design=[problem.decode(x) for x in arrays["x"][i]],
            unit=problem.unit,
            best_known=problem.best_known,
            seconds={key: sum(header[key] for header, _ in parts) / count for key in ("compile", "run")},
            environment=environment,
            _source=problem,
            **{key: values[i] for key, values in arrays.items()},
        )
