"""The search since the last restart: where it moves after each iteration, and when it is over."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.best import Best, finite_or_worst
from jaxteo.algorithms.guided.curvature import Chart
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem

GAIN = 1e-7  # a smaller relative improvement counts as none
SETTLED = 2e-4  # without gain, a smaller relative step ends an episode of a continuous problem
SHAKEN, SHAKE = 0.7, 2.2  # the share of the restarts that stay near the best point, and how near in a `Chart`
RELAXED = 9  # iterations
HOPE, WORTH = 5, 1e-3  # an episode ends unless so many times its pace would beat the best cost by that share
SAME = 0.1  # or so near to it, in each coordinate of `Chart`
HEAT, COOLING = 0.5, 0.62  # of resizing: how far own limits may be passed at first, and the factor on that each step
UNHURRIED, OLDEST = 12, 40  # steps of resizing after which all move limits shrink, and after which it starts anew


class Episode(NamedTuple):
    """Its state."""

    centre: Array  # (n,) the point to linearize at
    reach: Array  # (n,) how far a first-order model is trusted, as a multiple of the variable's size
    last_move: Array
    best: Best
    stalled: Array  # iterations since it last gained; in resizing, since it began; negative while relaxed
    pace: Array  # about what its latest iterations have gained

    @classmethod
    def new(cls, problem: Problem, x: Array, reach: float = 1, relaxed: bool = False) -> "Episode":
        """One that mixes listed sizes with continuous variables starts relaxed. Else the lists would lock the rest."""
        mixed = problem.evaluator.utilisations and any(problem.evaluator.chosen(problem)) and not all(problem.integer)
        stalled = jnp.int32(-RELAXED if mixed and relaxed else 0)
        return cls(x, jnp.full_like(x, reach), jnp.zeros_like(x), Best.empty(problem), stalled, real(0))


def continued(
    problem: Problem, episode: Episode, points: Array, values: Evaluation, fine: Array | None, record: Best
) -> tuple[Episode, Array]:
    """The episode after evaluating its centre and the trials, and whether it is over. `record` is the run's best."""
    best, whole, relaxed = episode.best.update(points, *values), np.array(problem.integer), episode.stalled < 0
    gained = Best(best.x, best.objective + GAIN * jnp.abs(best.objective), 1.001 * best.violation).beats(episode.best)
    (objective, violation), pace, over = finite_or_worst(*values), episode.pace, jnp.array(False)
    if fine is None:  # go to a better design, and without one follow the model's first trial
        failed = ~jnp.isfinite(objective[1])
        switched = gained & (best.violation == 0) & jnp.any(best.x != episode.centre)
        centre = jnp.where(switched | failed, best.x, points[1])
    else:  # go to the least cost plus fine
        merit = jnp.nan_to_num(objective + jnp.where(violation > 0, fine * violation, 0), nan=jnp.inf, posinf=jnp.inf)
        least = jnp.where(relaxed & (violation[1] < 10 + violation[0]), 1, jnp.argmin(merit))
        centre, failed, gain = points[least], least == 0, jnp.nan_to_num(merit[0] - merit[least])
        gained |= gain > GAIN * jnp.abs(merit[least])
        pace = jnp.maximum(jnp.abs(gain), jnp.where(failed, 0.5, 0.3) * pace)
        over = ~relaxed & record.beats(best) & _hopeless(problem, centre, merit[least], pace, record)
    move = centre - episode.centre
    trend = jnp.sign(move) * jnp.sign(episode.last_move)
    overshot, shrunk = (trend < 0) | failed | (whole & ~gained), jnp.where(failed & ~whole, 0.2, 0.6)
    reach = jnp.clip(episode.reach * jnp.where(overshot, shrunk, 1 + 0.2 * trend), 1e-6, 10)
    if not any(problem.evaluator.chosen(problem)):
        over |= (
            jnp.all(jnp.abs(points[1] - episode.centre) <= SETTLED * jnp.abs(centre)) & ~gained & (best.violation == 0)
        )
    stalled = jnp.where(gained & ~relaxed, 0, episode.stalled + 1)
    return Episode(centre, reach, jnp.where(move == 0, episode.last_move, move), best, stalled, pace), over


def _hopeless(problem: Problem, centre: Array, merit: Array, pace: Array, record: Best) -> Array:
    """Whether an episode is heading for the run's best point, or gains too slowly to reach its cost."""
    chart = Chart.of(real(problem.lower), real(problem.upper), sizes=True)
    near = jnp.where(
        np.array(problem.integer), centre == record.x, jnp.abs(chart.place(centre) - chart.place(record.x)) < SAME
    )
    behind, worth = merit - record.objective, WORTH * jnp.abs(record.objective)
    return (record.violation == 0) & (behind > 0) & (near.all() | (behind + worth > HOPE * pace))


def between_bounds(problem: Problem, rand: Array) -> Array:
    return real(problem.lower) + rand * (real(problem.upper) - real(problem.lower))


def kicked(problem: Problem, best: Best, rand: Array) -> Array:
    """The best point with a random share of its whole variables drawn anew, and the others drawn anew or shaken."""
    (which, value), whole = rand[1:].reshape(2, -1), np.array(problem.integer)
    redrawn = (which <= jnp.maximum(rand[0], which.min())) | (best.violation > 0)
    chart, anew = Chart.of(real(problem.lower), real(problem.upper), sizes=True), between_bounds(problem, value)
    shaken = chart.moved(best.x, (SHAKE * (value - which))[None])[0]
    near = (rand[0] < SHAKEN) & (best.violation == 0)
    return problem.snap(jnp.where(whole, jnp.where(redrawn, anew, best.x), jnp.where(near, shaken, anew)))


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
    after = Episode(points[1], reach, jnp.where(move == 0, episode.last_move, move), best, age, episode.pace)
    return after, settled | undefined | (age >= OLDEST)
