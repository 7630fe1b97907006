"""Frames that share a section, as a group."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from jaxteo.structures.formats.sap2000 import sections
from jaxteo.structures.formats.sap2000.frames import Frame
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.formats.sap2000.supports import Space
from jaxteo.structures.formats.sap2000.tables import Row
from jaxteo.structures.sections.families import family_of
from jaxteo.structures.sections.shapes import STEEL
from jaxteo.structures.units import FORCE, GRAVITY, LENGTH, MASS

ASSIGNMENTS = "FRAME SECTION ASSIGNMENTS"
_ON_FRAMES = ("AMod", "AS2Mod", "AS3Mod", "JMod", "I22Mod", "I33Mod", "MassMod", "WeightMod")  # other spellings
CONCRETE = 2400.0  # kg/m3


class Kind(NamedTuple):
    """What the frames of a group share."""

    section: str
    material: str
    modifiers: tuple[float, ...]  # in the order of `sections.MODIFIERS`
    sideways: bool  # in a plane, whether they bend about their weak axis


class Groups:
    """Attributes:
    frames: Those of each group.
    kinds: What they share.
    """

    def __init__(self, source: Source, frames: dict[str, Frame], space: Space) -> None:
        tables, self._source, self._space = source.tables, source, space
        self._sections = tables.by("SectionName", sections.TABLE, needed=True)
        self._materials = tables.by("Material", "MATERIAL PROPERTIES 02 - BASIC MECHANICAL PROPERTIES", needed=True)
        self._steels = tables.by("Material", "MATERIAL PROPERTIES 03A - STEEL DATA")
        assigned = tables.by("Frame", ASSIGNMENTS, needed=True)
        modified = tables.by("Frame", "FRAME PROPERTY MODIFIERS")
        for row in (*assigned.values(), *modified.values()):
            row.one_of("Frame", frames)
        by_kind: dict[Kind, list[Frame]] = {}
        for name, frame in frames.items():
            if name not in assigned:
                raise tables.first(ASSIGNMENTS).fault(f"frame {name} has no section in this table")
            if kind := self._kind(frame, assigned[name], modified.get(name)):
                by_kind.setdefault(kind, []).append(frame)
        self.frames, self.kinds, counts = dict[str, list[Frame]](), dict[str, Kind](), Counter[str]()
        for kind, own in by_kind.items():
            name = kind.section
            while name in self.kinds or (counts[kind.section] and name in self._sections):
                counts[kind.section] += 1
                name = f"{kind.section}/{counts[kind.section] + 1}"
                source.assumed.add(
                    "the frames of {} make several groups, since their material, modifiers or axis of bending differ",
                    kind.section,
                )
            self.frames[name], self.kinds[name] = own, kind

    def keys(self, name: str, weighed: bool) -> dict[str, Any]:
        """Those of one group but its limits, given whether any load case has self-weight."""
        kind, frames = self.kinds[name], self.frames[name]
        keys: dict[str, Any] = {"members": [member for frame in frames for member in frame.members]}
        keys["drawn"] = sections.drawn(self._sections[kind.section], self._source.units)
        if kind.material in self._steels and (family := family_of(sections.base_name(kind.section))) not in (None, "L"):
            keys["sections"] = family
        area, _, _, torsion, weak, strong, _, weight = kind.modifiers
        weight *= bool(self._materials[kind.material].number("UnitWeight"))
        factors = {"A": area, "Ix": strong, "Iy": weak, "J": torsion, "weight": weight if weighed else 1}
        keys |= {"material": self._material(kind.material), "modifiers": {k: f for k, f in factors.items() if f != 1}}
        return {
            key: value
            for key, value in (keys | self._axes(kind, frames) | self._releases(kind, frames)).items()
            if value
        }

    def shear_areas(self, name: str) -> list[float]:
        """One for each plane of bending, or 0 for no shear deformation."""
        kind = self.kinds[name]
        areas = [self._sections[kind.section].number(key, 0) * f for key, f in zip(("AS2", "AS3"), kind.modifiers[1:])]
        return [areas[kind.sideways]] if self._space.planar else areas

    def _kind(self, frame: Frame, assigned: Row, modified: Row | None) -> Kind | None:
        refused = self._source.refused
        if assigned.word("AnalSect") == "none" and assigned.text("AnalSect") not in self._sections:
            refused.add("frames without a section: {}", frame.name)
            return None
        row, name = assigned.one_of("AnalSect", self._sections), assigned.text("AnalSect")
        if "prismatic" in row.word("Shape", ""):
            refused.add("the non-prismatic sections {}", name)
            return None
        if abs(row.number("I23", 0)) > 1e-6 * row.number("I33") and not frame.released[:, 1:].all():
            refused.add("bending of sections whose principal axes are oblique (I23): {}", name)
        own, key = (row, "Material") if assigned.word("MatProp", "default") == "default" else (assigned, "MatProp")
        own.one_of(key, self._materials)
        factors = np.array([row.number(key, 1) for key in sections.MODIFIERS])
        if modified:
            factors *= [modified.number(a, modified.number(b, 1)) for a, b in zip(sections.MODIFIERS, _ON_FRAMES)]
            known = {key.casefold() for key in (*sections.MODIFIERS, *_ON_FRAMES)}
            if others := [
                key for key in modified.values if "mod" in key and key not in known and modified.number(key) != 1
            ]:
                refused.add("the frame property modifiers {}", *others)
        sideways = self._space.planar and abs(frame.triad[1, self._space.across[0]]) > 0.5
        return Kind(name, own.text(key), tuple(factors.tolist()), bool(sideways))

    def _material(self, name: str) -> dict[str, float]:
        row, units = self._materials[name], self._source.units
        density = row.number("UnitWeight") * FORCE[units.force] / GRAVITY / MASS[units.mass]
        if not density:
            usual = STEEL if name in self._steels else CONCRETE
            density = usual * LENGTH[units.length] ** 3 / MASS[units.mass]
            self._source.assumed.add(
                f"{{}}: weightless as a load, and counted in the weight at {usual:,.0f} kg/m3", name
            )
        shear = {"G": row.number("G12")} if "G12" in row else {}
        strength = {"Fy": self._steels[name].number("Fy")} if name in self._steels else {}
        return {"E": row.number("E1"), **shear, **strength, "density": density}

    def _axes(self, kind: Kind, frames: list[Frame]) -> dict[str, object]:
        if self._space.planar:
            return {"roll": 90 * kind.sideways}
        usual = Counter(frame.angle for frame in frames).most_common(1)[0][0]
        turned: dict[float, list[list[str]]] = {}
        for frame in (frame for frame in frames if frame.angle != usual):
            turned.setdefault(frame.angle, []).extend(frame.members)
        return {"roll": usual, "turned": [{"roll": angle, "members": own} for angle, own in turned.items()]}

    def _releases(self, kind: Kind, frames: list[Frame]) -> dict[str, object]:
        axes = {"z": 2 - kind.sideways} if self._space.planar else {"x": 0, "y": 1, "z": 2}
        releases = [
            {"node": frame.members[end][end], "about": about, "member": frame.members[end]}
            for frame in frames
            for end in (0, -1)
            if (about := [name for name, axis in axes.items() if frame.released[end, axis]])
        ]
        bending, members = [name for name in axes if name != "x"], sum(len(frame.members) for frame in frames)
        pinned = len(releases) == 2 * members and all(release["about"] == bending for release in releases)
        return {"pinned": True} if pinned else {"releases": releases}
