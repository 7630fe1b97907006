"""Lets compiled code use a function that only the user's own thread calls.

A step of an algorithm is pure, so it can be taken twice. The first time, its requests are noted and answered with
NaN. The function is then called for each, as ordinary Python: it may use JAX itself, an exception has its own
traceback, and Ctrl-C works. The second time, the step finds its answers. A step whose later requests depend on
earlier answers takes one more round for each.
"""

import threading
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import jax
import numpy as np

T = TypeVar("T")
KEPT = "With `out`, all earlier evaluations are kept, and the same call goes on from there."


class Journal:
    """The evaluations that have been made for the step at hand.

    Args:
        function: Maps one point, shape (n,), and a count, to its cost, its violation and so many constraints.
        size: That n.
    """

    def __init__(self, function: Callable[[np.ndarray, int], np.ndarray], size: int) -> None:
        self._function, self._size, self._lock = function, size, threading.Lock()
        self._answers: dict[bytes, list[np.ndarray]] = {}  # a point that is asked twice has two
        self._asked: Counter[bytes] = Counter()
        self._wanted: list[tuple[np.ndarray, int]] = []

    @property
    def count(self) -> int:
        """The number of evaluations."""
        return sum(map(len, self._answers.values()))

    def answer(self, width: int, points: np.ndarray) -> list[np.ndarray]:
        """For compiled code: the (..., 2 + width) values of (..., n) points, with NaN where none is known."""
        rows = points.reshape(-1, points.shape[-1])
        values = np.full((len(rows), 2 + width), np.nan)
        with self._lock:
            for i, point in enumerate(() if self._wanted else rows):  # a request made after a NaN means nothing
                known, repeat = self._answers.get(key := point.tobytes(), []), self._asked[key]
                self._asked[key] += 1
                if repeat < len(known):
                    values[i] = known[repeat]
                else:
                    self._wanted.append((point, width))
        return [values.reshape(*points.shape[:-1], 2 + width)]

    def complete(self, step: Callable[[], T], after_each: Callable[[], None]) -> T:
        """Takes a compiled step until it has all its answers, and calls `after_each` evaluation."""
        while True:
            self._asked, self._wanted = Counter(), []
            outcome = jax.block_until_ready(step())
            if not self._wanted:
                return outcome
            for point, width in self._wanted:
                try:
                    answer = self._function(point, width)
                except Exception as error:
                    error.add_note(f"jaxteo called the function at x = {point.tolist()}. {KEPT}")
                    raise
                self._answers.setdefault(point.tobytes(), []).append(answer)
                after_each()

    def rows(self) -> np.ndarray:
        """Each evaluation as a row of its point and its values."""
        return np.array([[*np.frombuffer(key), *answer] for key, known in self._answers.items() for answer in known])

    def restore(self, rows: np.ndarray) -> None:
        """Starts from the evaluations that `rows` gave."""
        self.clear()
        for row in rows:
            self._answers.setdefault(row[: self._size].tobytes(), []).append(row[self._size :])

    def clear(self) -> None:
        """Forgets all, once the step's outcome is kept."""
        self._answers = {}
