"""A model's loads as arrays, combined into the load cases that are analysed."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from jaxteo.errors import InputError
from jaxteo.structures.mechanics.geometry import Geometry
from jaxteo.structures.model.schema import Model
from jaxteo.structures.units import FORCE, GRAVITY, MASS


class Loading(NamedTuple):
    """Loads on m members in c load cases.

    Attributes:
        nodal: (components, c) forces and moments at the nodes.
        uniform: (m, axes, c) forces per length of member, in global directions.
        gravity: (c,) the force per unit of mass, along the last axis: negative, or 0 without self-weight.
        spread: (components, axes * m) turns uniform loads, axis by axis, into equivalent nodal ones.
        fixity: (m, 2) the moment at each clamped end, as a share of w L^2 / 2.
    """

    nodal: np.ndarray
    uniform: np.ndarray
    gravity: np.ndarray
    spread: csr_array
    fixity: np.ndarray


def loading(model: Model, geometry: Geometry) -> Loading:
    """Sums the model's loads into arrays."""
    member = {frozenset(ends): i for i, ends in enumerate(geometry.ends.tolist())}
    nodal = np.zeros((*geometry.held.shape, len(model.loads)))
    uniform = np.zeros((len(member), geometry.axes, len(model.loads)))
    carried = geometry.held.copy()
    carried.flat[geometry.free] = True
    for case, (name, load) in enumerate(model.loads.items()):
        for point in load.nodal:
            force = (point.fx, point.fy, point.mz if geometry.frame else point.fz)[: nodal.shape[1]]
            for node in point.node:
                nodal[geometry.number[node], :, case] += force
                if point.mz and not carried[geometry.number[node], 2]:
                    raise InputError(
                        f"loads.{name}: node '{node}' can turn freely (rz) under its moment, "
                        "because every member is pinned there"
                    )
        for line in load.uniform:
            for ends in [line.member] if line.member else model.groups[str(line.group)].members:
                uniform[member[frozenset(geometry.number[n] for n in ends)], :, case] += (line.wx, line.wy)
    combinations = model.combinations or {name: {name: 1.0} for name in model.loads}
    factors = np.array([[each.get(name, 0) for each in combinations.values()] for name in model.loads])
    pull = -GRAVITY * MASS[model.units.mass] / FORCE[model.units.force]
    gravity = np.array([pull * load.self_weight for load in model.loads.values()])
    fixity = ~geometry.pinned * np.where(geometry.pinned[:, ::-1], 1 / 4, 1 / 6)
    combined = nodal.reshape(geometry.held.size, -1) @ factors
    return Loading(combined, uniform @ factors, gravity @ factors, _spread(geometry, fixity), fixity)


def _spread(geometry: Geometry, fixity: np.ndarray) -> csr_array:
    """Half of a member's load goes to each end; in a frame, the clamping moments go there too."""
    blocks = []
    for axis, direction in enumerate(np.eye(geometry.axes)):
        half = geometry.length[:, None] / 2 * direction
        block = geometry.at_end(0, half) + geometry.at_end(1, half)
        if geometry.frame:
            start, end = fixity.T * geometry.across[:, axis] * geometry.length**2 / 2
            block = block + diags_array(start) @ geometry.rotation[0] - diags_array(end) @ geometry.rotation[1]
        blocks.append(block.T)
    return csr_array(hstack(blocks))
