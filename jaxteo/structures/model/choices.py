"""The choices open to each group: areas or sections from a list, or an area within bounds."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from jaxteo.errors import InputError, some, unknown
from jaxteo.reading.text import beside
from jaxteo.structures.model.plausibility import is_metal
from jaxteo.structures.model.schema import Group, Model, Source
from jaxteo.structures.sections.catalogue import Catalogue
from jaxteo.structures.sections.families import built_in
from jaxteo.structures.sections.tables import Defaults, Reading, read_table

MOST_NAMED = 4
Exclusions = Iterable[tuple[np.ndarray, str]]  # the entries that cannot serve, and why
Scope = Callable[[Model, Group, Catalogue], Exclusions]


class Choices:
    """Reads each source once. A section that cannot be checked is refused if it is named, and else left out.

    Attributes:
        catalogues: For each group its catalogue, lightest entry first, or None if its area is continuous.
        notes: What was left out, and why.
    """

    def __init__(self, model: Model, folder: Path, outside: Scope) -> None:
        """`outside` tells the sections that the strength rule does not cover."""
        self._model, self._folder, self._outside = model, folder, outside
        self._sources: dict[str, Catalogue] = {}
        self._fitted: dict[tuple, Catalogue] = {}
        self.notes: list[str] = []
        for name, source in model.catalogues.items():
            self._source(f"catalogues.{name}", source, model.material.density)
        self.catalogues = [self._of_group(f"groups.{name}", group) for name, group in model.groups.items()]

    def _of_group(self, entry: str, group: Group) -> Catalogue | None:
        model, density = self._model, self._model.material_of(group).density
        if sum(map(bool, (group.areas, group.bounds, group.catalogue, group.sections or group.file))) != 1:
            raise InputError(f"{entry}: give exactly one of areas, bounds, sections, file and catalogue")
        if group.catalogue and group.catalogue not in model.catalogues:
            raise InputError(f"{entry}.catalogue: {unknown('catalogue', group.catalogue, model.catalogues)}")
        if (group.columns or group.sheet) and not group.file:
            raise InputError(f"{entry}: `columns` and `sheet` belong beside `file`")
        source = Source(areas=group.bounds) if group.bounds else model.catalogues.get(group.catalogue or "", group)
        whole = self._source(entry, source, density)
        own = repr([value for key, value in group if key not in ("members", "pinned", "releases")])
        if (whole, own) not in self._fitted:
            kept = self._without(entry, whole, _lacking(model, group, whole))
            kept = _within_sizes(entry, kept, group)
            kept = self._without(entry, kept, self._outside(model, group, kept))
            # Groups that are left with the same entries share one catalogue, if they are limited to the same depth.
            self._fitted[whole, own] = self._fitted.setdefault((whole, group.max_depth, *kept.entries), kept)
        return None if group.bounds else self._fitted[whole, own]

    def _source(self, entry: str, source: Source, density: float | None) -> Catalogue:
        key = repr((source.areas, source.sections, source.file, source.columns, source.sheet, density))
        try:
            if key not in self._sources:
                self._sources[key] = self._read(source).completed(density)
        except InputError as error:
            raise InputError(f"{entry}: {error}") from None
        return self._sources[key]

    def _read(self, source: Source) -> Catalogue:
        if bool(source.areas) == bool(source.sections or source.file):
            raise InputError("give either areas, or sections and/or a file")
        if source.areas:
            areas = np.unique(source.areas)
            return Catalogue(areas.tolist(), {"A": areas})
        if not source.file:
            return built_in(source.sections or [], self._model.units)
        table, _, doubts = table_of(self._model, self._folder, source)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return table.only(list(map(table.matching, source.sections))) if source.sections else table

    def _without(self, entry: str, catalogue: Catalogue, exclusions: Exclusions) -> Catalogue:
        kept = np.ones(len(catalogue.entries), bool)
        for excluded, cause in exclusions:
            names = [str(catalogue.entries[row]) for row in np.flatnonzero(excluded & kept)]
            shown = some(names, MOST_NAMED)
            kept &= ~excluded
            if named := [name for name in names if name in catalogue.named]:
                raise InputError(f"{entry}: {cause}, so {named[0]} cannot be used")
            if not kept.any():
                raise InputError(
                    f"{entry}: {cause}" + f", so {shown} cannot be used" * isinstance(catalogue.entries[0], str)
                )
            if names:
                self.notes.append(f"{entry}: left out {shown}, since {cause}")
        return catalogue.select(np.flatnonzero(kept))


def table_of(model: Model, folder: Path, source: Source) -> Reading:
    """The file that a source names, in the model's units."""
    assert source.file
    defaults = Defaults(model.units, is_metal(model.material, model.units))
    return read_table(beside(folder, source.file), defaults, source.columns, source.sheet)


def _lacking(model: Model, group: Group, catalogue: Catalogue) -> Iterator[tuple[np.ndarray, str]]:
    """The sections that lack a property which the group's analysis or its checks need."""
    needs = {"mass": "the weight needs material.density, or a catalogue with a 'mass' column"}
    spatial, strength = len(model.axes) == 3, model.limit(group, "strength")
    if model.kind == "frame":
        needs["Ix"] = "a frame needs sections with an 'Ix' column"
        if spatial or group.roll:
            needs["Iy"] = "bending about the weak axis needs sections with an 'Iy' or 'ry' column"
        if spatial:
            needs["J"] = "a spatial frame needs sections with a 'J' column, the torsion constant"
    if strength and not model.standard:
        moduli = ("Zx", "Zy") if spatial else ("Zy",) if group.roll else ("Zx",)
        needs |= {key: f"the strength rule needs sections with a '{key}' column, the plastic modulus" for key in moduli}
        needs["ry"] = "the strength rule needs sections with a 'ry' column"
        needs["r"] = "an angle buckles about its oblique axis, which needs that radius in an 'r' column"
    if model.limit(group, "compression") == "aisc-asd" and not group.radius:
        needs["r"] = "buckling needs `radius`, or sections with an 'r' column or, unless they are angles, 'rx' and 'ry'"
    for key, column in (("max_depth", "d"), ("min_depth", "d"), ("max_width", "b"), ("min_width", "b")):
        if getattr(group, key):
            needs[column] = f"{key} needs sections with a '{column}' column"
    return ((np.isnan(catalogue.column(key)), cause) for key, cause in needs.items())


def _within_sizes(entry: str, catalogue: Catalogue, group: Group) -> Catalogue:
    for key, column, word in (
        ("max_depth", "d", "shallow; the least depth"),
        ("min_depth", "d", "deep; the greatest depth"),
        ("max_width", "b", "narrow; the least width"),
        ("min_width", "b", "wide; the greatest width"),
    ):
        if limit := getattr(group, key):
            sign, sizes = 1 if key.startswith("max") else -1, catalogue.column(column)
            if not len(rows := np.flatnonzero(sign * (sizes - limit) <= 1e-9 * limit)):
                raise InputError(f"{entry}.{key}: no section is that {word} is {sign * (sign * sizes).min():g}")
            catalogue = catalogue.select(rows)
    return catalogue
