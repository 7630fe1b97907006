"""What the analysis and the checks know of a section."""

from typing import NamedTuple

from jax import Array

STIFFNESSES = ("area", "inertia", "weak_inertia", "torsion")  # the stiffness of each mode is linear in one of these


class Section(NamedTuple):
    """Properties of sections. Of the first six, one that the model does not need is 1. The rest are for space."""

    area: Array
    inertia: Array  # about the strong axis, or the one that bends in a planar frame
    mass: Array  # per length
    modulus: Array  # plastic, about that axis
    rx: Array
    ry: Array  # in a truss, the least radius of gyration
    weak_inertia: Array | None = None
    weak_modulus: Array | None = None
    torsion: Array | None = None

    def stiffnesses(self, count: int) -> list[Array]:
        """The first `count` of `STIFFNESSES`."""
        return [getattr(self, name) for name in STIFFNESSES[:count]]

    @property
    def inertias(self) -> list[Array]:
        """The inertia against bending in each plane."""
        return [self.inertia] if self.weak_inertia is None else [self.inertia, self.weak_inertia]

    @property
    def moduli(self) -> list[Array]:
        """The plastic modulus in each plane."""
        return [self.modulus] if self.weak_modulus is None else [self.modulus, self.weak_modulus]
