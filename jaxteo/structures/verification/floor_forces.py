"""The axial forces that a rigid floor takes from the members that lie in it.

The analysis gives such a member none. Along a straight line of them, statics still tells how hard the rest of the
structure pushes its nodes together or pulls them apart, as the web of a lattice girder does to its chord. What does not
cancel along the line is the floor's own work, which is to carry sideways loads.
"""

from collections.abc import Iterator

import numpy as np

from jaxteo.structures.mechanics.statics.equilibrium import Statics
from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.lines import KINK


def floor_forces(layout: Layout, statics: Statics, nodal: np.ndarray) -> np.ndarray:
    """The (m, cases) tensions, given the (components, cases) loads on the nodes. Other members have 0."""
    pushed = (nodal + statics.reactions).reshape(*layout.held.shape, -1)[:, : layout.axes]
    on_ends = np.einsum("cmei,mij->mejc", statics.end_forces[..., :3], layout.triad[..., : layout.axes])
    np.subtract.at(pushed, layout.ends, on_ends)
    tension = np.zeros((len(layout.length), nodal.shape[1]))
    for members, nodes in _straight_lines(layout):
        along = layout.places[nodes[-1]] - layout.places[nodes[0]]
        forces = np.cumsum(np.einsum("njc,j->nc", pushed[nodes], along / np.linalg.norm(along)), axis=0)
        before, after = forces[:-1], forces[-1] - forces[:-1]
        tension[members] = np.where(before * after < 0, np.sign(after) * np.minimum(abs(before), abs(after)), 0)
    return tension


def _straight_lines(layout: Layout) -> Iterator[tuple[list[int], list[int]]]:
    """The members and the nodes, in order, of each line of members within one floor. They may be pinned."""
    floor = np.full(len(layout.nodes), -1)
    for number, nodes in enumerate(layout.floors):
        floor[nodes] = number
    start, end = floor[layout.ends.T]
    left = set(np.flatnonzero((start == end) & (start >= 0)).tolist())
    meeting: dict[int, list[int]] = {}
    for member in sorted(left):
        for node in layout.ends[member].tolist():
            meeting.setdefault(node, []).append(member)
    while left:
        left.remove(first := min(left))
        members, line = [first], layout.ends[first].tolist()
        for _ in ("forwards", "backwards"):
            while in_line := [
                own
                for own in meeting[line[-1]]
                if own in left and abs(layout.triad[own, 0] @ layout.triad[first, 0]) > np.cos(KINK)
            ]:
                left.remove(in_line[0])
                members.append(in_line[0])
                line.append(int(layout.ends[in_line[0]].sum()) - line[-1])
            members, line = members[::-1], line[::-1]
        yield members, line
