"""Equality constraints as a surface on to which points are moved.

No search that samples would hit a slab as thin as their tolerance, so its points are projected first.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.sparse.linalg import cg

NEWTON_STEPS = 12


def projected(
    sides: Callable[[Array], Array], differentiate: Callable, x: Array, lower: Array, upper: Array, free: np.ndarray
) -> Array:
    """The point after Newton's least steps within the box, which move only `free` variables. One that holds stays.

    `differentiate` is `jax.jacfwd` or `jax.jacrev`.
    """

    def residual(x: Array) -> tuple[Array, tuple[Array, Array]]:
        above, below = jnp.split(both := sides(x), 2)
        return (above - below) / 2, ((above - below) / 2, both.max() <= 0)

    def least_step(jacobian: Array, h: Array, scale: Array) -> Array:
        rows = jacobian * scale[None]
        size = jnp.linalg.norm(rows, axis=1)
        rows, h = rows / jnp.where(size > 0, size, jnp.inf)[:, None], h / jnp.where(size > 0, size, jnp.inf)
        gram = jnp.matmul(rows, rows.T, precision="highest") + jnp.finfo(h.dtype).eps ** 0.6 * jnp.eye(len(h))
        return -scale * jnp.matmul(cg(gram, h, tol=1e-7, maxiter=2 * len(h))[0], rows, precision="highest")

    def newton(_: int, x: Array) -> Array:
        jacobian, (h, holds) = differentiate(residual, has_aux=True)(x)
        step = least_step(jacobian, h, scale := jnp.where(free, upper - lower, 0))
        blocked = jnp.where(step < 0, x <= lower, x >= upper)
        moved = jnp.clip(x + least_step(jacobian, h, jnp.where(blocked, 0, scale)), lower, upper)
        return jnp.where(holds | ~jnp.isfinite(moved).all(), x, moved)

    return lax.fori_loop(0, NEWTON_STEPS, newton, x)
