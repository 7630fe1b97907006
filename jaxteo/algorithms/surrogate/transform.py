"""Rising transforms of the cost, one of which may make it a quadratic. A cone's square is one, for example.

They are Box and Cox's powers, shifted to the least cost of a window, where each has the slope 1.
"""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.precision import real

# Each power, and the share of the window's median excess at which it sets in. The first changes nothing.
POWERS = ((1, 1), (2, 0.01), (2, 0.1), (2, 1), (0.5, 0.1), (0.5, 1), (0.01, 1))


class Transform(NamedTuple):
    """Its fields may have an axis for several transforms, which then is the last of what it gives."""

    power: Array
    scale: Array
    least: Array

    @classmethod
    def candidates(cls, costs: Array, known: Array) -> Transform:
        """Those for the costs of a window."""
        least = jnp.min(jnp.where(known, costs, jnp.inf))
        median = jnp.nanmedian(jnp.where(known & (costs > least), costs - least, jnp.nan))
        power, share = real(POWERS).T
        return cls(power, share * jnp.where(median > 0, median, 1), jnp.broadcast_to(least, power.shape))

    def __call__(self, cost: Array) -> Array:
        own = self._like(cost)
        return own.scale / own.power * jnp.expm1(own.power * self._logarithm(cost))

    def log_slope(self, cost: Array) -> Array:
        """The logarithm of its derivative."""
        return (self._like(cost).power - 1) * self._logarithm(cost)

    def undone(self, value: Array) -> Array:
        """The cost of a transformed value. Below the least cost, it goes on with the slope 1."""
        above = self.scale * jnp.expm1(jnp.log1p(self.power * jnp.maximum(value, 0) / self.scale) / self.power)
        return self.least + above + jnp.minimum(value, 0)

    def _logarithm(self, cost: Array) -> Array:
        own = self._like(cost)
        return jnp.log1p((cost - own.least) / own.scale)

    def _like(self, cost: Array) -> Transform:
        """With as many axes as the costs have."""
        return Transform(*(jnp.expand_dims(field, range(cost.ndim - field.ndim)) for field in self))
