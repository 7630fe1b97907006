"""What an algorithm sees of a problem: a box, and the cost and violation of a point in it."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxteo.errors import InputError
from jaxteo.precision import computing_in, real


class Evaluation(NamedTuple):
    """The cost of a point, and the sum of its constraint violations, which is 0 where it is feasible."""

    objective: Array
    violation: Array


class Linearization(NamedTuple):
    """A problem near one point, for n variables and m constraints that hold where they are <= 0.

    Attributes:
        evaluation: The point's cost and violation.
        constraints: (m,) values at the point, each in a unit in which 1 is a large change.
        gradient: (n,) derivatives of the cost. Only those of continuous variables have a meaning.
        jacobian: (m, n) derivatives of the constraints, likewise.
        owner: (m,) the variable that acts directly on each constraint, or -1.
        changes: Given (r,) constraint numbers and (n, k) other values of each variable, predicts what
            moving that variable alone adds to the cost, (n, k), and to those constraints, (n, k, r).
        options: (n, k) rising values for which those predictions are good, with NaN for a gap; or None
            if they hold only nearby.
    """

    evaluation: Evaluation
    constraints: Array
    gradient: Array
    jacobian: Array
    owner: Array
    changes: Callable[[Array, Array], tuple[Array, Array]]
    options: Array | None = None


class Problem:
    """A function to minimise within bounds. It is a pytree whose leaves are the bounds.

    Args:
        objective: Maps a point, shape (n,), to a scalar, in `jax.numpy`. Pass None for a cost that JAX
            cannot trace, and drive the algorithm through `ask` and `tell`.
        lower: (n,) finite lower bounds.
        upper: (n,) finite upper bounds.
        constraints: Maps a point to a scalar or a vector, feasible where every entry is <= 0.
        integer: (n,) flags for the variables that take whole numbers only.
        name: A label for tables and files.

    Attributes:
        best_known: The lowest feasible cost on record, if any.
        budget: The evaluations that the problem's own protocol allows a run, if it has one.
        unit: The unit of the cost, if it has one.
    """

    best_known: float | None = None
    budget: int | None = None
    unit: str = ""
    _utilisations = False  # whether the constraints are ratios to limits, as the penalty of Eq. 20 assumes

    def __init__(
        self,
        objective: Callable[[Array], ArrayLike] | None,
        lower: Any = None,
        upper: Any = None,
        *,
        constraints: Callable[[Array], Any] | None = None,
        integer: Sequence[bool] | None = None,
        name: str = "problem",
    ) -> None:
        self.name = name
        self.lower, self.upper, self.integer = _checked_box(lower, upper, integer)
        self.lower.flags.writeable = self.upper.flags.writeable = False
        self._objective, self._constraints = objective, constraints
        self._identity: object = object()  # problems of equal identity share compiled code
        if objective is not None and (shape := _traced_shape(objective, "objective", self.size)) != ():
            raise InputError(
                f"the objective must return a scalar, not an array of shape {shape}; "
                "sum it or take one entry, and pass limits as `constraints`"
            )
        if constraints is not None:
            _traced_shape(constraints, "constraints", self.size)

    def __init_subclass__(cls) -> None:
        _register(cls)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.size} variables>"

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.integer)

    @property
    def variables(self) -> list[str]:
        """The names of the variables."""
        return [f"x{i}" for i in range(self.size)]

    def evaluate(self, x: ArrayLike | Sequence[float]) -> Evaluation:
        """Evaluates one point, shape (n,), with its integer variables rounded."""
        objective, constraints = self._functions(self._point(x))
        return Evaluation(objective, jnp.sum(jnp.maximum(constraints, 0)))

    def snap(self, x: ArrayLike) -> Array:
        """The points that positions (..., n) stand for: within the bounds, and whole where required."""
        x = real(x)
        lower, upper = (jnp.broadcast_to(real(bound), x.shape) for bound in (self.lower, self.upper))
        return self._rounded(jnp.clip(x, lower, upper))

    def decode(self, x: Any) -> list[Any]:
        """One point, shape (n,), as the values that a user would write down."""
        return [round(v) if whole and np.isfinite(v) else v for v, whole in zip(map(float, x), self.integer)]

    def encode(self, design: Sequence[Any]) -> np.ndarray:
        """The point, shape (n,), of a design that is written as `decode` writes it."""
        try:
            x = np.asarray(design, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"a point of {self.name} must consist of numbers: {error}") from None
        if x.shape != (self.size,):
            raise InputError(f"a point of {self.name} needs {self.size} values, not shape {x.shape}")
        for name, value, low, high, whole in zip(self.variables, x, self.lower, self.upper, self.integer):
            if not low <= value <= high or (whole and value % 1):
                kind = "a whole number" if whole else "a number"
                raise InputError(f"{name} must be {kind} from {low:g} to {high:g}, not {value:g}")
        return x

    def _rounded(self, x: Array) -> Array:
        if not any(self.integer):
            return x
        return jnp.where(np.broadcast_to(self.integer, x.shape), jnp.floor(x + 0.5), x)

    def _point(self, x: Any) -> Array:
        x = real(x)
        if x.shape != (self.size,):
            raise InputError(f"evaluate takes one point of shape ({self.size},), not {x.shape}; use jax.vmap")
        return self._rounded(x)

    def _functions(self, x: Array) -> tuple[Array, Array]:
        """The cost and the (m,) constraints. A problem without constraints has one that always holds."""
        if self._objective is None:
            raise InputError("this problem has no objective: evaluate it yourself between `ask` and `tell`")
        constraints = jnp.ravel(real(() if self._constraints is None else self._constraints(x)))
        return real(self._objective(x)), constraints if constraints.size else real([-1])

    def _linearize(self, x: Array) -> Linearization:
        """The first-order model at the point x."""
        (gradient, jacobian), (cost, values) = jax.jacfwd(lambda x: (self._functions(x),) * 2, has_aux=True)(x)
        unit = jnp.sum(jnp.abs(jacobian) * (real(self.upper) - real(self.lower))[None], axis=1) / 4
        unit = jnp.where(unit > 0, unit, 1)
        jacobian /= unit[:, None]

        def changes(rows: Array, options: Array) -> tuple[Array, Array]:
            step = options - x[:, None]
            return gradient[:, None] * step, step[..., None] * jacobian[rows].T[:, None]

        evaluation = Evaluation(cost, jnp.sum(jnp.maximum(values, 0)))
        return Linearization(evaluation, values / unit, gradient, jacobian, jnp.full(len(unit), -1), changes)

    def _linearization_size(self) -> tuple[int, int]:
        """The number of constraints, and of options for a variable. Refuses a problem without derivatives."""
        x = jax.ShapeDtypeStruct((self.size,), jnp.result_type(float))
        count = len(jax.eval_shape(self._functions, x)[1])
        try:
            traced = jax.make_jaxpr(lambda x, dx: jax.jvp(self._functions, (x,), (dx,))[1])(x, x).jaxpr
        except (TypeError, ValueError, NotImplementedError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(
                f"JAX cannot differentiate {self.name} ({cause}); use ITEO, which needs no derivatives"
            ) from error
        needed = set(map(id, traced.outvars))
        for equation in reversed(traced.eqns):
            if needed.intersection(map(id, equation.outvars)):
                needed.update(map(id, equation.invars))
        if id(traced.invars[1]) not in needed:
            warnings.warn(
                f"every derivative of {self.name} is zero, so they cannot guide a search; use ITEO", stacklevel=2
            )
        return count, 1

    def _prepare_confirmation(self) -> None:
        """Compiles what `_confirm` needs, if that can be done ahead."""

    def _confirm(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The costs and violations of (k, n) points, evaluated anew in float64."""
        with computing_in("float64"):
            objective, violation = _evaluate_each(self, points)
            return np.asarray(objective), np.asarray(violation)

    def _fingerprint(self) -> dict[str, Any]:
        """Facts that tell this problem from a changed one: its box, and its values at fixed points."""
        points = np.random.RandomState(0).uniform(self.lower, self.upper, (16, self.size))
        with computing_in("float64"):
            values = jax.jit(lambda xs: jax.lax.map(self._functions, self.snap(xs)))(points)
            cost, limits = ([f"{v:.9g}" for v in np.asarray(a).reshape(16, -1).sum(1)] for a in values)
        box = {"lower": self.lower.tolist(), "upper": self.upper.tolist(), "integer": list(self.integer)}
        return box | {"objective": cost, "constraints": limits}

    def _caution(self, precision: str) -> str | None:
        """Why a search in `precision` cannot be trusted on this problem, if it cannot."""
        return None

    def _flatten(self) -> tuple[tuple[Any, Any], "_Static"]:
        return (self.lower, self.upper), _Static(vars(self) | {"lower": None, "upper": None})

    @classmethod
    def _unflatten(cls, static: "_Static", bounds: Any) -> Self:
        problem = object.__new__(cls)
        vars(problem).update(static.attributes, lower=bounds[0], upper=bounds[1])
        return problem


class _Static:
    """All of a problem but its bounds, compared by the problem's identity."""

    def __init__(self, attributes: dict[str, Any]) -> None:
        self.attributes = attributes

    def __hash__(self) -> int:
        return hash(self.attributes["_identity"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Static) and self.attributes["_identity"] == other.attributes["_identity"]


def _register(cls: type[Problem]) -> None:
    jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)


_register(Problem)


@jax.jit
def _evaluate_each(problem: Problem, points: Array) -> Evaluation:
    # One point at a time, so that a value does not depend on the points around it.
    return jax.lax.map(problem.evaluate, points)


def _checked_box(lower: Any, upper: Any, integer: Any) -> tuple[np.ndarray, np.ndarray, tuple[bool, ...]]:
    bounds = {}
    for side, given in (("lower", lower), ("upper", upper)):
        if given is None or np.ndim(np.asarray(given, dtype=object)) != 1 or len(given) == 0:
            raise InputError(f"{side} must be a list with one bound for each variable, not {given!r}")
        for i, value in enumerate(given):
            if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf" or not np.isfinite(value):
                raise InputError(f"variable x{i}: the {side} bound must be a finite number, not {value}")
        bounds[side] = np.array(given, dtype=float)
    low, high = bounds.values()
    whole = np.zeros(len(low), bool) if integer is None else np.atleast_1d(integer)
    for name, other in (("upper", high), ("integer", whole)):
        if len(other) != len(low):
            raise InputError(
                f"variable x{min(len(low), len(other))} is incomplete: "
                f"lower has length {len(low)} and {name} has length {len(other)}"
            )
    if whole.dtype != bool:
        raise InputError(f"integer must hold True or False for each variable, not {integer!r}")
    for i, (a, b) in enumerate(zip(low, high)):
        if a > b:
            raise InputError(f"variable x{i}: the lower bound {a:g} is above the upper bound {b:g}")
        if whole[i] and np.ceil(a) > b:
            raise InputError(f"variable x{i}: no whole number lies between {a:g} and {b:g}")
    return np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high), tuple(whole.tolist())


def _traced_shape(function: Callable[[Array], Any], role: str, size: int) -> tuple[int, ...]:
    try:
        with computing_in("float64"):
            return jax.eval_shape(lambda x: real(function(x)), np.zeros(size)).shape
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"JAX cannot trace the {role} ({str(error).splitlines()[0]}). Write it with jax.numpy in place "
            "of numpy or math, and jnp.where in place of `if`; or pass None as the objective and evaluate "
            "the points yourself between the algorithm's `ask` and `tell`"
        ) from error
