"""The search since the last restart: where it moves after each iteration, and when it is over."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtri

from jaxteo.algorithms.best import Best, finite_or_worst
from jaxteo.algorithms.guided.curvature import Chart
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem

SETTLED = 2e-4  # without gain, a smaller relative step ends an episode of a continuous problem
SHAKE = 2.2  # how far a restart that stays near the best point may go, in a `Chart`
RELAXED = 9  # iterations
WORTH = 1e-3  # the share by which an episode must promise to beat the best cost
SAME = 0.1  # or so near to it, in each coordinate of `Chart`
HEAT, COOLING = 0.5, 0.62  # of resizing: how far own limits may be passed at first, and the factor on that each step
UNHURRIED, OLDEST = 12, 40  # steps of resizing after which all move limits shrink, and after which it starts anew
BIASED, BIAS = 2, 0.7  # iterations on a screened model with random factors on the costs, and the spread of their logs
CLOSE = 0.004  # an episode whose merit is within this share of the best cost gets twice the patience
FAR_PAST, NEARER = 0.02, 0.8  # above that violation, only one below this share of the last marked one is a gain
LEAST_FRICTION, MORE_FRICTION, MOST_FRICTION = 0.05, 1.5, 2  # above 1, no group gets lighter
OWING = 3  # times the patience, for an episode whose merit is below the best cost but whose points are infeasible
RETREAT = 0.6  # the share of the restarts of a run without a feasible point that go to the safest one


class _Temper(NamedTuple):
    """How readily a run gives up an episode."""

    gain: float  # a smaller relative improvement counts as none
    hope: float  # an episode ends unless so many times its pace would beat the best cost
    shaken: float  # the share of the restarts that stay near the best point
    lost: float  # a best point with a larger violation is not worth staying near

    @classmethod
    def of(cls, problem: Problem) -> "_Temper":
        """A variable shape has many local optima, far apart, so it is better served by more restarts."""
        return cls(1e-4, 2.5, 0.4, FAR_PAST) if _is_shaped(problem) else cls(1e-7, 5, 0.7, 0)


def _is_shaped(problem: Problem) -> bool:
    """Whether it is a structure with shape variables."""
    return problem.evaluator.utilisations and not problem.evaluator.separable


class Episode(NamedTuple):
    """Its state."""

    centre: Array  # (n,) the point to linearize at
    reach: Array  # (n,) how far a first-order model is trusted, as a multiple of the variable's size
    last_move: Array
    best: Best
    stalled: Array  # iterations since it last gained; in resizing, since it began; negative while relaxed
    pace: Array  # about what its latest iterations have gained
    merit: Array  # on a screened model, its least cost times 1 plus the excess; else its last marked violation
    friction: Array  # the share of each change of cost that a screened model is charged for making it
    bias: Array  # (n,) factors on the costs of the variables, which hold while it is relaxed

    @classmethod
    def new(cls, problem: Problem, x: Array, reach: float = 1, relaxed: bool = False) -> "Episode":
        """One that mixes listed sizes with continuous variables starts relaxed. Else the lists would lock the rest."""
        mixed = problem.evaluator.utilisations and any(problem.evaluator.chosen(problem)) and not all(problem.integer)
        stalled = jnp.int32(-RELAXED if mixed and relaxed else 0)
        return cls(
            x,
            jnp.full_like(x, reach),
            jnp.zeros_like(x),
            Best.empty(problem),
            stalled,
            real(0),
            real(np.inf),
            real(0),
            jnp.ones_like(x),
        )


def continued(
    problem: Problem, episode: Episode, points: Array, values: Evaluation, fine: Array | None, record: Best
) -> tuple[Episode, Array]:
    """The episode after evaluating its centre and the trials, and whether it is over. `record` is the run's best."""
    best, whole, relaxed = episode.best.update(points, *values), np.array(problem.integer), episode.stalled < 0
    least_gain = _Temper.of(problem).gain
    gained = Best(best.x, best.objective + least_gain * jnp.abs(best.objective), 1.001 * best.violation).beats(
        episode.best
    )
    (objective, violation), pace, over = finite_or_worst(*values), episode.pace, jnp.array(False)
    if fine is None:  # go to a better design, and without one follow the model's first trial
        failed = ~jnp.isfinite(objective[1])
        switched = gained & (best.violation == 0) & jnp.any(best.x != episode.centre)
        centre = jnp.where(switched | failed, best.x, points[1])
    else:  # go to the least cost plus fine
        merit = jnp.nan_to_num(objective + jnp.where(violation > 0, fine * violation, 0), nan=jnp.inf, posinf=jnp.inf)
        least = jnp.where(relaxed & (violation[1] < 10 + violation[0]), 1, jnp.argmin(merit))
        centre, failed, gain = points[least], least == 0, jnp.nan_to_num(merit[0] - merit[least])
        gained |= gain > least_gain * jnp.abs(merit[least])
        if _is_shaped(problem):  # a centre that goes to and fro gains at every other step
            gained &= (episode.best.violation > 0) | (merit[least] < (1 - least_gain) * episode.best.objective)
        pace = jnp.maximum(jnp.abs(gain), jnp.where(failed, 0.5, 0.3) * pace)
        over = ~relaxed & record.beats(best) & _hopeless(problem, centre, merit[least], pace, record)
    if problem.evaluator.utilisations:  # creeping does not count while a structure is far past its limits
        marked = best.violation < NEARER * episode.merit
        gained = jnp.where(best.violation > FAR_PAST, marked, gained)
        episode = episode._replace(merit=jnp.where(marked, best.violation, episode.merit))
    move = centre - episode.centre
    trend = jnp.sign(move) * jnp.sign(episode.last_move)
    overshot, shrunk = (trend < 0) | failed | (whole & ~gained), jnp.where(failed & ~whole, 0.2, 0.6)
    reach = jnp.clip(episode.reach * jnp.where(overshot, shrunk, 1 + 0.2 * trend), 1e-6, 10)
    if not any(problem.evaluator.chosen(problem)):
        over |= (
            jnp.all(jnp.abs(points[1] - episode.centre) <= SETTLED * jnp.abs(centre)) & ~gained & (best.violation == 0)
        )
    stalled = jnp.where(gained & ~relaxed, 0, episode.stalled + 1)
    move = jnp.where(move == 0, episode.last_move, move)
    return episode._replace(centre=centre, reach=reach, last_move=move, best=best, stalled=stalled, pace=pace), over


def _hopeless(problem: Problem, centre: Array, merit: Array, pace: Array, record: Best) -> Array:
    """Whether an episode is heading for the run's best point, or gains too slowly to reach its cost."""
    chart = Chart.of(real(problem.lower), real(problem.upper), sizes=True)
    near = jnp.where(
        np.array(problem.integer), centre == record.x, jnp.abs(chart.place(centre) - chart.place(record.x)) < SAME
    )
    behind, worth = merit - record.objective, WORTH * jnp.abs(record.objective)
    return (record.violation == 0) & (behind > 0) & (near.all() | (behind + worth > _Temper.of(problem).hope * pace))


def followed(
    episode: Episode, points: Array, values: Evaluation, proposed: Array, excess: Array, record: Best, patience: Array
) -> tuple[Episode, Array]:
    """As `continued` on a screened model, whose first proposal is followed unless a trial was a gain.

    The centre passes its limits by `excess`, and `proposed` need not have been evaluated. Where groups pass their loads
    to each other, the proposals can swing about the limits for good. Friction then grows until one of them is feasible.
    """
    best, biased = episode.best.update(points, *values), episode.stalled < 0
    merit = jnp.where(best.violation == 0, best.objective, np.inf)
    merit = jnp.fmin(jnp.minimum(merit, episode.merit), values.objective[0] * (1 + excess))
    switched = best.beats(episode.best) & (best.violation == 0) & jnp.any(best.x != episode.centre) & ~biased
    gained = (merit < (1 - 1e-4) * episode.merit) & ~biased
    stalled, feasible = jnp.where(gained, 0, episode.stalled + 1), values.violation[0] == 0
    friction = jnp.where(gained | biased, episode.friction, MORE_FRICTION * episode.friction + LEAST_FRICTION)
    friction = jnp.where(feasible, episode.friction / 2, jnp.minimum(friction, MOST_FRICTION))
    best, merit = jax.tree.map(partial(jnp.where, biased), (episode.best, episode.merit), (best, merit))
    close = (record.violation > 0) | (merit < (1 + CLOSE) * record.objective)
    owing = (record.violation > 0) | (merit < (1 - WORTH) * record.objective)
    centre = jnp.where(switched, best.x, proposed)
    after = episode._replace(centre=centre, best=best, stalled=stalled, merit=merit, friction=friction)
    return after, stalled >= jnp.where(owing, OWING * patience, jnp.where(close, patience, patience / 2))


def biased(problem: Problem, best: Best, rand: Array) -> Episode:
    """An episode from the best point, in which each variable's cost is first taken times a random factor.

    Groups that have become cheap then take the load from the others, so coupled groups move together, and the design
    stays near its limits on the way.
    """
    bias = jnp.exp(BIAS * ndtri(jnp.clip(rand[1 : 1 + problem.size], 1e-3, 1 - 1e-3)))
    near = Episode.new(problem, best.x)._replace(stalled=jnp.int32(-BIASED), bias=bias)
    return jax.tree.map(
        partial(jnp.where, best.violation == 0), near, Episode.new(problem, kicked(problem, best, rand))
    )


def between_bounds(problem: Problem, rand: Array) -> Array:
    return real(problem.lower) + rand * (real(problem.upper) - real(problem.lower))


def kicked(problem: Problem, best: Best, rand: Array) -> Array:
    """The best point with a random share of its whole variables drawn anew, and the others drawn anew or shaken."""
    (which, value), whole = rand[1:].reshape(2, -1), np.array(problem.integer)
    temper = _Temper.of(problem)
    lost = best.violation > temper.lost
    redrawn = (which <= jnp.maximum(rand[0], which.min())) | lost
    chart, anew = Chart.of(real(problem.lower), real(problem.upper), sizes=True), between_bounds(problem, value)
    shaken = chart.moved(best.x, (SHAKE * (value - which))[None])[0]
    near = ((rand[0] < temper.shaken) | (best.violation > 0)) & ~lost
    x = jnp.where(whole, jnp.where(redrawn, anew, best.x), jnp.where(near, shaken, anew))
    if problem.evaluator.utilisations:  # the heaviest sections are the likeliest to pass
        safest = problem.evaluator.as_drawn(problem, real(problem.upper))
        x = jnp.where(lost & (rand[0] < RETREAT), safest, x)
    return problem.snap(x)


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
    move = jnp.where(move == 0, episode.last_move, move)
    after = episode._replace(centre=points[1], reach=reach, last_move=move, best=best, stalled=age)
    return after, settled | undefined | (age >= OLDEST)
