"""All evaluations of a run, in the box scaled to [-1, 1]. It has K rows, n variables and m constraints."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.precision import real
from jaxteo.problem import Problem, folded

LEVELS = 4096  # of a continuous variable, where points are counted off
dot = partial(jnp.matmul, precision="highest")


class Box(NamedTuple):
    """A problem's box. A variable with equal bounds is always 0 in the scaled one."""

    lower: Array
    half: Array  # of the width
    unit: Array  # the scaled distance between whole numbers, or 0 for a continuous or fixed variable
    logarithms: Array | None  # which variables are the logarithms of whole numbers, if any are

    @classmethod
    def of(cls, problem: Problem) -> Box:
        half = (real(problem.upper) - real(problem.lower)) / 2
        unit, flags = (
            jnp.where(np.array(problem.integer) & (half > 0), 1 / half, 0),
            problem.evaluator.logarithms_of_whole,
        )
        return cls(real(problem.lower), half, unit, jnp.array(flags) if any(flags) else None)

    def scaled(self, x: Array) -> Array:
        lower, half, *_ = self.like(x)
        return jnp.where(half > 0, (x - lower) / half - 1, 0)

    def unscaled(self, z: Array) -> Array:
        lower, half, *_ = self.like(z)
        return lower + (z + 1) * half

    def snapped(self, z: Array) -> Array:
        """The nearest scaled points that exist."""
        (_, half, unit, logarithms), z = self.like(z), jnp.clip(z, -1, 1)
        if logarithms is not None:
            z = jnp.where(logarithms, self.scaled(jnp.log(jnp.round(jnp.exp(self.unscaled(z))))), z)
        return jnp.where(half > 0, jnp.where(unit > 0, jnp.round((z + 1) * half) * unit - 1, z), 0)

    def like(self, z: Array) -> Box:
        return jax.tree.map(lambda values: jnp.broadcast_to(values, z.shape), self)


class Archive(NamedTuple):
    """A row whose evaluation failed, or is still to come, has an infinite cost."""

    points: Array  # (K, n)
    values: Array  # (K, 1 + m) the cost and the constraints
    seen: Array  # (K,) whether the point has been asked for

    @classmethod
    def first(cls, known: Array, values: Array, planned: Array, m: int) -> Archive:
        """With some `known` points and their values, and then `planned` ones that are not seen yet."""
        worked = jnp.isfinite(values[:, 0] + jnp.sum(jnp.maximum(values[:, 1:], 0), axis=1))
        constraints = folded(jnp.where(jnp.isfinite(values[:, 1:]), values[:, 1:], -1), m)
        values = jnp.column_stack([jnp.where(worked, values[:, 0], jnp.inf), constraints])
        blank = jnp.zeros((len(planned), 1 + m), values.dtype).at[:, 0].set(jnp.inf)
        seen = jnp.arange(len(known) + len(planned)) < len(known)
        return cls(jnp.concatenate([known, planned]), jnp.concatenate([values, blank]), seen)

    def with_points(self, rows: Array, points: Array) -> Archive:
        """After those were asked for."""
        values = self.values.at[rows, 0].set(jnp.inf)
        return Archive(self.points.at[rows].set(points), values, self.seen.at[rows].set(True))

    def with_constraints(self, rows: Array, constraints: Array) -> Archive:
        return self._replace(values=self.values.at[rows, 1:].set(folded(constraints, self.values.shape[1] - 1)))

    def bare(self) -> Archive:
        """Without the constraints."""
        return self._replace(values=self.values[:, :1])

    @property
    def known(self) -> Array:
        return jnp.isfinite(self.values[:, 0])

    def around(self, centre: Array, count: int) -> Archive:
        """So many of the seen points, the nearest."""
        closeness = jnp.where(self.seen, -jnp.sum((self.points - centre[None]) ** 2, axis=1), -jnp.inf)
        rows = lax.top_k(closeness.astype(jnp.float32), min(count, len(self.seen)))[1]
        return jax.tree.map(lambda values: values[rows], self)

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """For (k, n) points close together: the distance to the nearest seen one, and whether that one failed."""
        squares = squared_distances(points - points[:1], self.points - points[:1])
        squares = jnp.where(self.seen[None], squares, jnp.inf)
        of_known = jnp.min(jnp.where(self.known[None], squares, jnp.inf), axis=1)
        return jnp.sqrt(squares.min(axis=1)), squares.min(axis=1) < of_known


def squared_distances(a: Array, b: Array) -> Array:
    """(k, l) between the rows of two arrays. What is within round-off of 0 is 0."""
    both = jnp.sum(a**2, axis=1)[:, None] + jnp.sum(b**2, axis=1)[None]
    squares = both - 2 * dot(a, b.T)
    return jnp.where(squares > 16 * jnp.finfo(a.dtype).eps * both, squares, 0)


def latin_hypercube(order: Array, rand: Array, box: Box) -> Array:
    """(k, n) scaled points with one in each k-th of every range, from two uniform arrays of that shape."""
    return box.snapped(2 * (real(jnp.argsort(order, axis=0)) + rand) / len(rand) - 1)


def unseen(archive: Archive, point: Array, box: Box) -> Array:
    """The point, or if it has been seen, the first new one when the box is counted off from it.

    K + 1 different points hold a new one, so a point repeats only once the box has no other.
    """

    def is_seen(point: Array) -> Array:
        alike = box.unscaled(archive.points) == box.unscaled(point)[None]
        alike |= (
            jnp.abs(archive.points - point[None]) <= jnp.maximum(box.unit / 4, 4 * jnp.finfo(point.dtype).eps)[None]
        )
        return jnp.any(archive.seen & alike.all(axis=1))

    levels = jnp.where(box.unit > 0, jnp.round(2 * box.half) + 1, jnp.where(box.half > 0, LEVELS, 1))
    spacing = 2 / jnp.maximum(levels - 1, 1)
    own = jnp.round((point + 1) / spacing)
    if box.logarithms is not None:  # they are counted in their whole numbers
        least, at, most = (
            jnp.round(jnp.exp(box.unscaled(z))) for z in (-jnp.ones_like(point), point, jnp.ones_like(point))
        )
        levels, own = jnp.where(box.logarithms, most - least + 1, levels), jnp.where(box.logarithms, at - least, own)
    place = jnp.cumprod(jnp.concatenate([real([1]), levels[:-1]]))

    def counted(number: Array) -> Array:
        digits = (own + jnp.floor(real(number) / place)) % levels
        if box.logarithms is None:
            return box.snapped(digits * spacing - 1)
        return box.snapped(jnp.where(box.logarithms, box.scaled(jnp.log(least + digits)), digits * spacing - 1))

    def goes_on(carry: tuple[Array, Array]) -> Array:
        return is_seen(carry[1]) & (carry[0] <= len(archive.seen))

    return lax.while_loop(goes_on, lambda carry: (carry[0] + 1, counted(carry[0])), (jnp.int32(0), point))[1]
