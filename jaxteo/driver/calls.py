"""Answers a batch's requests to a function in plain Python: from what is known, or else by calling it."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from jaxteo.driver.job import Job
from jaxteo.driver.trial_log import HEAD, TrialLog
from jaxteo.driver.workers import call_at
from jaxteo.errors import InputError
from jaxteo.problem import Request, summed

T = TypeVar("T")


class Unfinished(NamedTuple):
    """For each run: its evaluations in a step that the end of the time cut short, and the best of them."""

    evaluations: np.ndarray
    x: np.ndarray
    objective: np.ndarray
    violation: np.ndarray


class Calls:
    """The evaluations of some `runs` of a job from one `step` on.

    Args:
        earlier: What a checkpoint of format 2 holds for that step: rows of a point, its cost, its violation and any
            constraints.
    """

    def __init__(self, job: Job, runs: range, step: int, log: TrialLog, earlier: np.ndarray) -> None:
        assert job.problem.evaluator.journal
        self._job, self._runs, self._log, self._journal = job, runs, log, job.problem.evaluator.journal
        self._steps: dict[int, dict[tuple[int, int, bytes], np.ndarray]] = defaultdict(dict)
        n, self._step = job.problem.size, step
        for trial in log:
            (run, at, _, repeat), point = map(int, trial[: len(HEAD)]), trial[len(HEAD) :][:n]
            if at >= step and run in runs:
                self._steps[at][run - runs.start, repeat, point.tobytes()] = trial[len(HEAD) + n :]
        released = [(row[:n], np.delete(row[n:], 1) if len(row) > n + 2 else row[n:]) for row in earlier]
        self._known = _by_point([*released, *(zip(*job.known) if job.known else ())])

    @property
    def count(self) -> int:
        """The evaluations of the step at hand so far."""
        return len(self._steps[self._step])

    def complete(self, step: Callable[[], T], tick: Callable[[], None], deadline: float) -> T | None:
        """The outcome of the compiled step at hand, or None if the `deadline` comes before all its answers do."""
        late = False
        while True:
            outcome, wanted = self._journal.attempt(step, self._find)
            if not wanted:
                return outcome
            if late:
                return None
            points = [request.point for request in wanted]
            call_at(self._journal.function, points, self._job.workers, partial(self._keep, wanted), tick, deadline)
            late = time.perf_counter() >= deadline

    def go_on(self) -> None:
        """Turns to the next step."""
        self._steps.pop(self._step, None)
        self._step += 1

    def unfinished(self) -> Unfinished:
        """What the step at hand has found."""
        count, worst = np.zeros(len(self._runs), int), np.full(len(self._runs), np.inf)
        found = Unfinished(count, np.tile(self._job.problem.lower, (len(count), 1)), worst, worst.copy())
        for (run, _, point), values in sorted(self._steps[self._step].items(), key=lambda item: item[0]):
            count[run] += 1
            cost, violation = pair = summed(values, 0)
            if np.isfinite(pair).all() and (violation, cost) < (found.violation[run], found.objective[run]):
                found.x[run], found.objective[run], found.violation[run] = np.frombuffer(point), cost, violation
        return found

    def _find(self, request: Request) -> np.ndarray | None:
        values = self._steps[self._step].get((request.run, request.repeat, request.point.tobytes()))
        if values is not None or not self._known:
            return values
        # The way through its logarithms changes the last digits of a known point.
        alike = partial(np.allclose, request.point, rtol=1e-13 * any(self._job.problem.log), atol=0)
        return next((values for point, values in self._known.get(_rough(request.point), ()) if alike(point)), None)

    def _keep(self, wanted: list[Request], number: int, values: np.ndarray) -> None:
        run, place, repeat, point = wanted[number]
        self._log.add((self._runs[run], self._step, place, repeat), point, values)
        self._steps[self._step][run, repeat, point.tobytes()] = values
        if (known := self._job.known) and np.isfinite(values[0]) and len(values) != known.values.shape[1]:
            raise InputError(
                f"known: its points have {known.values.shape[1] - 1} constraints each, but "
                f"{self._job.problem.name} gives {len(values) - 1}; each equality counts as two"
            )


def _by_point(pairs: Iterable[tuple[np.ndarray, np.ndarray]]) -> dict[bytes, list[tuple[np.ndarray, np.ndarray]]]:
    found = defaultdict(list)
    for point, values in pairs:
        found[_rough(point)].append((point, values))
    return dict(found)


def _rough(point: np.ndarray) -> bytes:
    with np.errstate(over="ignore"):
        return (point + 0.0).astype(np.float32).tobytes()
