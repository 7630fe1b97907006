"""What the analysis and the checks know of a section."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

STIFFNESSES = ("area", "inertia", "weak_inertia", "torsion")  # the stiffness of each mode is linear in one of these


class Profile(NamedTuple):
    """What a standard needs of sections, under the names of `shapes`. The first three are None where no section of
    the model has that shape, so that its clauses are not compiled; else they are 1 for those that do."""

    rolled: Array | None
    box: Array | None
    round: Array | None
    cold: Array
    A: Array
    d: Array
    b: Array
    tw: Array
    tf: Array
    k: Array
    Ix: Array
    Iy: Array
    Zx: Array
    Zy: Array
    Sx: Array
    Sy: Array
    rx: Array
    ry: Array
    J: Array
    Cw: Array
    rts: Array
    ho: Array
    C: Array

    @property
    def is_rolled(self) -> Array | bool:
        return self.rolled is not None and self.rolled > 0

    @property
    def is_box(self) -> Array | bool:
        return self.box is not None and self.box > 0

    @property
    def is_round(self) -> Array | bool:
        return self.round is not None and self.round > 0

    def by_shape(self, rolled: Array, box: Array, tube: Array) -> Array:
        """For each section, the value that goes with its shape."""
        (_, found), *others = ((flag, value) for flag, value in zip(self[:3], (rolled, box, tube)) if flag is not None)
        for flag, value in others:
            found = jnp.where(flag > 0, value, found)
        return found


class Section(NamedTuple):
    """Properties of sections. Of the first six, one that the model does not need is 1. Three are for space."""

    area: Array
    inertia: Array  # about the strong axis, or the one that bends in a planar frame
    mass: Array  # per length
    modulus: Array  # plastic, about that axis
    rx: Array
    ry: Array  # in a truss, the least radius of gyration
    weak_inertia: Array | None = None
    weak_modulus: Array | None = None
    torsion: Array | None = None
    profile: Profile | None = None  # under a standard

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
