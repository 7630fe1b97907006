"""Continuous variables: steps by moving asymptotes, which go far, and by a quadratic model, which converge."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.algorithms import convex
from jaxteo.algorithms.guided.curvature import Chart, Memory, hessian_at
from jaxteo.algorithms.guided.knowledge import Knowledge
from jaxteo.precision import real
from jaxteo.problem import Linearization, Problem

FINE = 1.15  # times the largest multiplier
RELAXED_RADIUS = 0.6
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


def size_of(x: Array, lower: Array, upper: Array) -> Array:
    """The scale of each variable at x."""
    return jnp.where(lower > 0, jnp.maximum(x, 0.005 * (upper - lower)), (upper - lower) / 2)


def total(slopes: Array) -> Array:
    """The sum of their sizes, or 1 if that is 0."""
    found = jnp.sum(jnp.abs(slopes))
    return jnp.where(found > 0, found, 1)


class _Sizes(NamedTuple):
    """The variables as quantities that may vary continuously: a place in a list stands for the size there."""

    x: Array
    lower: Array
    upper: Array
    listed: np.ndarray
    table: Array | None

    @classmethod
    def at(cls, problem: Problem, local: Linearization, x: Array) -> "_Sizes":
        listed, box = np.array(problem.evaluator.chosen(problem)), [x, real(problem.lower), real(problem.upper)]
        if local.sizes is None or not listed.any():
            return cls._make([*box, listed & False, None])
        places = (jnp.clip(each.astype(jnp.int32), 1, local.sizes.shape[1])[:, None] - 1 for each in box)
        sizes = [jnp.take_along_axis(local.sizes, place, axis=1)[:, 0] for place in places]
        return cls._make([*(jnp.where(listed, *pair) for pair in zip(sizes, box)), listed, local.sizes])

    def points(self, sizes: Array) -> Array:
        """The (k, n) points that are nearest to these."""
        if self.table is None:
            return sizes
        nearest = jnp.argmin(jnp.abs(jnp.log(self.table[None] / sizes[..., None])), axis=2)
        return jnp.where(self.listed[None], real(nearest + 1), sizes)


def steps(problem: Problem, local: Linearization, rows: Array, known: Knowledge, count: int, shifts: Array) -> Steps:
    """`count` trials under the constraints of the `rows`, and one for each of (k, r) shifts of those."""
    x, lower, upper, listed, _ = sizes = _Sizes.at(problem, local, known.centre)
    per_size, values = jnp.where(listed, known.centre / x, 1), local.constraints[rows]
    local = local._replace(gradient=local.gradient * per_size, jacobian=local.jacobian * per_size[None])
    slopes = jnp.concatenate([local.gradient[None], local.jacobian[rows]])
    chart = Chart.of(lower, upper, not local.curvature)
    free = ~np.array(problem.integer) & (lower < upper)
    place, rate = chart.place(x), jnp.where(free | listed, chart.rate(x), 0)
    hessian, distance = hessian_at(local, place, rate, known.memory), known.reach * size_of(x, lower, upper)

    def posed(
        moving: Array, rate: Array, sides: list[Array], most: Array, bent: int
    ) -> tuple[convex.Subproblem, Array]:
        own = slopes * jnp.where(moving, rate, 0)[None]
        curved = jnp.where(moving[None] & moving[:, None] & (not bent), hessian, 0)
        unit = total(jnp.append(own[0], jnp.clip(values.max(), 0, 1) * jnp.trace(curved)))
        low, high = (jnp.where(moving, jnp.clip(side, -most, most), stay) for side, stay in zip(sides, (-0.5, 0.5)))
        return convex.Subproblem(own.at[0].divide(unit), values, low, high, curved / unit, real(bent)), unit

    moving, sides = free | (listed & known.relaxed), [chart.place(side) - place for side in (lower, upper)]
    radius = jnp.where(known.relaxed, RELAXED_RADIUS, jnp.minimum(10 * jnp.max(jnp.where(free, known.reach, 0)), 1))
    (quadratic, unit), (beside, _) = (posed(own, rate, sides, radius, 0) for own in (moving, free))
    separable, _ = posed(moving, distance, [(side - x) / distance for side in (lower, upper)], real(convex.REACH), 1)
    every = [quadratic, separable, *(beside._replace(values=values + shift) for shift in shifts)]
    paths, multipliers = lax.map(convex.central_path, jax.tree.map(lambda *parts: jnp.stack(parts), *every))

    model, along, share = _trials(count)
    taken = jnp.where(moving[None], paths[model, along] * real(share)[:, None], 0)
    trials = jnp.where((model == QUADRATIC)[:, None], chart.moved(x, taken), x[None] + taken * distance[None])
    trials = jnp.where(moving[None], sizes.points(jnp.maximum(trials, lower[None])), known.centre[None])
    own = unit * multipliers[QUADRATIC]
    gradient = (local.gradient + jnp.matmul(own, slopes[1:], precision="highest")) * rate
    own = own if local.unit is None else own / local.unit[rows]
    memory = Memory(place, gradient, hessian, jnp.zeros_like(known.memory.multipliers).at[rows].set(own))
    return Steps(
        trials,
        chart.moved(x, jnp.where(free[None], paths[2:, -1], 0)),
        memory,
        jnp.maximum(FINE * own.max(), 0.05 * unit if listed.any() else 0),
    )


def _trials(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`TRIALS` for any count. Each time that they are repeated, their steps are a little shorter."""
    model, along, share = np.resize(TRIALS, (count, 3)).T
    steps = np.round(along * (convex.NEWTON_STEPS - 1)).astype(int)
    return model.astype(int), steps, share * 0.85 ** (np.arange(count) // len(TRIALS))
