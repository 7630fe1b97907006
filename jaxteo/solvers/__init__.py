"""Batched solvers for sparse positive definite systems that share one pattern.

Every array here has the batch as its last axis, the *lanes*, so that each scalar operation of a
factorisation is one vector operation across designs.
"""

from collections.abc import Callable
from typing import Any, Protocol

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

    def factor(self, values: Array) -> Any:
        """Factorises the matrices."""

    def substitute(self, factor: Any, rhs: Array) -> Array:
        """Solves for right-hand sides of shape (n, cases, lanes)."""


def choose(pattern: csr_array, name: str) -> tuple[Solver, Solver]:
    """The solver for a CPU and the solver for an accelerator."""
    if name == "banded":
        return (Banded(pattern),) * 2
    dense = Dense(pattern)
    return Banded(pattern) if name == "auto" and front_size(pattern) <= WIDEST_FRONT else dense, dense


def solve(solver: Solver, values: Array, multiply: Callable[[Array], Array], rhs: Array) -> Array:
    """Solves K u = rhs, where `multiply(u)` is K u. Derivatives of any order reuse the one factor."""
    factor = solver.factor(lax.stop_gradient(values))
    return lax.custom_linear_solve(multiply, rhs, lambda _, b: solver.substitute(factor, b), symmetric=True)
