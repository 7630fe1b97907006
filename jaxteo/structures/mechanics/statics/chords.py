"""The chords of the members, from start to end, and how displacements turn them.

A vector is a list of its parts along the local axes of each member as drawn, as shares of its length as drawn.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array, diags_array, vstack

from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap, add_up
from jaxteo.structures.mechanics.statics.first_order import Analysis, each
from jaxteo.structures.mechanics.statics.response import Design

Values = Any  # an array of NumPy or of JAX, with the members on its first axis


class Chords:
    """The constant tables.

    Attributes:
        apart: (axes x m, components) how far the end of each member moves against its start.
    """

    host_only = ("apart",)

    def __init__(self, analysis: Analysis) -> None:
        layout, geometry = analysis.layout, analysis.geometry
        self._length, self._axes = layout.length, layout.triad[:, : layout.axes, : layout.axes]
        stretch = diags_array(1 / (geometry.root * layout.length)) @ geometry.modes[0].shape
        self.apart = csr_array(vstack([stretch, *(diags_array(1 / geometry.root) @ sway for sway in geometry.sways)]))
        shape = geometry.of_unknowns(self.apart)
        self._apart, self._back, self._imposed = RowMap(shape), RowMap(shape.T), analysis.settled(self.apart)

    def unloaded(self, design: Design) -> list[Array]:
        """The chords of designs before they are loaded, each part (1 or m, 1, 1 or lanes)."""
        if not design.bars:
            return [real(np.full((1, 1, 1), float(axis == 0))) for axis in range(self._axes.shape[1])]
        spans = design.bars.direction * (design.bars.length / real(self._length[:, None]))[None]
        return list(jnp.einsum("mij,jml->iml", real(self._axes), spans, precision="highest")[:, :, None])

    def moved(self, u: Array, settled: bool = True) -> list[Array]:
        """What (unknowns, cases, lanes) displacements add to the chords, with or without the settlements."""
        moved = self._apart(u) + real(self._imposed) if settled and self._imposed is not None else self._apart(u)
        return jnp.split(moved, self._axes.shape[1])

    def resultant(self, pulls: list[Array]) -> Array:
        """The forces on the unknowns that pull on the ends of the members with these vectors."""
        return self._back(jnp.concatenate([each(self._length) * pull for pull in pulls]))


def dot(a: list[Values], b: list[Values]) -> Values:
    return add_up([x * y for x, y in zip(a, b)])


def across(chord: list[Values], moved: list[Values]) -> list[Values]:
    """The part of a vector that is square to the chord, and so turns it."""
    along = dot(chord, moved) / dot(chord, chord)
    return [own - along * part for own, part in zip(moved, chord)]
