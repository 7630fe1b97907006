"""Random numbers for one iteration."""

from collections.abc import Sequence
from itertools import accumulate
from math import prod

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import erfinv

from jaxteo.precision import real

Shapes = Sequence[tuple[int, ...]]


def uniform(key: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The next key, and numbers in [0, 1) that agree between float32 and float64 to 24 bits.

    Both come from one flat block of bits. On a CPU each call of JAX's generator is a dozen kernels to
    compile, so a `split` before every draw would double that part of the compilation.
    """
    words = jax.random.key_data(key).size
    bits = jax.random.bits(key, (words + prod(shape),), jnp.uint32)
    kept = min(jnp.finfo(jnp.result_type(float)).nmant + 1, 32)
    numbers = real(bits[words:] >> (32 - kept)) * 2.0**-kept
    return jax.random.wrap_key_data(bits[:words], impl=jax.random.key_impl(key)), numbers.reshape(shape)


def draws(key: Array, shapes: Shapes) -> tuple[Array, list[Array]]:
    """The next key, and uniform arrays of those shapes."""
    *cuts, count = accumulate(map(prod, shapes))
    key, flat = uniform(key, (count,))
    return key, [part.reshape(shape) for part, shape in zip(jnp.split(flat, cuts), shapes)]


def normal(rand: Array) -> Array:
    """Standard normal numbers from uniform ones."""
    return 2**0.5 * erfinv(jnp.maximum(2 * rand - 1, 2.0**-23 - 1))
