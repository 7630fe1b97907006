"""The next points of a run: a step on each of the two models, and then samples. All are scaled."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.algorithms.randomness import Shapes, normal
from jaxteo.algorithms.surrogate.archive import Archive, unseen
from jaxteo.algorithms.surrogate.search import Landscape, along_valleys, reflected, scattered
from jaxteo.algorithms.surrogate.trust import Trust
from jaxteo.precision import real

DRAWS, CLIMBS = 100, 4  # that are screened for each point; and rounds of them on whole variables
NEIGHBOURS = 400  # the points that draws are held against
CAUTION = (0.5, 0.1)  # the share of a constraint's recent error that each model's step keeps clear of it
NOISE = 0.6  # the least spread of a whole variable, in places


def shapes(count: int, whole: np.ndarray) -> Shapes:
    """Those of the uniform numbers for so many points."""
    return (count,), (count, 2, DRAWS, len(whole)), (count, CLIMBS * bool(whole.any()), DRAWS, len(whole))


class Proposal(NamedTuple):
    """What an iteration has to go by."""

    land: Landscape
    trust: Trust
    whole: np.ndarray  # (n,) flags of the variables
    iteration: Array
    spent: Array  # the share of the budget, on a logarithmic scale

    def points(self, archive: Archive, rows: Array, spreads: Array, for_draws: Array, for_climbs: Array) -> Array:
        """Those for some rows of the archive."""
        draws = jnp.concatenate([self._near_optima(for_draws[:2]), self._samples(spreads[2:], for_draws[2:])])
        neighbours = archive.around(self.land.centre, NEIGHBOURS)

        def choose(taken: Archive, given: tuple[Array, ...]) -> tuple[Archive, Array]:
            row, *own = given
            point = unseen(taken, self._chosen(taken, neighbours, *own), self.land.box)
            return taken.with_points(row, point), point

        numbers = jnp.arange(len(rows), dtype=jnp.int32)
        return lax.scan(choose, archive, (rows, numbers, self.land.box.snapped(draws), for_climbs))[1]

    def _optimum(self, model: Array, start: Array, moves: Array) -> Array:
        """That of the quadratic, model 0, or of the radial functions."""
        margin = real(CAUTION)[model] * self.trust.doubt * float(not self.whole.all())
        return self.land.least(start, self.trust.radii[model], moves, model == 1, margin)

    def _near_optima(self, rand: Array) -> Array:
        """(2, DRAWS, n) each model's optimum, and then points around it."""
        land, models = self.land, jnp.arange(2, dtype=jnp.int32)
        optima = lax.map(lambda model: self._optimum(model, land.centre, land.box.half > 0), models)
        spread = NOISE * land.box.unit[None] + real(~self.whole)[None] * self.trust.radii[:, None] / 10
        return optima[:, None] + jax.vmap(scattered, (0, None, 0))(spread, real(1), rand).at[:, 0].set(0)

    def _samples(self, spreads: Array, rand: Array) -> Array:
        """(samples, DRAWS, n) around the centre. As in Regis and Shoemaker's DYCORS, ever fewer variables move."""
        land, n = self.land, len(self.whole)
        spread = jnp.maximum(self.trust.spread * jnp.exp(normal(spreads) / 2)[:, None], NOISE * land.box.unit[None])
        steps = jax.vmap(scattered, (0, None, 0))(spread, min(1, 20 / n) * (1 - self.spent), rand)
        shaped = along_valleys(steps.reshape(-1, n), land.quadratic.hessian).reshape(steps.shape)
        every_other = (jnp.arange(len(steps), dtype=jnp.int32) + self.iteration) % 2 == 1
        in_valley = (every_other & ~self.trust.prefers_radial)[:, None, None] & jnp.isfinite(shaped)
        return reflected(land.centre[None, None] + jnp.where(in_valley, shaped, steps))

    def _chosen(self, taken: Archive, neighbours: Archive, number: Array, draws: Array, rand: Array) -> Array:
        """The point of that number, from its draws."""
        land, is_step, tiny = self.land, number < 2, jnp.finfo(draws.dtype).eps ** 0.65
        by_radial = jnp.where(is_step, number == 1, self.trust.prefers_radial)
        point = land.best_of(draws, by_radial, neighbours, jnp.where(is_step, tiny, 1e-3 * self.trust.spread))
        if not self.whole.any():  # an optimum serves as it is, unless it has been seen
            return jnp.where(is_step & (taken.nearest(draws[:1])[0][0] > tiny), draws[0], point)
        climbed = lax.cond(number < 3, partial(land.climbed, point, by_radial, taken, rand), lambda: point)
        if self.whole.all():
            return climbed
        continuous = (land.box.half > 0) & ~self.whole  # which make up for the rounding
        return lax.cond(is_step, lambda: land.box.snapped(self._optimum(number, climbed, continuous)), lambda: climbed)
