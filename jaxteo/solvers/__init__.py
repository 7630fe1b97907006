"""Batched solvers for sparse positive definite systems that share one pattern.

Every array here has the batch as its last axis, the *lanes*, so that each scalar operation of a
factorisation is one vector operation across designs.
"""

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

    def definite(self, factor: tuple[Array, Array]) -> Array:
        """(lanes,) whether each matrix was positive definite. If not, its solutions mean nothing."""


def choose(pattern: csr_array, name: str) -> tuple[Solver, Solver]:
    """The solver for a CPU and the solver for an accelerator."""
    if name == "banded":
        return (Banded(pattern),) * 2
    dense = Dense(pattern)
    return Banded(pattern) if name == "auto" and front_size(pattern) <= WIDEST_FRONT else dense, dense


class Matrices(Protocol):
    """Matrices K of one pattern that are linear in their parameters, shape (parameters, lanes)."""

    def values(self, parameters: Array) -> Array:
        """The values that the pattern points to."""

    def times(self, parameters: Array, u: Array) -> Array:
        """K u, for u of shape (n, cases, lanes)."""


def solve_if_definite(solver: Solver, matrices: Matrices, parameters: Array, rhs: Array) -> tuple[Array, Array]:
    """Solves K u = rhs, and says whether K is positive definite.

    It can be differentiated in both modes, and all derivatives reuse one factor.
    """
    factor = solver.factor(matrices.values(lax.stop_gradient(parameters)))
    product = partial(matrices.times, parameters)
    u = lax.custom_linear_solve(product, rhs, lambda _, b: solver.substitute(factor, b), symmetric=True)
    return u, solver.definite(factor)


def solve(solver: Solver, matrices: Matrices, parameters: Array, rhs: Array) -> Array:
    """As `solve_if_definite` for a K that is known to be, which needs no factor but for derivatives."""

    def implicit(parameters: Array, rhs: Array) -> Array:
        return solve_if_definite(solver, matrices, parameters, rhs)[0]

    direct = jax.custom_jvp(lambda parameters, rhs: solver.solve(matrices.values(parameters), rhs))
    direct.defjvp(lambda primals, tangents: jax.jvp(implicit, primals, tangents))
    return direct(parameters, rhs)
