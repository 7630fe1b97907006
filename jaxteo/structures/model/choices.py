"""The choices open to each group: areas or sections from a list, or an area within bounds."""

from pathlib import Path

import numpy as np

from jaxteo.errors import InputError, unknown
from jaxteo.reading.text import beside
from jaxteo.structures.model.schema import Group, Model, Source
from jaxteo.structures.sections.catalogue import Catalogue, w_shapes
from jaxteo.structures.sections.table import read_sections
from jaxteo.structures.units import Units


def catalogues(model: Model, folder: Path) -> list[Catalogue | None]:
    """For each group its catalogue, lightest entry first, or None if its area is continuous."""
    sources: dict[str, Catalogue] = {}
    fitted: dict[tuple, Catalogue] = {}

    turned = any(group.roll for group in model.groups.values())
    extras = ("Zy", "J") if model.kind == "frame" and (len(model.axes) == 3 or turned) else ()

    def read(entry: str, source: Source, density: float | None) -> Catalogue:
        key = repr((source.areas, source.sections, source.file, density))
        try:
            if key not in sources:
                sources[key] = _read(source, model.units, folder, extras).completed(density)
        except InputError as error:
            raise InputError(f"{entry}: {error}") from None
        return sources[key]

    shared = model.catalogues
    for name, source in shared.items():
        read(f"catalogues.{name}", source, model.material.density)
    found: list[Catalogue | None] = []
    for name, group in model.groups.items():
        entry, density = f"groups.{name}", model.material_of(group).density
        if sum(map(bool, (group.areas, group.bounds, group.catalogue, group.sections or group.file))) != 1:
            raise InputError(f"{entry}: give exactly one of areas, bounds, sections, file and catalogue")
        if group.catalogue and group.catalogue not in shared:
            raise InputError(f"{entry}.catalogue: {unknown('catalogue', group.catalogue, shared)}")
        if group.bounds:
            _require(entry, model, group, {"A", "mass"} if density else {"A"})
            found.append(None)
            continue
        catalogue = read(entry, shared[group.catalogue] if group.catalogue else group, density)
        _require(entry, model, group, set(catalogue.properties))
        if (key := (catalogue, group.max_depth, on_its_side := len(model.axes) == 2 and group.roll != 0)) not in fitted:
            fitted[key] = _within_depth(entry, catalogue.turned() if on_its_side else catalogue, group.max_depth)
        found.append(fitted[key])
    return found


def _read(source: Source, units: Units, folder: Path, extras: tuple[str, ...]) -> Catalogue:
    if bool(source.areas) == bool(source.sections or source.file):
        raise InputError("give either areas, or sections and/or a file")
    if source.areas:
        areas = np.unique(source.areas)
        catalogue = Catalogue(areas.tolist(), {"A": areas})
    elif source.file:
        catalogue = Catalogue(*read_sections(beside(folder, source.file), units, extras))
    else:
        catalogue = w_shapes(units.length, units.mass)
    if source.sections:
        rows = [catalogue.rows(name, built_in=not source.file) for name in source.sections]
        catalogue = catalogue.select(np.unique(np.concatenate(rows)))
    return catalogue


def _require(entry: str, model: Model, group: Group, known: set[str]) -> None:
    """Refuses a group whose sections lack a property that its analysis or its checks need."""
    needs = {"mass": "the weight needs material.density, or a catalogue with a 'mass' column"}
    if model.kind == "frame":
        needs["Ix"] = "a frame needs sections with an 'Ix' column"
        if len(model.axes) == 3 or group.roll:
            needs["Iy"] = "bending about the weak axis needs sections with an 'Iy' or 'ry' column"
        if len(model.axes) == 3:
            needs["J"] = "a spatial frame needs sections with a 'J' column, the torsion constant"
    if model.limit(group, "strength"):
        moduli = ("Zx", "Zy") if len(model.axes) == 3 else ("Zy",) if group.roll else ("Zx",)
        needs |= {key: f"the strength rule needs sections with a '{key}' column" for key in (*moduli, "ry")}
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
