"""The guided method's loop: linearize, propose, evaluate, move on, and restart when stuck."""

from __future__ import annotations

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
from jaxteo.problem import Evaluation, Problem
from jaxteo.solvers.lanes import on_this_host

REMEMBERED = 512  # evaluated points that are not proposed again
LARGEST_MODEL = 30_000_000  # numbers in the Jacobian, or in the table of predictions
MOST_MOVES = 50_000  # every visited design is compared with every other
GAIN = 1e-7  # a smaller relative improvement counts as none
SETTLED = 2e-4  # without gain, a smaller relative move ends an episode of a continuous problem


class Episode(NamedTuple):
    """The search since the last restart."""

    centre: Array  # (n,) the point to linearize at
    reach: Array  # (n,) how far a first-order model is trusted, as a multiple of the variable's size
    last_move: Array
    best: Best
    stalled: Array  # iterations since it last gained


class GuidedState(NamedTuple):
    """The state of one run."""

    key: Array
    episode: Episode
    prices: Array  # (m,) the last Lagrange multipliers
    seen: Array  # signatures of the latest evaluated points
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
    patience: float = 6.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 3)
        require_count("moves", self.moves, self.population, MOST_MOVES)
        self._require("patience", lambda patience: patience >= 1, "at least 1")

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> GuidedState:
        """The state before any evaluation. The first is at `start`, or else at a random point."""
        key, rand = uniform(key, (problem.size,))
        x = _between_bounds(problem, rand) if start is None else problem.snap(start)
        prices = jnp.full(_count_constraints(problem), 0.02, jnp.float32)
        seen, zero = jnp.zeros(REMEMBERED, jnp.uint32), jnp.int32(0)
        return GuidedState(key, _new_episode(problem, x), prices, seen, Best.empty(problem), zero, zero)

    def step(self, state: GuidedState, problem: Problem) -> GuidedState:
        """One iteration."""
        key, rand = uniform(state.key, (2 * problem.size + self.moves + 3,))
        for_restart, for_walk = jnp.split(rand, [2 * problem.size + 1])
        known = Knowledge(state.episode.centre, state.episode.reach, state.prices, state.seen)
        # On a CPU the runs take turns here: one run's model fits the cache, and LAPACK is never batched.
        one = partial(propose, count=self.population - 1)
        at_centre, trials, prices = on_this_host(problem, known, for_walk, cpu=sequential_vmap(one), default=one)
        points = jnp.concatenate([known.centre[None], trials])
        values = jax.tree.map(lambda a, b: jnp.concatenate([a[None], b]), at_centre, jax.vmap(problem.evaluate)(trials))
        best = state.best.update(points, *values)
        episode, settled = _continued(state.episode, points, values, np.array(problem.integer))
        stuck = settled | (episode.stalled >= real(self.patience)) | ~jnp.isfinite(episode.best.objective)
        fresh = _new_episode(problem, _kicked(problem, best, for_restart))
        episode = jax.tree.map(partial(jnp.where, stuck), fresh, episode)
        seen = jnp.concatenate([signature(points), known.seen])[:REMEMBERED]
        counts = state.evaluations + self.population, state.sensitivities + 1
        return GuidedState(key, episode, prices, seen, best, *counts)


def _new_episode(problem: Problem, x: Array) -> Episode:
    return Episode(x, jnp.ones_like(x), jnp.zeros_like(x), Best.empty(problem), jnp.int32(0))


def _continued(episode: Episode, points: Array, values: Evaluation, whole: np.ndarray) -> tuple[Episode, Array]:
    """The episode after evaluating its centre and the trials, and whether it has converged."""
    best = episode.best.update(points, *values)
    gained = Best(best.x, best.objective + GAIN * jnp.abs(best.objective), 1.001 * best.violation).beats(episode.best)
    # Go to a better choice of the discrete variables. Without one, follow the model's first trial.
    switched = gained & (best.violation == 0) & jnp.any(whole & (best.x != episode.centre))
    undefined = ~jnp.isfinite(values.objective[1] + values.violation[1])
    centre = jnp.where(switched | undefined, best.x, points[1])
    move = centre - episode.centre
    trend = jnp.sign(move) * jnp.sign(episode.last_move)
    overshot = (trend < 0) | undefined | (whole & ~gained)
    reach = jnp.clip(episode.reach * jnp.where(overshot, 0.6, 1 + 0.2 * trend), 1e-6, 10)
    still = jnp.all(jnp.abs(move) <= SETTLED * jnp.abs(centre)) & ~whole.any() & ~undefined
    last_move, stalled = jnp.where(move == 0, episode.last_move, move), jnp.where(gained, 0, episode.stalled + 1)
    return Episode(centre, reach, last_move, best, stalled), still & ~gained & (best.violation == 0)


def _between_bounds(problem: Problem, rand: Array) -> Array:
    return problem.snap(real(problem.lower) + rand * (real(problem.upper) - real(problem.lower)))


def _kicked(problem: Problem, best: Best, rand: Array) -> Array:
    """The best point with its continuous variables, and a random share of the others, drawn anew."""
    which, value = rand[1:].reshape(2, -1)
    redrawn = (which <= jnp.maximum(rand[0], which.min())) | (best.violation > 0) | ~np.array(problem.integer)
    return jnp.where(redrawn, _between_bounds(problem, value), best.x)


def _count_constraints(problem: Problem) -> int:
    """The number of constraints. Refuses a problem to which the method cannot apply."""
    constraints, options = problem.evaluator.linearization_size(problem)
    n = problem.size
    numbers = n * max(constraints, n, modelled_constraints(n, constraints) * options * any(problem.integer))
    if numbers > LARGEST_MODEL:
        raise InputError(
            f"{problem.name} is too large for Guided: the local model of its {n:,} variables has "
            f"{numbers:,} numbers, and the limit is {LARGEST_MODEL:,}; use fewer groups, or ITEO"
        )
    return constraints
