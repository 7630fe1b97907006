"""The search of the models, which costs no evaluation: steps within a trust region, and screened random draws."""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxteo.algorithms import convex
from jaxteo.algorithms.randomness import normal
from jaxteo.algorithms.surrogate.archive import Archive, Box
from jaxteo.algorithms.surrogate.models import Quadratic, Radial, dot
from jaxteo.precision import real

MOVE_LIMITS = (2.0, 1.0, 0.5)  # of the passes of sequential quadratic programming, over the region's radius


class Landscape(NamedTuple):
    """What the models say around the best point. All points are scaled. There are n variables and m constraints."""

    centre: Array
    box: Box
    quadratic: Quadratic
    radial: Radial

    def predicted(self, points: Array, by_radial: Array) -> tuple[Array, Array]:
        """What (k, n) points add to the cost by one of its models, and their (k, m) constraints."""
        steps = points - self.centre[None]
        values = self.radial(steps)
        return jnp.where(by_radial, values[:, 0], self.quadratic(steps)), values[:, 1:]

    def best_of(self, points: Array, by_radial: Array, archive: Archive, apart: Array) -> Array:
        """The most promising point. Those nearest to a failure come late, and those not `apart` from the seen last."""
        cost, constraints = self.predicted(points, by_radial)
        distance, doomed = archive.nearest(points)
        tier = jnp.where(distance <= apart, 2, jnp.where(doomed, 1, 0))
        violation = jnp.where(tier == tier.min(), jnp.sum(jnp.maximum(constraints, 0), axis=1), jnp.inf)
        return points[jnp.argmin(jnp.where(violation == violation.min(), cost, jnp.inf))]

    def climbed(self, point: Array, by_radial: Array, archive: Archive, rand: Array) -> Array:
        """After rounds of trying to move about four whole variables by one, with (rounds, k, n) uniform numbers."""
        chance = jnp.minimum(4 / real(jnp.maximum(jnp.count_nonzero(self.box.unit), 1)), 2 / 3)

        def climb(point: Array, rand: Array) -> tuple[Array, None]:
            moves = (real(rand < chance / 2) - real(rand > 1 - chance / 2)).at[0].set(0)
            tried = self.box.snapped(point[None] + moves * self.box.unit[None])
            return self.best_of(tried, by_radial, archive, real(0)), None

        return lax.scan(climb, point, rand)[0]

    def least(self, start: Array, radius: Array, moves: Array, by_radial: Array, margin: Array) -> Array:
        """The models' optimum within `radius` of the centre over the variables that `moves`, from `start`.

        Each constraint is tightened by its `margin`.
        """
        low, high = jnp.maximum(-1 - self.centre, -radius), jnp.minimum(1 - self.centre, radius)

        def improved(carry: tuple[Array, Array], limit: Array) -> tuple[tuple[Array, Array], None]:
            d, multipliers = carry
            slopes, values = self.radial.slopes(d), self.radial(d[None])[0, 1:] + margin
            slopes = slopes.at[0].set(
                jnp.where(by_radial, slopes[0], self.quadratic.gradient + dot(self.quadratic.hessian, d))
            )
            hessian = self.radial.curvature(d, jnp.concatenate([real(by_radial)[None], multipliers]))
            hessian += jnp.where(by_radial, 0, self.quadratic.hessian)
            bounds = jnp.maximum((low - d) / limit, -1), jnp.minimum((high - d) / limit, 1)
            t, multipliers = _programmed(limit * slopes, values, limit**2 * hessian, *bounds, moves)
            return (d + limit * t, multipliers), None

        first = start - self.centre, jnp.zeros_like(margin)
        return self.centre + lax.scan(improved, first, radius * real(MOVE_LIMITS))[0][0]


def _programmed(
    slopes: Array, values: Array, hessian: Array, low: Array, high: Array, moves: Array
) -> tuple[Array, Array]:
    """The solution and the multipliers of a quadratic programme, made convex, under the nearest constraints."""
    slopes, hessian = jnp.where(moves[None], slopes, 0), jnp.where(moves[None] & moves[:, None], hessian, 0)
    unit = jnp.maximum(jnp.sum(jnp.abs(slopes), axis=1), jnp.finfo(values.dtype).tiny ** 0.5)
    slopes, nearness = slopes / unit[:, None], jnp.clip(values / unit[1:], -2, 2)
    sizes, axes = jnp.linalg.eigh(hessian / unit[0])
    sizes = jnp.maximum(jnp.abs(sizes), jnp.finfo(values.dtype).eps ** 0.75 * jnp.abs(sizes).max())
    kept, rows = lax.top_k(nearness, min(len(values), 2 * len(low) + 24))
    bounds = jnp.where(moves, low, -1), jnp.where(moves, high, 1)
    posed = jnp.concatenate([slopes[:1], slopes[1:][rows]]), kept, *bounds, dot(axes * sizes[None], axes.T), real(0)
    path, prices = convex.central_path(convex.Subproblem(*posed))
    multipliers = jnp.where(kept > -2, prices, 0) * unit[0] / unit[1:][rows]
    found = jnp.where(moves, path[-1], 0), jnp.zeros_like(values).at[rows].set(multipliers)
    return jax.tree.map(lambda part: jnp.where(jnp.isfinite(part), part, 0), found)


def scattered(spread: Array, chance: Array, rand: Array) -> Array:
    """(k, n) normal steps from (2, k, n) uniform numbers. Each variable has a `chance`, and one always moves."""
    which, size = rand
    moves = (which < chance) | (which == which.min(axis=1, keepdims=True))
    return jnp.where(moves, spread[None] * normal(size), 0)


def along_valleys(steps: Array, hessian: Array) -> Array:
    """The steps, shortened in the directions in which the cost curves over 100 times more than in the flattest."""
    sizes, axes = jnp.linalg.eigh(hessian)
    sizes = jnp.abs(sizes)
    kept = jnp.where(sizes > 100 * sizes.min(), jnp.sqrt(100 * sizes.min() / sizes), 1)
    return dot(dot(steps, axes) * kept[None], axes.T)


def reflected(points: Array) -> Array:
    """Points mirrored back into the scaled box."""
    return jnp.where(jnp.abs(points) > 1, 2 * jnp.sign(points) - points, points)
