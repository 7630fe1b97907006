"""The changes of one variable that lower the cost, and that a local model cannot rule out."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

MOST = 96
DOUBT, LEAST_DOUBT = 0.25, 0.003  # a predicted change of a constraint may be wrong by this share of it, plus this


class Lighter(NamedTuple):
    """(MOST,) variables and their values, the most promising first. Only the first `number` of them exist."""

    variable: Array
    value: Array
    number: Array

    @classmethod
    def none(cls, x: Array) -> "Lighter":
        """No change of the point x."""
        return cls(jnp.zeros(MOST, np.int32), jnp.zeros(MOST, x.dtype), jnp.int32(0))

    @classmethod
    def among(cls, options: Array, cheaper: Array, excess: Array) -> "Lighter":
        """From (n, k) options, whether each is `cheaper`, and the largest constraint that is `hoped` for with it."""
        excess = jnp.pad(jnp.where(cheaper, excess, np.inf).ravel(), (0, MOST), constant_values=np.inf)
        room, place = lax.top_k(-jnp.nan_to_num(excess, nan=np.inf).astype(np.float32), MOST)
        place = jnp.minimum(place, options.size - 1)
        return cls(place // options.shape[1], options.ravel()[place], jnp.sum(room >= 0, dtype=np.int32))

    def points(self, x: Array, first: Array, count: int) -> Array:
        """The (count, n) points of the changes from number `first` on, with x itself where they have run out."""
        place = first + np.arange(count, dtype=np.int32)
        own = jnp.minimum(place, MOST - 1)
        changed = (self.variable[own, None] == np.arange(len(x), dtype=np.int32)[None]) & (place < self.number)[:, None]
        return jnp.where(changed, self.value[own, None], x[None])


def hoped(values: Array, shift: Array) -> Array:
    """The least that constraints may turn out to be, given their values and their predicted changes."""
    return values + shift - DOUBT * jnp.abs(shift) - LEAST_DOUBT
