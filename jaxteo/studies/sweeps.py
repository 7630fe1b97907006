"""Problems times algorithms times a grid of settings times seeds."""

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import jax

from jaxteo.algorithms.settings import Settings
from jaxteo.driver import memory
from jaxteo.driver.ending import Ending
from jaxteo.driver.files import write_atomically
from jaxteo.driver.interruptions import interruptible
from jaxteo.driver.job import Job, for_study
from jaxteo.driver.loop import Skeleton
from jaxteo.driver.pace import Algorithm, fitted, name_of
from jaxteo.driver.seeds import checked_seeds, warn_of_usual_seeds
from jaxteo.driver.study import study
from jaxteo.errors import InputError
from jaxteo.problem import Problem
from jaxteo.reading.keys import Keys, Some
from jaxteo.reading.text import beside
from jaxteo.reading.toml import read_toml
from jaxteo.studies import views
from jaxteo.studies.benchmarks import CEC, load, model_files
from jaxteo.studies.presets import configured
from jaxteo.studies.record import write_record
from jaxteo.studies.result import Result, result_of

MAX_COMBINATIONS = 100_000
Where = str | PathLike[str]
Problems = Sequence[Problem | Where] | Problem | Where
Grid = Mapping[str, Any]  # for each setting, a value or a list of them
Algorithms = Mapping[Algorithm | str, Grid] | Sequence[Algorithm | str] | Algorithm | str


class SweepFile(Keys):
    """The keys of a sweep file."""

    format: Literal[1]
    problems: Some[str]
    algorithms: dict[str, dict[str, Any]]
    seeds: Any = 30
    budget: Any = None
    precision: str = "float64"


def sweep(
    problems: Problems,
    algorithms: Algorithms | None = None,
    *,
    seeds: int | Iterable[int] | None = None,
    budget: int | None = None,
    precision: str | None = None,
    out: Where | None = None,
    batch_size: int | None = None,
    progress: bool = False,
) -> list[Result]:
    """Runs every algorithm with every combination of its settings on every problem.

    Settings that differ only in real numbers share one compilation and one batch, and so do such structures.

    Args:
        problems: Problems, benchmark names or paths of model files. Without `algorithms`, the path of a
            sweep file (docs/sweeps.md), whose seeds, budget and precision the arguments override.
        algorithms: A mapping from each algorithm to its grid, as in `{"iteo": {"c1": [-0.25, 0.25]}}`,
            or a list of algorithms. An algorithm is a name of the command line or an object.
        seeds: As in `minimize`, like `budget`, `precision`, `batch_size` and `progress`.
        out: A folder for checkpoints, runs.csv, summary.csv and results/. The same call goes on there.

    Returns:
        One result for each problem, algorithm and combination of settings, in that order.
    """
    given: dict[str, Any] = {"seeds": seeds, "budget": budget, "precision": precision}
    given = {key: value for key, value in given.items() if value is not None}
    with interruptible():
        if algorithms is not None:
            jobs, order = plan(problems, algorithms, **given)
        elif isinstance(problems, str | PathLike):
            jobs, order = plan_file(Path(problems).expanduser(), given)
        else:
            raise InputError("give the algorithms, or the path of a sweep file in place of the problems")
        folder = None if out is None else Path(out).expanduser()
        with study(jobs, folder, batch_size, progress, Ending()) as runs:
            results = [result_of(runs[i]) for i in order]
            if folder and jax.process_index() == 0:
                _publish(results, folder)
    return results


def plan_file(path: Path, overrides: Mapping[str, Any]) -> tuple[list[Job], list[int]]:
    """The `plan` of a sweep file."""
    keys = read_toml(path)
    try:
        file = SweepFile.parse(keys)
        named = [name if name in CEC or name in model_files() else _model_file(path, name) for name in file.problems]
        options = file.model_dump(include={"seeds", "budget", "precision"}) | dict(overrides)
        return plan(named, dict(file.algorithms.items()), **options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _model_file(sweep_file: Path, name: str) -> Where:
    path = beside(sweep_file.parent, name)
    return path if path.suffix or os.path.exists(path) else name


def plan(
    problems: Problems,
    algorithms: Algorithms,
    seeds: int | Iterable[int] | None = None,
    budget: int | None = None,
    precision: str = "float64",
) -> tuple[list[Job], list[int]]:
    """The jobs, and where each combination of the sweep comes in the results of those jobs."""
    listed = list(problems) if isinstance(problems, list | tuple) else [problems]
    if not isinstance(algorithms, Mapping | list | tuple):
        algorithms = [algorithms]  # type: ignore[list-item]
    grids = algorithms.items() if isinstance(algorithms, Mapping) else [(base, {}) for base in algorithms]
    axes = [(base, _axes(grid)) for base, grid in grids]
    if not listed or not axes:
        raise InputError("a sweep needs at least one problem and one algorithm")
    if (count := len(listed) * sum(prod(map(len, own.values())) for _, own in axes)) > MAX_COMBINATIONS:
        raise InputError(
            f"the sweep has {count:,} combinations of problem and settings; the limit is {MAX_COMBINATIONS:,}"
        )
    numbers, results = checked_seeds(seeds), 0
    jobs: list[Job] = []
    places: list[tuple[int, int]] = []
    for named in listed:
        problem, searched_in = for_study(named if isinstance(named, Problem) else load(named), precision)  # type: ignore[arg-type]
        shapes: dict[object, int] = {}  # the job of each shape of algorithm
        for base, own in axes:
            for values in product(*own.values()):
                variant = _variant(base, problem, dict(zip(own, values)), budget)
                algorithm, pace = fitted(variant, problem, budget, searched_in)
                if (number := shapes.setdefault((Skeleton.split(algorithm)[0], pace), len(jobs))) == len(jobs):
                    jobs.append(Job(problem, [], numbers, pace, searched_in))
                places.append((number, len(jobs[number].algorithms)))
                jobs[number].algorithms.append(algorithm)
                results += len(numbers) * memory.bytes_of_run(jobs[number])
                memory.require_room(jobs[number], results)
    for job in jobs if seeds is None else ():
        warn_of_usual_seeds(job.problem, job.pace.budget)
    first = list(accumulate((len(job.algorithms) for job in jobs), initial=0))
    return jobs, [first[job] + place for job, place in places]


def _axes(grid: Grid) -> dict[str, Sequence[object]]:
    if not isinstance(grid, Mapping):
        raise InputError(f"an algorithm's grid maps settings to their values, and is {{}} for none, not {grid!r}")
    axes: dict[str, Sequence[object]] = {}
    for key, values in grid.items():
        values = values.tolist() if hasattr(values, "tolist") else values
        axes[key] = values[: 10**12] if isinstance(values, list | tuple | range) else [values]
        if not axes[key]:
            raise InputError(f"the setting '{key}' has an empty list of values")
    return axes


def _variant(base: Any, problem: Problem, settings: dict[str, object], budget: int | None) -> Any:
    """The named algorithm, or the user's own object, with these settings."""
    if isinstance(base, str):
        return configured(base.lower(), problem, settings, budget)
    if not settings:
        return base
    try:
        varied = base._replace(**settings) if hasattr(base, "_replace") else dataclasses.replace(base, **settings)
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot set {', '.join(settings)} of {name_of(base)}: {error}") from None
    if isinstance(base, Settings) and budget is None and "iterations" not in settings:
        return varied.with_budget(base.population * base.iterations)  # at any population
    return varied


def _publish(results: list[Result], folder: Path) -> None:
    write_atomically(folder / "runs.csv", views.run_table(results).csv())
    write_atomically(folder / "summary.csv", views.summary_table(results, views.setting_names(results)).csv())
    for row, result in enumerate(results):
        write_record(result, folder / "results" / f"{row}.npz")
