"""From one linearization to the points that deserve a true evaluation."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.algorithms.guided import convex, discrete
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Linearization, Problem

RELAXED_OPTIONS, WALKED_OPTIONS = 20, 12  # for each variable
VIOLATION_WEIGHT = 3  # against the relative cost, in ranking predictions


class Knowledge(NamedTuple):
    """The parts of a run's state that shape its next proposal."""

    centre: Array
    reach: Array
    prices: Array
    seen: Array


def signature(points: Array) -> Array:
    """One number for each of (k, n) points, which two different points all but never share."""
    multipliers = np.random.default_rng(0).integers(0, 2**32, points.shape[1], dtype=np.uint32) | 1
    bits = lax.bitcast_convert_type(points.astype(jnp.float32), jnp.uint32)
    return jnp.sum((bits ^ (bits >> 15)) * multipliers[None], axis=1, dtype=jnp.uint32)


def modelled_constraints(variables: int, constraints: int) -> int:
    """How many constraints the local model keeps. At an optimum, about one for each variable is active."""
    return min(constraints, 8 * (variables // 4 + 2))


def propose(problem: Problem, known: Knowledge, rand: Array, count: int) -> tuple[Evaluation, Array, Array]:
    """The centre's evaluation, (count, n) points with the most promising first, and the new prices."""
    x, whole = known.centre, np.array(problem.integer)
    local = problem.evaluator.linearize(problem, x)
    finite = partial(jnp.nan_to_num, posinf=0, neginf=0)
    local = local._replace(
        constraints=finite(local.constraints), gradient=finite(local.gradient), jacobian=finite(local.jacobian)
    )
    rows = _critical_rows(local)
    lower, upper = real(problem.lower), real(problem.upper)
    size = jnp.where(lower > 0, jnp.maximum(x, 0.005 * (upper - lower)), (upper - lower) / 2)
    distance = jnp.where(lower < upper, known.reach * size, 1)
    points, prices, base, values = [], known.prices, x, local.constraints[rows]
    if whole.any():
        table = _table(problem, local, rows, x, distance, _total(local.gradient * size))
        table = table.shortlist(prices[rows], RELAXED_OPTIONS)
        own_prices, relaxed = discrete.relax(table, prices[rows])
        table, prices = table.shortlist(own_prices, WALKED_OPTIONS), prices.at[rows].set(own_prices)
        choices, cost, violation = discrete.walk(table, jnp.where(rand[0] < 0.6, relaxed, x), own_prices, rand[2:])
        visited = table.pick(table.options, choices.T).T
        best = _best_unseen(visited, cost + VIOLATION_WEIGHT * violation, known, count if whole.all() else count // 2)
        points.append(visited[best])
        if not whole.all():  # the continuous variables settle around the best choice, or else around the last
            switched = whole & (rand[1] < 0.5)
            base = jnp.where(switched, visited[best[0]], x)
            values += real(jnp.where(switched[:, None], table.pick(table.shift, choices[best[0]]), 0).sum(axis=0))
    if not whole.all():
        free = ~whole & (lower < upper)
        slopes = jnp.concatenate([local.gradient[None], local.jacobian[rows]]) * jnp.where(free, distance, 0)[None]
        low, high = (
            jnp.where(free, jnp.clip((bound - x) / distance, -convex.REACH, convex.REACH), side)
            for bound, side in ((lower, -0.5), (upper, 0.5))
        )
        path = convex.central_path(slopes.at[0].divide(_total(slopes[0])), values, low, high)
        wanted = count - sum(map(len, points))
        latest = np.linspace(len(path) - 1, 2, wanted).round().astype(int)
        points.insert(0, jnp.where(free[None], x[None] + path[latest] * distance[None], base[None]))
    trials = jnp.concatenate(points)
    return local.evaluation, problem.snap(jnp.where(jnp.isfinite(trials), trials, x[None])), prices


def _total(slopes: Array) -> Array:
    total = jnp.sum(jnp.abs(slopes))
    return jnp.where(total > 0, total, 1)


def _critical_rows(local: Linearization) -> Array:
    """The constraints nearest to their limits, with a head start for each variable's own worst one."""
    values, n = local.constraints, len(local.gradient)
    worst = values == jax.ops.segment_max(values, local.owner + 1, n + 1)[local.owner + 1]
    urgency = values + jnp.where(worst & (local.owner >= 0), 1, 0)
    return lax.top_k(urgency.astype(jnp.float32), modelled_constraints(n, len(values)))[1]


def _table(
    problem: Problem, local: Linearization, rows: Array, x: Array, distance: Array, unit: Array
) -> discrete.Table:
    options = local.options
    if options is None:
        radius = jnp.maximum(convex.REACH * distance, real(problem.integer))
        options = problem.snap(x[None] + real(np.linspace(-1, 1, 17))[:, None] * radius[None]).T
    absent = jnp.isnan(options) | jnp.pad(options[:, 1:] == options[:, :-1], ((0, 0), (1, 0)))
    options = jnp.where(absent, x[:, None], options)
    cost, shift = local.changes(rows, options)
    figures = jnp.where(absent, jnp.inf, cost / unit), shift, local.constraints[rows]
    return discrete.Table(options, *(values.astype(jnp.float32) for values in figures))


def _best_unseen(points: Array, merit: Array, known: Knowledge, count: int) -> Array:
    """The numbers of the `count` best points, with repeats and points evaluated before ranked last."""
    marks = signature(points)
    earlier = jnp.concatenate([signature(known.centre[None]), known.seen])
    repeated = (marks[:, None] == earlier[None]).any(axis=1) | jnp.tril(marks[:, None] == marks[None], -1).any(axis=1)
    return lax.top_k(-jnp.where(repeated, merit + 1e4, merit), count)[1]
