"""The runs that share one compilation: a problem, settings of one shape, and seeds."""

import copy
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxteo.algorithms.settings import Settings
from jaxteo.errors import InputError, require_count
from jaxteo.precision import computing_in
from jaxteo.problem import Problem

DEFAULT_BUDGET = 20_000
MAX_SEEDS = 1_000_000


class Pace(NamedTuple):
    """The steps of a run, and the evaluations of `init` and of each `step`."""

    steps: int
    first: int
    each: int


@dataclass(frozen=True, eq=False)
class Job:
    """Every one of `algorithms` with every one of `seeds`: run r has setting r // seeds and seed r % seeds."""

    problem: Problem
    algorithms: list[Any]
    seeds: np.ndarray
    pace: Pace
    precision: str
    starts: np.ndarray | None = None  # (seeds, n)

    @property
    def runs(self) -> int:
        return len(self.algorithms) * len(self.seeds)

    def description(self) -> dict[str, Any]:
        """Everything that decides the results."""
        each = [settings_of(algorithm) for algorithm in self.algorithms]
        settings = {key: [s[key] for s in each] if len(each) > 1 else each[0][key] for key in each[0]}
        start = None if self.starts is None else "design " + hashlib.sha256(self.starts.tobytes()).hexdigest()[:8]
        return settings | {
            "problem": self.problem.name,
            "model": self.problem._fingerprint(),
            "algorithm": name_of(self.algorithms[0]),
            "budget": self.pace.first + self.pace.steps * self.pace.each,
            "seeds": self.seeds.tolist(),
            "start": start,
            "precision": self.precision,
        }


def name_of(algorithm: Any) -> str:
    """The label of an algorithm in results."""
    return str(getattr(algorithm, "method", None) or type(algorithm).__name__)


def settings_of(algorithm: Any) -> dict[str, Any]:
    """An algorithm's settings as plain values."""
    fields = algorithm._asdict() if hasattr(algorithm, "_asdict") else getattr(algorithm, "__dict__", {})
    settings: dict[str, Any] = {}
    for key, value in fields.items():
        if isinstance(algorithm, Settings) and callable(value):  # a schedule is known by its values
            with computing_in("float64"):
                settings[key] = [float(value(i)) for i in np.linspace(0, algorithm.iterations - 1, 9).round()]
        elif hasattr(value, "tolist") or isinstance(value, bool | int | float | str):
            settings[key] = np.asarray(value).tolist()
        elif value is not None:
            settings[key] = getattr(value, "__name__", type(value).__name__) if callable(value) else _plain(value)
    return dict(sorted(settings.items()))


def _plain(value: Any) -> Any:
    leaves = jax.tree.leaves(value)
    return [np.asarray(leaf).tolist() if np.asarray(leaf).dtype != object else type(leaf).__name__ for leaf in leaves]


def checked_seeds(seeds: int | Iterable[int]) -> np.ndarray:
    """The seeds 0 to N - 1 for a count N, else the given ones."""
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        require_count("seeds", seeds, 1)
        seeds = range(seeds)
    if isinstance(seeds, range) and len(seeds) > MAX_SEEDS:
        raise InputError(f"seeds: {len(seeds):,} are more than the limit of {MAX_SEEDS:,}")
    given = seeds.tolist() if hasattr(seeds, "tolist") else list(seeds)
    if not given:
        raise InputError("seeds: give at least one")
    for seed in given:
        if not isinstance(seed, Integral) or isinstance(seed, bool) or not 0 <= int(seed) < 2**32:
            raise InputError(f"seeds: each must be a whole number from 0 to {2**32 - 1}, not {seed!r}")
    return np.array(given, np.int64)


def checked_starts(start: Any, problem: Problem, seeds: int) -> np.ndarray | None:
    """One point for each seed, from one point or from a row for each."""
    if start is None:
        return None
    rows = list(start) if np.ndim(np.asarray(start, dtype=object)) == 2 else [start]
    if len(rows) not in (1, seeds):
        raise InputError(f"start: give one point, or one for each of the {seeds} seeds, not {len(rows)}")
    try:
        points = [Problem.encode(problem, row) for row in rows]
    except InputError as error:
        raise InputError(
            f"start: {error}. A start is a point like those of result.x; "
            "problem.encode(design) makes one from areas or section names"
        ) from None
    return np.broadcast_to(points, (seeds, problem.size)).copy()


def fitted(algorithm: Any, problem: Problem, budget: int | None, precision: str) -> tuple[Any, Pace]:
    """The algorithm made to fit the budget, and its pace."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as jaxteo.load(name) gives, not {problem!r}")
    if isinstance(algorithm, type) or not (hasattr(algorithm, "init") and hasattr(algorithm, "step")):
        raise InputError(f"an algorithm is an object with `init` and `step`, such as jaxteo.ITEO(), not {algorithm!r}")
    if isinstance(algorithm, Settings):
        if any(np.ndim(leaf) for leaf in jax.tree.leaves(algorithm)):
            raise InputError("each setting must be one number here; jaxteo.sweep runs a grid of them")
        algorithm = algorithm if budget is None else algorithm.with_budget(budget)
        return algorithm, Pace(algorithm.iterations, 0, algorithm.population)
    with computing_in(precision):
        first, each = _count_evaluations(algorithm, problem)
    iterations = getattr(algorithm, "iterations", None)
    if budget is None and iterations is not None:
        require_count("iterations", iterations, 1)
        return algorithm, Pace(int(iterations), first, each)
    budget = (problem.budget or DEFAULT_BUDGET) if budget is None else budget
    require_count("the budget", budget, first + each)
    steps = (budget - first) // each
    return algorithm, Pace(min(steps, iterations or steps), first, each)


def _count_evaluations(algorithm: Any, problem: Problem) -> tuple[int, int]:
    """Runs `init` and one `step` of an unknown algorithm on a problem that counts its evaluations."""
    calls: list[None] = []

    def evaluate(x: Any) -> Any:
        jax.debug.callback(lambda _: calls.append(None), x)
        return problem.evaluate(x)

    def count(state: Any) -> int:
        jax.block_until_ready(state)
        jax.effects_barrier()
        return int(getattr(state, "evaluations", len(calls)))

    counted = copy.copy(problem)
    vars(counted).update(evaluate=evaluate, _identity=object())
    state = jax.jit(lambda key: algorithm.init(key, counted))(jax.random.key(0))
    if not all(hasattr(getattr(state, "best", None), field) for field in ("x", "objective", "violation")):
        raise InputError(f"the state of {name_of(algorithm)} needs a field `best`, such as jaxteo.Best")
    first = count(state)
    each = count(jax.jit(lambda state: algorithm.step(state, counted))(state)) - first
    if each < 1:
        raise InputError(f"a step of {name_of(algorithm)} evaluates no point through problem.evaluate")
    return first, each
