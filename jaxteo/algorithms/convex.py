"""The convex subproblem of continuous variables, solved along its central path.

With moving asymptotes, a variable moves by t times its distance to them. A function with the slope g by t is modelled
as p t / (1 - t) - q t / (1 + t), where p - q = g and both are positive. That is convex and separable, and
exact for the reciprocal of an area when the distance is the area itself. Without them, the functions are linear and
the cost gains a quadratic term, as in sequential quadratic programming.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import cho_factor, cho_solve

NEWTON_STEPS = 24
ELASTIC = 1e3  # the price of violating a constraint, which keeps the subproblem solvable
REACH = 0.8  # the largest |t|


class Point(NamedTuple):
    """A primal-dual point. Row by row, `slack` times `price` goes to zero."""

    t: Array
    slack: tuple[Array, ...]  # to the lower bounds, the upper bounds, the constraints; then their violations
    price: tuple[Array, ...]


class Subproblem(NamedTuple):
    """In n variables t, with r constraints."""

    slopes: Array  # (1 + r, n) of the cost and the constraints, each of a size near 1
    values: Array  # (r,) the constraints at t = 0
    low: Array  # (n,) bounds on t, strictly below `high`
    high: Array
    hessian: Array  # (n, n) of the cost, besides what asymptotes give
    asymptotes: Array  # 1 with them, or 0


def central_path(subproblem: Subproblem) -> tuple[Array, Array]:
    """Points (NEWTON_STEPS, n) that approach the optimum from inside the constraints, and its (r,) multipliers.

    The early ones keep a margin, so one of them is usually feasible where the model errs.
    """
    slopes, values, low, high, hessian, bent = subproblem
    curvature = 1e-3 * jnp.abs(slopes) + 1e-7
    p, q = jnp.maximum(slopes, 0) + curvature, jnp.maximum(-slopes, 0) + curvature
    floor = 1e4 * jnp.finfo(values.dtype).eps if values.dtype == jnp.float64 else 1e-7

    def newton(point: Point, _: None) -> tuple[Point, Array]:
        t, (below, above, room, excess), (lifts, presses, multiplier, relief) = point
        up, down = 1 / (1 - bent * t[None]), 1 / (1 + bent * t[None])
        constraint = values + jnp.sum((p * up - q * down) * t[None], axis=1)[1:]
        slope, weights = p * up**2 - q * down**2, jnp.concatenate([jnp.ones(1, t.dtype), multiplier])
        gap = sum(jnp.sum(s * z) for s, z in zip(point.slack, point.price)) / (2 * len(t) + 2 * len(values))
        mu = jnp.maximum(0.2 * gap, floor)
        # All but t is eliminated from the Newton system, which leaves one small positive definite matrix.
        give = room / multiplier + excess / relief
        miss = constraint + mu / multiplier - (mu - excess * (ELASTIC - multiplier - relief)) / relief
        diagonal = 2 * bent * _dot(weights, p * up**3 + q * down**3) + lifts / below + presses / above
        matrix = hessian + jnp.diag(diagonal) + _dot(slope[1:].T, slope[1:] / give[:, None])
        pull = _dot(weights, slope) + _dot(hessian, t) - mu / below + mu / above + _dot(miss / give, slope[1:])
        dt = -cho_solve(cho_factor(matrix), pull)
        d_multiplier = (_dot(slope[1:], dt) + miss) / give
        d_relief = ELASTIC - multiplier - relief - d_multiplier
        step = Point(
            dt,
            (dt, -dt, (mu - room * d_multiplier) / multiplier - room, (mu - excess * d_relief) / relief - excess),
            ((mu - lifts * dt) / below - lifts, (mu + presses * dt) / above - presses, d_multiplier, d_relief),
        )
        shrinks = jnp.concatenate(jax.tree.leaves(jax.tree.map(lambda v, d: -d / v, point[1:], step[1:])))
        length = 1 / jnp.maximum(jnp.max(shrinks) / 0.99, 1)
        point = jax.tree.map(lambda v, d: jnp.where(jnp.isfinite(shrinks).all(), v + length * d, v), point, step)
        return point, point.t

    t = jnp.clip(0, 0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high)
    excess = jnp.maximum(values, 0) + 0.1 / ELASTIC
    slack = t - low, high - t, jnp.maximum(-values, 0) + 0.1, excess
    multiplier = 0.1 / slack[2]
    first = Point(t, slack, (0.1 / slack[0], 0.1 / slack[1], multiplier, ELASTIC - multiplier))
    last, path = lax.scan(newton, first, length=NEWTON_STEPS)
    return path, last.price[2]


def _dot(a: Array, b: Array) -> Array:
    return jnp.matmul(a, b, precision="highest")
