"""The columns of a frame, and the length over which each member buckles in the frame's plane."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap, take
from jaxteo.structures.mechanics.geometry import Geometry

FIXED_BASE, PINNED_BASE, FREE_END = 1.0, 10.0, 1e12  # the restraint ratio G where no beam gives one


class Columns:
    """A column is a member steeper than 45 degrees, or a run of them joined by nothing but each other.

    Attributes:
        steep: (m,) whether a member is part of a column.
        ends: (m, 2) the lower and upper node of the whole column of such a member.
    """

    def __init__(self, geometry: Geometry, given: np.ndarray) -> None:
        """Takes the (m,) effective length factors that the model gives, with NaN for the others."""
        ends, count, nodes = geometry.ends, len(geometry.ends), len(geometry.nodes)
        self.steep = np.abs(geometry.along[:, 1]) > np.abs(geometry.along[:, 0]) + 1e-9
        member = np.broadcast_to(np.arange(count)[:, None], ends.shape)
        rigid = ~geometry.pinned
        column_end = rigid & self.steep[:, None]
        rises = np.sign(geometry.along[:, 1:]) * [1, -1] > 0  # whether the member goes up from this end
        splice = (np.bincount(ends.ravel()) == 2) & ~geometry.held.any(axis=1)
        for side in (rises, ~rises):
            splice &= np.bincount(ends[column_end & side], minlength=nodes) == 1
        joins = csr_array((np.ones(splice[ends].sum()), (member[splice[ends]], ends[splice[ends]])), (count, nodes))
        _, run = connected_components(joins @ joins.T)
        length = np.bincount(run, geometry.length)[run]
        self.ends, hinged = ends.copy(), geometry.pinned.copy()
        for end, side in enumerate((rises, ~rises)):
            outer = side & ~splice[ends] & self.steep[:, None]
            for target, source in ((self.ends, ends), (hinged, geometry.pinned)):
                of_run = np.zeros(count, source.dtype)
                of_run[run[member[outer]]] = source[outer]
                target[self.steep, end] = of_run[run[self.steep]]

        def stiffness(at: np.ndarray) -> RowMap:
            entries = (1 / length[member[at]], (ends[at], geometry.group[member[at]]))
            return RowMap(csr_array(entries, (nodes, len(geometry.groups))))

        beam_end = rigid & ~self.steep[:, None]
        self._columns, self._beams = stiffness(column_end), stiffness(beam_end)
        self._has_beams = np.isin(np.arange(nodes), ends[beam_end])
        clamped = geometry.held[self.ends, 2] & ~hinged
        self._from_beams = self._has_beams[self.ends] & ~hinged & ~clamped
        supported = geometry.held[self.ends, 0]
        self._ratio = np.where(clamped, FIXED_BASE, np.where(supported, PINNED_BASE, FREE_END))
        # A column that neither end restrains leans on the rest of the frame, and buckles between its ends.
        self._sways = self.steep & (clamped | self._from_beams).any(axis=1) & np.isnan(given)
        self._length, self._factor = length, np.nan_to_num(given, nan=1)

    def effective_length(self, inertia: Array) -> Array:
        """K L for each member, (m, lanes), from the groups' inertias, by Dumonteil's sway formula."""
        joint = self._columns(inertia) / jnp.where(self._has_beams[:, None], self._beams(inertia), 1)
        a, b = (
            jnp.where(self._from_beams[:, end, None], take(joint, self.ends[:, end]), real(self._ratio[:, end, None]))
            for end in (0, 1)
        )
        sway = jnp.sqrt((1.6 * a * b + 4 * (a + b) + 7.5) / (a + b + 7.5))
        return real(self._length[:, None]) * jnp.where(self._sways[:, None], sway, real(self._factor[:, None]))
