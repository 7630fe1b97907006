"""The search since the last restart: where it moves after each iteration, and when it is over."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.best import Best, finite_or_worst
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem

GAIN = 1e-7  # a smaller relative improvement counts as none
SETTLED = 2e-4  # without gain, a smaller relative step ends an episode of a continuous problem
HEAT, COOLING = 0.5, 0.62  # of resizing: how far own limits may be passed at first, and the factor on that each step
UNHURRIED, OLDEST = 12, 40  # steps of resizing after which all move limits shrink, and after which it starts anew


class Episode(NamedTuple):
    """Its state."""

    centre: Array  # (n,) the point to linearize at
    reach: Array  # (n,) how far a first-order model is trusted, as a multiple of the variable's size
    last_move: Array
    best: Best
    stalled: Array  # iterations since it last gained; in resizing, since it began

    @classmethod
    def new(cls, problem: Problem, x: Array, reach: float = 1) -> "Episode":
        return cls(x, jnp.full_like(x, reach), jnp.zeros_like(x), Best.empty(problem), jnp.int32(0))


def continued(
    problem: Problem, episode: Episode, points: Array, values: Evaluation, fine: Array | None
) -> tuple[Episode, Array]:
    """The episode after evaluating its centre and the trials, and whether it has converged."""
    best, whole = episode.best.update(points, *values), np.array(problem.integer)
    gained = Best(best.x, best.objective + GAIN * jnp.abs(best.objective), 1.001 * best.violation).beats(episode.best)
    objective, violation = finite_or_worst(*values)
    if fine is None:  # go to a better design, and without one follow the model's first trial
        failed = ~jnp.isfinite(objective[1])
        switched = gained & (best.violation == 0) & jnp.any(best.x != episode.centre)
        centre = jnp.where(switched | failed, best.x, points[1])
    else:  # go to the least cost plus fine
        merit = objective + jnp.where(violation > 0, fine * violation, 0)
        least = jnp.argmin(jnp.nan_to_num(merit, nan=jnp.inf, posinf=jnp.inf))
        centre, failed = points[least], least == 0
        gained |= merit[least] < merit[0] - GAIN * jnp.abs(merit[0])
    move = centre - episode.centre
    trend = jnp.sign(move) * jnp.sign(episode.last_move)
    overshot = (trend < 0) | failed | (whole & ~gained)
    reach = jnp.clip(
        episode.reach * jnp.where(overshot, jnp.where(failed & ~whole, 0.2, 0.6), 1 + 0.2 * trend), 1e-6, 10
    )
    still = jnp.all(jnp.abs(points[1] - episode.centre) <= SETTLED * jnp.abs(centre))
    still &= not any(problem.evaluator.chosen(problem))
    last_move, stalled = jnp.where(move == 0, episode.last_move, move), jnp.where(gained, 0, episode.stalled + 1)
    return Episode(centre, reach, last_move, best, stalled), still & ~gained & (best.violation == 0)


def between_bounds(problem: Problem, rand: Array) -> Array:
    return real(problem.lower) + rand * (real(problem.upper) - real(problem.lower))


def kicked(problem: Problem, best: Best, rand: Array) -> Array:
    """The best point with its continuous variables, and a random share of the others, drawn anew."""
    which, value = rand[1:].reshape(2, -1)
    redrawn = (which <= jnp.maximum(rand[0], which.min())) | (best.violation > 0) | ~np.array(problem.integer)
    return problem.snap(jnp.where(redrawn, between_bounds(problem, value), best.x))


def heat(episode: Episode, first: Array) -> Array:
    """That of a step of resizing. The first episode has none."""
    return jnp.where(first, 0, HEAT * COOLING ** real(episode.stalled))


def resized(episode: Episode, points: Array, values: Evaluation, heat: Array) -> tuple[Episode, Array]:
    """The episode after a step of resizing, which always follows the first trial, and whether it has converged."""
    best, move, age = episode.best.update(points, *values), points[1] - episode.centre, episode.stalled + 1
    reach = jnp.where(move * episode.last_move < 0, jnp.minimum(episode.reach, 1) / 2, episode.reach)
    reach = jnp.where(age > UNHURRIED, 0.8 * jnp.minimum(reach, 1), reach)
    still = jnp.sum(jnp.abs(move)) < 1e-3 * jnp.sum(episode.centre)
    settled = still & (heat < 0.01) & (best.violation == 0) & (best.objective < 1.001 * values.objective[1])
    undefined = ~jnp.isfinite(values.objective[1] + values.violation[1])
    after = Episode(points[1], reach, jnp.where(move == 0, episode.last_move, move), best, age)
    return after, settled | undefined | (age >= OLDEST)
