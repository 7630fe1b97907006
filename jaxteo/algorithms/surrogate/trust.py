"""How far the models are trusted, as their forecasts come true or not."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.surrogate.archive import Archive, Box, dot
from jaxteo.algorithms.surrogate.metric import Metric
from jaxteo.precision import real
from jaxteo.problem import Evaluation

LEAST_RADII, LEAST_SPREAD = (1e-8, 1e-4), 0.005  # below these, each starts anew
LEAST_SHARE = 0.2  # of the samples, that lie around the quadratic's optimum
GOLDEN = 0.618  # its multiples spread a share of few samples evenly over the iterations


class Outcome(NamedTuple):
    """How the k points of an iteration did: a step on each of the two models, and then samples."""

    steps: Array  # (k, n) from the best point
    gains: Array  # (k,) on its cost, or on its violation while it has one; 0 for a point that is no better
    by_quadratic: Array  # (k,) flags
    missed: Array  # (k, 2 + m) the error of each model's cost, and of the constraints; not finite after a failure

    @classmethod
    def of(
        cls, steps: Array, found: Evaluation, best: Best, by_quadratic: Array, values: Array, forecast: Array
    ) -> Outcome:
        """From the points' (k, 1 + m) costs and constraints, and the `forecast` of those."""
        gains = jnp.where(best.violation > 0, best.violation - found.violation, best.objective - found.objective)
        gains = jnp.where(Best(steps, *found).beats(best), jnp.maximum(gains, jnp.finfo(gains.dtype).tiny), 0)
        return cls(steps, gains, by_quadratic, jnp.abs(forecast - jnp.column_stack([values[:, 0], values])))


class Trust(NamedTuple):
    """Of each pair, the first is the quadratic's. Lengths are maximum norms in the scaled box, or in its metric."""

    radii: Array  # (2,) of the steps on the two models
    errors: Array  # (2,) running means of the logarithms of their errors
    doubt: Array  # (m,) the recent error of each constraint
    spread: Array  # of the samples
    failures: Array  # samples in a row that gained nothing
    wins: Array  # (2,) how often of late the quadratic's points gained most, and the others

    @classmethod
    def first(cls, radius: Array, m: int) -> Trust:
        return cls(jnp.stack([radius, radius]), real([0, 0]), real(jnp.zeros(m)), radius, jnp.int32(0), real([0, 0]))

    def within(self, archive: Archive, centre: Array, known: int) -> Trust:
        """With regions that reach only to the nearest of some `known` points, as an earlier search has left them."""
        if known <= 2 * len(centre):
            return self
        reach = jnp.sort(jnp.max(jnp.abs(archive.points[:known] - centre[None]), axis=1))[2 * len(centre)]
        return self._replace(radii=jnp.minimum(self.radii, reach))

    @property
    def prefers_radial(self) -> Array:
        return self.errors[1] < self.errors[0]

    def by_quadratic(self, count: int, iteration: Array) -> Array:
        """Which of an iteration's points lie around the quadratic's optimum: its step, and a share of the samples."""
        share = LEAST_SHARE + (1 - LEAST_SHARE) * jnp.where(self.wins.sum() > 0, self.wins[0] / self.wins.sum(), 0)
        samples = (real(jnp.arange(count - 2)) + (real(iteration) * GOLDEN) % 1) / (count - 2) < share
        return jnp.concatenate([jnp.array([True, False]), samples])

    def adapted(self, outcome: Outcome, box: Box, metric: Metric, first: Array) -> Trust:
        """After an iteration. `first` is the radius that a region starts with."""
        steps, gains, by_quadratic, missed = outcome
        winner, won = jnp.argmax(gains), gains > 0
        wins = 0.7 * self.wins + real(won.any() & jnp.stack([by_quadratic[winner], ~by_quadratic[winner]]))

        radii = jnp.minimum(jnp.stack([self._quadratic_radius(outcome, metric), self._radial_radius(outcome)]), 2)
        least = jnp.maximum(real(LEAST_RADII), 100 * jnp.finfo(steps.dtype).eps)
        finest = jnp.min(jnp.where(box.half[None] > 0, jnp.maximum(box.unit[None] / 2, least[:, None]), 2), axis=1)

        known = jnp.isfinite(missed[:, :1])
        logarithms = jnp.log(missed[:, :2] + jnp.finfo(steps.dtype).tiny ** 0.5)
        errors = 0.7 * self.errors + 0.3 * jnp.mean(logarithms, axis=0, where=known)
        doubt = jnp.mean(missed[:2, 2:], axis=0, where=known[:2])

        sampled = ~by_quadratic.at[1].set(True)
        sample_won = jnp.any(won & sampled)
        failures = jnp.where(sample_won, 0, self.failures + jnp.sum(sampled, dtype=jnp.int32))
        stalled = failures >= max(steps.shape[1], 6)
        spread = jnp.minimum(jnp.where(sample_won, 1.1, jnp.where(stalled, 0.5, 1)) * self.spread, first)
        return Trust(
            jnp.where(radii < finest, jnp.maximum(first, finest), radii),
            jnp.where(jnp.isfinite(errors), errors, self.errors),
            jnp.where(jnp.isfinite(doubt), doubt, self.doubt),
            jnp.where(spread < LEAST_SPREAD, first, spread),
            jnp.where(stalled, 0, failures),
            wins + real([0, 0.02]),  # so that a run which gains nothing turns to the wider samples
        )

    def _quadratic_radius(self, outcome: Outcome, metric: Metric) -> Array:
        """It follows the length of the move that gained most, the more so if that was the quadratic's own."""
        winner = jnp.argmax(outcome.gains)
        length = jnp.max(jnp.abs(dot(outcome.steps[winner], metric.to_round))) * real(outcome.gains[winner] > 0)
        factor = jnp.where(winner == 0, 1.5, jnp.where(outcome.by_quadratic[winner], 1, 0.5))
        return jnp.maximum(0.6 * self.radii[0], factor * length)

    def _radial_radius(self, outcome: Outcome) -> Array:
        lengths = jnp.max(jnp.abs(outcome.steps), axis=1) * real(outcome.gains > 0)
        grown, shrunk = (
            jnp.maximum(0.7 * self.radii[1], 2.5 * lengths[1]),
            jnp.maximum(self.radii[1], lengths.max()) / 2,
        )
        return jnp.where(outcome.gains[1] > 0, grown, shrunk)
