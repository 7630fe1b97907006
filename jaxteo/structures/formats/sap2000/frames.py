"""Joints and frame objects, in the file's own axes: Z is up, and a frame's local 1, 2, 3 are our x, y, z in space."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from jaxteo.errors import InputError
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.formats.sap2000.tables import Row
from jaxteo.structures.model.layout import local_axes
from jaxteo.structures.model.validation import MAX_MEMBERS, MAX_NODES
from jaxteo.structures.units import LENGTH

MERGED = 0.1 * LENGTH["in"]  # the program's usual tolerance for a joint to lie on a frame
Joints = dict[str, np.ndarray]


@dataclass
class Frame:
    """A frame object.

    Attributes:
        joints: Those along it, from I to J, each with its share of the length.
        angle: By which its local 2 is turned towards 3, in degrees.
        released: (2, 3) the moments about local 1, 2 and 3 that are freed at I and at J.
    """

    name: str
    joints: dict[str, float]
    length: float
    angle: float = 0.0
    triad: np.ndarray = field(default_factory=lambda: np.eye(3))
    released: np.ndarray = field(default_factory=lambda: np.zeros((2, 3), bool))

    @property
    def members(self) -> list[list[str]]:
        return list(map(list, pairwise(self.joints)))


def read_joints(source: Source) -> Joints:
    """The coordinates."""
    rows, joints = source.tables.by("Joint", "JOINT COORDINATES", needed=True), {}
    _require_at_most(len(rows), "joints", MAX_NODES)
    for name, row in rows.items():
        plain = (row.word("CoordSys", "global"), row.word("CoordType", "cartesian")) == ("global", "cartesian")
        if not (plain or "GlobalX" in row):
            source.refused.add("coordinates that are not global and Cartesian, at the joints {}", name)
        keys = ("GlobalX", "GlobalY", "GlobalZ") if not plain and "GlobalX" in row else ("XorR", "Y", "Z")
        joints[name] = np.array([row.number(key, None if plain or "GlobalX" in row else 0) for key in keys])
    for row in source.tables.rows("JOINT LOCAL AXES ASSIGNMENTS 1 - TYPICAL"):
        if any(row.number(f"Angle{axis}", 0) for axis in "ABC") or row.yes("AdvanceAxes"):
            source.refused.add("joint local axes, at {}", row.text("Joint"))
    extent = np.ptp(list(joints.values()), axis=0).max()
    return {name: np.where(np.abs(place) > 1e-12 * extent, place, 0) for name, place in joints.items()}


def read_frames(source: Source, joints: Joints) -> dict[str, Frame]:
    """The frames, divided at the joints that they are meshed to."""
    rows, frames = source.tables.by("Frame", "CONNECTIVITY - FRAME"), {}
    _require_at_most(len(rows), "frames", MAX_MEMBERS)
    if not rows:
        source.require_supported()
        raise InputError("it has no frames: the table CONNECTIVITY - FRAME is missing or empty")
    for name, row in rows.items():
        if not (length := float(np.linalg.norm(row.one_of("JointJ", joints) - row.one_of("JointI", joints)))):
            raise row.fault(f"frame {name} has zero length")
        frames[name] = Frame(name, {row.text("JointI"): 0.0, row.text("JointJ"): 1.0}, length)
        if row.yes("IsCurved"):
            source.refused.add("the curved frames {}", name)

    def assigned(table: str) -> Iterator[tuple[Frame, Row]]:
        return ((row.one_of("Frame", frames), row) for row in source.tables.by("Frame", table).values())

    for frame, row in assigned("FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL"):
        frame.angle = row.number("Angle", 0)
        if row.yes("AdvanceAxes"):
            source.refused.add("advanced local axes, of the frames {}", frame.name)
    for frame, row in assigned("FRAME RELEASE ASSIGNMENTS 1 - GENERAL"):
        frame.released = np.array([[row.yes(moment + end) for moment in ("T", "M2", "M3")] for end in "IJ"])
        if any(row.yes(force + end) for force in ("P", "V2", "V3") for end in "IJ"):
            source.refused.add("releases of axial force or shear, in the frames {}", frame.name)
        if row.yes("PartialFix"):
            source.refused.add("partial fixity, of the frames {}", frame.name)
    for frame, row in assigned("FRAME INSERTION POINT ASSIGNMENTS"):
        moved = any(row.number(key) for key in row.values if "offset" in key and key in row)
        if moved or row.word("CardinalPt", "10").split()[:1] != ["10"]:
            source.refused.add("an insertion point off the centroid (CardinalPt), in the frames {}", frame.name)
    for table in ("FRAME OFFSET ALONG LENGTH ASSIGNMENTS", "FRAME END LENGTH OFFSET ASSIGNMENTS"):
        for frame, row in assigned(table):
            if row.number("LengthI", 0) or row.number("LengthJ", 0) or row.word("Type", "user") != "user":
                if row.number("RigidFactor", 0) or frame.released.any():
                    source.refused.add(
                        f"end offsets that are rigid or released ({table}), of the frames {{}}", frame.name
                    )
                source.assumed.add("end offsets are not rigid, so forces are checked at the joints, not at the faces")
    ends = np.array([[joints[joint] for joint in frame.joints] for frame in frames.values()])
    pairs, angles = np.arange(2 * len(ends)).reshape(-1, 2), np.radians([frame.angle for frame in frames.values()])
    for frame, triad in zip(frames.values(), local_axes(ends.reshape(-1, 3), pairs, angles)[1]):
        frame.triad = triad
    _mesh(source, joints, frames, {frame.name: row for frame, row in assigned("FRAME AUTO MESH ASSIGNMENTS")}, ends)
    return frames


def _mesh(source: Source, joints: Joints, frames: dict[str, Frame], rows: dict[str, Row], ends: np.ndarray) -> None:
    names, places, middles = list(joints), np.array(list(joints.values())), ends.mean(axis=1)
    tree, others, longest = KDTree(places), KDTree(middles), max(frame.length for frame in frames.values())
    for frame, (start, _), middle in zip(frames.values(), ends, middles):
        row, close = rows.get(frame.name), min(MERGED / LENGTH[source.units.length], 1e-3 * frame.length)
        if row and not row.yes("AutoMesh", True):
            continue
        if not row or row.yes("AtJoints", True):
            near = np.array(tree.query_ball_point(middle, frame.length / 2 - close), dtype=int)
            local = (places[near] - start) @ frame.triad.T
            on = np.linalg.norm(local[:, 1:], axis=1) <= close
            inner = {names[joint]: along / frame.length for joint, along in zip(near[on], local[on, 0].tolist())}
            frame.joints = dict(sorted((frame.joints | inner).items(), key=lambda joint: joint[1]))
            if inner:
                source.assumed.add("the frames {} are divided at the joints along them, as their mesh asks", frame.name)
        if row and row.yes("AtFrames"):
            beside = ends[others.query_ball_point(middle, (frame.length + longest) / 2)]
            if _is_crossed(frame, (beside - start) @ frame.triad.T, close):
                source.refused.add("meshing at a crossing that has no joint (AtFrames), of the frames {}", frame.name)


def _is_crossed(frame: Frame, others: np.ndarray, close: float) -> bool:
    """Whether a line between (k, 2, 3) ends, in the frame's local axes, passes through it away from its joints."""
    first, way = others[:, 0], others[:, 1] - others[:, 0]
    across = np.sum(way[:, 1:] ** 2, axis=1)
    share = np.clip(-np.sum(first[:, 1:] * way[:, 1:], axis=1) / np.maximum(across, close**2), 0, 1)
    nearest = first + share[:, None] * way
    along = nearest[(across > close**2) & (np.linalg.norm(nearest[:, 1:], axis=1) <= close), 0]
    at_joint = np.abs(along[:, None] - frame.length * np.array(list(frame.joints.values()))).min(axis=1) <= 2 * close
    return bool(np.any((along > 0) & (along < frame.length) & ~at_joint))


def _require_at_most(count: int, what: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"the model has {count:,} {what}, and the limit is {limit:,}")
