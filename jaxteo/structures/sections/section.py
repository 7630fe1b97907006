"""What the analysis and the checks know of a section."""

from typing import NamedTuple

from jax import Array


class Section(NamedTuple):
    """Properties of sections. One that the model does not need is 1."""

    area: Array
    inertia: Array
    mass: Array  # per length
    modulus: Array  # plastic
    rx: Array
    ry: Array  # in a truss, the least radius of gyration
