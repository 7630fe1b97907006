"""A stiffness matrix that is a sum of modes, for a batch of designs."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array, triu, vstack

from jaxteo import solvers
from jaxteo.solvers.lanes import RowMap, take


class System:
    """K is the sum of shape' diag(p) shape over some modes, where each p is taken from the parameters.

    Args:
        shapes: The modes, each (rows, unknowns).
        parameter: For each row of each mode in turn, the number of its parameter. By default it has its own.
        solver: The user's choice of solver.
    """

    def __init__(self, shapes: Sequence[csr_array], parameter: np.ndarray | None, solver: str) -> None:
        self._modes = csr_array(vstack(shapes))
        self._parameter = np.arange(self._modes.shape[0], dtype=np.int32) if parameter is None else parameter
        self.pattern, self._values = _assembly(self._modes, self._parameter)
        self._solvers = solvers.choose(self.pattern, solver)

    def solver(self, on_cpu: bool) -> solvers.Solver:
        """The solver for a CPU, or the one for an accelerator."""
        return self._solvers[not on_cpu]

    def values(self, parameters: Array) -> Array:
        """The values that the pattern points to."""
        is_one = np.arange(self._values.rows)[:, None] == 1
        return jnp.where(is_one, 1, self._values(parameters))

    def times(self, parameters: Array, u: Array) -> Array:
        """K u, for u of shape (unknowns, cases, lanes)."""
        return self._back(take(parameters, self._parameter)[:, None] * self._strains(u))

    def energy(self, parameters: Array, u: Array) -> Array:
        """u' K u, (cases, lanes)."""
        return jnp.sum(take(parameters, self._parameter)[:, None] * self._strains(u) ** 2, axis=0)

    @cached_property
    def _strains(self) -> RowMap:
        return RowMap(self._modes)

    @cached_property
    def _back(self) -> RowMap:
        return RowMap(self._modes.T)


def _assembly(modes: csr_array, parameter: np.ndarray) -> tuple[csr_array, RowMap]:
    """The stiffness matrix as a pattern of value numbers, and the map from the parameters to the values."""
    size, counts = modes.shape[1], np.diff(modes.indptr)
    # Every pair of terms of every row.
    row = np.repeat(np.arange(len(counts)), counts**2)
    pair = np.arange(len(row)) - np.repeat(np.cumsum(counts**2) - counts**2, counts**2)
    first, second = (modes.indptr[row] + term for term in np.divmod(pair, counts[row]))
    upper = modes.indices[first] <= modes.indices[second]
    row, first, second = row[upper], first[upper], second[upper]
    places, place = np.unique(modes.indices[first].astype(np.int64) * size + modes.indices[second], return_inverse=True)
    each = csr_array((modes.data[first] * modes.data[second], (place, parameter[row])))
    each.sum_duplicates()
    # A regular structure repeats a few entries many times, and each distinct one is computed once.
    distinct: dict[bytes, int] = {}
    entries = (each.indices[a:b].tobytes() + each.data[a:b].tobytes() for a, b in pairwise(each.indptr.tolist()))
    value = np.array([distinct.setdefault(entry, len(distinct)) for entry in entries])
    pattern = csr_array((value + 2, np.divmod(places, size)), (size, size))
    zero_and_one = csr_array((2, each.shape[1]))
    return csr_array(pattern + triu(pattern, 1).T), RowMap(
        vstack([zero_and_one, each[np.unique(value, return_index=True)[1]]])
    )
