"""Each run's best point, evaluated anew in float64."""

import numpy as np

from jaxteo.driver.calls import Unfinished
from jaxteo.driver.job import Job
from jaxteo.driver.loop import Carry
from jaxteo.problem import Problem

Arrays = dict[str, np.ndarray]


def confirmed(problem: Problem, carry: Carry, rows: slice, records: int, later: Unfinished | None) -> Arrays:
    """The outcome of some runs, whose histories have so many `records` by now. `later` evaluations make one more."""
    best = carry.state.best
    positions, objective, violation, history, fallbacks = (
        np.array(array, dtype=float)[rows]
        for array in (best.x, best.objective, best.violation, carry.history, carry.fallbacks)
    )
    history, evaluations = history[:, :records], np.asarray(carry.evaluations)[rows, :records]
    if later and (later.evaluations.any() or not records):
        better = np.where(later.violation == violation, later.objective < objective, later.violation < violation)
        positions[better], objective[better], violation[better] = (values[better] for values in later[1:])
        history = np.column_stack([history, np.where(violation == 0, objective, np.nan)])
        evaluations = np.column_stack([evaluations, evaluations[:, -1:].sum(axis=1) + later.evaluations]).astype(
            np.int32
        )
    found = np.isfinite(objective)
    x = _points(problem, positions)
    # A function in plain Python is called once for each evaluation, and was given float64.
    doubted = (x != _rounded(problem, positions)).any(axis=1) if problem.evaluator.journal else slice(None)
    objective[doubted], violation[doubted] = problem.evaluator.confirm(problem, x[doubted])
    for earlier in _points(problem, fallbacks).swapaxes(0, 1):
        if (overturned := np.isfinite(history[:, -1]) & ~(violation <= 0)).any():
            cost, excess = problem.evaluator.confirm(problem, earlier)
            better = overturned & (excess <= 0)
            x[better], objective[better], violation[better] = earlier[better], cost[better], 0
    sensitivities = np.asarray(getattr(carry.state, "sensitivities", np.zeros(rows.stop)), dtype=np.int64)[rows]
    counts = {"sensitivities": sensitivities, "history_evaluations": evaluations}
    return {"x": x} | counts | _verdict(np.where(found, objective, np.nan), violation, history)


def overturned(job: Job, stored: Arrays) -> bool:
    """Whether a best point that a stored outcome or state calls feasible is not, beyond the round-off of its search."""
    x, violation = (stored.get(key, stored.get(f".state.best.{key}")) for key in ("x", "violation"))
    if x is None or violation is None:  # a user's state may keep its best under other names
        return False
    claimed = _points(job.problem, x[violation <= 0].astype(float))
    allowed = 1e-3 if job.precision == "float32" and "x" not in stored else 1e-12
    return len(claimed) > 0 and not np.all(job.problem.evaluator.confirm(job.problem, claimed)[1] <= allowed)


def _verdict(objective: np.ndarray, violation: np.ndarray, history: np.ndarray) -> Arrays:
    """Marks the failed runs. The history ends on the confirmed cost and never claims less."""
    failed = ~(np.isfinite(objective) & np.isfinite(violation))
    objective, violation = np.where(failed, np.nan, objective), np.where(failed, np.inf, violation)
    cost = np.where(violation == 0, objective, np.nan)[:, None]
    history = np.where(history == history[:, -1:], cost, np.maximum(history, cost))
    history[:, -1:] = cost
    return {"objective": objective, "violation": violation, "history": history}


def _rounded(problem: Problem, positions: np.ndarray) -> np.ndarray:
    return np.where(problem.integer, np.floor(positions + 0.5), positions)


def _points(problem: Problem, positions: np.ndarray) -> np.ndarray:
    return np.clip(_rounded(problem, positions), problem.lower, problem.upper)
