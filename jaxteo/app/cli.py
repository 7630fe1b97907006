"""The command line."""

import gc
import json
import math
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import jax
import typer
from typer import Argument, Option

from jaxteo import benchmarks
from jaxteo.app import report, sweeps, views
from jaxteo.app.presets import ALGORITHMS, configured
from jaxteo.app.tables import Table
from jaxteo.driver.devices import use_all_cores
from jaxteo.driver.result import Result
from jaxteo.driver.study import VERSION, minimize
from jaxteo.errors import InputError
from jaxteo.structures.findings import Check
from jaxteo.structures.structure import Structure

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Named = Annotated[str, Argument(metavar="PROBLEM", help="A benchmark's name or the path of a model file.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the tables.")]
Solver = Annotated[str, Option(help="auto, banded or dense.")]
BatchSize = Annotated[int | None, Option(help="The most runs in memory at once. It changes no result.")]
Distributed = Annotated[
    bool, Option("--distributed", help="Share the runs among the tasks of a cluster job. Needs a common --out.")
]


def _setting(text: str, *flags: str) -> Any:
    return Option(*flags, help=text, rich_help_panel="Settings of the algorithm", show_default=False)


def _version(asked: bool) -> None:
    if asked:
        print(f"jaxteo {VERSION}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, Option("--version", callback=_version, help="Print the version.")] = False) -> None:
    """Size trusses and frames, and run the CEC expensive suite, many seeds at once.

    Exit status: 0 when done, 1 for an infeasible design or no feasible run, 2 for bad input.
    """


@app.command("list")
def list_problems(as_json: Json = False) -> None:
    """Show the benchmarks."""
    rows = []
    for name in benchmarks.model_files():
        problem: Any = benchmarks.load(name)
        status = problem._model.best_known.status.split(";")[-1].strip()
        rows.append([name, problem._model.title, problem.size, problem.best_known, status])
    rows += [[name, "CEC 2015 expensive suite", size, 0.0, "exact"] for name, (_, size) in benchmarks.CEC.items()]
    if as_json:
        _print_json({"problems": [dict(zip(("name", "title", "variables", "best_known", "status"), r)) for r in rows]})
    else:
        _print([Table("Benchmarks; weights are in lb", ["name", "title", "variables", "best known", "status"], rows)])


@app.command()
def run(
    context: typer.Context,
    name: Named,
    algorithm: Annotated[str, Option(help=f"{', '.join(ALGORITHMS)}. The last two need evosax.")] = "iteo",
    seeds: Annotated[int, Option(help="Run the seeds 0 to N-1.")] = 30,
    budget: Annotated[int | None, Option(help="Evaluations a run: 20,000; 1,600 if guided; 50 D for CEC.")] = None,
    start: Annotated[str | None, Option(metavar="V1,V2,...", help="A design to start from.")] = None,
    out: Annotated[Path | None, Option(help="A folder for checkpoints, CSV files and the report.")] = None,
    as_json: Json = False,
    precision: Annotated[str, Option(help="float64 or float32, for the search.")] = "float64",
    solver: Solver = "auto",
    batch_size: BatchSize = None,
    distributed: Distributed = False,
    population: Annotated[int | None, _setting("Evaluations in each iteration: 10; 16 if guided.")] = None,
    iterations: Annotated[int | None, _setting("The length of a run, in place of --budget.")] = None,
    c1: Annotated[float | None, _setting("teo, iteo: the lasting disturbance: -0.25; 1 for CEC.")] = None,
    c2: Annotated[float | None, _setting("teo, iteo: the fading disturbance: 1.")] = None,
    pro: Annotated[float | None, _setting("teo, iteo: the chance of a redraw: 0.3; 0.1 for CEC.")] = None,
    memory: Annotated[int | None, _setting("teo, iteo: the thermal memory: 4; 2 for CEC.")] = None,
    z: Annotated[float | None, _setting("iteo: the exponent of time and rank: 0.5.")] = None,
    printed_sign: Annotated[bool | None, _setting("iteo: Eq. 19 with its printed sign.", "--printed-sign")] = None,
    e1: Annotated[float | None, _setting("The penalty's factor: 1.")] = None,
    e2_start: Annotated[float | None, _setting("The penalty's first exponent: 1.5.")] = None,
    e2_end: Annotated[float | None, _setting("The penalty's last exponent: 3.")] = None,
    rescue: Annotated[int | None, _setting("No effect on structures or CEC; see docs/algorithm.md.")] = None,
    moves: Annotated[int | None, _setting("guided: moves on each local model: 60.")] = None,
    patience: Annotated[int | None, _setting("guided: iterations without gain before a restart: 6.")] = None,
    spread: Annotated[float | None, _setting("cma-es: the first deviation over the range: 0.25.")] = None,
) -> None:
    """Minimise a problem with many seeds, and print the statistics and the best design."""
    flags = [p.name for p in context.command.params if getattr(p, "rich_help_panel", None)]
    settings = {flag: context.params[flag] for flag in flags if flag and context.params[flag] is not None}
    with _session(out, distributed):
        problem = benchmarks.load(name, solver=solver)
        result = minimize(
            problem,
            configured(algorithm.lower(), problem, settings, budget),
            seeds=seeds,
            start=None if start is None else problem.encode(_design(start)),
            out=out,
            precision=precision,
            batch_size=batch_size,
            progress=True,
        )
    if as_json:
        _print_json(_result_object(result))
    else:
        timing = "Compiled in {compile:.1f} s, ran in {run:.1f} s.".format(**result.seconds)
        _print([*views.result_tables(result), timing + (f" The report is {out / 'report.html'}." if out else "")])
    raise typer.Exit(0 if result.feasible.any() else 1)


@app.command()
def check(
    name: Named,
    design: Annotated[str, Option(metavar="V1,V2,...", help="Areas or section names, in the order of the groups.")],
    out: Annotated[Path | None, Option(help="A folder for members.csv and the report.")] = None,
    as_json: Json = False,
    solver: Solver = "auto",
) -> None:
    """Analyse one design, and check it against every limit."""
    with _session(None):
        structure = benchmarks.load(name, solver=solver)
        if not isinstance(structure, Structure):
            raise InputError(f"{name} is no structure, so there is nothing to check")
        if out and any((out / kept).exists() for kept in ("checkpoint", "result.npz")):
            raise InputError(f"{out} holds the results of a run, which this would overwrite; choose another folder")
        found = structure.check(_design(design))
        if out:
            report.write_check(structure, found, out)
    if as_json:
        _print_json(_check_object(found))
    else:
        _print(views.check_tables(found))
    raise typer.Exit(0 if found.feasible else 1)


@app.command()
def sweep(
    file: Annotated[Path, Argument(metavar="FILE.toml", help="The problems, algorithms, settings and seeds.")],
    out: Annotated[Path, Option(help="A folder for checkpoints, runs.csv and summary.csv.")],
    batch_size: BatchSize = None,
    distributed: Distributed = False,
) -> None:
    """Run a grid of problems, algorithms and settings. The same command goes on after an interruption."""
    with _session(out, distributed):
        results = sweeps.sweep(file, out=out, batch_size=batch_size, progress=True)
    _print([views.summary_table(results, views.varied_settings(results)), f"Every run is in {out / 'runs.csv'}."])


@contextmanager
def _session(out: Path | None, distributed: bool = False) -> Iterator[None]:
    """Turns bad input and Ctrl-C into one message and an exit status."""
    try:
        if distributed:
            _join_cluster(out)
        yield
    except (InputError, OSError) as error:
        print(f"error: {getattr(error, 'strerror', None) or error}", file=sys.stderr)
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        advice = f"The work is kept in {out}: repeat the command to go on." if out else "With --out DIR, work is kept."
        print(f"Interrupted. {advice}", file=sys.stderr)
        raise typer.Exit(130) from None


def _join_cluster(out: Path | None) -> None:
    if out is None:
        raise InputError("--distributed needs --out, a folder that all tasks share")
    try:
        jax.distributed.initialize()
    except (ValueError, RuntimeError) as error:
        raise InputError(f"--distributed found no cluster job, such as Slurm's, to join: {error}") from None


def _design(text: str) -> list[Any]:
    """Values between commas or semicolons, or a JSON list as in runs.csv."""
    with suppress(ValueError):
        if isinstance(values := json.loads(text), list):
            return values
    return [value.strip() for value in text.strip("[] ").split(";" if ";" in text else ",")]


def _result_object(result: Result) -> dict[str, Any]:
    keys = ("objective", "feasible", "violation", "evaluations", "sensitivities")
    rows = zip(result.seeds.tolist(), result.design, *(getattr(result, key).tolist() for key in keys))
    described = {key: getattr(result, key) for key in ("problem", "algorithm", "settings", "seconds", "environment")}
    runs = [dict(zip(("seed", "design", *keys), row)) for row in rows]
    return described | {"summary": result.summary()._asdict(), "runs": runs}


def _check_object(found: Check) -> dict[str, Any]:
    groups = [{"group": n, "section": found.design[n]} | (f._asdict() if f else {}) for n, f in found.groups.items()]
    summary = {key: getattr(found, key) for key in ("weight", "feasible", "max_ratio", "units")}
    return summary | {"governing": found.governing._asdict(), "groups": groups}


def _print_json(value: dict[str, Any]) -> None:
    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    _print([json.dumps(finite(value))])


def _print(parts: Iterable[object]) -> None:
    if not jax.distributed.is_initialized() or jax.process_index() == 0:
        print(*parts, sep="\n\n")


def main() -> None:
    """Sets up JAX for a process that is jaxteo's own, and runs the command."""
    use_all_cores()
    gc.freeze()  # or the collector would walk through every imported module again and again while JAX traces
    if jax.config.jax_compilation_cache_dir is None:  # type: ignore[attr-defined]
        with suppress(OSError, RuntimeError):  # no home folder, or a read-only one
            folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jaxteo"
            folder.mkdir(parents=True, exist_ok=True)
            jax.config.update("jax_compilation_cache_dir", str(folder))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app(prog_name="jaxteo")
