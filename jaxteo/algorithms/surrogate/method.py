"""The surrogate method's loop: record the evaluations, adapt the trust in the models, fit them, and ask again."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from math import log
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.population import AskTell, violation_of
from jaxteo.algorithms.randomness import draws
from jaxteo.algorithms.settings import STATIC
from jaxteo.algorithms.surrogate.archive import Archive, Box, latin_hypercube, unseen
from jaxteo.algorithms.surrogate.models import fitted
from jaxteo.algorithms.surrogate.proposal import Proposal, shapes
from jaxteo.algorithms.surrogate.search import Landscape
from jaxteo.algorithms.surrogate.trust import Trust
from jaxteo.errors import InputError, require_count
from jaxteo.precision import real
from jaxteo.problem import Evaluation, Problem
from jaxteo.solvers.lanes import in_turn

MOST_VARIABLES, MOST_EVALUATIONS = 60, 5000


class SurrogateState(NamedTuple):
    """The state of one run."""

    key: Array
    positions: Array
    archive: Archive
    hessian: Array
    trust: Trust
    forecast: Array  # (population, 2 + m) the positions' costs by each model, and their constraints
    best: Best
    evaluations: Array


@dataclass(frozen=True, kw_only=True)
class Surrogate(AskTell[SurrogateState]):
    """For costs that take seconds or hours and have no derivatives. It models the cost and each constraint.

    It takes up to 60 variables and 5,000 evaluations, and asks for no point twice while the box has another.

    Args:
        population: The points in an iteration, at least 3: a step on each of two models, and samples.
        iterations: The length of a run.
        radius: The first and largest reach of steps and samples, where the box is 2 wide.
    """

    population: int = field(default=5, metadata=STATIC)
    iterations: int = field(default=100, metadata=STATIC)
    radius: float = 0.4

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("population", self.population, 3)
        self._require("radius", lambda radius: (radius >= 0.01) & (radius <= 2), "from 0.01 to 2")
        if (budget := self.population * self.iterations) > MOST_EVALUATIONS:
            raise InputError(
                f"Surrogate makes at most {MOST_EVALUATIONS:,} evaluations, not {budget:,}; a cost that allows "
                "more is better served by Guided if it has derivatives, or else by ITEO or CMA-ES"
            )

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> SurrogateState:
        """The state before any evaluation. The point `start`, if given, is evaluated first."""
        if (n := problem.size) > MOST_VARIABLES:
            raise InputError(
                f"Surrogate takes at most {MOST_VARIABLES} variables, and {problem.name} has {n:,}; "
                "group them, or use Guided if there are derivatives, or else ITEO or CMA-ES"
            )
        rows, m, box = self.population * self.iterations, problem.evaluator.width(problem), Box.of(problem)
        key, (order, rand) = draws(key, [(self._opening(n), n)] * 2)
        opening = latin_hypercube(order, rand, box)
        opening = opening if start is None else opening.at[0].set(box.scaled(problem.snap(start)))
        points = jnp.pad(opening, ((0, rows - len(opening)), (0, 0)))
        archive = Archive(points, real(jnp.zeros((rows, 1 + m))).at[:, 0].set(jnp.inf), jnp.zeros(rows, bool))
        first = self._opened(archive, box, jnp.int32(0))
        positions = box.unscaled(first) if start is None else box.unscaled(first).at[0].set(problem.snap(start))
        blank = real(jnp.zeros((n, n))), Trust.first(real(self.radius), m), real(jnp.zeros((self.population, 2 + m)))
        return SurrogateState(key, positions, archive, *blank, Best.empty(problem), jnp.int32(0))

    def tell(
        self,
        state: SurrogateState,
        problem: Problem,
        objective: ArrayLike,
        violation: ArrayLike = 0.0,
        constraints: ArrayLike | None = None,
    ) -> SurrogateState:
        """The next state, given the (population,) costs and the (population, m) constraints of the points of `ask`.

        Without `constraints` it can model only their summed `violation`, which serves far worse.
        """
        violation = violation_of(self.population, objective, violation, constraints)
        each = real(violation if constraints is None or not np.size(constraints) else constraints)
        each = jnp.where(jnp.isfinite(each), each, -1).reshape(self.population, -1)
        archive = state.archive.with_constraints(self._rows(state.evaluations), each)
        return super().tell(state._replace(archive=archive), problem, objective, violation)

    def step(self, state: SurrogateState, problem: Problem) -> SurrogateState:
        """One iteration: `ask`, evaluate, `tell`."""
        evaluation, constraints = jax.vmap(partial(problem.evaluator.itemize, problem))(self.ask(state, problem))
        return self.tell(state, problem, *evaluation, constraints=constraints)

    def _move(self, state: SurrogateState, problem: Problem, evaluation: Evaluation) -> SurrogateState:
        box, rows, asked = Box.of(problem), self._rows(state.evaluations), self.ask(state, problem)
        archive = state.archive.with_points(rows, box.scaled(asked))
        archive = archive._replace(values=archive.values.at[rows, 0].set(evaluation.objective))
        steps, values = box.scaled(asked) - box.scaled(state.best.x)[None], archive.values[rows]
        adapted = state.trust.adapted(steps, evaluation, values, state.forecast, state.best, box, real(self.radius))
        modelled = (state.evaluations >= self._opening(problem.size)) & jnp.isfinite(state.best.objective)
        trust = jax.tree.map(partial(jnp.where, modelled), adapted, state.trust)
        after = state._replace(archive=archive, trust=trust, best=state.best.update(asked, *evaluation))
        return in_turn(partial(self._asking, np.array(problem.integer)), after, box)

    def _asking(self, whole: np.ndarray, state: SurrogateState, box: Box) -> SurrogateState:
        done = state.evaluations + self.population

        def opening() -> SurrogateState:
            return state._replace(positions=box.unscaled(self._opened(state.archive, box, done)))

        return lax.cond(done < self._opening(len(whole)), opening, lambda: self._proposed(whole, state, box, done))

    def _proposed(self, whole: np.ndarray, state: SurrogateState, box: Box, done: Array) -> SurrogateState:
        n, found, iteration = len(whole), jnp.isfinite(state.best.objective), done // self.population
        key, (anywhere, *rand) = draws(state.key, [(n,), *shapes(self.population, whole)])
        centre = jnp.where(found, box.scaled(state.best.x), box.snapped(2 * anywhere - 1))
        land = Landscape(centre, box, *fitted(state.archive, centre, state.hessian, iteration))
        modelled = max(self.population * self.iterations - self._opening(n), 2)
        spent = jnp.log1p(real(done - self._opening(n))) / log(modelled)
        points = Proposal(land, state.trust, whole, iteration, spent).points(
            state.archive.bare(), self._rows(done), *rand
        )
        steps, here = points - centre[None], jnp.where(found, state.best.objective, 0)
        forecast = jnp.concatenate([land.quadratic(steps)[:, None], land.radial(steps)], axis=1).at[:, :2].add(here)
        hessian = jnp.where(jnp.isfinite(land.quadratic.hessian).all(), land.quadratic.hessian, 0)
        return state._replace(key=key, positions=box.unscaled(points), hessian=hessian, forecast=forecast)

    def _opened(self, archive: Archive, box: Box, done: Array) -> Array:
        """The next points of the opening, which the archive holds from the start."""

        def take(taken: Archive, row: Array) -> tuple[Archive, Array]:
            point = unseen(taken, taken.points[row], box)
            return taken.with_points(row, point), point

        return lax.scan(take, archive.bare(), self._rows(done))[1]

    def _opening(self, n: int) -> int:
        """The points before the first model: 2 n + 1, in whole iterations."""
        return self.population * min(-(-(2 * n + 1) // self.population), self.iterations)

    def _rows(self, done: Array) -> Array:
        """Those of the next points. Past the last iteration, the oldest are overwritten."""
        return (done + jnp.arange(self.population, dtype=jnp.int32)) % (self.population * self.iterations)
