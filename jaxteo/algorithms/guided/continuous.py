"""Continuous variables: steps by moving asymptotes, which go far, and by a quadratic model, which converge."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.algorithms.guided import convex
from jaxteo.algorithms.guided.curvature import Chart, Memory, hessian_at
from jaxteo.precision import real
from jaxteo.problem import Linearization, Problem

QUADRATIC, ASYMPTOTES = range(2)
# The trials in the order of their worth: a model, how far along its central path, and the share of that step.
TRIALS = (
    (QUADRATIC, 1, 1),
    (ASYMPTOTES, 1, 1),
    (QUADRATIC, 1, 0.4),
    (QUADRATIC, 0.4, 1),
    (ASYMPTOTES, 0.25, 1),
    (QUADRATIC, 1, 0.12),
    (QUADRATIC, 0.55, 1),
    (QUADRATIC, 1, 2),
    (QUADRATIC, 0.28, 1),
    (ASYMPTOTES, 1, 0.4),
    (QUADRATIC, 0.7, 1),
    (QUADRATIC, 1, 0.7),
    (ASYMPTOTES, 0.12, 1),
    (QUADRATIC, 0.17, 1),
    (QUADRATIC, 1, 0.02),
)


class Steps(NamedTuple):
    """What the continuous variables propose."""

    trials: Array  # (count, n)
    settled: Array  # (k, n) the points that they settle at beside other choices
    memory: Memory
    fine: Array  # on the violation, at which a feasible optimum has the least sum of both


def size_of(problem: Problem, x: Array) -> Array:
    """The scale of each variable at x."""
    lower, upper = real(problem.lower), real(problem.upper)
    return jnp.where(lower > 0, jnp.maximum(x, 0.005 * (upper - lower)), (upper - lower) / 2)


def total(slopes: Array) -> Array:
    """The sum of their sizes, or 1 if that is 0."""
    found = jnp.sum(jnp.abs(slopes))
    return jnp.where(found > 0, found, 1)


def steps(
    problem: Problem,
    local: Linearization,
    rows: Array,
    x: Array,
    reach: Array,
    memory: Memory,
    count: int,
    shifts: Array,
) -> Steps:
    """`count` trials from x under the constraints of the `rows`, and one for each of (k, r) shifts of those."""
    lower, upper = real(problem.lower), real(problem.upper)
    free, chart = ~np.array(problem.integer) & (lower < upper), Chart.of(lower, upper, sizes=not local.curvature)
    place, rate, distance = chart.place(x), jnp.where(free, chart.rate(x), 0), reach * size_of(problem, x)
    hessian, slopes = (
        hessian_at(local, place, rate, memory),
        jnp.concatenate([local.gradient[None], local.jacobian[rows]]),
    )
    values = local.constraints[rows]

    def posed(
        rate: Array, sides: list[Array], most: Array, hessian: Array, bent: int
    ) -> tuple[convex.Subproblem, Array]:
        own = slopes * rate[None]
        unit = total(jnp.append(own[0], jnp.clip(values.max(), 0, 1) * jnp.trace(hessian)))
        low, high = (jnp.where(free, jnp.clip(side, -most, most), stay) for side, stay in zip(sides, (-0.5, 0.5)))
        return convex.Subproblem(own.at[0].divide(unit), values, low, high, hessian / unit, real(bent)), unit

    radius = jnp.minimum(10 * jnp.max(jnp.where(free, reach, 0)), 1)
    quadratic, unit = posed(rate, [chart.place(side) - place for side in (lower, upper)], radius, hessian, 0)
    distance = jnp.where(free, distance, 0)
    separable, _ = posed(
        distance, [(side - x) / distance for side in (lower, upper)], real(convex.REACH), 0 * hessian, 1
    )
    every = [quadratic, separable, *(quadratic._replace(values=values + shift) for shift in shifts)]
    paths, multipliers = lax.map(convex.central_path, jax.tree.map(lambda *parts: jnp.stack(parts), *every))

    model, along, share = _trials(count)
    taken = jnp.where(free[None], paths[model, along] * real(share)[:, None], 0)
    trials = jnp.where((model == QUADRATIC)[:, None], chart.moved(x, taken), x[None] + taken * distance[None])
    settled = chart.moved(x, jnp.where(free[None], paths[2:, -1], 0))
    own = unit * multipliers[QUADRATIC]
    gradient = (local.gradient + jnp.matmul(own, slopes[1:], precision="highest")) * rate
    own = own if local.unit is None else own / local.unit[rows]
    memory = Memory(place, gradient, hessian, jnp.zeros_like(memory.multipliers).at[rows].set(own))
    return Steps(trials, settled, memory, 1.5 * own.max())


def _trials(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`TRIALS` for any count. Each time that they are repeated, their steps are a little shorter."""
    model, along, share = np.resize(TRIALS, (count, 3)).T
    steps = np.round(along * (convex.NEWTON_STEPS - 1)).astype(int)
    return model.astype(int), steps, share * 0.85 ** (np.arange(count) // len(TRIALS))
