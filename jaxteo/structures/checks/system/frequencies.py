"""Limits on natural frequencies."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.solvers import lanczos
from jaxteo.solvers.lanes import take
from jaxteo.structures.checks.limit import NO_CASE, Finding, Limit, Rows, State, Verified
from jaxteo.structures.mechanics.statics.response import Method
from jaxteo.structures.mechanics.vibration.batched import Pair, Vibration
from jaxteo.structures.model.schema.limits import Frequency

NEIGHBOURS = 3  # modes beyond a limited one, which a local model holds to the same limit


class Bounds(NamedTuple):
    """Each row bounds the frequency of a mode, counted from 0, or of the mode plus or minus another."""

    mode: np.ndarray
    least: np.ndarray  # whether the limit is a lower one
    limit: np.ndarray
    other: np.ndarray  # the same mode, if there is none
    sign: np.ndarray


class Frequencies(Limit):
    """An optimum lies where frequencies meet, and there the k-th has a kink. So a local model has a row for each of
    those that may meet, and for the sum and the difference of the nearest two, which show how a change mixes them.

    Attributes:
        rows: One for each limit, and then those of the neighbours.
        highest: The number of the highest limited mode, from 1.
    """

    second_opinion = True

    def __init__(self, limits: list[Frequency], method: Method, vibration: Vibration) -> None:
        self._method, self.vibration, modes = method, vibration, vibration.masses.moving
        own = [(each.mode - 1, key == "min", getattr(each, key)) for each in limits for key in ("min", "max")]
        own = [row for row in own if row[2]]
        count, self.highest = len(own), max(limit.mode for limit in limits)
        if self.highest > modes:
            raise InputError(
                f"limits.frequency: the model has only {modes} modes, so none has the number {self.highest}"
            )
        beside = [(mode + (i if least else -i), least, f) for mode, least, f in own for i in range(1, NEIGHBOURS + 1)]
        mixed = [(mode, least, f, mode + (1 if least else -1), sign) for mode, least, f in own for sign in (1, -1)]
        every = [(*row, row[0], 1) for row in own + beside] + mixed
        kept = zip(*(row for row in every if 0 <= row[3] < modes))
        self._bounds = Bounds._make(map(np.array, kept, (np.int32, bool, float, np.int32, np.int32)))
        self.rows = Rows.shared(count, len(self._bounds.mode) - count, modal=True)

    @property
    def numbers_per_design(self) -> int:
        """Roughly how many numbers a search holds: two bases of Lanczos's vectors."""
        return 3 * lanczos.STEPS * (self.highest + 3) * self.vibration.back.rows

    def utilisations(self, state: State, detailed: bool) -> Array:
        method, design, pair = (
            self._method,
            state.design,
            partial(Pair, self.vibration, state.solver, self._method.system),
        )
        both = method.parameters(design), self.vibration.masses.parameters(design.sections, method.lengths(design))
        ratios = self._ratios(pair(*both), pair(*lax.stop_gradient(both)) if detailed else None)
        stable = state.response.stable  # a shape that is a mechanism has no frequencies
        return jnp.where(stable[:1], ratios, 0) if design.bars and stable is not None else ratios

    def confirmed(self, found: Verified) -> np.ndarray:
        mode, least, limit = (values[self.rows.counted] for values in self._bounds[:3])
        frequencies = found.modes.frequencies[mode]
        return np.where(least, limit / frequencies, frequencies / limit)

    def findings(self, found: Verified) -> Iterator[Finding]:
        for ratio, mode, least, bound in zip(self.confirmed(found).tolist(), *self._bounds[:3]):
            side = "least" if least else "most"
            where = f"mode {mode + 1} at {found.modes.frequencies[mode]:.6g} Hz, at {side} {bound:g}"
            yield Finding(ratio, "frequency", where, NO_CASE)

    def _ratios(self, pair: Pair, frozen: Pair | None) -> Array:
        """The utilisations, (rows, lanes). With the same pair `frozen`, they have derivatives."""
        mode, least, limit, other, sign = self._bounds
        found = lanczos.leading(frozen or pair, max(self.highest + 1, 4), int(max(*mode, *other)) + 1)
        lowest = lax.cummin(found.values + found.doubts)  # what has not converged counts against the design
        values = sum(jnp.where(least[:, None], take(lowest, own), take(found.values, own)) for own in (mode, other)) / 2
        if frozen:
            quotients = pair.quotients(found.vectors[:, mode] + real(sign[None, :, None]) * found.vectors[:, other])
            values += quotients - lax.stop_gradient(quotients)
        over = 2 * np.pi * real(limit[:, None]) * jnp.sqrt(values)
        return jnp.where(least[:, None], over, 1 / over)
