"""The next points of a run: a step on each of the two models, and then samples. All are scaled."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.algorithms.randomness import Shapes, normal
from jaxteo.algorithms.surrogate.archive import Archive, dot, unseen
from jaxteo.algorithms.surrogate.search import Landscape, reflected, scattered
from jaxteo.algorithms.surrogate.trust import Trust
from jaxteo.precision import real

DRAWS, CLIMBS = 100, 4  # that are screened for each point; and rounds of them on whole variables
LOCAL_DRAWS = 10  # around the quadratic's optimum. The best of more would lie too near it to teach the model much.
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
        land, local = self.land, self.trust.by_quadratic(len(rows), self.iteration)
        models = jnp.arange(2, dtype=jnp.int32)
        optima = lax.map(lambda model: self._optimum(model, land.centre, land.box.half > 0), models)
        others = self._around_best(spreads, for_draws).at[1].set(self._around_radial(optima[1], for_draws[1]))
        draws = jnp.where(local[:, None, None], self._around_quadratic(optima[0], for_draws), others)
        draws = draws.at[:2, 0].set(optima)
        neighbours = archive.around(self.land.centre, NEIGHBOURS)

        def choose(taken: Archive, given: tuple[Array, ...]) -> tuple[Archive, Array]:
            row, *own = given
            point = unseen(taken, self._chosen(taken, neighbours, *own), self.land.box)
            return taken.with_points(row, point), point

        numbers = jnp.arange(len(rows), dtype=jnp.int32)
        return lax.scan(choose, archive, (rows, numbers, local, self.land.box.snapped(draws), for_climbs))[1]

    def _optimum(self, model: Array, start: Array, moves: Array) -> Array:
        """That of the quadratic, model 0, or of the radial functions."""
        margin = real(CAUTION)[model] * self.trust.doubt * float(not self.whole.all())
        return self.land.least(start, self.trust.radii[model], moves, model == 1, margin)

    def _around_quadratic(self, optimum: Array, rand: Array) -> Array:
        """(points, DRAWS, n) around that model's optimum, spread by its metric and its trust region."""
        spread = jnp.where(self.whole, NOISE * self.land.box.unit, 0.6 * self.trust.radii[0])
        different = DRAWS if self.whole.any() else LOCAL_DRAWS
        steps = dot(normal(rand[:, 1, :different]) * spread[None, None], self.land.metric.to_box)
        return jnp.tile(reflected(optimum[None, None] + steps), (1, DRAWS // different, 1))

    def _around_radial(self, optimum: Array, rand: Array) -> Array:
        """(DRAWS, n) close to that model's optimum, in case it has been seen or is not whole."""
        spread = jnp.where(self.whole, NOISE * self.land.box.unit, self.trust.radii[1] / 10)
        return optimum[None] + scattered(spread, real(1), rand)

    def _around_best(self, spreads: Array, rand: Array) -> Array:
        """(points, DRAWS, n) around the centre. As in Regis and Shoemaker's DYCORS, ever fewer variables move."""
        land, n = self.land, len(self.whole)
        spread = jnp.maximum(self.trust.spread * jnp.exp(normal(spreads) / 2)[:, None], NOISE * land.box.unit[None])
        steps = jax.vmap(scattered, (0, None, 0))(spread, min(1, 20 / n) * (1 - self.spent), rand)
        return reflected(land.centre[None, None] + steps)

    def _chosen(
        self, taken: Archive, neighbours: Archive, number: Array, local: Array, draws: Array, rand: Array
    ) -> Array:
        """The point of that number, from its draws, which are `local` to the quadratic's optimum or not."""
        land, is_step, tiny = self.land, number < 2, jnp.finfo(draws.dtype).eps ** 0.65
        by_radial = ~local & (is_step | self.trust.prefers_radial)
        point = land.best_of(draws, by_radial, neighbours, jnp.where(is_step | local, tiny, 1e-3 * self.trust.spread))
        if not self.whole.any():  # an optimum serves as it is, unless it has been seen
            return jnp.where(is_step & (taken.nearest(draws[:1])[0][0] > tiny), draws[0], point)
        climbed = lax.cond(number < 3, partial(land.climbed, point, by_radial, taken, rand), lambda: point)
        if self.whole.all():
            return climbed
        continuous = (land.box.half > 0) & ~self.whole  # which make up for the rounding
        return lax.cond(is_step, lambda: land.box.snapped(self._optimum(number, climbed, continuous)), lambda: climbed)
