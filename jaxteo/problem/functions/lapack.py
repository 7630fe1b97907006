"""Keeps batches of matrices away from LAPACK.

On a CPU, jax 0.10 spreads a batched LAPACK call over the threads that also run its devices, and then waits for them.
Two such calls at once wait for each other for good. A call on one matrix does not use those threads.
"""

from collections.abc import Callable, Sequence
from math import prod
from typing import TypeVar

import jax
from jax import Array, lax
from jax.extend.core import JaxprEqn

from jaxteo.problem.functions import jaxprs

T = TypeVar("T")
OPERATIONS = frozenset(
    {"cholesky", "eig", "eigh", "geqp3", "geqrf", "hessenberg", "householder_product", "lu", "ormqr", "qr", "schur"}
    | {"svd", "triangular_solve", "tridiagonal", "tridiagonal_solve"}
)


def one_matrix_at_a_time(function: Callable[..., T], *arguments: object) -> T:
    """Calls `function` with a loop in the place of each batched LAPACK call, however that batch came about."""
    # Under a `jit` of its own, the function is one equation, which is quick to run again.
    program, shapes = jax.make_jaxpr(jax.jit(function), return_shape=True)(*arguments)
    results = jaxprs.run(jaxprs.substituted(program, _as_a_loop), *jax.tree.leaves(arguments))
    return jax.tree.unflatten(jax.tree.structure(shapes), results)


def _as_a_loop(equation: JaxprEqn) -> jaxprs.StandIn | None:
    if equation.primitive.name not in OPERATIONS:
        return None
    if not (batch := max((jaxprs.shape_of(operand).shape for operand in equation.invars), key=len)[:-2]):
        return None

    def loop(*operands: Array) -> Sequence[Array]:
        flat = [operand.reshape(prod(batch), *operand.shape[len(batch) :]) for operand in operands]
        results = lax.map(lambda own: equation.primitive.bind(*own, **equation.params), flat)
        return [result.reshape(*batch, *result.shape[1:]) for result in jax.tree.leaves(results)]

    return loop
