"""Lists of sections or areas to choose from, and the built-in shapes."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from jaxteo.errors import InputError, unknown
from jaxteo.structures.sections.table import EXTRAS, read_sections, spelling
from jaxteo.structures.units import Units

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
    derived: frozenset[str] = frozenset()  # the properties that were not given

    def select(self, rows: np.ndarray) -> "Catalogue":
        """The entries numbered `rows`."""
        entries: list = [self.entries[row] for row in rows]
        return Catalogue(entries, {key: values[rows] for key, values in self.properties.items()}, self.derived)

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

    def rows(self, name: str, built_in: bool) -> np.ndarray:
        """The rows of one section, or of a built-in list or family."""
        names, wanted = np.array(self.entries), spelling(name)
        if built_in and wanted == "W267":
            newer = [f"W{depth}X{weight}" for depth, weights in _NOT_IN_W267.items() for weight in weights]
            return np.flatnonzero(~np.isin(names, newer))
        if built_in and re.fullmatch(r"W\d*", wanted):
            families = np.char.partition(names, "X")[:, 0]
            if wanted != "W" and wanted not in families:
                raise InputError(unknown("list or family", name, ["W", "W267", *dict.fromkeys(families)]))
            return np.flatnonzero((families == wanted) | (wanted == "W"))
        return np.array([self.find(name)])

    def turned(self) -> "Catalogue":
        """The same sections on their sides: the weak axis takes the place of the strong one."""
        other = {"Ix": "Iy", "Iy": "Ix", "Zx": "Zy", "Zy": "Zx", "rx": "ry", "ry": "rx"}
        properties = {other.get(key, key): values for key, values in self.properties.items()}
        return Catalogue(self.entries, properties, frozenset(other.get(key, key) for key in self.derived))

    def completed(self, density: float | None) -> "Catalogue":
        """The same entries, lightest first, with the properties that follow from those given."""
        known = dict(self.properties)
        for radius, inertia in (("rx", "Ix"), ("ry", "Iy")):
            if radius not in known and inertia in known:
                known[radius] = np.sqrt(known[inertia] / known["A"])
        if "Iy" not in known and "ry" in known:
            known["Iy"] = known["A"] * known["ry"] ** 2
        if "r" not in known and "rx" in known and "ry" in known:
            known["r"] = np.minimum(known["rx"], known["ry"])
        if "mass" not in known and density:
            known["mass"] = density * known["A"]
        order = np.lexsort([known[key] for key in ("Ix", "A", "mass") if key in known])
        return Catalogue(self.entries, known, frozenset(known.keys() - self.properties.keys())).select(order)


def parse_area(entry: object) -> float:
    """An area that was given as a number or as text."""
    try:
        area = float(str(entry))
    except ValueError:
        area = np.nan
    if not 0 < area < np.inf:
        raise InputError(f"an area must be a positive number, not '{entry}'")
    return area


@cache
def w_shapes(length: str, mass: str) -> Catalogue:
    """The built-in shapes in these units."""
    units = Units(length=length, force="N", mass=mass)
    return Catalogue(*read_sections(Path(__file__).with_name("w_shapes.csv"), units, EXTRAS))
