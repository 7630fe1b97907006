"""How far the models are trusted, as their forecasts come true or not."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.surrogate.archive import Box
from jaxteo.precision import real
from jaxteo.problem import Evaluation

LEAST_RADIUS, LEAST_SPREAD = 1e-4, 0.005  # below these, each starts anew


class Trust(NamedTuple):
    """Lengths are maximum norms in the scaled box. Of each pair, the first is the quadratic's."""

    radii: Array  # (2,) of the steps on the two models
    errors: Array  # (2,) running means of the logarithms of their errors
    doubt: Array  # (m,) the recent error of each constraint
    spread: Array  # of the samples
    failures: Array  # samples in a row that gained nothing

    @classmethod
    def first(cls, radius: Array, m: int) -> Trust:
        return cls(jnp.stack([radius, radius]), real([0, 0]), real(jnp.zeros(m)), radius, jnp.int32(0))

    @property
    def prefers_radial(self) -> Array:
        return self.errors[1] < self.errors[0]

    def adapted(
        self, steps: Array, found: Evaluation, values: Array, forecast: Array, best: Best, box: Box, first: Array
    ) -> Trust:
        """After two steps and some samples from the `best` point, with their costs and constraints in `values`."""
        won, length = Best(steps, *found).beats(best), jnp.max(jnp.abs(steps), axis=1)
        winning = jnp.max(jnp.where(won, length, 0))
        grown = jnp.minimum(jnp.maximum(0.7 * self.radii, 2.5 * length[:2]), 2)
        shrunk = jnp.maximum(self.radii, winning) / 2
        radii = jnp.where(won[:2], grown, shrunk)
        finest = jnp.min(jnp.where(box.half > 0, jnp.maximum(box.unit / 2, LEAST_RADIUS), 2))

        known = jnp.isfinite(found.objective)[:, None]
        missed = jnp.log(jnp.abs(forecast[:, :2] - values[:, :1]) + jnp.finfo(length.dtype).tiny ** 0.5)
        errors = 0.7 * self.errors + 0.3 * jnp.mean(missed, axis=0, where=known)
        doubt = jnp.mean(jnp.abs(forecast[:2, 2:] - values[:2, 1:]), axis=0, where=known[:2])

        failures = jnp.where(won[2:].any(), 0, self.failures + len(won) - 2)
        stalled = failures >= steps.shape[1]
        spread = jnp.where(
            won[2:].any(), jnp.minimum(1.1 * self.spread, first), jnp.where(stalled, self.spread / 2, self.spread)
        )
        return Trust(
            jnp.where(radii < finest, jnp.maximum(first, finest), radii),
            jnp.where(jnp.isfinite(errors), errors, self.errors),
            jnp.where(jnp.isfinite(doubt), doubt, self.doubt),
            jnp.where(spread < LEAST_SPREAD, first, spread),
            jnp.where(stalled, 0, failures),
        )
