"""Two models near the best point, as functions of the step d from it.

A quadratic for a transform of the cost changes its curvature as little as the data allow, as in Powell's NEWUOA, but
measured in its own metric. Cubic radial basis functions with a linear tail model the cost and each constraint.
"""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxteo.algorithms.surrogate.archive import Archive, dot, squared_distances
from jaxteo.algorithms.surrogate.metric import Metric, coefficients
from jaxteo.algorithms.surrogate.transform import Transform

LARGEST_WINDOW = 700  # points; a fit takes time as their cube
NOISE = (
    1e-9  # the variance of what no quadratic fits, at the window's median distance, over that of a change of curvature
)


class Window(NamedTuple):
    """The evaluations nearest to the best point, that one first."""

    z: Array  # (w, n) the steps to them, over the longest
    reach: Array  # that length
    known: Array  # (w,) the rows that hold one
    rows: Array  # (w,) their places in the archive


class Quadratic(NamedTuple):
    """A model of the transformed cost."""

    gradient: Array
    hessian: Array
    reach: Array  # of its window, in the metric
    transform: Transform  # of what a point adds to the best one's cost

    def __call__(self, d: Array) -> Array:
        """(k,) what steps (k, n) add to the transformed cost."""
        return jnp.sum(d * (self.gradient[None] + dot(d, self.hessian) / 2), axis=1)

    def added(self, d: Array) -> Array:
        """(k,) what they add to the cost itself."""
        return self.transform.undone(self.transform(jnp.zeros((), d.dtype)) + self(d))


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


def fitted(archive: Archive, centre: Array, hessian: Array, metric: Metric) -> tuple[Quadratic, Radial]:
    """Both models about a point of the archive, given the last quadratic's `hessian`."""
    n, steps, (to_round, to_box) = len(centre), archive.points - centre[None], metric
    close = _window(steps, archive.known, 8 * n)
    wide = _window(dot(steps, to_round), archive.known, int(1.2 * coefficients(n)) + 2 * n)
    here = archive.values[close.rows[0]]
    bowl = _quadratic(wide, archive.values[wide.rows, 0] - here[0], dot(dot(to_box, hessian), to_box))
    quadratic = bowl._replace(gradient=dot(to_round, bowl.gradient), hessian=dot(dot(to_round, bowl.hessian), to_round))
    return quadratic, _radial(close, archive.values[close.rows] - here[None], here)


def _window(steps: Array, known: Array, size: int) -> Window:
    closeness = jnp.where(known, -jnp.sum(steps**2, axis=1), -jnp.inf).astype(jnp.float32)  # which sorts far sooner
    rows = lax.top_k(closeness, min(size, LARGEST_WINDOW, len(steps)))[1]
    near = jnp.where(known[rows, None], steps[rows], 0)
    reach = jnp.sqrt(jnp.max(jnp.sum(near**2, axis=1)))
    reach = jnp.where(reach > 0, reach, 1)
    return Window(near / reach, reach, known[rows], rows)


def _quadratic(window: Window, added: Array, hessian: Array) -> Quadratic:
    """From what the window's points add to the cost.

    Each transform of that is fitted by a multiple of the last curvature and a change to it. Read as a Gaussian
    process, each fit has a likelihood, and the likeliest is kept. Until the points outnumber the coefficients, every
    fit is exact and tells nothing, so the cost is taken as it is and the multiple is 1.
    """
    z, reach, known = window.z, window.reach, window.known[:, None]
    count, n, eps = jnp.count_nonzero(known), z.shape[1], jnp.finfo(z.dtype).eps
    # Far points count for less, so that the model is true near the centre where the cost is no quadratic.
    squares = jnp.sum(z**2, axis=1)
    size = jnp.maximum(squares + squares[jnp.minimum(n, count - 1)], eps**0.5)
    kernel = dot(z, z.T) ** 2 + jnp.diag(max(NOISE, 100 * eps) * size**3 / size[(count - 1) // 2])

    transforms, added = Transform.candidates(added, window.known), jnp.where(known, added[:, None], 0)
    curved = reach**2 * jnp.sum(dot(z, hessian) * z, axis=1) / 2
    data = jnp.column_stack([transforms(added) - transforms(added[:1]), curved])
    weights, tail = _interpolated(window, kernel, data, 1 / size)
    products, decided = dot(curved, weights), count >= coefficients(n) + (n + 1) // 2 + 1
    multiple = jnp.where(decided & (products[-1] > 0), jnp.maximum(products[:-1] / products[-1], 0), 1)
    weights, tail, data = (part[:, :-1] - part[:, -1:] * multiple[None] for part in (weights, tail, data))

    variance = jnp.abs(jnp.sum(data * weights, axis=0))
    likelihood = jnp.sum(transforms.log_slope(added), axis=0, where=known) - count.astype(z.dtype) / 2 * jnp.log(
        variance
    )
    chosen = jnp.argmax(jnp.where(decided & ~jnp.isnan(likelihood), likelihood, -jnp.inf))
    hessian = multiple[chosen] * hessian + 2 * dot(z.T, weights[:, chosen, None] * z) / reach**2
    return Quadratic(tail[1:, chosen] / reach, hessian, reach, jax.tree.map(lambda each: each[chosen], transforms))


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
