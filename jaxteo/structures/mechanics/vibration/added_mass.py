"""The mass that a model adds to its members' own: its `masses`, and the weight of its `mass_loads`."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from jaxteo.errors import InputError
from jaxteo.structures.mechanics.assembly.deformation_modes import Geometry
from jaxteo.structures.mechanics.loads.load_cases import FORCE_JUMP, loading
from jaxteo.structures.mechanics.loads.member_loads import Stretches
from jaxteo.structures.model.schema import Model
from jaxteo.structures.units import FORCE, GRAVITY, MASS

POINTS = 10  # of Gauss's rule on each stretch, which is exact for the square of a member's shapes


class AddedMass(NamedTuple):
    """Masses at the nodes, and at points of the members, which stand for what is spread along them."""

    at_nodes: np.ndarray  # (nodes,)
    member: np.ndarray  # (points,)
    share: np.ndarray  # (points,) of that member's length
    mass: np.ndarray  # (points,)

    def lumped(self, ends: np.ndarray) -> "AddedMass":
        """With all of it at the nodes, by the lever rule."""
        at_nodes = self.at_nodes.copy()
        np.add.at(at_nodes, ends[self.member], self.mass[:, None] * np.c_[1 - self.share, self.share])
        return AddedMass(at_nodes, *(values[:0] for values in self[1:]))


def added_mass(model: Model, geometry: Geometry) -> AddedMass:
    """A load's self-weight adds nothing, since the members have their mass already."""
    layout = geometry.layout
    at_nodes = np.zeros(len(layout.nodes))
    for added in model.masses:
        np.add.at(at_nodes, [layout.number[node] for node in added.node], added.mass)
    if not model.mass_loads:
        return AddedMass(at_nodes, np.zeros(0, int), np.zeros(0), np.zeros(0))
    loads = loading(model.model_copy(update={"combinations": {"mass": model.mass_loads}}), geometry)
    stretches, length = Stretches(loads, layout), layout.length[loads.member, None]
    per_force = -FORCE[model.units.force] / (GRAVITY * MASS[model.units.mass])
    upwards = (layout.triad @ layout.up)[loads.member].T

    def weighed(local: list[np.ndarray] | np.ndarray) -> np.ndarray:
        return per_force * np.sum(upwards * np.array(local)[..., 0, 0], axis=0)[:, None] / length

    places, weights = leggauss(POINTS)
    along = loads.size * (places + 1) / 2
    line, slope = (weighed([stretches.at_starts(axis, order) for axis in range(3)]) for order in (4, 5))
    mass = np.hstack([weighed(loads.jumps[:, FORCE_JUMP]), (line + slope * along) * loads.size * weights / 2])
    of_nodes = per_force * loads.nodal.reshape(layout.held.shape)[:, layout.axes - 1]
    noise = 1e-9 * max(np.abs(mass).max(), np.abs(of_nodes).max())
    if min(mass.min(), of_nodes.min()) < -noise:
        raise InputError("mass_loads: together they act upwards in places, which would be a negative mass")
    stretch, point = np.nonzero(mass > noise)
    share = (loads.start + np.pad(along, ((0, 0), (1, 0))))[stretch, point]
    return AddedMass(at_nodes + np.maximum(of_nodes, 0), loads.member[stretch], share, mass[stretch, point])
