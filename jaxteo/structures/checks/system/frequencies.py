"""Limits on natural frequencies."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.solvers import lanczos
from jaxteo.solvers.lanes import take
from jaxteo.structures.mechanics.vibration.batched import Pair
from jaxteo.structures.model.schema.limits import Frequency

NEIGHBOURS = 3  # modes beyond a limited one, which a local model holds to the same limit


class Rows(NamedTuple):
    """Each holds to a limit the frequency of a mode, counted from 0, or of the mode plus or minus another."""

    mode: np.ndarray
    least: np.ndarray  # whether the limit is a lower one
    limit: np.ndarray
    other: np.ndarray  # the same mode, if there is none
    sign: np.ndarray


class Frequencies:
    """An optimum lies where frequencies meet, and there the k-th has a kink. So a local model has a row for each of
    those that may meet, and for the sum and the difference of the nearest two, which show how a change mixes them.

    Attributes:
        rows: One for each limit, and then those of the neighbours.
        count: The number of limits.
        highest: The number of the highest limited mode, from 1.
    """

    def __init__(self, limits: list[Frequency], modes: int) -> None:
        """The model has so many `modes`."""
        own = [(each.mode - 1, key == "min", getattr(each, key)) for each in limits for key in ("min", "max")]
        own = [row for row in own if row[2]]
        self.count, self.highest = len(own), max(limit.mode for limit in limits)
        if self.highest > modes:
            raise InputError(
                f"limits.frequency: the model has only {modes} modes, so none has the number {self.highest}"
            )
        beside = [(mode + (i if least else -i), least, f) for mode, least, f in own for i in range(1, NEIGHBOURS + 1)]
        mixed = [(mode, least, f, mode + (1 if least else -1), sign) for mode, least, f in own for sign in (1, -1)]
        every = [(*row, row[0], 1) for row in own + beside] + mixed
        kept = zip(*(row for row in every if 0 <= row[3] < modes))
        self.rows = Rows._make(map(np.array, kept, (np.int32, bool, float, np.int32, np.int32)))

    def ratios(self, pair: Pair, frozen: Pair | None = None) -> Array:
        """The utilisations, (rows, lanes). With the same pair `frozen`, they have derivatives."""
        mode, least, limit, other, sign = self.rows
        found = lanczos.leading(frozen or pair, max(self.highest + 1, 4), int(max(*mode, *other)) + 1)
        lowest = lax.cummin(found.values + found.doubts)  # what has not converged counts against the design
        values = sum(jnp.where(least[:, None], take(lowest, own), take(found.values, own)) for own in (mode, other)) / 2
        if frozen:
            quotients = pair.quotients(found.vectors[:, mode] + real(sign[None, :, None]) * found.vectors[:, other])
            values += quotients - lax.stop_gradient(quotients)
        over = 2 * np.pi * real(limit[:, None]) * jnp.sqrt(values)
        return jnp.where(least[:, None], over, 1 / over)

    def of_design(self, frequencies: np.ndarray) -> np.ndarray:
        """The utilisation of each limit, given the frequencies in Hz."""
        mode, least, limit = (values[: self.count] for values in self.rows[:3])
        return np.where(least, limit / frequencies[mode], frequencies[mode] / limit)
