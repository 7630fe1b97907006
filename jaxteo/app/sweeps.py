"""Problems times algorithms times a grid of settings times seeds."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, product
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from jaxteo.app import views
from jaxteo.app.presets import configured
from jaxteo.benchmarks import CEC, load, model_files
from jaxteo.driver.files import write_atomically
from jaxteo.driver.job import Job, checked_seeds, fitted, name_of
from jaxteo.driver.loop import Skeleton
from jaxteo.driver.result import Result
from jaxteo.driver.study import run_study
from jaxteo.errors import InputError
from jaxteo.problem import Problem
from jaxteo.structures.schema import Some, Table
from jaxteo.structures.text import read_toml

Where = str | PathLike[str]


class SweepFile(Table):
    """The keys of a sweep file."""

    format: Literal[1]
    problems: Some[str]
    algorithms: dict[str, dict[str, Any]]
    seeds: Any = 30
    budget: Any = None
    precision: str = "float64"


def sweep(
    problems: Sequence[Problem | Where] | Problem | Where,
    algorithms: Mapping[Any, Mapping[str, Any]] | Sequence[Any] | None = None,
    *,
    seeds: int | Iterable[int] | None = None,
    budget: int | None = None,
    precision: str | None = None,
    out: Where | None = None,
    batch_size: int | None = None,
    progress: bool = False,
) -> list[Result]:
    """Runs every algorithm with every combination of its settings on every problem.

    Settings that differ only in real numbers share one compilation and one batch.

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
    given = {"seeds": seeds, "budget": budget, "precision": precision}
    given = {key: value for key, value in given.items() if value is not None}
    if algorithms is not None:
        jobs, order = _plan(problems, algorithms, **given)
    elif isinstance(problems, str | PathLike):
        path = Path(problems).expanduser()
        data = read_toml(path)
        try:
            file = SweepFile.parse(data)
            named = [p if p in CEC or p in model_files() else _beside(path, p) for p in file.problems]
            jobs, order = _plan(
                named, file.algorithms, **(file.model_dump(include={"seeds", "budget", "precision"}) | given)
            )
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    else:
        raise InputError("give the algorithms, or the path of a sweep file in place of the problems")
    results = run_study(
        jobs, out, batch_size, progress, lambda found, folder: _publish([found[i] for i in order], folder)
    )
    return [results[i] for i in order]


def _beside(sweep_file: Path, name: str) -> Where:
    path = sweep_file.parent / Path(name).expanduser()
    return path if path.suffix or path.exists() else name


def _plan(
    problems: Any, algorithms: Any, seeds: Any = 30, budget: Any = None, precision: Any = "float64"
) -> tuple[list[Job], list[int]]:
    """The jobs, and where each combination of the sweep comes in the results of those jobs."""
    problems = problems if isinstance(problems, list | tuple) else [problems]
    if not isinstance(algorithms, Mapping | list | tuple):
        algorithms = [algorithms]
    grids = list(algorithms.items()) if isinstance(algorithms, Mapping) else [(a, {}) for a in algorithms]
    if not problems or not grids:
        raise InputError("a sweep needs at least one problem and one algorithm")
    numbers, jobs, places = checked_seeds(seeds), {}, []  # type: ignore[var-annotated]
    for p, named in enumerate(problems):
        problem = named if isinstance(named, Problem) else load(named)
        for base, grid in grids:
            for settings in _combinations(grid):
                algorithm, pace = fitted(_variant(base, problem, settings, budget), problem, budget, precision)
                key = p, Skeleton.split(algorithm)[0], pace
                job = jobs.setdefault(key, Job(problem, [], numbers, pace, precision))
                places.append((list(jobs).index(key), len(job.algorithms)))
                job.algorithms.append(algorithm)
    first = list(accumulate((len(job.algorithms) for job in jobs.values()), initial=0))
    return list(jobs.values()), [first[job] + place for job, place in places]


def _combinations(grid: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    axes = {}
    for key, values in grid.items():
        values = values.tolist() if hasattr(values, "tolist") else values
        axes[key] = list(values) if isinstance(values, list | tuple | range) else [values]
        if not axes[key]:
            raise InputError(f"the setting '{key}' has an empty list of values")
    return (dict(zip(axes, values)) for values in product(*axes.values()))


def _variant(base: Any, problem: Problem, settings: dict[str, Any], budget: int | None) -> Any:
    if isinstance(base, str):
        return configured(base.lower(), problem, settings, budget)
    if not settings:
        return base
    try:
        return base._replace(**settings) if hasattr(base, "_replace") else dataclasses.replace(base, **settings)
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot set {', '.join(settings)} of {name_of(base)}: {error}") from None


def _publish(results: list[Result], folder: Path) -> None:
    write_atomically(folder / "runs.csv", views.run_table(results).csv())
    write_atomically(folder / "summary.csv", views.summary_table(results, views.setting_names(results)).csv())
    for row, result in enumerate(results):
        result._write(folder / "results" / f"{row}.npz")
