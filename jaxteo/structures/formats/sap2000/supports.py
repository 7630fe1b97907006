"""What holds the joints, and the plane or space in which the model is analysed."""

from typing import Any, NamedTuple

import numpy as np

from jaxteo.structures.formats.sap2000.frames import Frame, Joints
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.model.schema import DIRECTIONS

FREEDOMS = ("U1", "U2", "U3", "R1", "R2", "R3")


class Space(NamedTuple):
    """Our directions, each as a place among the file's six and a sign."""

    name: str
    directions: dict[str, tuple[int, int]]

    @property
    def planar(self) -> bool:
        return len(self.directions) == 3

    @property
    def across(self) -> list[int]:
        """The places that it lacks."""
        return sorted(set(range(6)) - {place for place, _ in self.directions.values()})

    def taken(self, values: np.ndarray) -> dict[str, Any]:
        """The file's first three or all six components along our directions."""
        own = ((name, place, sign) for name, (place, sign) in self.directions.items() if place < len(values))
        return {name: (sign * values[place] + 0.0).tolist() for name, place, sign in own}

    def flagged(self, flags: np.ndarray) -> list[str]:
        return [name for name, (place, _) in self.directions.items() if flags[place]]


SPATIAL = Space("space", {name: (place, 1) for place, name in enumerate(DIRECTIONS)})
PLANES = Space("X-Z", {"x": (0, 1), "y": (2, 1), "rz": (4, -1)}), Space("Y-Z", {"x": (1, 1), "y": (2, 1), "rz": (3, 1)})


class Holds:
    """Each of the first three has a row of six for some joints.

    Attributes:
        idle: (6,) the directions that are not active, which hold every joint.
        floors: The joints of each diaphragm.
    """

    def __init__(self, source: Source, joints: Joints) -> None:
        tables, self._source = source.tables, source
        active = tables.first("ACTIVE DEGREES OF FREEDOM")
        self.idle = np.array([not active.yes(name, True) for name in ("UX", "UY", "UZ", "RX", "RY", "RZ")])
        self.held, self.springs = {name: self.idle.copy() for name in joints}, {name: np.zeros(6) for name in joints}
        for row in tables.by("Joint", "JOINT RESTRAINT ASSIGNMENTS").values():
            row.one_of("Joint", self.held)[:] |= [row.yes(key) for key in FREEDOMS]
        for row in tables.rows("JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED"):
            row.one_of("Joint", self.springs)[:] += [row.number(key, 0) for key in FREEDOMS]
            if row.word("CoordSys", "global") not in ("global", "local", "joint local"):
                source.refused.add("springs in another coordinate system, at the joints {}", row.text("Joint"))
        self.floors = self._diaphragms(joints)

    def space(self, joints: Joints, frames: dict[str, Frame], loaded: np.ndarray) -> Space:
        """An upright plane if the frames lie and bend in one, and none of the (6,) `loaded` directions leaves it."""
        places = np.array([joints[name] for frame in frames.values() for name in frame.joints])
        for plane in PLANES:
            normal = plane.across[0]
            flat = np.ptp(places[:, normal]) <= 1e-9 * np.ptp(places, axis=0).max()
            square = all(np.abs(frame.triad[1:, normal]).max() > 1 - 1e-12 for frame in frames.values())
            within = not (loaded & ~self.idle)[plane.across].any()
            if (
                flat
                and square
                and within
                and not self.idle[[place for place, _ in plane.directions.values()][:2]].any()
            ):
                return plane
        return SPATIAL

    def keys(self, space: Space, used: Joints) -> dict[str, object]:
        """The supports, springs and rigid floors of the joints that frames use."""
        supports = {name: held for name in used if (held := space.flagged(self.held[name]))}
        words = {tuple(space.directions): "fixed", tuple(name for name in space.directions if len(name) == 1): "pinned"}
        springs = {name: space.taken(self.springs[name] * ~self.held[name]) for name in used}
        springs = {name: {key: abs(k) for key, k in own.items() if k} for name, own in springs.items()}
        if negative := [name for name in used if self.springs[name].min() < 0]:
            self._source.refused.add("negative springs, at the joints {}", *negative)
        if names := space.flagged(self.idle):
            self._source.assumed.add("every joint is held in {}, since the file makes that inactive", *names)
        for floor in self.floors:
            for name in (name for name in floor if name not in used):
                if ((self.held[name] | (self.springs[name] != 0)) & ~self.idle)[[0, 1, 5]].any():
                    self._source.refused.add("a diaphragm that is held at a joint without frames: {}", name)
        floors = [own for floor in self.floors if len(own := [name for name in floor if name in used]) > 1]
        return {
            "supports": {name: words.get(tuple(held), held) for name, held in supports.items()},
            "springs": {name: own for name, own in springs.items() if own},
            "rigid_floors": floors,
        }

    def _diaphragms(self, joints: Joints) -> list[list[str]]:
        tables, refused = self._source.tables, self._source.refused
        kinds = {
            name: row
            for table in tables.filled
            if table.startswith("CONSTRAINT DEFINITIONS - ")
            for name, row in tables.by("Name", table).items()
        }
        floors: dict[tuple[str, float], list[str]] = {}
        for row in tables.rows("JOINT CONSTRAINT ASSIGNMENTS"):
            kind, level, name = row.one_of("Constraint", kinds), row.one_of("Joint", joints)[2], row.text("Constraint")
            if not kind.table.endswith("DIAPHRAGM"):
                refused.add(f"{kind.table.rpartition(' - ')[2].lower()} constraints: {{}}", name)
            elif kind.word("Axis", "z") not in ("z", "auto") or kind.word("CoordSys", "global") != "global":
                refused.add("diaphragms about another axis than global Z: {}", name)
            else:
                floors.setdefault((name, round(level, 6) * kind.yes("MultiLevel")), []).append(row.text("Joint"))
        for (name, _), floor in floors.items():
            levels = np.array([joints[joint] for joint in floor])
            if kinds[name].word("Axis", "z") == "auto" and np.ptp(levels[:, 2]) > 1e-6 * np.ptp(levels, axis=0).max():
                refused.add("diaphragms about another axis than global Z: {}", name)
        return [list(dict.fromkeys(floor)) for floor in floors.values()]
