"""The multiple of its loads at which one design gives way, by SciPy's factorisation: a second opinion on a search."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack
from scipy.sparse.linalg import SuperLU

from jaxteo.structures.mechanics.assembly.mechanisms import definite_factor
from jaxteo.structures.mechanics.buckling.deformed import Modes

LOWEST, HIGHEST = 1e-3, 10.0  # the levels of the loads between which a failure is sought
EXACT = 1e-4  # how closely the level is found, as a share of it
# From a load case, a level of its loads and a multiple of its turns to the stiffnesses of each kind of mode.
Stiffnesses = Callable[[int, float, float], list[np.ndarray]]


class Failure(NamedTuple):
    """1 over the level at which a design gives way, in which load case, and the member that drives it most.

    If it stands at the highest level, they are 0, the first load case, and None.
    """

    utilisation: float
    case: int
    member: int | None


class GivingWay:
    """A design stands if its matrix is positive definite with each multiple of its turns.

    Args:
        modes: Those of the matrix.
        stiffnesses: Gives theirs.
        cases: The load cases, of which the likeliest to fail should come first.
        multiples: Of the turns.
    """

    def __init__(
        self, modes: Modes, stiffnesses: Stiffnesses, cases: Sequence[int], multiples: Sequence[float]
    ) -> None:
        self._modes, self._member = csr_array(vstack(modes.shapes)), modes.member
        self._rows = [own.shape[0] for own in modes.shapes]
        self._stiffnesses, self._cases, self._multiples = stiffnesses, cases, multiples

    def failing(self) -> list[int]:
        """The load cases in which it gives way."""
        return [case for case in self._cases if self._fails(case, 1) is not None]

    def failure(self, cases: Sequence[int] | None = None, highest: float = HIGHEST) -> Failure:
        """The first failure in some load cases, or in all."""
        worst, low = None, highest
        for case in self._cases if cases is None else cases:
            # A structure can stand again far past its failure, so the levels rise from the load itself.
            levels = [level for level in (1.0, 3.0) if level < low] + [low]
            for below, level in zip([LOWEST, *levels], levels):
                if (multiple := self._fails(case, level)) is not None:
                    low, multiple = self._narrowed(case, below, level, multiple)
                    worst = case, multiple
                    break
        return Failure(0.0, 0, None) if worst is None else Failure(1 / low, worst[0], self._driver(*worst, low))

    def buckles_as_drawn(self, case: int, level: float) -> bool:
        """Whether it gives way at a level of the loads even if no member turns."""
        return not self._factor(self._parameters(case, level, 0))

    def _narrowed(self, case: int, low: float, high: float, multiple: float) -> tuple[float, float]:
        """The highest level that was seen to stand, and the multiple of the turns that fails just above it."""
        while high > low * (1 + EXACT):
            middle = max(np.sqrt(low * high), high / 2)
            if (failing := self._fails(case, middle)) is None:
                low = middle
            else:
                high, multiple = middle, failing
        return float(low), multiple

    def _driver(self, case: int, multiple: float, level: float) -> int:
        """The member that loses most stiffness against the mode as the loads grow."""
        before, now = (self._parameters(case, share * level, multiple) for share in (0.9, 1))
        mode, factor = np.random.default_rng(0).normal(size=self._modes.shape[1]), self._factor(now)
        for _ in range(3 if factor else 0):
            mode = factor.solve(self._modes.T @ ((before - now) * (self._modes @ mode)))  # type: ignore[union-attr]
            mode /= np.abs(mode).max() or 1
        return int(np.argmax(np.bincount(self._member + 1, (before - now) * (self._modes @ mode) ** 2)[1:]))

    def _fails(self, case: int, level: float) -> float | None:
        """The first multiple of the turns with which the design does not stand, if any."""
        return next((own for own in self._multiples if not self._factor(self._parameters(case, level, own))), None)

    def _parameters(self, case: int, level: float, multiple: float) -> np.ndarray:
        every = self._stiffnesses(case, level, multiple)
        return np.concatenate([np.broadcast_to(own, rows) for own, rows in zip(every, self._rows)])

    def _factor(self, parameters: np.ndarray) -> SuperLU | None:
        return definite_factor(csr_array(self._modes.T @ diags_array(parameters) @ self._modes))
