"""The evaluator of a cost and constraints that JAX traces and differentiates as they are."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.errors import InputError
from jaxteo.precision import computing_in, real
from jaxteo.problem.functions.callbacks import with_safe_callbacks
from jaxteo.problem.functions.equalities import projected
from jaxteo.problem.functions.lapack import one_matrix_at_a_time
from jaxteo.problem.protocol import Evaluation, Evaluator, Linearization, Space

Values = Callable[[Array], tuple[Array, Array]]
FINGERPRINT_POINTS = 16


class Formulas(Evaluator):
    """Evaluates `values`, which maps a point to its cost and its (m,) constraints, with m at least 1.

    The last so many `sides` of those come from equalities.
    """

    def __init__(self, values: Values, identity: Hashable = None, sides: int = 0) -> None:
        self.values, self.identity, self.sides = values, identity or object(), sides

    def repaired(self, problem: Space, x: Array) -> Array:
        def sides(x: Array) -> Array:
            return self.values(x)[1][-self.sides :]

        if not (self.sides and (jacobian := _jacobian_of(sides, problem))):
            return x
        box = real(problem.lower), real(problem.upper), ~np.array(problem.integer)
        one = partial(with_safe_callbacks, lambda x: projected(sides, jacobian, x, *box))
        return jax.vmap(one)(x.reshape(-1, problem.size)).reshape(x.shape)

    def evaluate(self, problem: Space, x: Array) -> Evaluation:
        return _summed(*self.values(x))

    def itemize(self, problem: Space, x: Array) -> tuple[Evaluation, Array]:
        if has_own_evaluate(problem):
            return super().itemize(problem, x)
        cost, constraints = self.values(x)
        return _summed(cost, constraints), constraints

    def linearize(self, problem: Space, x: Array) -> Linearization:
        derivatives = _jacobian_of(self.values, problem) or jax.jacfwd
        differentiated = derivatives(lambda x: (self.values(x),) * 2, has_aux=True)
        (gradient, jacobian), (cost, constraints) = with_safe_callbacks(differentiated, x)
        unit = jnp.sum(jnp.abs(jacobian) * (real(problem.upper) - real(problem.lower))[None], axis=1) / 4
        unit = jnp.where(unit > 0, unit, 1)
        jacobian /= unit[:, None]

        def changes(rows: Array, options: Array) -> tuple[Array, Array]:
            step = options - x[:, None]
            return gradient[:, None] * step, step[..., None] * jacobian[rows].T[:, None]

        def second_derivatives(multipliers: Array, x: Array) -> Array:
            def lagrangian(x: Array) -> Array:
                cost, constraints = self.values(x)
                return cost + jnp.sum(multipliers * constraints)

            return jax.hessian(lagrangian)(x)

        def curvature(multipliers: Array) -> Array:
            return with_safe_callbacks(partial(second_derivatives, multipliers), x)

        nobody, twice = jnp.full(len(unit), -1), _traces(partial(second_derivatives, unit), problem)
        local = Linearization(_summed(cost, constraints), constraints / unit, gradient, jacobian, nobody, changes)
        return local._replace(unit=unit, curvature=curvature if twice else None)

    def linearization_size(self, problem: Space) -> tuple[int, int]:
        x = jax.ShapeDtypeStruct((problem.size,), jnp.result_type(float))
        count = len(jax.eval_shape(self.values, x)[1])
        try:
            traced = jax.make_jaxpr(lambda x, dx: jax.jvp(self.values, (x,), (dx,))[1])(x, x).jaxpr
            jax.eval_shape((_jacobian_of(self.values, problem) or jax.jacrev)(self.values), x)
        except (TypeError, ValueError, NotImplementedError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(
                f"JAX cannot differentiate {problem.name} ({cause}); use ITEO, which needs no derivatives"
            ) from error
        needed = set(map(id, traced.outvars))
        for equation in reversed(traced.eqns):
            if needed.intersection(map(id, equation.outvars)):
                needed.update(map(id, equation.invars))
        if id(traced.invars[1]) not in needed:
            warnings.warn(
                f"every derivative of {problem.name} is zero, so they cannot guide a search; use ITEO", stacklevel=2
            )
        return count, 1

    def confirm(self, problem: Space, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with computing_in("float64"):
            objective, violation = _evaluate_each(problem, points)
            return np.asarray(objective), np.asarray(violation)

    def fingerprint(self, problem: Space) -> dict[str, object]:
        """The box, and the values at fixed points in it."""
        points = np.random.RandomState(0).uniform(problem.lower, problem.upper, (FINGERPRINT_POINTS, problem.size))
        with computing_in("float64"):
            values = jax.jit(partial(one_matrix_at_a_time, lambda xs: jax.lax.map(self.values, problem.snap(xs))))(
                points
            )
            cost, limits = ([f"{v:.9g}" for v in np.asarray(a).reshape(len(points), -1).sum(1)] for a in values)
        return box_of(problem) | {"objective": cost, "constraints": limits}


def has_own_evaluate(problem: Space) -> bool:
    """Whether it is of a user's subclass that overrides that method."""
    return type(problem).evaluate.__qualname__ != "Problem.evaluate"


def box_of(problem: Space) -> dict[str, object]:
    """The part of a fingerprint that describes the variables."""
    box = {"lower": problem.lower.tolist(), "upper": problem.upper.tolist(), "integer": list(problem.integer)}
    return {**box, "log": list(problem.log)} if any(problem.log) else {**box}


def _jacobian_of(function: Callable[[Array], object], problem: Space) -> Callable[..., Callable] | None:
    """`jax.jacfwd`; or `jax.jacrev` for a function with a `custom_vjp`, such as `odeint`; or None if neither works."""
    return next((mode for mode in (jax.jacfwd, jax.jacrev) if _traces(mode(function), problem)), None)


def _traces(derivative: Callable[[Array], object], problem: Space) -> bool:
    """Whether JAX can take that derivative of a function of a point."""
    try:
        jax.eval_shape(derivative, jax.ShapeDtypeStruct((problem.size,), jnp.result_type(float)))
    except (TypeError, ValueError, NotImplementedError):
        return False
    return True


def _summed(cost: Array, constraints: Array) -> Evaluation:
    return Evaluation(cost, jnp.sum(jnp.maximum(constraints, 0)))


@jax.jit
def _evaluate_each(problem: Space, points: Array) -> Evaluation:
    # One point at a time, so that a value does not depend on the points around it.
    return one_matrix_at_a_time(partial(jax.lax.map, problem.evaluate), points)
