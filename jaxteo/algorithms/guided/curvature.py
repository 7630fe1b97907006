"""Second derivatives of the Lagrangian: exact where the problem has them, and else learnt from its gradients."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.precision import real
from jaxteo.problem import Linearization

FAR = 0.35  # after a longer step in any coordinate, what was learnt holds no more
KINK = 30  # a gradient that changes by so many times more than was known has jumped


class Memory(NamedTuple):
    """What the last linearization left, in the coordinates of `Chart`. Without continuous variables it is empty."""

    place: Array  # (n,)
    gradient: Array  # (n,) of the Lagrangian
    hessian: Array  # (n, n), all zero if nothing is known
    multipliers: Array  # (m,)

    @classmethod
    def blank(cls, n: int, m: int) -> "Memory":
        return cls(*(real(jnp.zeros(shape)) for shape in (n, n, (n, n), m)))


class Chart(NamedTuple):
    """Coordinates in which 1 is a long step: logarithms of sizes, and shares of the range for other variables."""

    logarithmic: Array
    offset: Array
    half_range: Array

    @classmethod
    def of(cls, lower: Array, upper: Array, sizes: bool) -> "Chart":
        """With `sizes`, a variable that is positive over a wide range is taken for one."""
        return cls(
            sizes & (lower > 0) & (upper > 2 * lower),
            0.002 * (upper - lower),
            jnp.where(lower < upper, (upper - lower) / 2, 1),
        )

    def place(self, x: Array) -> Array:
        return jnp.where(self.logarithmic, jnp.log(x + self.offset), x / self.half_range)

    def rate(self, x: Array) -> Array:
        """The derivatives of the variables by their coordinates."""
        return jnp.where(self.logarithmic, x + self.offset, self.half_range)

    def moved(self, x: Array, steps: Array) -> Array:
        """The (k, n) points at so many (k, n) steps from x."""
        return x[None] + self.rate(x)[None] * jnp.where(self.logarithmic[None], jnp.expm1(steps), steps)


def hessian_at(local: Linearization, place: Array, rate: Array, memory: Memory) -> Array:
    """A positive definite matrix. A variable that stays has a `rate` of 0."""
    if local.curvature:
        return _convex(
            jnp.nan_to_num(local.curvature(memory.multipliers), posinf=0, neginf=0) * rate[None] * rate[:, None]
        )
    weights = memory.multipliers if local.unit is None else memory.multipliers * local.unit
    # In logarithms, a size and its reciprocal both curve as much as they slope.
    slopes = (jnp.abs(local.gradient) + _dot(weights, jnp.abs(local.jacobian))) * rate
    step = jnp.where(rate > 0, place - memory.place, 0)
    change = (local.gradient + _dot(weights, local.jacobian)) * rate - memory.gradient
    learnt = _updated(memory.hessian, step, change)
    trusted = memory.hessian.any() & (jnp.abs(step).max() < FAR) & jnp.isfinite(learnt).all()
    return jnp.where(trusted, learnt, jnp.diag(slopes + 1e-3 * slopes.mean()))


def _updated(hessian: Array, step: Array, change: Array) -> Array:
    """BFGS with Powell's damping, which keeps the matrix definite where the function curves the other way."""
    pushed = _dot(hessian, step)
    expected, found = _dot(step, pushed), _dot(step, change)
    share = jnp.where(found < 0.2 * expected, 0.8 * expected / (expected - found), 1)
    change = share * change + (1 - share) * pushed
    update = jnp.outer(change, change) / _dot(step, change) - jnp.outer(pushed, pushed) / expected
    smooth = jnp.abs(change).max() < KINK * jnp.abs(hessian).max() * jnp.abs(step).max()
    return jnp.where((expected > 0) & smooth, hessian + update, hessian)


def _convex(hessian: Array) -> Array:
    """The same directions, with each curvature made positive."""
    size = jnp.sqrt(jnp.abs(hessian).max(axis=0))
    size = jnp.where(size > 0, size, 1)
    values, directions = jnp.linalg.eigh(hessian / size[None] / size[:, None])
    directions *= size[:, None]
    return _dot(directions * jnp.abs(values)[None], directions.T)


def _dot(a: Array, b: Array) -> Array:
    return jnp.matmul(a, b, precision="highest")
