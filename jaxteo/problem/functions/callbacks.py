"""Users' own callbacks within a traced function, made to keep their precision and to be batched."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, ShapeDtypeStruct
from jax.experimental import io_callback
from jax.extend.core import JaxprEqn

from jaxteo.precision import computing_in
from jaxteo.problem.functions import jaxprs
from jaxteo.problem.functions.host import call_host
from jaxteo.problem.functions.sparse_solve import sparse_solve

T = TypeVar("T")


def with_safe_callbacks(function: Callable[[Array], T], x: Array) -> T:
    """`function(x)`, in which users' own callbacks keep their precision and may be batched."""
    program, shapes = jax.make_jaxpr(function, return_shape=True)(x)
    results = jaxprs.run(jaxprs.substituted(program, safe_callback), x)
    return jax.tree.unflatten(jax.tree.structure(shapes), results)


def is_callback(equation: JaxprEqn) -> bool:
    """Whether an equation calls Python or prints."""
    return "callback" in equation.primitive.name or equation.primitive.name in ("debug_print", "spsolve")


def safe_callback(equation: JaxprEqn) -> jaxprs.StandIn | None:
    """What takes the place of a user's callback: the same, through `call_host`."""
    name, params = equation.primitive.name, equation.params
    if name == "spsolve":
        return sparse_solve
    if name not in ("pure_callback", "io_callback") or getattr(params["callback"], "callback_func", None) is None:
        return None
    if getattr(params["callback"].callback_func, "__module__", None) == call_host.__module__:
        return None
    precision = f"float{jnp.finfo(jnp.result_type(float)).bits}"

    def function(*arguments: np.ndarray) -> Sequence[object]:
        with computing_in(precision), jax.default_device(jax.local_devices(backend="cpu")[0]):
            return params["callback"](*map(jax.device_put, arguments))

    results = [ShapeDtypeStruct(aval.shape, aval.dtype) for aval in params["result_avals"]]
    if name == "io_callback":  # runs are independent, so there is no order among their calls to keep
        return partial(call_host, function, results, callback=io_callback)
    return partial(call_host, function, results, vmap_method=params["vmap_method"] or "sequential")
