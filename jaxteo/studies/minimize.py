"""A study of one algorithm on one problem."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import jax

from jaxteo.algorithms.teo import ITEO
from jaxteo.driver.ending import Ending
from jaxteo.driver.interruptions import interruptible
from jaxteo.driver.job import Job, for_study
from jaxteo.driver.pace import Algorithm, fitted
from jaxteo.driver.seeds import checked_seeds, checked_starts
from jaxteo.driver.study import study
from jaxteo.problem import Point, Problem
from jaxteo.studies.result import Result, result_of


def minimize(
    problem: Problem,
    algorithm: Algorithm | None = None,
    *,
    seeds: int | Iterable[int] = 30,
    budget: int | None = None,
    start: Point | Iterable[Point] | None = None,
    out: str | PathLike[str] | None = None,
    precision: str = "float64",
    batch_size: int | None = None,
    progress: bool = False,
    max_seconds: float | None = None,
    target: float | None = None,
) -> Result:
    """Makes one independent run for each seed, and confirms each run's best point in float64.

    Args:
        problem: A `Problem`, such as `load` returns.
        algorithm: `ITEO()` by default, or anything with `init(key, problem)` and `step(state, problem)`
            whose state has a `best`. Seed s is the key `jax.random.key(s)`.
        seeds: A count N for the seeds 0 to N - 1, or the seeds themselves.
        budget: The most evaluations of a run. By default, the algorithm's own iterations decide.
        start: A point to start from, like a row of `Result.x`, or one such row for each seed.
        out: A folder for checkpoints and the saved result. The same call goes on where it stopped, and
            a call with further seeds adds them.
        precision: "float64" or "float32", for the search.
        batch_size: The most runs in memory at once. It does not change the runs.
        progress: Whether to show a progress bar on standard error.
        max_seconds: Ends the study after the iteration that uses up this time. Compilation does not count.
        target: Ends the study after the iteration in which any run finds a feasible cost this low.
    """
    ending, numbers = Ending(max_seconds, target), checked_seeds(seeds)
    with interruptible():
        problem, precision = for_study(problem, precision)
        chosen, pace = fitted(ITEO() if algorithm is None else algorithm, problem, budget, precision)  # type: ignore[arg-type]
        job = Job(problem, [chosen], numbers, pace, precision, checked_starts(start, problem, len(numbers)))
        folder = None if out is None else Path(out).expanduser()
        with study([job], folder, batch_size, progress, ending) as (runs,):
            result = result_of(runs, ending.reason)
            if folder and jax.process_index() == 0:
                result.save(folder)
    return result
