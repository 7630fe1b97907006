"""The loads of each pattern, in global components."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from jaxteo.structures.formats.sap2000.frames import Frame, Joints
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.formats.sap2000.supports import FREEDOMS, Holds, Space
from jaxteo.structures.formats.sap2000.tables import Row

_GLOBAL = {"x": np.eye(3)[0], "y": np.eye(3)[1], "z": np.eye(3)[2], "gravity": -np.eye(3)[2]}
_PREFIXES = {"nodal": "f", "point": "f", "uniform": "w", "settlement": ""}


class Entry(NamedTuple):
    """One of a model file's loads, but for its components, which are (3 or 6,) or for two ends (3, 2)."""

    kind: str
    keys: dict[str, Any]
    components: np.ndarray

    def written(self, space: Space) -> dict[str, Any] | None:
        """Its keys, or None if nothing of it acts in the space."""
        prefix, taken = _PREFIXES[self.kind], space.taken(self.components)
        values = {name: value[0] if np.ndim(value) and value[0] == value[1] else value for name, value in taken.items()}
        keys = {name: f"m{name[1]}" if prefix and len(name) == 2 else prefix + name for name in values}
        acting = {keys[name]: value for name, value in values.items() if np.any(value)}
        return self.keys | acting if acting else None


class Patterns:
    """Attributes:
    rows: The definition of each.
    entries: Its loads.
    """

    def __init__(self, source: Source, joints: Joints, frames: dict[str, Frame], holds: Holds) -> None:
        self._source, self._joints, self._holds = source, joints, holds
        self._used = {joint for frame in frames.values() for joint in frame.joints}
        self.rows = source.tables.by("LoadPat", "LOAD PATTERN DEFINITIONS")
        self.entries: dict[str, list[Entry]] = {name: [] for name in self.rows}
        for table, read in (("JOINT LOADS - FORCE", self._force), ("JOINT LOADS - GROUND DISPLACEMENT", self._moved)):
            for row in source.tables.rows(table):
                row.one_of("Joint", joints)
                if row.word("CoordSys", "global") not in ("global", "local", "joint local"):
                    source.refused.add("loads in another coordinate system, at the joints {}", row.text("Joint"))
                row.one_of("LoadPat", self.entries).extend(read(row, row.text("Joint")))
        for table, along in (("FRAME LOADS - POINT", _point), ("FRAME LOADS - DISTRIBUTED", _distributed)):
            for row in source.tables.rows(table):
                frame, entries = row.one_of("Frame", frames), row.one_of("LoadPat", self.entries)
                if row.word("Type", "force") != "force":
                    source.refused.add(f"moments along frames (Type=Moment in {table}), on {{}}", frame.name)
                elif row.word("CoordSys", "global") not in ("global", "local"):
                    source.refused.add("loads in another coordinate system, on the frames {}", frame.name)
                else:
                    entries.extend(along(row, frame, *_direction(row, frame)))

    def loaded(self, names: list[str]) -> np.ndarray:
        """(6,) whether any of those patterns acts along each direction."""
        sizes = [
            np.abs(own.components).reshape(len(own.components), -1).max(axis=1)
            for n in names
            for own in self.entries[n]
        ]
        return np.any([np.zeros(6), *(np.pad(size > 1e-12 * size.max(), (0, 6 - len(size))) for size in sizes)], axis=0)

    def written(self, name: str, space: Space) -> dict[str, list[dict[str, Any]]]:
        """The keys of one, without its self-weight."""
        load: dict[str, list[dict[str, Any]]] = {}
        for entry in self.entries[name]:
            if keys := entry.written(space):
                load.setdefault(entry.kind, []).append(keys)
        return load

    def _force(self, row: Row, joint: str) -> Iterator[Entry]:
        load = np.array([row.number(key, 0) for key in ("F1", "F2", "F3", "M1", "M2", "M3")])
        if joint in self._used:
            yield Entry("nodal", {"node": joint}, load)
            return
        load *= ~self._holds.held[joint]
        floor = next((floor for floor in self._holds.floors if joint in floor), [])
        if host := next((other for other in floor if other in self._used), None):
            dx, dy, _ = self._joints[joint] - self._joints[host]
            yield Entry("nodal", {"node": host}, np.array([*load[:2], 0, 0, 0, load[5] + dx * load[1] - dy * load[0]]))
            self._source.assumed.add(
                "the loads on {} are moved to a joint of the same diaphragm, with their torque", joint
            )
            load[[0, 1, 5]] = 0
        if load.any():
            self._source.refused.add("loads on joints without frames: {}", joint)

    def _moved(self, row: Row, joint: str) -> Iterator[Entry]:
        moved, held = np.array([row.number(key, 0) for key in FREEDOMS]) * ~self._holds.idle, self._holds.held[joint]
        if (moved * ~held * self._holds.springs[joint]).any():
            self._source.refused.add("ground displacements under springs, at the joints {}", joint)
        elif (moved * ~held).any():
            self._source.assumed.add("ground displacements of {} have no effect where no support holds", joint)
        if joint in self._used:
            yield Entry("settlement", {"node": joint}, moved * held)


def _direction(row: Row, frame: Frame) -> tuple[np.ndarray, bool]:
    """The global direction of a positive load, and whether it is per projected length."""
    name, _, projected = row.word("Dir").partition(" ")
    known = dict(zip("123", frame.triad)) if row.word("CoordSys", "global") == "local" else _GLOBAL
    if name not in known or projected not in ("", *["proj", "projected"] * (name in _GLOBAL)):
        raise row.fault(f"Dir={row.text('Dir')[:40]} is no direction of its coordinate system")
    return np.where(np.abs(known[name]) > 1e-14, known[name], 0), bool(projected)


def _share(row: Row, frame: Frame, end: str) -> float:
    absolute = row.word("DistType", "reldist") == "absdist"
    share = row.number(f"AbsDist{end}") / frame.length if absolute else row.number(f"RelDist{end}")
    if not -1e-6 <= share <= 1 + 1e-6:
        raise row.fault(f"the load lies beyond the ends of frame {frame.name}")
    return min(max(share, 0.0), 1.0)


def _point(row: Row, frame: Frame, direction: np.ndarray, _: bool) -> Iterator[Entry]:
    at = _share(row, frame, "")
    (a, start), (b, end) = next(piece for piece in pairwise(frame.joints.items()) if at <= piece[1][1])
    yield Entry("point", {"member": [a, b], "at": (at - start) / (end - start)}, row.number("Force") * direction)


def _distributed(row: Row, frame: Frame, direction: np.ndarray, projected: bool) -> Iterator[Entry]:
    shares, sizes = zip(*sorted((_share(row, frame, end), row.number(f"FOverL{end}")) for end in "AB"))
    for (a, start), (b, end) in pairwise(frame.joints.items()):
        if (last := min(shares[1], end)) - (first := max(shares[0], start)) > 1e-12:
            between = [(share - start) / (end - start) for share in (first, last)]
            keys = {"member": [a, b]} | ({} if between == [0, 1] else {"between": between})
            components = np.outer(direction, np.interp([first, last], shares, sizes))
            yield Entry("uniform", keys | ({"projected": True} if projected else {}), components)
