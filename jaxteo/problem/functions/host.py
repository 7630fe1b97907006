"""Calls of Python from compiled code that keep their precision.

jaxteo turns float64 on for its own thread only. XLA runs a callback on another, where JAX would cut its
arguments and results to 32 bits. So wider numbers cross as pairs of 32-bit words.
"""

from collections.abc import Callable, Sequence
from typing import NoReturn

import jax
import numpy as np
from jax import Array, ShapeDtypeStruct, lax

Shapes = Sequence[ShapeDtypeStruct]


def call_host(
    function: Callable[..., Sequence[object]],
    results: Shapes,
    *arguments: Array,
    callback: Callable[..., list[Array]] = jax.pure_callback,
    **options: object,
) -> list[Array]:
    """As JAX's `callback`, for a function of NumPy arrays. What it returns is cast to the types of `results`."""
    kinds = [argument.dtype for argument in arguments]

    def on_host(*words: Array) -> list[np.ndarray]:
        given = (np.array(w).view(kind)[..., 0] if _is_wide(kind) else np.array(w) for w, kind in zip(words, kinds))
        returned = (np.asarray(value, result.dtype) for value, result in zip(function(*given), results, strict=True))
        return [value[..., None].copy().view(np.uint32) if _is_wide(value.dtype) else value for value in returned]

    shapes = [ShapeDtypeStruct((*r.shape, 2), np.uint32) if _is_wide(r.dtype) else r for r in results]

    @jax.custom_jvp
    def call(*arguments: Array) -> list[Array]:
        words = (lax.bitcast_convert_type(a, np.uint32) if _is_wide(a.dtype) else a for a in arguments)
        returned = callback(on_host, shapes, *words, **options)
        return [lax.bitcast_convert_type(w, r.dtype) if _is_wide(r.dtype) else w for w, r in zip(returned, results)]

    @call.defjvp
    def _(*_: object) -> NoReturn:  # or the words would pass for constants, with a derivative of zero
        raise ValueError("a call of plain Python has no derivative, unless jax.custom_jvp gives it one")

    return call(*arguments)


def _is_wide(kind: np.dtype) -> bool:
    return kind.itemsize == 8 and kind.kind in "fiu"
