"""Batched solvers for sparse positive definite systems that share one pattern.

Every array here has the batch as its last axis, the *lanes*, so that each scalar operation of a
factorisation is one vector operation across designs.
"""

import hashlib
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from threading import Lock
from typing import NamedTuple, Protocol

import jax
from jax import Array, lax
from scipy.sparse import csr_array

from jaxteo.solvers.banded import Banded
from jaxteo.solvers.ordering import front_size
from jaxteo.solvers.sparse import Rounds, Tiled, Tiling

SOLVERS = ("auto", "banded", "tiled", "rounds", "dense")  # the last is an earlier name of "tiled"
WIDEST_FRONT = 66  # past this many open unknowns, the band holds too many zeros
MOST_ROUNDS = 36  # more would take too long to compile
_PLANNING = Lock()  # the search and the final check are traced in two threads, and a large plan takes seconds


class Solver(Protocol):
    """A Cholesky factorisation for one pattern.

    A pattern is a symmetric sparse matrix of indices into `values`, shape (v, lanes). Values 0 and 1 are
    the numbers 0 and 1, with which a solver pads its blocks.
    """

    storage: int  # numbers in the factor of one design
    lanes: int  # designs in a chunk on a CPU: enough for the vectoriser, few enough for the cache

    def solve(self, values: Array, rhs: Array) -> Array:
        """Solves for right-hand sides of shape (n, cases, lanes), and keeps no factor."""

    def factor(self, values: Array) -> tuple[Array, Array]:
        """Factorises the matrices."""

    def substitute(self, factor: tuple[Array, Array], rhs: Array) -> Array:
        """Solves with a factor that exists."""

    def definite(self, factor: tuple[Array, Array]) -> Array:
        """(lanes,) whether each matrix was positive definite. If not, its solutions mean nothing."""


class Pattern:
    """A pattern and its solvers, each planned when it is first used. Equal patterns share them."""

    def __init__(self, numbers: csr_array) -> None:
        numbers.sort_indices()
        tables = (table.astype("int64").tobytes() for table in (numbers.indptr, numbers.indices, numbers.data))
        self.numbers, self.size, self.digest = numbers, numbers.shape[0], hashlib.sha256(b"".join(tables)).digest()

    def solver(self, name: str) -> Solver:
        """One of "banded", "tiled" and "rounds", or "sparse" for whichever of the last two suits an accelerator."""
        with _PLANNING:
            return _planned(self, self.for_accelerator if name == "sparse" else name)

    @cached_property
    def for_accelerator(self) -> str:
        """The name of the solver that suits one."""
        return "rounds" if Tiling(self.numbers, Rounds.tile).height <= MOST_ROUNDS else "tiled"

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self.digest == other.digest


@lru_cache(maxsize=16)
def _planned(pattern: Pattern, name: str) -> Solver:
    kinds: dict[str, Callable[[csr_array], Solver]] = {"banded": Banded, "tiled": Tiled, "rounds": Rounds}
    return kinds[name](pattern.numbers)


class Choice(NamedTuple):
    """The names of the solvers for a search on each platform, and for the final check."""

    cpu: str
    accelerator: str
    confirming: str


def choose(pattern: Pattern, name: str) -> Choice:
    """By rule and never by timing, since solvers round differently, and one seed must give one result."""
    if name == "auto":
        return Choice("banded" if front_size(pattern.numbers) <= WIDEST_FRONT else "tiled", "sparse", "tiled")
    name = "tiled" if name == "dense" else name
    return Choice(name, name, "banded" if name == "banded" else "tiled")


class Matrices(Protocol):
    """Matrices K of one pattern that are linear in their parameters, shape (parameters, lanes)."""

    def values(self, parameters: Array) -> Array:
        """The values that the pattern points to."""

    def times(self, parameters: Array, u: Array) -> Array:
        """K u, for u of shape (n, cases, lanes)."""


def factored(solver: Solver, matrices: Matrices, parameters: Array) -> tuple[Callable[[Array], Array], Array]:
    """A function that solves K u = rhs, and whether K is positive definite.

    It can be differentiated in both modes, and all its calls and derivatives reuse one factor.
    """
    factor = solver.factor(matrices.values(lax.stop_gradient(parameters)))
    product = partial(matrices.times, parameters)

    def solved(rhs: Array) -> Array:
        return lax.custom_linear_solve(product, rhs, lambda _, b: solver.substitute(factor, b), symmetric=True)

    return solved, solver.definite(factor)


def solve_if_definite(solver: Solver, matrices: Matrices, parameters: Array, rhs: Array) -> tuple[Array, Array]:
    """The same for one set of right-hand sides."""
    solved, definite = factored(solver, matrices, parameters)
    return solved(rhs), definite


def solve(solver: Solver, matrices: Matrices, parameters: Array, rhs: Array) -> Array:
    """As `solve_if_definite` for a K that is known to be, which needs no factor but for derivatives."""

    def implicit(parameters: Array, rhs: Array) -> Array:
        return solve_if_definite(solver, matrices, parameters, rhs)[0]

    direct = jax.custom_jvp(lambda parameters, rhs: solver.solve(matrices.values(parameters), rhs))
    direct.defjvp(lambda primals, tangents: jax.jvp(implicit, primals, tangents))
    return direct(parameters, rhs)
