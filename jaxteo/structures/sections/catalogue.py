"""Lists of sections or areas to choose from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from jaxteo.errors import InputError
from jaxteo.structures.sections import shapes
from jaxteo.structures.sections.names import spelling, unknown_section
from jaxteo.structures.units import Units


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Entries with their properties, of which NaN is unknown. An entry is a section's name or an area.

    Attributes:
        derived: The properties that were not given.
        named: The entries that the user asked for one by one. None of those may be left out.
    """

    entries: list[str] | list[float]
    properties: shapes.Properties
    derived: frozenset[str] = frozenset()
    named: frozenset[str] = frozenset()

    @classmethod
    def joined(cls, parts: Sequence["Catalogue"]) -> "Catalogue":
        """The entries of all parts, each once."""
        keys = dict.fromkeys(key for part in parts for key in part.properties)
        entries: list = [entry for part in parts for entry in part.entries]
        properties = {key: np.concatenate([part.column(key) for part in parts]) for key in keys}
        whole = cls(entries, properties, named=frozenset().union(*(part.named for part in parts)))
        return whole.select(np.sort(np.unique(entries, return_index=True)[1]))

    def only(self, parts: Sequence["Catalogue"]) -> "Catalogue":
        """The entries of the parts, in the order of this catalogue. Any that it lacks come last."""
        chosen = Catalogue.joined(parts)
        places = [self.rows.get(spelled, len(self.rows)) for spelled in chosen.rows]
        return chosen.select(np.argsort(places, kind="stable"))

    def column(self, key: str) -> np.ndarray:
        """One property of all entries."""
        return self.properties.get(key, np.full(len(self.entries), np.nan))

    def select(self, rows: np.ndarray) -> "Catalogue":
        """The entries numbered `rows`."""
        entries: list = [self.entries[row] for row in rows]
        return replace(self, entries=entries, properties={key: all[rows] for key, all in self.properties.items()})

    def find(self, entry: object) -> int:
        """The row of a section's name or an area."""
        if isinstance(self.entries[0], str):
            if (row := self.rows.get(spelling(str(entry)))) is None:
                raise InputError(unknown_section(str(entry), list(map(str, self.entries))))
            return row
        areas, area = self.properties["A"], parse_area(entry)
        row = int(np.argmin(np.abs(areas - area)))
        if abs(areas[row] - area) > 1e-9 * area:
            raise InputError(f"the area {entry} is not in the catalogue; the nearest is {areas[row]:g}")
        return row

    def matching(self, name: str) -> "Catalogue":
        """One section by its name, or those that fit a pattern with * and ?."""
        if spelling(name) in self.rows or not re.search(r"[*?]", name):
            row = self.find(name)
            return replace(self.select(np.array([row])), named=frozenset([str(self.entries[row])]))
        pattern = spelling(name).replace("[", "[[]")
        if not (rows := [row for spelled, row in self.rows.items() if fnmatchcase(spelled, pattern)]):
            raise InputError(f"no section's name fits the pattern '{name}'")
        return self.select(np.array(rows))

    def in_units(self, units: Units) -> "Catalogue":
        """These sections, which are in metres and kilograms."""
        return self._scaled(units, 1)

    def in_si(self, units: Units) -> "Catalogue":
        """The other way."""
        return self._scaled(units, -1)

    def _scaled(self, units: Units, sign: int) -> "Catalogue":
        scaled = {key: all * units.per_si(shapes.POWER.get(key, 0)) ** sign for key, all in self.properties.items()}
        return replace(self, properties=scaled)

    def completed(self, density: float | None) -> "Catalogue":
        """The same entries, lightest first, with the properties that follow from those given."""
        known = shapes.completed(self.properties)
        known["mass"] = np.where(np.isnan(known["mass"]), (density or np.nan) * known["A"], known["mass"])
        order = np.lexsort([known[key] for key in ("Ix", "A", "mass")])
        derived = frozenset(key for key in known if np.isnan(self.column(key)).all())
        return replace(self, properties=known, derived=derived).select(order)

    @cached_property
    def rows(self) -> dict[str, int]:
        """The row of each name, by its spelling."""
        return {spelling(str(name)): row for row, name in enumerate(self.entries)}


def parse_number(entry: object) -> float:
    """A number that was given as one or as text, or else NaN."""
    try:
        return float(str(entry))
    except ValueError:
        return np.nan


def parse_area(entry: object) -> float:
    """An area that was given as a number or as text."""
    if not 0 < (area := parse_number(entry)) < np.inf:
        raise InputError(f"an area must be a positive number, not '{entry}'")
    return area
