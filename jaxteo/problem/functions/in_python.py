"""A user's functions in plain Python, such as calls of another program."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import jax
import numpy as np
from jax import Array

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.problem.folding import WIDEST, folded
from jaxteo.problem.functions import mistakes
from jaxteo.problem.functions.callbacks import call_host
from jaxteo.problem.functions.equalities import Equalities
from jaxteo.problem.functions.formulas import box_of
from jaxteo.problem.journal import Journal
from jaxteo.problem.protocol import Evaluation, Evaluator, Space

Function = Callable[[np.ndarray], Any]


class PythonFunctions(Evaluator):
    """Calls the objective, the constraints and the equalities, each with its own copy of the point."""

    def __init__(self, objective: Function | None, constraints: Function | None, equalities: Equalities | None) -> None:
        mistakes.require_function(objective, "objective")
        if constraints is not None:
            mistakes.require_function(constraints, "constraints")
        assert objective is not None
        self._objective, self._constraints, self.identity = objective, constraints, object()
        self._equalities = equalities

    def evaluate(self, problem: Space, x: Array) -> Evaluation:
        return Evaluation(*self._answer(x, 0))

    def itemize(self, problem: Space, x: Array) -> tuple[Evaluation, Array]:
        values = self._answer(x, self.width(problem))
        return Evaluation(*values[:2]), values[2:]

    def width(self, problem: Space) -> int:
        return WIDEST if self._constraints or self._equalities else 1

    def linearize(self, problem: Space, x: Array) -> NoReturn:
        self.linearization_size(problem)

    def linearization_size(self, problem: Space) -> NoReturn:
        raise InputError(f"{problem.name} has traced=False, so it has no derivatives; use ITEO, which needs none")

    def confirm(self, problem: Space, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        objective, violation = np.reshape([self._call(point, 0) for point in points], (-1, 2)).T
        return objective, violation

    def fingerprint(self, problem: Space) -> dict[str, object]:
        """The box alone. A call may take hours, and a function that raised must be mended to go on."""
        tolerance = {"tolerance": self._equalities.tolerance} if self._equalities else {}
        return box_of(problem) | {"traced": False} | tolerance

    def for_study(self, problem: Space, precision: str) -> Evaluator:
        own = PythonFunctions(self._objective, self._constraints, self._equalities)
        own.journal = Journal(own._call, problem.size)
        return own

    def provenance(self) -> dict[str, str]:
        functions = [self._objective, self._constraints, *([self._equalities.function] if self._equalities else [])]
        code = repr(list(map(_code, functions)))
        return {"function code": hashlib.sha256(code.encode()).hexdigest()[:8]}

    def _answer(self, x: Array, width: int) -> Array:
        if not isinstance(x, jax.core.Tracer):
            return real(self._call(np.asarray(x), width))
        shape = [jax.ShapeDtypeStruct((2 + width,), x.dtype)]
        if self.journal:
            return call_host(partial(self.journal.answer, width), shape, x, vmap_method="expand_dims")[0]
        return call_host(lambda x: [self._call(x, width)], shape, x, vmap_method="sequential")[0]  # in a user's `jit`

    def _call(self, point: np.ndarray, width: int) -> np.ndarray:
        """The cost, the violation, and so many constraints."""
        cost = self._objective(np.array(point, dtype=float))
        mistakes.require_cost(cost)
        limits = () if self._constraints is None else self._constraints(np.array(point, dtype=float))
        parts = mistakes.constraint_parts(limits)
        parts += self._equalities.sides(np.array(point, dtype=float)) if self._equalities else []
        each = [np.asarray(part, dtype=float).ravel() for part in parts]
        violation = sum(np.maximum(part, 0).sum() for part in each)
        return np.array([float(cost), violation, *(folded(np.concatenate([[], *each]), width) if width else ())])


def _code(function: object) -> object:
    """The instructions and constants of a function, wherever it stands in its file."""
    function = getattr(function, "func", function)  # of a functools.partial
    code = function if inspect.iscode(function) else getattr(function, "__code__", None)
    if code is None:
        return type(function).__name__
    constants = [_code(c) if inspect.iscode(c) or isinstance(c, frozenset) else c for c in code.co_consts]
    return code.co_code, code.co_names, constants
