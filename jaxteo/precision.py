"""Floating-point precision, chosen locally so that no global JAX setting changes."""

from contextlib import AbstractContextManager

import jax
import jax.experimental
import jax.numpy as jnp

from jaxteo.errors import InputError, unknown

PRECISIONS = ("float64", "float32")
# For code that runs too seldom to repay optimising. Where XLA still has its older CPU emitters, they compile
# in half the time.
OLDER_EMITTERS: dict[str, int | bool] = {"xla_cpu_use_fusion_emitters": False} if jax.__version_info__ < (0, 11) else {}
QUICK_TO_COMPILE = OLDER_EMITTERS | {"xla_backend_optimization_level": 0}
# For a search. LLVM's higher levels only compile longer, and it leaves half of each AVX-512 register idle unless asked.
QUICK_ON_A_CPU: dict[str, int | bool] = {"xla_backend_optimization_level": 1, "xla_cpu_prefer_vector_width": 512}


def computing_in(precision: str) -> AbstractContextManager[object]:
    """A block that computes in `precision`. Enter it outside `jit`, and take NumPy arrays out of it."""
    if precision not in PRECISIONS:
        raise InputError(unknown("precision", precision, PRECISIONS))
    home = jax if hasattr(jax, "enable_x64") else jax.experimental  # moved in jax 0.8
    return home.enable_x64(precision == "float64")  # type: ignore[attr-defined]


def real(value: object) -> jax.Array:
    """`value` as an array of the precision in force."""
    return jnp.asarray(value, dtype=jnp.result_type(float))
