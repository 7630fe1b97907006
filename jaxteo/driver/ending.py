"""Ends a study early: when its time is spent, or when a run has reached the target."""

import math

import numpy as np

from jaxteo.errors import InputError

TOLERANCE = 1e-8  # relative, so that a target such as a best known weight may be rounded


class Ending:
    """Batches run in turn. Once one has ended early, those that follow stop at the same step.

    Attributes:
        reason: "budget", until "max_seconds", "target" or "interrupted" ends a batch.
        by_ctrl_c: Whether Ctrl-C ends the search as the end of its time would, and so gives a result.
        seconds: The time that is left for steps.
        last_step: The step at which a batch ended early.
    """

    def __init__(self, max_seconds: float | None = None, target: float | None = None, by_ctrl_c: bool = False) -> None:
        self.by_ctrl_c = by_ctrl_c
        self.seconds = math.inf if max_seconds is None else _number("max_seconds", max_seconds)
        self.target = None if target is None else _number("target", target)
        if self.seconds <= 0:
            raise InputError(f"max_seconds must be above 0, not {max_seconds!r}")
        self.reason, self.last_step = "budget", math.inf

    @property
    def possible(self) -> bool:
        """Whether anything but the budget can end the study."""
        return self.target is not None or self.seconds < math.inf

    @property
    def awaits_target(self) -> bool:
        return self.target is not None and self.reason != "target"

    def reached(self, objective: np.ndarray, violation: np.ndarray) -> bool:
        """Whether any of some points is feasible and as cheap as the target."""
        assert self.target is not None
        return bool(np.any((violation <= 0) & (objective <= self.target + TOLERANCE * abs(self.target))))

    def end(self, reason: str, step: int) -> None:
        """Notes that a batch ended before its last step."""
        self.reason, self.last_step = "target" if self.reason == "target" else reason, step


def _number(name: str, value: float) -> float:
    if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf" or math.isnan(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)
