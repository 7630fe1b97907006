"""The search of the models, which costs no evaluation: steps within a trust region, and screened random draws."""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxteo.algorithms import convex
from jaxteo.algorithms.randomness import normal
from jaxteo.algorithms.surrogate.archive import Archive, Box, dot
from jaxteo.algorithms.surrogate.metric import Metric
from jaxteo.algorithms.surrogate.models import Quadratic, Radial
from jaxteo.precision import real

MOVE_LIMITS = (2.0, 1.0, 0.5)  # of the passes of sequential quadratic programming, over the region's radius
FIRM = 10  # a wall's weight beside a constraint, where not all can hold


class Landscape(NamedTuple):
    """What the models say around the best point. All points are scaled. There are n variables and m constraints."""

    centre: Array
    box: Box
    metric: Metric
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

        The quadratic's region is a cube in its metric. Each constraint is tightened by its `margin`.
        """
        plain = Metric.plain(len(start))
        to_round, to_box = (jnp.where(by_radial, *pair) for pair in zip(plain, self.metric))

        def improved(number: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            (d, multipliers), limit = carry, radius * real(MOVE_LIMITS)[number]
            slopes, values = self.radial.slopes(d), self.radial(d[None])[0, 1:] + margin
            slopes = slopes.at[0].set(
                jnp.where(by_radial, slopes[0], self.quadratic.gradient + dot(self.quadratic.hessian, d))
            )
            hessian = self.radial.curvature(d, jnp.concatenate([real(by_radial)[None], multipliers]))
            hessian += jnp.where(by_radial, 0, self.quadratic.hessian)
            axes, within, at = limit * jnp.where(moves[None], to_box, 0), dot(to_round, d), self.centre + d
            region = jnp.maximum((-radius - within) / limit, -1), jnp.minimum((radius - within) / limit, 1)
            walls = jnp.concatenate([axes, -axes]), jnp.concatenate([at - 1, -1 - at])
            posed = dot(slopes, axes), values, dot(dot(axes.T, hessian), axes)
            low, high = (jnp.where(moves, side, sign) for side, sign in zip(region, (-1, 1)))
            t, multipliers = _programmed(*posed, low, high, *walls)
            return jnp.clip(at + dot(axes, t), -1, 1) - self.centre, multipliers

        # The first pass solves a quadratic without constraints exactly.
        passes = jnp.where(by_radial | jnp.any(self.radial.weights[:, 1:] != 0), len(MOVE_LIMITS), 1)
        return self.centre + lax.fori_loop(0, passes, improved, (start - self.centre, jnp.zeros_like(margin)))[0]


def _programmed(
    slopes: Array, values: Array, hessian: Array, low: Array, high: Array, walls: Array, beyond: Array
) -> tuple[Array, Array]:
    """The solution and the multipliers of a quadratic programme, made convex, under the nearest constraints.

    The box's (2 n, n) `walls` are constraints too, which hold where `beyond + walls @ t` is at most 0.
    """
    m, slopes = len(values), jnp.concatenate([slopes, walls])
    unit = jnp.maximum(jnp.sum(jnp.abs(slopes), axis=1), jnp.finfo(values.dtype).tiny ** 0.5)
    slopes, nearness = slopes / unit[:, None], jnp.clip(jnp.concatenate([values, beyond]) / unit[1:], -2, 2)
    sizes, axes = jnp.linalg.eigh(hessian / unit[0])
    sizes = jnp.maximum(jnp.abs(sizes), jnp.finfo(values.dtype).eps ** 0.75 * jnp.abs(sizes).max())
    kept, rows = lax.top_k(nearness[:m], min(m, 2 * len(low) + 24))
    inequalities = jnp.concatenate([slopes[1:][rows], FIRM * slopes[1 + m :]])
    posed = jnp.concatenate([slopes[:1], inequalities]), jnp.concatenate([kept, FIRM * nearness[m:]]), low, high
    path, prices = convex.central_path(convex.Subproblem(*posed, dot(axes * sizes[None], axes.T), real(0)))
    multipliers = jnp.where(kept > -2, prices[: len(rows)], 0) * unit[0] / unit[1:][rows]
    found = path[-1], jnp.zeros_like(values).at[rows].set(multipliers)
    return jax.tree.map(lambda part: jnp.where(jnp.isfinite(part), part, 0), found)


def scattered(spread: Array, chance: Array, rand: Array) -> Array:
    """(k, n) normal steps from (2, k, n) uniform numbers. Each variable has a `chance`, and one always moves."""
    which, size = rand
    moves = (which < chance) | (which == which.min(axis=1, keepdims=True))
    return jnp.where(moves, spread[None] * normal(size), 0)


def reflected(points: Array) -> Array:
    """Points mirrored back into the scaled box."""
    return jnp.where(jnp.abs(points) > 1, 2 * jnp.sign(points) - points, points)
