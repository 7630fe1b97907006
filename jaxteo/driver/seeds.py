"""The seeds of a study and their starting points."""

import warnings
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from numbers import Integral

import numpy as np

from jaxteo.errors import InputError, require_count
from jaxteo.problem import Point, Problem

MAX_SEEDS, USUAL_SEEDS = 1_000_000, 30


def checked_seeds(seeds: int | Iterable[int] | None) -> np.ndarray:
    """The seeds 0 to N - 1 for a count N, else the given ones."""
    seeds = USUAL_SEEDS if seeds is None else seeds
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        require_count("seeds", seeds, 1, MAX_SEEDS)
        return np.arange(int(seeds), dtype=np.int64)
    given = list(islice(np.ravel(seeds).tolist() if hasattr(seeds, "tolist") else seeds, MAX_SEEDS + 1))  # type: ignore[call-overload]
    if not 1 <= len(given) <= MAX_SEEDS:
        raise InputError(f"seeds: give at least one, and at most {MAX_SEEDS:,}")
    for seed in given:
        if not isinstance(seed, Integral) or isinstance(seed, bool) or not 0 <= int(seed) < 2**32:
            raise InputError(f"seeds: each must be a whole number from 0 to {2**32 - 1}, not {seed!r}")
    return np.array(given, np.int64)


def warn_of_usual_seeds(problem: Problem, budget: int) -> None:
    """For a study without `seeds`. Many runs cost a compiled function little, but a simulator a great deal."""
    if problem.evaluator.journal:
        warnings.warn(
            f"without `seeds` there are {USUAL_SEEDS} runs, so {problem.name} will be called {USUAL_SEEDS * budget:,} "
            f"times; pass seeds=1 for one run of {budget:,} calls",
            stacklevel=3,
        )


def checked_starts(start: Point | Iterable[Point] | None, problem: Problem, seeds: int) -> np.ndarray | None:
    """One point for each seed, from one point or from a row for each."""
    if start is None:
        return None
    given = np.asarray(start, dtype=object)
    rows = list(given) if given.ndim == 2 else [given]
    if len(rows) not in (1, seeds):
        raise InputError(f"start: give one point, or one for each of the {seeds} seeds, not {len(rows)}")
    try:
        points = [Problem.encode(problem, row.tolist()) for row in rows]
    except InputError as error:
        advice = "A start is a point like those of result.x"
        if type(problem).encode is not Problem.encode:
            advice += "; problem.encode(design) makes one from areas or section names"
        raise InputError(f"start: {error}. {advice}") from None
    return np.broadcast_to(points, (seeds, problem.size)).copy()


def require_independent(seeds: np.ndarray, starts: np.ndarray | None) -> None:
    """Refuses runs that would be copies of each other, and yet count as independent."""
    runs = Counter(zip(seeds.tolist(), [b""] * len(seeds) if starts is None else map(bytes, starts)))
    (seed, _), times = runs.most_common(1)[0]
    if times > 1:
        raise InputError(f"seeds: {seed} is repeated, which would count one run {times} times; give each seed once")
