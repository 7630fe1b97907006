"""The `known` points of `minimize`, from an earlier study's trials or from arrays."""

import re
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jaxteo.algorithms.known import Known
from jaxteo.errors import InputError, some
from jaxteo.precision import computing_in
from jaxteo.problem import WIDEST, Problem, mistakes
from jaxteo.reading.columns import read_columns

Given = str | PathLike[str] | np.recarray | tuple[Any, Any] | tuple[Any, Any, Any]
MOST_POINTS = 5000


def checked_known(given: Given | None, problem: Problem) -> Known | None:
    """The points that lie in the problem's box, each once. Of too many, the best."""
    if given is None:
        return None
    try:
        points, values = _arrays(given, problem)
        _require_constraints(values.shape[1] - 1, problem)
    except InputError as error:
        raise InputError(f"known: {error}") from None
    inside = (problem.lower <= points) & (points <= problem.upper) & ~(np.array(problem.integer) & (points % 1 != 0))
    if not (kept := inside.all(axis=1)).any():
        raise InputError(
            f"known: none of its {len(kept):,} points lies within the bounds and is whole where it must be"
        )
    if not kept.all():
        cause = "lie outside the bounds, or are not whole where they must be"
        warnings.warn(f"{np.sum(~kept):,} of {len(kept):,} known points {cause}, and are left out", stacklevel=3)
    points, values = points[kept], values[kept]
    cost = np.where(np.isfinite(values[:, 0]), values[:, 0], np.nan)
    order = np.lexsort([cost, np.maximum(values[:, 1:], 0).sum(axis=1) + 0 * cost])
    rows = order[np.sort(np.unique(points[order], axis=0, return_index=True)[1])[:MOST_POINTS]]
    return Known(points[rows], values[rows])


def _arrays(given: Any, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(given, str | PathLike):
        path = Path(given).expanduser()
        return _from_columns(read_columns(path / "trials.csv" if path.is_dir() else path, _is_read), problem)
    if names := getattr(getattr(given, "dtype", None), "names", None) or list(getattr(given, "columns", ())):
        return _from_columns({name: np.asarray(given[name]) for name in names if _is_read(str(name))}, problem)
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise InputError("give a trials.csv, a result's `trials`, (points, costs) or (points, costs, constraints)")
    mistakes.require_numbers(given[1], "objective")
    mistakes.constraint_parts(given[2:])
    try:
        points, costs, *limits = map(mistakes.as_floats, given)
    except (TypeError, ValueError) as error:
        raise InputError(f"it must consist of numbers, and of as many for each point: {error}") from None
    if points.ndim != 2 or points.shape[1] != problem.size:
        raise InputError(f"its points must have the shape (k, {problem.size}), not {points.shape}")
    if costs.shape != (len(points),) or any(each.ndim not in (1, 2) or len(each) != len(points) for each in limits):
        shapes = " and ".join(str(each.shape) for each in (costs, *limits))
        raise InputError(
            f"each of its {len(points)} points needs one cost and one row of any constraints, not {shapes}"
        )
    return points, np.column_stack([costs, *limits])


def _is_read(column: str) -> bool:
    return bool(re.fullmatch(r"objective|violation|[xg]\d+", column))


def _from_columns(columns: dict[str, np.ndarray], problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    variables = [f"x{i}" for i in range(problem.size)]
    limits = [f"g{i}" for i in range(sum(name.startswith("g") for name in columns))]
    if missing := [name for name in (*variables, "objective", *limits) if name not in columns]:
        raise InputError(f"it has no column {some(missing, 5)}")
    if further := [name for name in columns if name.startswith("x") and name not in variables]:
        raise InputError(f"it has a column {further[0]}, but {problem.name} has {problem.size} variables")
    if not limits and np.any(columns.get("violation", np.zeros(0)) > 0):
        raise InputError("some of its points violate constraints, but it has no columns g0, g1, ... for those")
    constraints = [np.column_stack([columns[name] for name in limits])] if limits else []
    return _arrays(
        (np.column_stack([columns[name] for name in variables]), columns["objective"], *constraints), problem
    )


def _require_constraints(count: int, problem: Problem) -> None:
    """Without them, a known point would pass for feasible. Those of plain Python are counted at its first call."""
    evaluator = problem.evaluator
    if evaluator.constrained != bool(count):
        have = "none" if evaluator.constrained else count
        raise InputError(
            f"{problem.name} has {'' if evaluator.constrained else 'no '}constraints, but its points have {have}"
        )
    if count and not evaluator.journal:
        with computing_in("float64"):
            width = evaluator.width(problem)
        if width != min(count, WIDEST):
            raise InputError(f"its points have {count} constraints each, but {problem.name} has {width}")
