"""JAX's `spsolve`, which cannot be batched, and which on a CPU loses float64 as other callbacks do."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.problem.functions.host import call_host


def sparse_solve(data: Array, columns: Array, starts: Array, right: Array) -> list[Array]:
    """The solution for a matrix in CSR form. SciPy solves one system at a time, and JAX can differentiate it."""
    rows = jnp.searchsorted(starts, jnp.arange(len(data), dtype=starts.dtype), side="right") - 1

    def product(x: Array) -> Array:
        return jax.ops.segment_sum(data * x[columns], rows, len(right))

    def solve(transposed: bool, _: object, b: Array) -> Array:
        shapes = [jax.ShapeDtypeStruct(b.shape, b.dtype)]
        return call_host(partial(_on_host, transposed), shapes, data, columns, starts, b, vmap_method="sequential")[0]

    return [lax.custom_linear_solve(product, right, partial(solve, False), partial(solve, True))]


def _on_host(transposed: bool, data: np.ndarray, columns: np.ndarray, starts: np.ndarray, b: np.ndarray) -> list:
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import spsolve

    matrix = csr_matrix((data, columns, starts), shape=(len(b), len(b)))
    return [spsolve(matrix.T if transposed else matrix, b)]
