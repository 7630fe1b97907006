"""A user's functions in jax.numpy. Each study traces them anew, so that it sees the data that they read now."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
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
from jaxteo.problem.functions.formulas import Formulas, has_own_evaluate
from jaxteo.problem.functions.given import Function, GivenFunctions
from jaxteo.problem.protocol import Space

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

    @property
    def facts(self) -> Facts:
        return Facts(self.precision, self.digest, self.calls_back)


class Facts(NamedTuple):
    """What a problem keeps of a recording. Unlike the program, it can be pickled."""

    precision: str
    digest: str
    calls_back: bool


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

    def __init__(self, given: GivenFunctions, problem: Space) -> None:
        super().__init__(self._values)
        self._given, self._size, self.constrained = given, problem.size, given.constrained
        self._examine(self._record("float64"), problem)

    def for_study(self, problem: Space, precision: str) -> Formulas:
        overridden = has_own_evaluate(problem)
        if self._given.objective is None:
            if not overridden:
                raise InputError(NO_OBJECTIVE)
            return Formulas(self.values, sides=self.sides)
        recordings = {each: self._record(each) for each in dict.fromkeys(["float64", precision])}
        if (finest := recordings["float64"]).digest != self._examined.digest:
            self._examine(finest, problem)
        # What a callback or a subclass's own `evaluate` reads is not in the recording.
        recorded = Recorded(recordings, shares_code=not (overridden or finest.calls_back), sides=self.sides)
        recorded.constrained = self.constrained
        return recorded

    def width(self, problem: Space) -> int:
        return WIDEST if self._given.objective is None else super().width(problem)

    def _values(self, x: Array) -> tuple[Array, Array]:
        if self._given.objective is None:
            raise InputError(NO_OBJECTIVE)
        if self._examined.precision == "float32" or self._examined.calls_back:
            return self._record(x.dtype.name)(x)
        return self._outputs(lambda function, _: function(x))

    def _outputs(self, call: Callable[[Function, str], Any]) -> tuple[Array, Array]:
        """The cost and the (m,) constraints, ending with the sides of equalities. Without any, one always holds."""
        cost, inequalities, sides = self._given.outputs(call)
        self.sides = sum(map(np.size, sides))
        values = [jnp.ravel(real(part)) for part in inequalities + sides if np.size(part)]
        return real(cost), jnp.concatenate(values) if values else real([-1])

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
        def explained(x: Array, function: Function, role: str) -> Any:
            try:
                return function(x)
            except InputError:
                raise
            except (TypeError, ValueError, IndexError) as error:
                raise mistakes.refusal(error, role, self._size) from error

        # JAX remembers the traces of jitted functions and of loop bodies, but not under a new name of an axis.
        tracing = jax.make_jaxpr(
            lambda x: self._outputs(partial(explained, x)), axis_env=[(f"tracing {next(_tracings)}", 1)]
        )
        with computing_in(precision):
            program = jaxprs.with_references_read(tracing(jax.ShapeDtypeStruct((self._size,), precision)))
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
        with computing_in(recording.precision):
            mistakes.require_batching(recording.__call__, jax.ShapeDtypeStruct((2, problem.size), recording.precision))
        if not isinstance(jnp.negative(1), jax.core.Tracer) and not _reads_tracers(recording.program):
            shares = np.vstack(
                [np.indices((2, problem.size))[0], np.random.default_rng(0).random((PROBES, problem.size))]
            )
            points = problem.lower + shares * (problem.upper - problem.lower)
            with computing_in(recording.precision):
                points = np.where(problem.integer, np.round(points), points).astype(recording.precision)
                mistakes.require_indices_within(recording.program, points)
        self._examined = recording.facts


def _reads_tracers(program: ClosedJaxpr) -> bool:
    """Whether the problem is built within a `vmap` or `grad`, whose values are not known yet."""
    return any(isinstance(constant, jax.core.Tracer) for constant in program.consts)
