"""What a run knows when it proposes its next points."""

from typing import NamedTuple

from jax import Array

from jaxteo.algorithms.guided.curvature import Memory


class Knowledge(NamedTuple):
    """The parts of a run's state that a proposal reads."""

    centre: Array
    reach: Array
    prices: Array
    seen: Array
    memory: Memory
    relaxed: Array  # whether listed sizes still move as if they were continuous
    bias: Array  # (n,) factors on the costs of the variables
    friction: Array  # the share of each change of cost that is charged for making it
