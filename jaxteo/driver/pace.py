"""What the driver needs of an algorithm, and how many steps of it fit a budget."""

from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.algorithms.settings import Settings
from jaxteo.errors import InputError, require_count
from jaxteo.precision import computing_in
from jaxteo.problem import Evaluation, Formulas, Problem, evaluated_by

DEFAULT_BUDGET = 20_000
State = Any  # a pytree of the algorithm's own, with a field `best`


class Algorithm(Protocol):
    """Anything that `minimize` runs. To accept a start, `init` takes it as a third argument."""

    def init(self, key: Array, problem: Problem, /, *start: Array) -> State:
        """The state before the first step."""

    def step(self, state: State, problem: Problem, /) -> State:
        """The next state."""


class Pace(NamedTuple):
    """The steps of a run, and the evaluations of `init` and of each `step`."""

    steps: int
    first: int
    each: int

    @property
    def budget(self) -> int:
        """The evaluations of a whole run."""
        return self.first + self.steps * self.each


def name_of(algorithm: Algorithm) -> str:
    """The label of an algorithm in results."""
    return str(getattr(algorithm, "method", None) or type(algorithm).__name__)


def fitted(algorithm: Algorithm, problem: Problem, budget: int | None, precision: str) -> tuple[Algorithm, Pace]:
    """The algorithm made to fit the budget, and its pace."""
    if isinstance(algorithm, type) or not (hasattr(algorithm, "init") and hasattr(algorithm, "step")):
        raise InputError(f"an algorithm is an object with `init` and `step`, such as jaxteo.ITEO(), not {algorithm!r}")
    if isinstance(algorithm, Settings):
        if any(np.ndim(leaf) for leaf in jax.tree.leaves(algorithm)):
            raise InputError("each setting must be one number here; jaxteo.sweep runs a grid of them")
        algorithm = algorithm if budget is None else algorithm.with_budget(budget)
        return algorithm, Pace(algorithm.iterations, 0, algorithm.population)
    with computing_in(precision):
        first, each = _count_evaluations(algorithm, problem)
    iterations = getattr(algorithm, "iterations", None)
    if budget is None and iterations is not None:
        require_count("iterations", iterations, 1)
        return algorithm, Pace(int(iterations), first, each)
    budget = (problem.budget or DEFAULT_BUDGET) if budget is None else budget
    require_count("the budget", budget, first + each)
    steps = (budget - first) // each
    return algorithm, Pace(min(steps, iterations or steps), first, each)


def _count_evaluations(algorithm: Algorithm, problem: Problem) -> tuple[int, int]:
    """Runs `init` and one `step` of an unknown algorithm on a problem that counts its evaluations."""
    calls: list[None] = []
    if problem.evaluator.journal:  # the user's own function is not to be called for this
        problem = evaluated_by(problem, Formulas(lambda x: (1 + x @ x, -jnp.ones(1, x.dtype))))

    def evaluate(x: Array) -> Evaluation:
        jax.debug.callback(lambda _: calls.append(None), x)
        return problem.evaluate(x)

    def count(state: State) -> int:
        jax.block_until_ready(state)
        jax.effects_barrier()
        return int(getattr(state, "evaluations", len(calls)))

    counted = evaluated_by(problem, object.__new__(type(problem.evaluator)))
    vars(counted.evaluator).update(vars(problem.evaluator), identity=object())  # so that it shares no compiled code
    vars(counted).update(evaluate=evaluate)
    state = jax.jit(lambda key: algorithm.init(key, counted))(jax.random.key(0))
    if not all(hasattr(getattr(state, "best", None), field) for field in ("x", "objective", "violation")):
        raise InputError(f"the state of {name_of(algorithm)} needs a field `best`, such as jaxteo.Best")
    first = count(state)
    each = count(jax.jit(lambda state: algorithm.step(state, counted))(state)) - first
    if each < 1:
        raise InputError(f"a step of {name_of(algorithm)} evaluates no point through problem.evaluate")
    return first, each
