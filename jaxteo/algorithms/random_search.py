"""Uniform random search: the baseline that any method has to beat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.population import AskTell
from jaxteo.problem import Evaluation, Problem


class RandomState(NamedTuple):
    """The state of one run."""

    key: Array
    positions: Array
    best: Best
    evaluations: Array


@dataclass(frozen=True, kw_only=True)
class RandomSearch(AskTell[RandomState]):
    """Draws `population` new points in each of `iterations` iterations."""

    def init(self, key: Array, problem: Problem, start: ArrayLike | None = None) -> RandomState:
        """The state before any evaluation. The point `start`, if given, is evaluated first."""
        return RandomState(*self._scatter(key, problem, start), Best.empty(problem), jnp.int32(0))

    def _move(self, state: RandomState, problem: Problem, evaluation: Evaluation) -> RandomState:
        key, positions = self._scatter(state.key, problem)
        return state._replace(key=key, positions=positions)
