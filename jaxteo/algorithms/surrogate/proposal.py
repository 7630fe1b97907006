"""The next points of a run: a step on each of the two models, and then samples. All are scaled."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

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
        neighbours = archive.around(land.centre, NEIGHBOURS)

        def choose(taken: Archive, given: tuple[Array, ...]) -> tuple[Archive, Array]:
            row, number, near, spread, draws, climbs = given
            point = self._screened(taken, neighbours, number, near, optima, spread, draws)
            point = self._rounded(taken, number, near, point, climbs) if self.whole.any() else point
            return taken.with_points(row, point := unseen(taken, point, land.box)), point

        numbers = jnp.arange(len(rows), dtype=jnp.int32)
        return lax.scan(choose, archive, (rows, numbers, local, spreads, for_draws, for_climbs))[1]

    def _optimum(self, model: Array, start: Array, moves: Array) -> Array:
        """That of the quadratic, model 0, or of the radial functions."""
        margin = real(CAUTION)[model] * self.trust.doubt * float(not self.whole.all())
        return self.land.least(start, self.trust.radii[model], moves, model == 1, margin)

    def _around_quadratic(self, optimum: Array, rand: Array) -> Array:
        """(draws, n) around that model's optimum, spread by its metric and its trust region."""
        spread = jnp.where(self.whole, NOISE * self.land.box.unit, 0.6 * self.trust.radii[0])
        steps = normal(rand[1, : DRAWS if self.whole.any() else LOCAL_DRAWS]) * spread[None]
        return reflected(optimum[None] + dot(steps, self.land.metric.to_box))

    def _around_radial(self, optimum: Array, rand: Array) -> Array:
        """(DRAWS, n) close to that model's optimum, in case it has been seen or is not whole."""
        spread = jnp.where(self.whole, NOISE * self.land.box.unit, self.trust.radii[1] / 10)
        return optimum[None] + scattered(spread, real(1), rand)

    def _around_best(self, spread: Array, rand: Array) -> Array:
        """(DRAWS, n) around the centre. As in Regis and Shoemaker's DYCORS, ever fewer variables move."""
        land, n = self.land, len(self.whole)
        spread = jnp.maximum(self.trust.spread * jnp.exp(normal(spread) / 2), NOISE * land.box.unit)
        return reflected(land.centre[None] + scattered(spread, min(1, 20 / n) * (1 - self.spent), rand))

    def _clearance(self) -> float:
        """The share of their spread that the wider samples keep from all seen points.

        In few variables, the best of many draws would otherwise lie next to the best point, and find no other valley.
        """
        return 1e-3 if self.whole.any() else float(np.interp(len(self.whole), (3, 10), (0.8, 1e-3)))

    def _by_radial(self, number: Array, local: Array) -> Array:
        """Whether the radial functions judge the cost of that point's draws."""
        return ~local & ((number == 1) | self.trust.prefers_radial)

    def _screened(
        self,
        taken: Archive,
        neighbours: Archive,
        number: Array,
        local: Array,
        optima: Array,
        spread: Array,
        rand: Array,
    ) -> Array:
        """The point of that number: the best of its draws, which are `local` to the quadratic's optimum or not."""
        land, is_step, tiny = self.land, number < 2, jnp.finfo(optima.dtype).eps ** 0.65
        optimum, apart = (
            optima[jnp.minimum(number, 1)],
            jnp.where(is_step | local, tiny, self._clearance() * self.trust.spread),
        )

        def best_of(draws: Array) -> Array:
            draws = land.box.snapped(draws.at[0].set(jnp.where(is_step, optimum, draws[0])))
            return land.best_of(draws, self._by_radial(number, local), neighbours, apart)

        def wider() -> Array:
            return best_of(
                lax.cond(is_step, lambda: self._around_radial(optimum, rand), lambda: self._around_best(spread, rand))
            )

        ways = [wider, lambda: best_of(self._around_quadratic(optima[0], rand)), lambda: land.box.snapped(optimum)]
        # Without whole variables, an optimum serves as it is, unless it has been seen.
        serves = is_step & (not self.whole.any()) & (taken.nearest(land.box.snapped(optimum)[None])[0][0] > tiny)
        return lax.switch(jnp.where(serves, 2, local.astype(jnp.int32)), ways)

    def _rounded(self, taken: Archive, number: Array, local: Array, point: Array, rand: Array) -> Array:
        """The first three points climb by single places. In a step, any continuous variables then make up for that."""
        land, by_radial = self.land, self._by_radial(number, local)
        climbed = lax.cond(number < 3, partial(land.climbed, point, by_radial, taken, rand), lambda: point)
        if self.whole.all():
            return climbed
        continuous = (land.box.half > 0) & ~self.whole
        return lax.cond(
            number < 2, lambda: land.box.snapped(self._optimum(number, climbed, continuous)), lambda: climbed
        )
