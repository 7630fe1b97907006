"""The one shape of every check of members: from demands, sections and constants to utilisations, entry by entry."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxteo.structures.mechanics.diagrams import Candidates
from jaxteo.structures.sections.section import Section


class Rules(NamedTuple):
    """What the checks know of members besides their sections and forces. A stress of inf is no limit."""

    E: Array
    Fy: Array
    unbraced: Array  # the length over which it buckles where the analysis does not let it move
    tension: Array
    compression: Array  # 0 where the AISC-ASD formula gives it
    strength: Array  # 1 where the LRFD rules apply, else 0
    span_over: Array  # 0 where the deflection has no limit


class Demand(NamedTuple):
    """What the rest of the structure asks of members. What no rule reads is left out."""

    axial: Candidates  # tension
    moments: Sequence[Candidates] = ()  # for each plane
    effective_lengths: Sequence[Array] = ()  # likewise
    deflection: Array | None = None  # over the span


Rule = Callable[[Demand, Section, Rules], Array]


def largest(values: Sequence[Array]) -> Array:
    """The largest, entry by entry."""
    return reduce(jnp.maximum, values)
