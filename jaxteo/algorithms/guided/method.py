"""The guided method's loop: linearize, propose, evaluate, move on, and restart when stuck."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import sequential_vmap
from jax.typing import ArrayLike

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.guided.proposal import Knowledge, modelled_constraints, propose, signature
from jaxteo.algorithms.randomness import uniform
from jaxteo.algorithms.settings import STATIC, Settings
from jaxteo.errors import InputError, require_count
from jaxteo.precision import real
from jaxteo.problem import Problem
from jaxteo.solvers.lanes import on_this_host

REMEMBERED = 512  # evaluated points that are not proposed again
LARGEST_MODEL = 30_000_000  # numbers in the Jacobian, or in the table of predictions
GAIN = 1e-7  # a smaller relative improvement counts as none
SETTLED = 2e-4  # without gain, a smaller relative move of the continuous variables ends an episode


class GuidedState(NamedTuple):
    """The state of one run. An *episode* is the search since the last restart."""

    key: Array
    known: Knowledge
    last_move: Array
    episode_best: Best
    stalled: Array  # iterations since the episode last gained
    best: Best
    evaluations: Array
    sensitivities: Array


@dataclass(frozen=True, kw_only=True)
class Guided(Settings):
    """Searches a local model built from exact derivatives, and evaluates only its most promising points.

    Args:
        population: The evaluations in an iteration: one with derivatives, and the rest without.
        iterations: The length of a run.
        moves: The length of the tabu walk on each model of discrete variables.
        patience: The iterations without gain after which a run restarts near its best point.
    """

    population: int = field(default=16, metadata=STATIC)
    iterations: int = field(default=100, metadata=STATIC)
    moves: int = field(default=60, metadata=STATIC)
    patience: ArrayLike = 6.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 3)
        require_count("moves", self.moves, self.population)
        self._require("patience", lambda patience: patience >= 1, "at least 1")

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> GuidedState:
        """The state before any evaluation. The first is at `start`, or else at a random point."""
        key, rand = uniform(key, (problem.size,))
        x = _between_bounds(problem, rand) if start is None else problem.snap(start)
        prices = jnp.full(_count_constraints(problem), 0.02, jnp.float32)
        known = Knowledge(x, jnp.ones_like(x), prices, jnp.zeros(REMEMBERED, jnp.uint32))
        nothing, zero = Best.empty(problem), jnp.int32(0)
        return GuidedState(key, known, jnp.zeros_like(x), nothing, zero, nothing, zero, zero)

    def step(self, state: GuidedState, problem: Problem) -> GuidedState:
        """One iteration."""
        known, n = state.known, problem.size
        key, rand = uniform(state.key, (2 * n + 1 + self.moves + 2,))
        # On a CPU the runs take turns here: one run's model fits the cache, and LAPACK is never batched.
        one = partial(propose, count=self.population - 1)
        at_centre, trials, prices = on_this_host(
            problem, known, rand[2 * n + 1 :], cpu=sequential_vmap(one), default=one
        )
        points = jnp.concatenate([known.centre[None], trials])
        values = jax.tree.map(
            lambda a, b: jnp.concatenate([a[None], b]), at_centre, jax.vmap(problem.evaluate)(trials)
        )
        best, episode_best = state.best.update(points, *values), state.episode_best.update(points, *values)
        _, objective, violation = episode_best
        gained = Best(episode_best.x, objective + GAIN * jnp.abs(objective), 1.001 * violation).beats(
            state.episode_best
        )
        centre = trials[0]
        if all(problem.integer):  # go to a new best design; without one, follow the model to keep moving
            centre = jnp.where(
                gained & (violation == 0) & (episode_best.x != known.centre).any(), episode_best.x, centre
            )
        move = centre - known.centre
        trend = jnp.sign(move) * jnp.sign(state.last_move)  # a variable that turns back has overshot
        reach = jnp.clip(known.reach * jnp.where(trend < 0, 0.6, 1 + 0.2 * trend), 1e-6, 10)
        stalled = jnp.where(gained, 0, state.stalled + 1)
        going_on = (centre, reach, move, episode_best, stalled)
        restarted = (_kicked(problem, best, rand[: 2 * n + 1]), 1, 0, Best.empty(problem), 0)
        settled = (
            ~gained
            & (violation == 0)
            & jnp.all(jnp.abs(move) <= SETTLED * jnp.abs(centre) * ~np.array(problem.integer))
        )
        stuck = (stalled >= real(self.patience)) | settled | ~jnp.isfinite(objective)
        centre, reach, move, episode_best, stalled = jax.tree.map(
            partial(jnp.where, stuck), restarted, going_on
        )
        seen = jnp.concatenate([signature(points), known.seen])[:REMEMBERED]
        counts = state.evaluations + self.population, state.sensitivities + 1
        return GuidedState(
            key, Knowledge(centre, reach, prices, seen), move, episode_best, stalled, best, *counts
        )


def _between_bounds(problem: Problem, rand: Array) -> Array:
    return problem.snap(real(problem.lower) + rand * (real(problem.upper) - real(problem.lower)))


def _kicked(problem: Problem, best: Best, rand: Array) -> Array:
    """The best point with its continuous variables, and a random share of the others, drawn anew."""
    which, value = rand[1:].reshape(2, -1)
    redrawn = (which <= jnp.maximum(rand[0], which.min())) | (best.violation > 0) | ~np.array(problem.integer)
    return jnp.where(redrawn, _between_bounds(problem, value), best.x)


def _count_constraints(problem: Problem) -> int:
    """The number of constraints. Refuses a problem to which the method cannot apply."""
    constraints, options = problem._linearization_size()
    n = problem.size
    numbers = n * max(constraints, n, modelled_constraints(n, constraints) * options * any(problem.integer))
    if numbers > LARGEST_MODEL:
        raise InputError(
            f"{problem.name} is too large for Guided: the local model of its {n:,} variables has "
            f"{numbers:,} numbers, and the limit is {LARGEST_MODEL:,}; use fewer groups, or ITEO"
        )
    return constraints
