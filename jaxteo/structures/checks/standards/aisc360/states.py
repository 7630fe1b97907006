"""A limit state, and the straight line that several chapters draw between two strengths."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


class State(NamedTuple):
    """A limit state with its nominal strength, and where it applies."""

    clause: str
    words: str
    strength: Array
    where: ArrayLike


def line(plastic: Array, limiting: Array, value: Array, compact: Array, slender: Array) -> Array:
    """From the plastic moment at `compact` to the limiting one at `slender`."""
    return plastic - (plastic - limiting) * jnp.clip((value - compact) / (slender - compact), 0, 1)
