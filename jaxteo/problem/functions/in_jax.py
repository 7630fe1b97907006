"""A user's functions in jax.numpy. Each study traces them anew, so that it sees the data that they read now."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import ClosedJaxpr

from jaxteo.errors import InputError
from jaxteo.precision import PRECISIONS, computing_in, real
from jaxteo.problem.folding import WIDEST
from jaxteo.problem.functions import jaxprs, mistakes
from jaxteo.problem.functions.callbacks import is_callback, safe_callback
from jaxteo.problem.functions.equalities import Equalities
from jaxteo.problem.functions.formulas import Formulas, has_own_evaluate
from jaxteo.problem.protocol import Space

Function = Callable[[Any], Any]
NO_OBJECTIVE = (
    "this problem has no objective: give it your function, with traced=False if JAX cannot trace it, "
    "or evaluate the points yourself between `ask` and `tell`"
)
RETRACED = 2000  # equations, over all the traces that look for noise; but there is always one
PROBES = 6
_tracings = count()


class Recording(NamedTuple):
    """The functions as they were traced, with the numbers that they read."""

    program: ClosedJaxpr
    precision: str
    digest: str

    def __call__(self, x: Array) -> tuple[Array, Array]:
        cost, constraints = jaxprs.run(jaxprs.substituted(self.program, safe_callback), x.astype(self.precision))
        return real(cost), real(constraints)

    @property
    def calls_back(self) -> bool:
        return any(map(is_callback, jaxprs.equations(self.program)))


class Recorded(Formulas):
    """The functions of one study: a recording for its search, and one for float64."""

    def __init__(self, recordings: dict[str, Recording], shares_code: bool, sides: int) -> None:
        digests = tuple(recording.digest for recording in recordings.values())
        super().__init__(lambda x: recordings[x.dtype.name](x), (digests, sides) if shares_code else None, sides)
        self._finest = recordings["float64"].precision

    def provenance(self) -> dict[str, str]:
        return {} if self._finest == "float64" else {"function precision": self._finest}


class TracedFunctions(Formulas):
    """Calls the functions themselves, as any other code under `jit` would be."""

    def __init__(
        self, objective: Function | None, constraints: Function | None, equalities: Equalities | None, problem: Space
    ) -> None:
        super().__init__(self._values)
        self._objective, self._constraints, self._size = objective, constraints, problem.size
        self._equalities = equalities
        for role, function in (("objective", objective), ("constraints", constraints)):
            if function is not None:
                mistakes.require_function(function, role)
        self._examined = self._record("float64")
        self._examine(self._examined, problem)

    def for_study(self, problem: Space, precision: str) -> Formulas:
        overridden = has_own_evaluate(problem)
        if self._objective is None:
            if not overridden:
                raise InputError(NO_OBJECTIVE)
            return Formulas(self.values, sides=self.sides)
        recordings = {each: self._record(each) for each in dict.fromkeys(["float64", precision])}
        if (finest := recordings["float64"]).digest != self._examined.digest:
            self._examine(finest, problem)
            self._examined = finest
        # What a callback or a subclass's own `evaluate` reads is not in the recording.
        return Recorded(recordings, shares_code=not (overridden or finest.calls_back), sides=self.sides)

    def width(self, problem: Space) -> int:
        return WIDEST if self._objective is None else super().width(problem)

    def _values(self, x: Array) -> tuple[Array, Array]:
        if self._objective is None:
            raise InputError(NO_OBJECTIVE)
        if self._examined.precision == "float32" or self._examined.calls_back:
            return self._record(x.dtype.name)(x)
        return self._cost(x), self._limits(x)

    def _cost(self, x: Array) -> Array:
        value = 0 if self._objective is None else self._objective(x)
        mistakes.require_cost(value)
        return real(value)

    def _limits(self, x: Array) -> Array:
        """The (m,) constraints, ending with the sides of any equalities. Without any, one always holds."""
        parts = mistakes.constraint_parts(() if self._constraints is None else self._constraints(x))
        sides = self._equalities.sides(x) if self._equalities else []
        self.sides = sum(map(np.size, sides))
        values = [jnp.ravel(real(part)) for part in parts + sides if np.size(part)]
        return jnp.concatenate(values) if values else real([-1])

    def _record(self, precision: str) -> Recording:
        """Traces in `precision`, or in float32 if the functions only work in that, as JAX's default is."""
        refusals = []
        for attempt in PRECISIONS[PRECISIONS.index(precision) :]:
            try:
                return self._trace(attempt)
            except InputError as refusal:
                refusals.append(refusal)
        if precision == "float32":
            raise InputError(f"in float32, {refusals[0]}") from refusals[0].__cause__
        raise refusals[0]

    def _trace(self, precision: str) -> Recording:
        def explained(function: Callable[[Array], Array], role: str, x: Array) -> Array:
            try:
                return function(x)
            except InputError:
                raise
            except (TypeError, ValueError, IndexError) as error:
                raise mistakes.refusal(error, role, self._size) from error

        def both(x: Array) -> tuple[Array, Array]:
            others = "constraints or equalities" if self._equalities else "constraints"
            return explained(self._cost, "objective", x), explained(self._limits, others, x)

        # JAX remembers the traces of jitted functions and of loop bodies, but not under a new name of an axis.
        tracing = jax.make_jaxpr(both, axis_env=[(f"tracing {next(_tracings)}", 1)])
        with computing_in(precision):
            program = tracing(jax.ShapeDtypeStruct((self._size,), precision))
            program = jaxprs.with_fixed_types(program) if precision == "float32" else program
            return Recording(program, precision, jaxprs.digest(program))

    def _examine(self, recording: Recording, problem: Space) -> None:
        """Refuses or warns of what would make the recording another function than the user means."""
        repeats = np.clip(RETRACED // (10 * sum(1 for _ in jaxprs.equations(recording.program)) + 1), 1, 7)
        traces = [recording, *(self._trace(recording.precision) for _ in range(repeats))]
        if len({jaxprs.digest(trace.program, labels=False) for trace in traces}) > 1:
            raise InputError(
                "the function differs each time that it is traced, as one does that draws random numbers from numpy "
                f"or reads a clock. Compiled, it would keep one draw for good; {mistakes.UNTRACED}"
            )
        mistakes.warn_of_comparisons(recording.program)
        if not isinstance(jnp.negative(1), jax.core.Tracer) and not _reads_tracers(recording.program):
            shares = np.vstack(
                [np.indices((2, problem.size))[0], np.random.default_rng(0).random((PROBES, problem.size))]
            )
            points = problem.lower + shares * (problem.upper - problem.lower)
            with computing_in(recording.precision):
                points = np.where(problem.integer, np.round(points), points).astype(recording.precision)
                mistakes.require_indices_within(recording.program, points)


def _reads_tracers(program: ClosedJaxpr) -> bool:
    """Whether the problem is built within a `vmap` or `grad`, whose values are not known yet."""
    return any(isinstance(constant, jax.core.Tracer) for constant in program.consts)
