"""The surrogate method's loop: record the evaluations, adapt the trust in the models, fit them, and ask again."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from math import log
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.known import Known
from jaxteo.algorithms.population import AskTell
from jaxteo.algorithms.randomness import draws
from jaxteo.algorithms.settings import STATIC
from jaxteo.algorithms.surrogate.archive import Archive, Box, latin_hypercube, unseen
from jaxteo.algorithms.surrogate.metric import Metric
from jaxteo.algorithms.surrogate.models import fitted
from jaxteo.algorithms.surrogate.proposal import Proposal, shapes
from jaxteo.algorithms.surrogate.search import Landscape
from jaxteo.algorithms.surrogate.trust import Outcome, Trust
from jaxteo.algorithms.told import Told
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
    metric: Metric
    trust: Trust
    forecast: Array  # (population, 2 + m) the positions' costs by each model, and their constraints
    best: Best
    evaluations: Array

    def with_room_for(self, m: int) -> SurrogateState:
        """With so many constraints. In a loop of one's own, `init` cannot know their number."""

        def resized(values: Array) -> Array:
            return lax.pad(values, real(0), [(0, 0, 0)] * (values.ndim - 1) + [(0, m - len(self.trust.doubt), 0)])

        archive = self.archive._replace(values=resized(self.archive.values))
        trust = self.trust._replace(doubt=resized(self.trust.doubt))
        return self._replace(archive=archive, trust=trust, forecast=resized(self.forecast))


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
    open_ended: ClassVar[bool] = True  # a finished run can go on with a larger budget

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
        return self.init_knowing(Known(np.zeros((0, problem.size)), np.zeros((0, 1))), key, problem, start)

    def init_knowing(
        self, known: Known, key: Array, problem: Problem, start: ArrayLike | None = None
    ) -> SurrogateState:
        """As `init`, for `minimize`. Each known point takes the place of one in the opening."""
        if (n := problem.size) > MOST_VARIABLES:
            raise InputError(
                f"Surrogate takes at most {MOST_VARIABLES} variables, and {problem.name} has {n:,}; "
                "group them, or use Guided if there are derivatives, or else ITEO or CMA-ES"
            )
        rows, m, box = self._own_rows(), problem.evaluator.width(problem), Box.of(problem)
        opening = self._opening(n, len(known.points))
        key, (order, rand, anywhere) = draws(key, [(opening, n), (opening, n), (rows - opening, n)])
        planned = jnp.concatenate([latin_hypercube(order, rand, box), box.snapped(2 * anywhere - 1)])
        planned = planned if start is None or not opening else planned.at[0].set(box.scaled(problem.snap(start)))
        archive = Archive.first(box.scaled(real(known.points)), real(known.values), planned, m)
        best = known.best(problem) if len(known.points) else Best.empty(problem)
        trust = Trust.first(real(self.radius), m).within(archive, box.scaled(best.x), len(known.points))
        positions, forecast = real(jnp.zeros((self.population, n))), real(jnp.zeros((self.population, 2 + m)))
        models = real(jnp.zeros((n, n))), Metric.plain(n), trust, forecast
        state = SurrogateState(key, positions, archive, *models, best, jnp.int32(0))
        if opening:
            state = self._opened(state, box, jnp.int32(0))
        else:
            state = in_turn(partial(self._asking, np.array(problem.integer)), state, box, jnp.int32(0))
        return state if start is None else state._replace(positions=state.positions.at[0].set(problem.snap(start)))

    def step(self, state: SurrogateState, problem: Problem) -> SurrogateState:
        """One iteration: `ask`, evaluate, `tell`."""
        evaluation, constraints = jax.vmap(partial(problem.evaluator.itemize, problem))(self.ask(state, problem))
        return self.tell(state, problem, *evaluation, constraints=constraints)

    def _advanced(self, state: SurrogateState, problem: Problem, told: Told) -> SurrogateState:
        each = jnp.where(jnp.isfinite(told.constraints), told.constraints, -1)
        narrow = state.with_room_for(min(each.shape[1], len(state.trust.doubt)))  # the others would only take time
        archive = narrow.archive.with_constraints(self._rows(state, state.evaluations), each)
        return super()._advanced(narrow._replace(archive=archive), problem, told).with_room_for(len(state.trust.doubt))

    def _move(self, state: SurrogateState, problem: Problem, evaluation: Evaluation) -> SurrogateState:
        box, rows, asked = Box.of(problem), self._rows(state, state.evaluations), self.ask(state, problem)
        archive = state.archive.with_points(rows, box.scaled(asked))
        archive = archive._replace(values=archive.values.at[rows, 0].set(evaluation.objective))
        steps, values = box.scaled(asked) - box.scaled(state.best.x)[None], archive.values[rows]
        by_quadratic = state.trust.by_quadratic(self.population, state.evaluations // self.population)
        outcome = Outcome.of(steps, evaluation, state.best, by_quadratic, values, state.forecast)
        adapted = state.trust.adapted(outcome, box, state.metric, real(self.radius))
        trust = jax.tree.map(partial(jnp.where, self._has_models(state, state.evaluations)), adapted, state.trust)
        after = state._replace(archive=archive, trust=trust, best=state.best.update(asked, *evaluation))
        done = state.evaluations + self.population
        return in_turn(partial(self._asking, np.array(problem.integer)), after, box, done)

    def _asking(self, whole: np.ndarray, state: SurrogateState, box: Box, done: Array) -> SurrogateState:
        """The state with the positions that follow so many evaluations."""
        return lax.cond(self._has_models(state, done), partial(self._proposed, whole), self._opened, state, box, done)

    def _proposed(self, whole: np.ndarray, state: SurrogateState, box: Box, done: Array) -> SurrogateState:
        iteration, centre = done // self.population, box.scaled(state.best.x)
        key, rand = draws(state.key, shapes(self.population, whole))
        quadratic, radial = fitted(state.archive, centre, state.hessian, state.metric)
        metric, free = state.metric, (box.half > 0) & ~whole
        if not whole.all():
            metric = metric.adapted(quadratic.gradient, quadratic.hessian, quadratic.reach, free)
        land = Landscape(centre, box, metric, quadratic, radial)
        opening = self._opening(len(whole), self._known_rows(state))
        spent = jnp.log1p(real(done - opening)) / log(max(self.population * self.iterations - opening, 2))
        proposal = Proposal(land, state.trust, whole, iteration, spent)
        points = proposal.points(state.archive.bare(), self._rows(state, done), *rand)
        steps, here = points - centre[None], state.best.objective
        forecast = jnp.column_stack([quadratic.added(steps), radial(steps)]).at[:, :2].add(here)
        hessian = jnp.where(jnp.isfinite(quadratic.hessian).all(), quadratic.hessian, 0)
        models = state._replace(hessian=hessian, metric=metric, forecast=forecast)
        return models._replace(key=key, positions=box.unscaled(points))

    def _opened(self, state: SurrogateState, box: Box, done: Array) -> SurrogateState:
        """The state with the next planned points: those of the opening, and then uniform ones."""

        def take(taken: Archive, row: Array) -> tuple[Archive, Array]:
            point = unseen(taken, taken.points[row], box)
            return taken.with_points(row, point), point

        return state._replace(positions=box.unscaled(lax.scan(take, state.archive.bare(), self._rows(state, done))[1]))

    def _has_models(self, state: SurrogateState, done: Array) -> Array:
        """Whether the opening is over after so many evaluations, and a point has worked."""
        opening = self._opening(len(state.best.x), self._known_rows(state))
        return (done >= opening) & jnp.isfinite(state.best.objective)

    def _opening(self, n: int, known: int) -> int:
        """The points before the first model: 2 n + 1 with the known ones, in whole iterations."""
        return self.population * min(-(-max(2 * n + 1 - known, 0) // self.population), self.iterations)

    def _own_rows(self) -> int:
        """The archive has the known points first. One iteration is to spare, for a run that goes on later."""
        return self.population * (self.iterations + 1)

    def _known_rows(self, state: SurrogateState) -> int:
        return len(state.archive.seen) - self._own_rows()

    def _rows(self, state: SurrogateState, done: Array) -> Array:
        """Those of the next points. Past the last iteration, the oldest are overwritten."""
        return self._known_rows(state) + (done + jnp.arange(self.population, dtype=jnp.int32)) % self._own_rows()
