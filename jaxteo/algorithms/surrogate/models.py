"""Two models near the best point, as functions of the step d from it.

A quadratic for the cost changes its curvature as little as the data allow, as in Powell's NEWUOA. Cubic radial basis
functions with a linear tail model the cost and each constraint.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxteo.algorithms.surrogate.archive import Archive, squared_distances

LARGEST_WINDOW, AFFORDED = 700, 150  # points, at most and for each iteration; a fit takes time as their cube
dot = partial(jnp.matmul, precision="highest")


class Window(NamedTuple):
    """The evaluations nearest to the best point, that one first."""

    z: Array  # (w, n) the steps to them, over the longest
    reach: Array  # that length
    known: Array  # (w,) the rows that hold one
    rows: Array  # (w,) their places in the archive


class Quadratic(NamedTuple):
    gradient: Array
    hessian: Array

    def __call__(self, d: Array) -> Array:
        """(k,) what steps (k, n) add to the cost."""
        return jnp.sum(d * (self.gradient[None] + dot(d, self.hessian) / 2), axis=1)


class Radial(NamedTuple):
    window: Window
    weights: Array  # (w, 1 + m)
    tail: Array  # (1 + n, 1 + m)

    def __call__(self, d: Array) -> Array:
        """(k, 1 + m) what steps (k, n) add to the cost, and the constraints after them."""
        z = d / self.window.reach
        squares = squared_distances(z, self.window.z)
        return dot(squares * jnp.sqrt(squares), self.weights) + self.tail[:1] + dot(z, self.tail[1:])

    def slopes(self, d: Array) -> Array:
        """(1 + m, n) the derivatives after one step."""
        apart, r = self._apart(d)
        return (dot(self.weights.T, 3 * r * apart) + self.tail[1:].T) / self.window.reach

    def curvature(self, d: Array, multipliers: Array) -> Array:
        """(n, n) the second derivatives of a sum of the functions."""
        (apart, r), weights = self._apart(d), dot(self.weights, multipliers)[:, None]
        outer = dot(apart.T, weights * apart / jnp.where(r > 0, r, 1))
        return 3 * (outer + jnp.sum(weights * r) * jnp.eye(len(d), dtype=d.dtype)) / self.window.reach**2

    def _apart(self, d: Array) -> tuple[Array, Array]:
        apart = d[None] / self.window.reach - self.window.z
        return apart, jnp.linalg.norm(apart, axis=1, keepdims=True)


def fitted(archive: Archive, centre: Array, hessian: Array, iteration: Array | int = 0) -> tuple[Quadratic, Radial]:
    """Both models about a point of the archive, given the last quadratic's `hessian`.

    In many variables, only some iterations afford the quadratic its wide window. The others mend it close by.
    """
    n, steps = len(centre), archive.points - centre[None]
    order = jnp.argsort(jnp.where(archive.known, jnp.sum(steps**2, axis=1), jnp.inf))

    def window(size: int) -> Window:
        rows = order[: min(size, LARGEST_WINDOW)]
        near = jnp.where(archive.known[rows, None], steps[rows], 0)
        reach = jnp.sqrt(jnp.max(jnp.sum(near**2, axis=1)))
        reach = jnp.where(reach > 0, reach, 1)
        return Window(near / reach, reach, archive.known[rows], rows)

    def quadratic(size: int) -> Quadratic:
        own = window(size)
        return _quadratic(own, archive.values[own.rows, 0] - here[0], hessian)

    wide, close, here = int(0.6 * (n + 1) * (n + 2)) + 2 * n, window(8 * n), archive.values[order[0]]
    radial = _radial(close, archive.values[close.rows] - here[None], here)
    if (period := min(wide, LARGEST_WINDOW) // AFFORDED) < 2:
        return quadratic(wide), radial
    return lax.cond(iteration % period == 0, lambda: quadratic(wide), lambda: quadratic(4 * n)), radial


def _quadratic(window: Window, gains: Array, hessian: Array) -> Quadratic:
    z, reach = window.z, window.reach
    squares, eps = jnp.sum(z**2, axis=1), jnp.finfo(z.dtype).eps
    # Far points count for less, so that the model is true near the centre where the cost is no quadratic.
    size = jnp.maximum(squares + squares[min(z.shape[1], len(z) - 1)], eps**0.5)
    kernel = dot(z, z.T) ** 2 + jnp.diag(max(1e-10, 100 * eps) * size**3)
    unexplained = gains - reach**2 * jnp.sum(dot(z, hessian) * z, axis=1) / 2
    weights, tail = _interpolated(window, kernel, unexplained[:, None], 1 / size)
    return Quadratic(tail[1:, 0] / reach, hessian + 2 * dot(z.T, weights * z) / reach**2)


def _radial(window: Window, changes: Array, here: Array) -> Radial:
    squares = squared_distances(window.z, window.z)
    kernel = squares * jnp.sqrt(squares) + 100 * jnp.finfo(here.dtype).eps * jnp.eye(len(squares), dtype=here.dtype)
    weights, tail = _interpolated(window, kernel, changes, jnp.ones_like(squares[0]))
    return Radial(window, weights, tail.at[0, 1:].add(here[1:]))


def _interpolated(window: Window, kernel: Array, data: Array, scale: Array) -> tuple[Array, Array]:
    """The weights of a kernel and the coefficients of a linear tail. They are 0 for data that cannot be fitted."""
    scale, (count, n) = jnp.where(window.known, scale, 0)[:, None], window.z.shape
    linear = scale * jnp.pad(window.z, ((0, 0), (1, 0)), constant_values=1)
    kernel = scale * kernel * scale.T + jnp.diag(jnp.where(window.known, 0, 1).astype(data.dtype))
    slack = -(jnp.finfo(data.dtype).eps ** 0.75) * jnp.eye(n + 1, dtype=data.dtype)  # for a variable that never moved
    known = jnp.pad(jnp.where(window.known[:, None], scale * data, 0), ((0, n + 1), (0, 0)))
    solution = jnp.linalg.solve(jnp.block([[kernel, linear], [linear.T, slack]]), known)
    solution = jnp.where(jnp.isfinite(solution).all(axis=0, keepdims=True), solution, 0)
    return scale * solution[:count], solution[count:]
