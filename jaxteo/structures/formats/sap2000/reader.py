"""From a file to the keys of a model file, with what had to be assumed."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxteo.errors import InputError
from jaxteo.reading.text import read_bytes, text_of
from jaxteo.structures.formats.sap2000.cases import Cases
from jaxteo.structures.formats.sap2000.copy import Original
from jaxteo.structures.formats.sap2000.frames import read_frames, read_joints
from jaxteo.structures.formats.sap2000.groups import Groups
from jaxteo.structures.formats.sap2000.patterns import Patterns
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.formats.sap2000.steel_code import strength_rule
from jaxteo.structures.formats.sap2000.supports import Holds
from jaxteo.structures.model.choices import Scope, can_be_checked
from jaxteo.structures.model.schema import FORMAT, Model

SUFFIXES = (".s2k", ".$2k")
_EUROPEAN = ("IPE", "HE", "UB", "UC", "SHS", "RHS", "CHS")


class Imported(NamedTuple):
    """What the reader of another program's format gives."""

    keys: dict[str, Any]
    assumptions: list[str]
    shear_areas: np.ndarray  # (groups, planes) as drawn, with 0 for no shear deformation
    original: Original


def read(path: Path, outside: Scope) -> Imported:
    """`outside` tells the sections that a strength rule does not cover."""
    text = text_of(data := read_bytes(path), path)
    try:
        source = Source(text)
        keys, groups = _model(source, outside)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    areas = np.array([groups.shear_areas(name) for name in groups.kinds])
    return Imported(keys, source.assumptions, areas, Original(path, data, source, groups))


def _model(source: Source, outside: Scope) -> tuple[dict[str, Any], Groups]:
    joints = read_joints(source)
    frames, holds = read_frames(source, joints), Holds(source, joints)
    patterns = Patterns(source, joints, frames, holds)
    cases = Cases(source, patterns)
    space = holds.space(joints, frames, patterns.loaded(cases.patterns))
    groups, names = Groups(source, frames, space), {joint for frame in frames.values() for joint in frame.joints}
    used = {name: place for name, place in joints.items() if name in names}
    held, loads = holds.keys(space, used), cases.keys(space)
    source.require_supported()

    if space.planar:
        source.assumed.add(f"the model is analysed in the plane {space.name}, as x and y, and taken as held across it")
    if others := [name for name in joints if name not in used]:
        source.assumed.add("the joints {} are left out, since no frame uses them", *others)
    if any("ADDED MASS" in table for table in source.tables.filled):
        source.assumed.add("added masses are left out; they change only the frequencies")
    weighed = any("self_weight" in load for load in loads["loads"].values())
    own = {name: groups.keys(name, weighed) for name in groups.kinds}
    if list(loads["loads"].values()) == [{"self_weight": True}] and all(
        group.get("modifiers", {}).get("weight") == 0 for group in own.values()
    ):
        source.assumed.add("NOTHING LOADS THE MODEL, since its only load is the self-weight, and that is zero")
    material = dict(Counter(tuple(group["material"].items()) for group in own.values()).most_common(1)[0][0])
    keys = {"format": FORMAT, "kind": "frame", "units": source.units.model_dump(), "material": material}
    keys |= {"mass_from": "density", "nodes": {name: list(space.taken(place).values()) for name, place in used.items()}}
    keys |= {key: value for key, value in held.items() if value} | {"groups": own} | loads
    for group in own.values():
        if not cases.static:
            group.pop("sections", None)
    combined = [name for name in cases.combined if name in loads["combinations"]]
    _limit(source, keys, combined, outside)
    for group in own.values():
        if group["material"] == material:
            del group["material"]
    return keys, groups


def _limit(source: Source, keys: dict[str, Any], combined: list[str], outside: Scope) -> None:
    """Gives a strength rule to each steel group that it covers."""
    groups: dict[str, dict[str, Any]] = keys["groups"]
    steel = [name for name, group in groups.items() if "Fy" in group["material"]]
    families = [group["sections"] for group in groups.values() if "sections" in group]
    checked = [
        name
        for name in steel
        if "sections" in (group := groups[name]) or isinstance(group["drawn"], str) or "shape" in group["drawn"]
    ]
    if checked:
        american = (
            not all(family.startswith(_EUROPEAN) for family in families) if families else source.units.mass == "lb"
        )
        strength = strength_rule(source, american) | ({"cases": combined} if combined else {})
        model = Model.parse(keys | {"limits": {"strength": strength}})
        checked = [
            name for name in checked if "sections" in groups[name] or can_be_checked(model, model.groups[name], outside)
        ]
    for name, group in groups.items():
        if "sections" in group:
            source.assumed.add(f"the groups {{}} choose from the family {group['sections']}", name)
        else:
            source.assumed.add(
                "the groups {} stay as drawn" + ", and their strength is NOT CHECKED" * (name not in checked), name
            )
    if not checked:
        keys["limits"] = {"buckling": 1}
        source.assumed.add("no strength rule applies, so the only limit is that the frame does not buckle elastically")
        return
    which = "the combinations" if combined else "each load case as it is, for want of a combination"
    source.assumed.add(f"strength is checked in {which}, by second-order analysis; displacements are of first order")
    keys["serviceability"] = "first-order"
    for limited in [keys] if len(checked) == len(groups) else map(groups.__getitem__, checked):
        limited["limits"] = {"strength": strength}
