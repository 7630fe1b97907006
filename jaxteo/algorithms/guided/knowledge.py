"""What a run knows when it proposes its next points."""

from typing import NamedTuple

from jax import Array

from jaxteo.algorithms.guided.curvature import Memory


class Knowledge(NamedTuple):
    """Parts of its state."""

    centre: Array
    reach: Array
    prices: Array
    seen: Array
    memory: Memory
    relaxed: Array  # whether listed sizes still move as if they were continuous
