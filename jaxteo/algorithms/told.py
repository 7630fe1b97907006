"""What a user tells an algorithm in a loop of their own. It has the guards of what a function returns to `minimize`."""

import warnings
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.problem import Problem, mistakes


class Told(NamedTuple):
    """The values of k points, in the precision in force."""

    objective: Array  # (k,)
    violation: Array  # (k,) as told, or that of the constraints where that is larger
    constraints: Array  # (k, m), or the violations as one column if none were told


def checked(problem: Problem, count: int, objective: Any, violation: Any, constraints: Any) -> Told:
    """The arguments of `tell` for so many points."""
    if violation is None and constraints is None and problem.evaluator.constrained:
        _warn(f"{problem.name} has constraints, but tell was given none, so every point counts as feasible")
    if violation is not None and mistakes.has_comparison(violation):
        _warn(f"the violations are comparisons, so True counts as violated; {mistakes.AS_A_DIFFERENCE}")
    mistakes.require_numbers(objective, "objective")
    costs, summed = _converted(objective), _converted(0.0 if violation is None else violation)
    if costs.shape != (count,) or summed.shape not in ((), (count,)):
        raise InputError(
            f"tell needs one cost and one violation for each of {count} points, "
            f"not shapes {costs.shape} and {summed.shape}"
        )
    summed = jnp.broadcast_to(summed, (count,))
    _warn_of_rounding(objective, costs)
    if constraints is None:
        return Told(costs, summed, summed[:, None])
    mistakes.constraint_parts(constraints)
    if (each := _converted(constraints)).ndim not in (1, 2) or len(each) != count:
        raise InputError(f"tell needs one row of constraints for each of {count} points, not shape {each.shape}")
    each = each.reshape(count, each.size // count)
    summed = jnp.maximum(summed, jnp.sum(jnp.maximum(each, 0), axis=1))
    return Told(costs, summed, each if each.size else summed[:, None])


def _converted(values: Any) -> Array:
    """A number above 0 stays so, however small. A violated limit would hold otherwise."""
    if _is_traced(values):
        return real(values)
    try:
        exact = mistakes.as_floats(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"tell needs numbers, and as many for each point: {error}") from None
    kind = jnp.finfo(jnp.result_type(float))
    return real(np.where(exact > 0, np.maximum(exact, kind.tiny), exact))


def _warn_of_rounding(objective: Any, costs: Array) -> None:
    if _is_traced(objective):
        return
    exact = mistakes.as_floats(objective)
    exact = exact[np.isfinite(exact)]
    with np.errstate(over="ignore"):
        rounded = exact.astype(costs.dtype)
    if len(exact) and (np.isinf(rounded.min()) or np.ptp(exact[rounded == rounded.min()]) > 0):
        _warn(
            f"the least costs that were told cannot be told apart in {costs.dtype}, so a worse point may win; "
            'call jax.config.update("jax_enable_x64", True) before `init`'
        )


def _is_traced(values: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
