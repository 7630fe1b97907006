"""Sections, and the reading of their file, as tables."""

from collections.abc import Sequence

import numpy as np

from jaxteo.display.tables import Cell, Table
from jaxteo.structures.sections.catalogue import Catalogue
from jaxteo.structures.sections.families import is_american
from jaxteo.structures.sections.shapes import POWER, WORDS, shape_words
from jaxteo.structures.sections.tables.blocks import Column
from jaxteo.structures.sections.tables.headings import unit_name
from jaxteo.structures.sections.tables.roles import ROLES
from jaxteo.structures.units import LENGTH, MASS

_SHOWN = ("mass", "d", "b", "A", "Ix", "Iy", "Zx", "Zy", "Sx", "r", "J")
_WORDS = WORDS | {"diameter": "outside diameter", "t": "wall", "fillet": "root radius", "Iv": "least inertia"}


def columns_table(title: str, columns: Sequence[Column]) -> Table:
    """What each column was taken for, and how its unit is known or why it is not used."""
    rows: list[list[Cell]] = []
    for column in (column for column in columns if column.text or column.role):
        if column.role in ROLES and np.isfinite(column.size):
            unit = unit_name(column.size, ROLES[column.role])
            rows.append([column.text, f"{column.role}, {_WORDS[column.role]}", unit, column.note])
        else:
            rows.append([column.text, column.role if column.role in ("name", "shape") else "not used", "", column.note])
    return Table(f"{title}: how its columns were read", ["heading", "read as", "unit", "note"], rows)


def sections_table(title: str, catalogue: Catalogue, columns: Sequence[Column] = ()) -> Table:
    """Sections that are in metres and kilograms, shown in inches if they were given so."""
    inches = any(column.size == LENGTH["in"] ** ROLES.get(column.role, 0) != 1 for column in columns)
    inches |= not columns and all(is_american(str(name)) for name in catalogue.entries)
    sizes = {key: (LENGTH["in"] if inches else 1e-3 if key in "db" else 1e-2) ** POWER[key] for key in _SHOWN}
    sizes["mass"] = MASS["lb"] / LENGTH["ft"] if inches else 1
    rows = [
        [name, shape_words(catalogue.properties, row)]
        + [float(f"{catalogue.column(key)[row] / size:.5g}") for key, size in sizes.items()]
        for row, name in enumerate(catalogue.entries)
    ]
    headings = [f"{key} ({unit_name(size, POWER[key])})" for key, size in sizes.items()]
    return Table(f"{title}: lightest first; Z is plastic and S elastic", ["name", "shape", *headings], rows)
