"""Random numbers for one iteration."""

from math import prod

import jax
import jax.numpy as jnp
from jax import Array

from jaxteo.precision import real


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
