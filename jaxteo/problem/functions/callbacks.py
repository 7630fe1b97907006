"""Calls of Python from compiled code that keep their precision.

jaxteo turns float64 on for its own thread only. XLA runs a callback on another, where JAX would cut its
arguments and results to 32 bits. So wider numbers cross as pairs of 32-bit words.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, ShapeDtypeStruct, lax
from jax.experimental import io_callback
from jax.extend.core import JaxprEqn

from jaxteo.precision import computing_in
from jaxteo.problem.functions import jaxprs

T = TypeVar("T")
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


def with_safe_callbacks(function: Callable[[Array], T], x: Array) -> T:
    """`function(x)`, in which users' own callbacks keep their precision and may be batched."""
    program, shapes = jax.make_jaxpr(function, return_shape=True)(x)
    results = jaxprs.run(jaxprs.substituted(program, safe_callback), x)
    return jax.tree.unflatten(jax.tree.structure(shapes), results)


def is_callback(equation: JaxprEqn) -> bool:
    """Whether an equation calls Python or prints."""
    return "callback" in equation.primitive.name or equation.primitive.name == "debug_print"


def safe_callback(equation: JaxprEqn) -> jaxprs.StandIn | None:
    """What takes the place of a user's callback: the same, through `call_host`."""
    name, params = equation.primitive.name, equation.params
    if name not in ("pure_callback", "io_callback") or getattr(params["callback"], "callback_func", None) is None:
        return None
    if getattr(params["callback"].callback_func, "__module__", None) == __name__:
        return None
    precision = f"float{jnp.finfo(jnp.result_type(float)).bits}"

    def function(*arguments: np.ndarray) -> Sequence[object]:
        with computing_in(precision), jax.default_device(jax.local_devices(backend="cpu")[0]):
            return params["callback"](*map(jax.device_put, arguments))

    results = [ShapeDtypeStruct(aval.shape, aval.dtype) for aval in params["result_avals"]]
    if name == "io_callback":  # runs are independent, so there is no order among their calls to keep
        return partial(call_host, function, results, callback=io_callback)
    return partial(call_host, function, results, vmap_method=params["vmap_method"] or "sequential")


def _is_wide(kind: np.dtype) -> bool:
    return kind.itemsize == 8 and kind.kind in "fiu"
