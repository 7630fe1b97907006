"""Batched solvers for sparse positive definite systems that share one pattern.

Every array here has the batch as its last axis, the *lanes*, so that each scalar operation of a
factorisation is one vector operation across designs.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import jax
from jax import Array, lax
from scipy.sparse import csr_array

from jaxteo.solvers.banded import Banded
from jaxteo.solvers.dense import Dense
from jaxteo.solvers.ordering import front_size

SOLVERS = ("auto", "banded", "dense")
WIDEST_FRONT = 60  # past this many unknowns, LAPACK on one design beats vector code across designs


class Solver(Protocol):
    """A Cholesky factorisation for one pattern.

    A pattern is a symmetric sparse matrix of indices into `values`, shape (v, lanes). Values 0 and 1 are
    the numbers 0 and 1, with which a solver pads its blocks.
    """

    storage: int  # numbers in the factor of one design

    def solve(self, values: Array, rhs: Array) -> Array:
        """Solves for right-hand sides of shape (n, cases, lanes), and keeps no factor."""

    def factor(self, values: Array) -> tuple[Array, Array]:
        """Factorises the matrices."""

    def substitute(self, factor: tuple[Array, Array], rhs: Array) -> Array:
        """Solves with a factor that exists."""


def choose(pattern: csr_array, name: str) -> tuple[Solver, Solver]:
    """The solver for a CPU and the solver for an accelerator."""
    if name == "banded":
        return (Banded(pattern),) * 2
    dense = Dense(pattern)
    return Banded(pattern) if name == "auto" and front_size(pattern) <= WIDEST_FRONT else dense, dense


def solve(
    solver: Solver,
    assemble: Callable[[Array], Array],
    multiply: Callable[[Array, Array], Array],
    parameters: Array,
    rhs: Array,
) -> Array:
    """Solves K u = rhs, where `assemble(parameters)` is K's values and `multiply(parameters, u)` is K u.

    It can be differentiated in both modes, and all derivatives reuse one factor.
    """

    def implicit(parameters: Array, rhs: Array) -> Array:
        factor = solver.factor(assemble(lax.stop_gradient(parameters)))
        product = partial(multiply, parameters)
        return lax.custom_linear_solve(product, rhs, lambda _, b: solver.substitute(factor, b), symmetric=True)

    direct = jax.custom_jvp(lambda parameters, rhs: solver.solve(assemble(parameters), rhs))
    direct.defjvp(lambda primals, tangents: jax.jvp(implicit, primals, tangents))
    return direct(parameters, rhs)
