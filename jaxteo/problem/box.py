"""The bounds of a problem's variables."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxteo.errors import InputError


def checked_box(lower: Any, upper: Any, integer: Any) -> tuple[np.ndarray, np.ndarray, tuple[bool, ...]]:
    """The lower and upper bounds, whole where the variable is, and the flags of the whole variables."""
    bounds = {}
    for side, given in (("lower", lower), ("upper", upper)):
        if given is None or np.ndim(np.asarray(given, dtype=object)) != 1 or len(given) == 0:
            raise InputError(f"{side} must be a list with one bound for each variable, not {given!r}")
        for i, value in enumerate(given):
            if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf" or not np.isfinite(value):
                raise InputError(f"variable x{i}: the {side} bound must be a finite number, not {value}")
        bounds[side] = np.array(given, dtype=float)
    low, high = bounds.values()
    whole = np.zeros(len(low), bool) if integer is None else np.atleast_1d(integer)
    for name, other in (("upper", high), ("integer", whole)):
        if len(other) != len(low):
            raise InputError(
                f"variable x{min(len(low), len(other))} is incomplete: "
                f"lower has length {len(low)} and {name} has length {len(other)}"
            )
    if whole.dtype != bool:
        raise InputError(f"integer must hold True or False for each variable, not {integer!r}")
    for i, (a, b) in enumerate(zip(low, high)):
        if a > b:
            raise InputError(f"variable x{i}: the lower bound {a:g} is above the upper bound {b:g}")
        if whole[i] and np.ceil(a) > b:
            raise InputError(f"variable x{i}: no whole number lies between {a:g} and {b:g}")
    return np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high), tuple(whole.tolist())


def checked_log(log: Any, lower: np.ndarray) -> tuple[bool, ...]:
    """The flags of the variables that are searched on a log scale."""
    flags = np.asarray(log)
    if flags.dtype != bool or flags.shape not in ((), lower.shape):
        raise InputError(
            f"log must be True or False, or hold one of those for each of {len(lower)} variables, not {log!r}"
        )
    flags = np.broadcast_to(flags, lower.shape)
    for i in np.flatnonzero(flags & (lower <= 0)):
        raise InputError(f"variable x{i} is on a log scale, so its lower bound must be above 0, not {lower[i]:g}")
    return tuple(flags.tolist())


def narrowed(lower: Any, upper: Any) -> tuple[Any, Any]:
    """The bounds as JAX is to have them. In float32 they are rounded inwards, so that its points stay in the box."""
    if jnp.result_type(float) == np.float64 or not all(
        isinstance(b, np.ndarray) and b.dtype == float for b in (lower, upper)
    ):
        return lower, upper
    with np.errstate(over="ignore"):
        low, high = lower.astype(np.float32), upper.astype(np.float32)
    inner_low, inner_high = np.nextafter(low, high), np.nextafter(high, low)
    return np.where((low < lower) & (low < high), inner_low, lower), np.where(
        (high > upper) & (low < high), inner_high, upper
    )
