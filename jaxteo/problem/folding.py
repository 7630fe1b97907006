"""Constraints one by one, for a method that models them. Compiled code needs their number before any is known."""

from typing import TypeVar

import numpy as np
from jax import Array

Numbers = TypeVar("Numbers", np.ndarray, Array)
WIDEST = 512


def folded(constraints: Numbers, width: int) -> Numbers:
    """(..., width) from (..., m). Further ones always hold; and of too many, neighbours give way to their largest."""
    xp, (*others, m) = constraints.__array_namespace__(), constraints.shape
    each = max(-(-m // width), 1)
    padded = xp.pad(constraints, [(0, 0)] * len(others) + [(0, each * width - m)], constant_values=-np.inf)
    largest = padded.reshape(*others, width, each).max(axis=-1)
    return xp.where(largest == -np.inf, -1, largest)
