"""The suite's score and its measure of complexity."""

import math
import time
from collections.abc import Iterable
from typing import Protocol

import numpy as np

ZERO = 1e-8  # a smaller error counts as none


class Runs(Protocol):
    """What the measures read of a `Result`."""

    @property
    def objective(self) -> np.ndarray: ...

    @property
    def evaluations(self) -> np.ndarray: ...

    @property
    def seconds(self) -> dict[str, float]: ...

    def best_after(self, evaluations: int) -> np.ndarray: ...


def score(results: Iterable[Runs]) -> float:
    """Eq. 21 over one `Result` for each function: the sum of the mean and the median of f_a. Lower is better.

    For each run, f_a averages the best error after half of the evaluations and after all (Eq. 22).
    """
    total = 0.0
    for result in results:
        errors = np.array([result.best_after(result.evaluations.max() // 2), result.objective])
        averaged = np.where(errors < ZERO, 0, errors).mean(axis=0)
        total += averaged.mean() + np.median(averaged)
    return float(total)


def reference_seconds() -> float:
    """T0, the time of the suite's reference loop, in Python. Ratios to it hold for one language only."""
    began = time.perf_counter()
    for i in range(1, 1_000_001):
        x = 0.55 + i
        x = (x + x) / 2
        x = math.exp(math.log(math.sqrt(x * x)))
        x = x / (x + 2)
    return time.perf_counter() - began


def complexity(result: Runs, t0: float) -> float:
    """T1 / T0, where T1 is the time of one run of a `Result`, without compilation."""
    return result.seconds["run"] / len(result.objective) / t0
