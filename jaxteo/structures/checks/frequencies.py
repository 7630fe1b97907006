"""Limits on natural frequencies."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.solvers import lanczos
from jaxteo.solvers.lanes import take
from jaxteo.structures.mechanics.vibration import Pair
from jaxteo.structures.model.schema import Frequency

NEIGHBOURS = 3  # modes beyond a limited one, which a local model holds to the same limit


class Rows(NamedTuple):
    """Each is the frequency of a mode, counted from 0, against a limit."""

    mode: np.ndarray
    least: np.ndarray  # whether the limit is a lower one
    limit: np.ndarray


class Frequencies:
    """An optimum lies where frequencies meet, and there the k-th has a kink. Each of those that meet is smooth, so
    a local model has a row for each.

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
        mode, least, limit = zip(*own, *(row for row in beside if 0 <= row[0] < modes))
        self.rows = Rows(np.array(mode, np.int32), np.array(least), np.array(limit, float))

    def ratios(self, pair: Pair, frozen: Pair | None = None) -> Array:
        """The utilisations, (rows, lanes). With the same pair `frozen`, they have derivatives."""
        found = lanczos.leading(frozen or pair, max(self.highest + 1, 4), int(self.rows.mode.max()) + 1)
        # What has not converged counts against the design.
        lowest = lax.cummin(found.values + found.doubts)
        values = jnp.where(self.rows.least[:, None], take(lowest, self.rows.mode), take(found.values, self.rows.mode))
        if frozen:
            quotients = take(pair.quotients(found.vectors), self.rows.mode)
            values += quotients - lax.stop_gradient(quotients)
        over = 2 * np.pi * real(self.rows.limit[:, None]) * jnp.sqrt(values)
        return jnp.where(self.rows.least[:, None], over, 1 / over)

    def of_design(self, frequencies: np.ndarray) -> np.ndarray:
        """The utilisation of each limit, given the frequencies in Hz."""
        mode, least, limit = (values[: self.count] for values in self.rows)
        return np.where(least, limit / frequencies[mode], frequencies[mode] / limit)
