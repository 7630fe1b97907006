"""A model's nodes, members and supports as arrays, and the members' deformations as sparse matrices."""

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from jaxteo.errors import InputError
from jaxteo.solvers.ordering import narrow_order
from jaxteo.structures.model.schema import Model


class Geometry:
    """Arrays for n nodes and m members. A *component* is one direction of one node, numbered node by node.

    Attributes:
        directions: The components of each node: x, y, then z or the rotation rz if there is one.
        ends: (m, 2) the start and end node of each member.
        pinned: (m, 2) whether that end carries no moment.
        held: (n, directions) what the supports hold.
        free: The unknown components, in the solver's order.
        elongation: (m, components) the members' elongation from the displacements.
        rotation: For the start and for the end, (m, components) the turn of that end against the chord.
        modes: One matrix in a truss and three in a frame, each (m, components): stretching, and two
            independent ways of bending. They are scaled so that the stiffness matrix is the sum of
            mode' diag(p) mode, where p is the area for the first and the inertia for the others.
        mixing: (m, mode, end) the two bending modes in terms of the end rotations.
    """

    def __init__(self, model: Model) -> None:
        self.frame = model.kind == "frame"
        self.nodes, self.groups = list(model.nodes), list(model.groups)
        self.number = {name: i for i, name in enumerate(self.nodes)}
        self.places = np.array(list(model.nodes.values()))
        self.axes = self.places.shape[1]
        self.directions = ("x", "y", "rz") if self.frame else ("x", "y", "z")[: self.axes]
        members = [(i, group, ends) for i, group in enumerate(model.groups.values()) for ends in group.members]
        self.members = ["-".join(ends) for _, _, ends in members]
        self.group = np.array([i for i, _, _ in members], np.int32)
        self.ends = np.array([[self.number[node] for node in ends] for _, _, ends in members])
        self.pinned = np.array(
            [[g.pinned if isinstance(g.pinned, bool) else n in g.pinned for n in ends] for _, g, ends in members]
        )
        span = self.places[self.ends[:, 1]] - self.places[self.ends[:, 0]]
        self.length = np.linalg.norm(span, axis=1)
        self.along = span / self.length[:, None]
        self.held = np.zeros((len(self.nodes), len(self.directions)), bool)
        for node, held in model.supports.items():
            named = {"pinned": ("x", "y", "z"), "fixed": self.directions}[held] if isinstance(held, str) else held
            self.held[self.number[node]] = np.isin(self.directions, named)
        self.free = self._free_components()
        self.elongation = self.at_end(1, self.along) - self.at_end(0, self.along)
        self.axial_root = np.sqrt(model.material.E / self.length)
        self.modes = [csr_array(diags_array(self.axial_root) @ self.elongation)]
        if self.frame:
            self._add_bending()

    def at_end(self, end: int, weights: np.ndarray) -> csr_array:
        """(m, components): each row holds a member's `weights` at the leading components of one end."""
        rows, directions = np.indices(weights.shape)
        columns = self.ends[:, end, None] * len(self.directions) + directions
        return csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), (len(weights), self.held.size))

    def _free_components(self) -> np.ndarray:
        free = ~self.held
        if self.frame:  # where all members are pinned, the node's rotation moves nothing
            free[:, 2] &= np.isin(np.arange(len(free)), self.ends[~self.pinned])
        if not free.any():
            raise InputError("supports: every node is held in every direction; add a node along a member")
        moving = np.flatnonzero(free.any(axis=1))
        links = csr_array((np.ones(len(self.ends)), tuple(self.ends.T)), (len(free), len(free)))
        order = moving[narrow_order((links + links.T)[moving][:, moving], self.places[moving])]
        return np.arange(free.size).reshape(free.shape)[order][free[order]]

    def _add_bending(self) -> None:
        self.across = self.along[:, ::-1] * [-1, 1]
        slope = self.across / self.length[:, None]
        chord = self.at_end(1, slope) - self.at_end(0, slope)
        turn = np.tile([0.0, 0.0, 1.0], (len(slope), 1))
        self.rotation = [self.at_end(end, turn) - chord for end in (0, 1)]
        # With rigid ends, 3 (a + b)^2 + (a - b)^2 is the familiar 4 a^2 + 4 a b + 4 b^2. A pin takes its
        # rotation out of the first mode and removes the second, which leaves the familiar 3 b^2.
        rigid = ~self.pinned
        mixing = np.stack([np.sqrt(3) * rigid, rigid.all(axis=1, keepdims=True) * np.array([1, -1])], axis=1)
        self.mixing = mixing * self.axial_root[:, None, None]
        for start, end in self.mixing.transpose(1, 2, 0):
            self.modes.append(csr_array(diags_array(start) @ self.rotation[0] + diags_array(end) @ self.rotation[1]))

    def stacked_modes(self) -> csr_array:
        """All modes, one below the other, over the unknown components: (modes * m, unknowns)."""
        modes = csr_array(vstack(self.modes))[:, self.free]
        modes.eliminate_zeros()
        return modes
