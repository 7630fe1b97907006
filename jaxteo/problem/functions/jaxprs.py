"""Reading and rewriting the programs (jaxprs) that JAX makes of users' functions."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import jax
import numpy as np
from jax import Array
from jax.core import ShapedArray
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var, jaxpr_as_fun

T = TypeVar("T")
Program = ClosedJaxpr | Jaxpr
StandIn = Callable[..., Sequence[Array]]
_REFERENCE: Any = getattr(jax, "Ref", ())  # the oldest jax has none


def run(program: ClosedJaxpr, *arguments: Array) -> list[Array]:
    """Calls a program, or makes it part of the one being traced."""
    return jaxpr_as_fun(program)(*arguments)


def shape_of(variable: Var | Literal) -> ShapedArray:
    """The shape and type of a variable."""
    assert isinstance(variable.aval, ShapedArray)
    return variable.aval


def equations(program: Program) -> Iterator[JaxprEqn]:
    """Every equation, those within loops, branches and calls included."""
    for equation in program.eqns:
        yield equation
        for value in equation.params.values():
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, Program):
                    yield from equations(part)


def substituted(program: ClosedJaxpr, stand_in: Callable[[JaxprEqn], StandIn | None]) -> ClosedJaxpr:
    """The program with each equation for which `stand_in` gives a function replaced by a call of that."""

    def replaced(equation: JaxprEqn) -> JaxprEqn:
        if (function := stand_in(equation)) is None:
            return equation
        (call,) = jax.make_jaxpr(jax.jit(function))(*(variable.aval for variable in equation.invars)).eqns
        return call.replace(invars=equation.invars, outvars=equation.outvars)

    if not any(map(stand_in, equations(program))):
        return program
    return _rewritten(program, lambda part: part.replace(eqns=list(map(replaced, part.eqns))))


def with_references_read(program: ClosedJaxpr) -> ClosedJaxpr:
    """The program with the present values of any outside `jax.Ref`, which it may then change only for one call."""
    if not any(isinstance(constant, _REFERENCE) for constant in program.consts):
        return program
    values = [np.array(constant[...]) if isinstance(constant, _REFERENCE) else None for constant in program.consts]

    def with_copies(*arguments: Array) -> list[Array]:
        constants = [own if value is None else jax.new_ref(value) for own, value in zip(program.consts, values)]
        return jax.core.eval_jaxpr(program.jaxpr, constants, *arguments)

    return jax.make_jaxpr(with_copies)(*program.in_avals)


def with_fixed_types(program: ClosedJaxpr) -> ClosedJaxpr:
    """The program with NumPy's numbers in place of Python's, which older JAX widens once float64 is on."""

    def fixed(variables: Sequence[Var | Literal]) -> list[Var | Literal]:
        return [
            Literal(np.asarray(v.val, shape_of(v).dtype), v.aval)
            if isinstance(v, Literal) and isinstance(v.val, int | float | complex)
            else v
            for v in variables
        ]

    def rewrite(part: Jaxpr) -> Jaxpr:
        return part.replace(eqns=[e.replace(invars=fixed(e.invars)) for e in part.eqns], outvars=fixed(part.outvars))

    return _rewritten(program, rewrite)


def _rewritten(value: T, rewrite: Callable[[Jaxpr], Jaxpr]) -> T:
    """Applies `rewrite` to a program and to all those within it, the innermost first."""
    if isinstance(value, tuple) and any(isinstance(part, Program) for part in value):  # branches, or a linear solve
        return getattr(value, "_make", tuple)(_rewritten(part, rewrite) for part in value)  # type: ignore[return-value]
    if isinstance(value, Jaxpr):
        inner = [e.replace(params={k: _rewritten(v, rewrite) for k, v in e.params.items()}) for e in value.eqns]
        return rewrite(value.replace(eqns=inner))  # type: ignore[return-value]
    return value.replace(jaxpr=_rewritten(value.jaxpr, rewrite)) if isinstance(value, ClosedJaxpr) else value


def digest(program: ClosedJaxpr, labels: bool = True) -> str:
    """A text that differs whenever an operation or a number of the program does.

    With `labels`, so do its names and other objects, which a library may make anew in each trace.
    """
    hashed = hashlib.sha256()
    for piece in _pieces(program):
        if isinstance(piece, bytes) or labels:
            hashed.update((piece if isinstance(piece, bytes) else piece.encode()) + b";")
    return hashed.hexdigest()


def _pieces(value: object) -> Iterator[bytes | str]:
    if isinstance(value, Program):
        yield from _pieces(list(getattr(value, "consts", ())))
        yield from _wiring(value.jaxpr if isinstance(value, ClosedJaxpr) else value)
    elif isinstance(value, tuple | list):
        yield b"%d items" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, jax.core.Tracer):  # the problem is being built within a traced function
        yield b"tracer %d" % id(value)
    elif isinstance(value, Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        yield from _pieces(jax.random.key_data(value))
    elif hasattr(value, "__array__") and not isinstance(value, type):
        yield np.asarray(value).tobytes()
    elif isinstance(value, int | float | complex | bytes):
        yield repr(value).encode()
    else:
        yield re.sub(r" at 0x\w+", "", repr(value))


def _wiring(program: Jaxpr) -> Iterator[bytes | str]:
    numbers: dict[object, int] = {}

    def named(variables: Sequence[Var | Literal]) -> list[object]:
        return [(v.val if isinstance(v, Literal) else numbers.setdefault(v, len(numbers)), v.aval) for v in variables]

    yield from _pieces(named([*program.constvars, *program.invars]))
    for equation in program.eqns:
        variables = named([*equation.invars, *equation.outvars])
        yield from _pieces([equation.primitive.name.encode(), variables, sorted(equation.params.items())])
    yield from _pieces(named(program.outvars))
