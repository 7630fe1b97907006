"""How the quadratic model measures lengths: in units in which the cost curves alike in every direction.

A narrow valley is then a round bowl, so the model's window, its trust region and its samples all stretch along it.
"""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.algorithms.surrogate.archive import dot
from jaxteo.precision import real

RATE = 0.4  # the largest share of the way to the model's curvature that one iteration goes, in logarithms
PACE = 20  # that share, times the number of a quadratic's coefficients; a model of many takes longer to be right
FLATTEST = 0.01  # of the largest curvature. A flatter direction counts as this flat in one iteration.
LINEAR = 0.1  # a curvature that changes the slope by less than this share, within the window, tells nothing


class Metric(NamedTuple):
    """Two symmetric (n, n) matrices with a determinant of 1, each the inverse of the other."""

    to_round: Array  # takes a step in the scaled box to one in the round bowl
    to_box: Array

    @classmethod
    def plain(cls, n: int) -> Metric:
        return cls(real(jnp.eye(n)), real(jnp.eye(n)))

    def adapted(self, gradient: Array, hessian: Array, reach: Array, free: Array) -> Metric:
        """A little nearer to the curvature of a model that holds within `reach`, in the `free` variables."""
        both, tiny = free[None] & free[:, None], jnp.finfo(reach.dtype).tiny
        curvatures, axes = jnp.linalg.eigh(jnp.where(both, dot(dot(self.to_box, hessian), self.to_box), 0))
        slope = jnp.linalg.norm(jnp.where(free, dot(self.to_box, gradient), 0))
        least = jnp.maximum(FLATTEST * jnp.abs(curvatures).max(), LINEAR * slope / reach + tiny)
        rate = min(RATE, PACE / coefficients(len(free)))
        stretched = dot(self.to_round, axes) * jnp.maximum(jnp.abs(curvatures) / least, 1)[None] ** (rate / 2)
        square = jnp.where(both, dot(stretched, stretched.T), 0)
        squares, axes = jnp.linalg.eigh(square)
        # Each axis lies among the free variables, or else among the others, which keep their lengths.
        among_free = jnp.sum(jnp.where(free[:, None], axes, 0) ** 2, axis=0) > 0.5
        logs = jnp.log(jnp.maximum(squares, jnp.finfo(reach.dtype).eps ** 0.75 * squares.max())) / 2
        logs = jnp.where(among_free, logs - jnp.mean(logs, where=among_free), 0)
        new = (dot(axes * jnp.exp(sign * logs)[None], axes.T) for sign in (1, -1))
        return Metric(*(jnp.where(jnp.isfinite(logs).all(), matrix, old) for matrix, old in zip(new, self)))


def coefficients(n: int) -> int:
    """Those of a quadratic in n variables."""
    return (n + 1) * (n + 2) // 2
