"""Lets compiled code use a function that it does not call itself.

A step of an algorithm is pure, so it can be taken twice. The first time, its requests are noted and answered with
NaN. The function is then called for each, as ordinary Python: it may use JAX itself, an exception has its own
traceback, and Ctrl-C works. The second time, the step finds its answers. A step whose later requests depend on
earlier answers takes one more round for each.
"""

import threading
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import numpy as np

from jaxteo.problem.folding import folded

T = TypeVar("T")


class Request(NamedTuple):
    """A point that a run of the batch wants evaluated in the step at hand."""

    run: int
    place: int  # among that run's requests
    repeat: int  # how often it has asked for the same point before
    point: np.ndarray


class Journal:
    """Stands between a compiled step and a function.

    Attributes:
        function: Maps one point, shape (n,), to its *values*: the cost, and then each constraint.
    """

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        self.function, self._lock = function, threading.Lock()
        self._find: Callable[[Request], np.ndarray | None] = lambda _: None
        self._asked: Counter[int | tuple[int, bytes]] = Counter()
        self._wanted: list[Request] = []

    def attempt(self, step: Callable[[], T], find: Callable[[Request], np.ndarray | None]) -> tuple[T, list[Request]]:
        """Takes a step with the values that it can `find`. The outcome holds only if no request is left."""
        self._find, self._asked, self._wanted = find, Counter(), []
        outcome = jax.block_until_ready(step())
        return outcome, sorted(self._wanted, key=lambda request: (request.place, request.run))

    def answer(self, width: int, points: np.ndarray) -> list[np.ndarray]:
        """For compiled code: the `summed` values of (runs, ..., n) points, with NaN where none are known."""
        by_run = points.reshape(len(points) if points.ndim > 1 else 1, -1, points.shape[-1])
        answers = np.full((*by_run.shape[:2], 2 + width), np.nan)
        with self._lock:
            for run, i in () if self._wanted else np.ndindex(by_run.shape[:2]):  # one made after a NaN means nothing
                key = run, by_run[run, i].tobytes()
                request = Request(run, self._asked[run], self._asked[key], by_run[run, i])
                self._asked.update([run, key])
                if (values := self._find(request)) is None:
                    self._wanted.append(request)
                else:
                    answers[run, i] = summed(values, width)
        return [answers.reshape(*points.shape[:-1], 2 + width)]


def summed(values: np.ndarray, width: int) -> np.ndarray:
    """The cost, the violation, and so many constraints, from the values of one point."""
    return np.array([values[0], np.maximum(values[1:], 0).sum(), *(folded(values[1:], width) if width else ())])
