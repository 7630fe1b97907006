"""The choices open to each group: areas or sections from a list, or an area within bounds."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from jaxteo.errors import InputError, unknown
from jaxteo.structures.schema import Group, Model, Source, Units
from jaxteo.structures.section_table import read_sections, spelling

# The W-shapes of AISC v16 that neither are in the 2001 list of 267 nor stand in for a shape of it.
_NOT_IN_W267 = {
    44: (408, 368), 40: (655, 294), 36: (925, 853, 723, 487, 387, 350, 318, 286),
    21: (275, 248, 223), 18: (311, 283, 258, 234, 211, 192), 14: (873,),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Entries with their properties in the model's units. An entry is a section's name or an area."""

    entries: list[str] | list[float]
    properties: dict[str, np.ndarray]

    def select(self, rows: np.ndarray) -> "Catalogue":
        """The entries numbered `rows`."""
        entries: list = [self.entries[row] for row in rows]
        return Catalogue(entries, {key: values[rows] for key, values in self.properties.items()})

    def find(self, entry: object) -> int:
        """The row of a section's name or an area."""
        if isinstance(self.entries[0], str):
            names = [str(name) for name in self.entries]
            if (wanted := spelling(str(entry))) not in (spellings := [spelling(name) for name in names]):
                raise InputError(unknown("section", entry, names))
            return spellings.index(wanted)
        areas, area = self.properties["A"], parse_area(entry)
        row = int(np.argmin(np.abs(areas - area)))
        if abs(areas[row] - area) > 1e-9 * area:
            raise InputError(f"the area {entry} is not in the catalogue; the nearest is {areas[row]:g}")
        return row


def parse_area(entry: object) -> float:
    """An area that was given as a number or as text."""
    try:
        area = float(str(entry))
    except ValueError:
        area = np.nan
    if not 0 < area < np.inf:
        raise InputError(f"an area must be a positive number, not '{entry}'")
    return area


def catalogues(model: Model, folder: Path) -> list[Catalogue | None]:
    """For each group its catalogue, lightest entry first, or None if its area is continuous."""
    sources: dict[str, Catalogue] = {}
    fitted: dict[tuple, Catalogue] = {}

    def read(entry: str, source: Source) -> Catalogue:
        key = repr((source.areas, source.sections, source.file))
        try:
            if key not in sources:
                sources[key] = _read(source, model, folder)
        except InputError as error:
            raise InputError(f"{entry}: {error}") from None
        return sources[key]

    shared = {name: read(f"catalogues.{name}", source) for name, source in model.catalogues.items()}
    found: list[Catalogue | None] = []
    for name, group in model.groups.items():
        entry = f"groups.{name}"
        if sum(map(bool, (group.areas, group.bounds, group.catalogue, group.sections or group.file))) != 1:
            raise InputError(f"{entry}: give exactly one of areas, bounds, sections, file and catalogue")
        if group.catalogue and group.catalogue not in shared:
            raise InputError(f"{entry}.catalogue: {unknown('catalogue', group.catalogue, shared)}")
        if group.bounds:
            _require(entry, model, group, {"A", "mass"} if model.material.density else {"A"})
            found.append(None)
            continue
        catalogue = shared[group.catalogue] if group.catalogue else read(entry, group)
        _require(entry, model, group, set(catalogue.properties))
        if (key := (catalogue, group.max_depth)) not in fitted:
            fitted[key] = _within_depth(entry, catalogue, group.max_depth)
        found.append(fitted[key])
    return found


def _read(source: Source, model: Model, folder: Path) -> Catalogue:
    if bool(source.areas) == bool(source.sections or source.file):
        raise InputError("give either areas, or sections and/or a file")
    if source.areas:
        areas = np.unique(source.areas)
        catalogue = Catalogue(areas.tolist(), {"A": areas})
    elif source.file:
        catalogue = Catalogue(*read_sections(folder / source.file.replace("\\", "/"), model.units))
    else:
        catalogue = _w_shapes(model.units.length, model.units.mass)
    if source.sections:
        rows = [_rows(catalogue, name, built_in=not source.file) for name in source.sections]
        catalogue = catalogue.select(np.unique(np.concatenate(rows)))
    known = dict(catalogue.properties)
    for radius, inertia in (("rx", "Ix"), ("ry", "Iy")):
        if radius not in known and inertia in known:
            known[radius] = np.sqrt(known[inertia] / known["A"])
    if "r" not in known and "rx" in known and "ry" in known:
        known["r"] = np.minimum(known["rx"], known["ry"])
    if "mass" not in known and model.material.density:
        known["mass"] = model.material.density * known["A"]
    order = np.lexsort([known[key] for key in ("Ix", "A", "mass") if key in known])
    return Catalogue(catalogue.entries, known).select(order)


@cache
def _w_shapes(length: str, mass: str) -> Catalogue:
    units = Units(length=length, force="N", mass=mass)
    return Catalogue(*read_sections(Path(__file__).with_name("w_shapes.csv"), units))


def _rows(catalogue: Catalogue, name: str, built_in: bool) -> np.ndarray:
    """The rows of one section, or of a built-in list or family."""
    names, wanted = np.array(catalogue.entries), spelling(name)
    if built_in and wanted == "W267":
        newer = [f"W{depth}X{weight}" for depth, weights in _NOT_IN_W267.items() for weight in weights]
        return np.flatnonzero(~np.isin(names, newer))
    if built_in and re.fullmatch(r"W\d*", wanted):
        families = np.char.partition(names, "X")[:, 0]
        if wanted != "W" and wanted not in families:
            raise InputError(unknown("list or family", name, ["W", "W267", *dict.fromkeys(families)]))
        return np.flatnonzero((families == wanted) | (wanted == "W"))
    return np.array([catalogue.find(name)])


def _require(entry: str, model: Model, group: Group, known: set[str]) -> None:
    """Refuses a group whose sections lack a property that its analysis or its checks need."""
    needs = {"mass": "the weight needs material.density, or a catalogue with a 'mass' column"}
    if model.kind == "frame":
        needs["Ix"] = "a frame needs sections with an 'Ix' column"
    if model.limit(group, "strength"):
        needs |= {key: f"the strength rule needs sections with a '{key}' column" for key in ("Zx", "ry")}
    if model.limit(group, "compression") == "aisc-asd" and not group.radius:
        needs["r"] = "buckling needs `radius`, or sections with an 'r' column or with 'rx' and 'ry'"
    if group.max_depth:
        needs["d"] = "max_depth needs sections with a 'd' column"
    for key, cause in needs.items():
        if key not in known:
            raise InputError(f"{entry}: {cause}")


def _within_depth(entry: str, catalogue: Catalogue, limit: float | None) -> Catalogue:
    if limit is None:
        return catalogue
    depth = catalogue.properties["d"]
    if not len(rows := np.flatnonzero(depth <= limit * (1 + 1e-9))):
        raise InputError(f"{entry}.max_depth: no section is that shallow; the least depth is {depth.min():g}")
    return catalogue.select(rows)
