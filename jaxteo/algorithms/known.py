"""Points that were evaluated before a run, and how any algorithm starts from them."""

import inspect
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.algorithms import log_scale
from jaxteo.algorithms.best import Best, with_best
from jaxteo.problem import Problem, to_logarithms


class Known(NamedTuple):
    """k points of n variables. One that failed has a NaN among its values."""

    points: Any  # (k, n)
    values: Any  # (k, 1 + m) the cost, and each of the m constraints

    def best(self, problem: Problem) -> Best:
        violation = jnp.sum(jnp.maximum(self.values[:, 1:], 0), axis=1)
        return Best.empty(problem).update(self.points, self.values[:, 0], violation)


def first_state(algorithm: Any, key: Array, problem: Problem, start: Array | None, known: Known | None) -> Any:
    """The state of `init`, whose best point is no worse than the best known one.

    An algorithm with `init_knowing` learns from all known points. Any other takes the best as its start, if it can.
    """
    starts = [] if start is None else [start]
    if known is None:
        return log_scale.init(algorithm.init, key, problem, *starts)
    best, init = known.best(problem), algorithm.init
    if hasattr(algorithm, "init_knowing"):
        init = partial(algorithm.init_knowing, known._replace(points=to_logarithms(problem, known.points)))
    elif start is None and len(inspect.signature(init).parameters) > 2:
        starts = [best.x]
    state = log_scale.init(init, key, problem, *starts)
    own = Best(state.best.x, state.best.objective, state.best.violation)
    better = own.beats(best)
    return with_best(state, **{name: jnp.where(better, a, b) for name, a, b in zip(Best._fields, own, best)})
