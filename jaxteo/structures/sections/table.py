"""A table of sections from a CSV file, as a spreadsheet saves it."""

import csv
import io
import re
import warnings
from collections.abc import Collection
from pathlib import Path

import numpy as np

from jaxteo.errors import InputError
from jaxteo.reading.keys import LARGEST
from jaxteo.reading.text import read_text
from jaxteo.structures.units import LENGTH, MASS, Units, in_si

# Each property, with its power of length; -1 is a mass per length.
POWER = {"A": 2, "mass": -1, "Ix": 4, "Iy": 4, "Zx": 3, "rx": 1, "ry": 1, "r": 1, "d": 1, "Zy": 3, "J": 4}
EXTRAS = ("Zy", "J")  # read only for a model that needs them, since other tables may leave gaps there
_HEADINGS = {key.lower(): key for key in (*POWER, "name")} | {
    "section": "name", "shape": "name", "designation": "name", "area": "A", "weight": "mass", "depth": "d",
}  # fmt: skip
Row = tuple[int, list[str]]


def spelling(name: str) -> str:
    """The form in which section names are compared: W14×90, w14x90 and W14 X 90 are one name."""
    return re.sub(r"\s", "", name).upper().replace("×", "X")


def read_sections(path: Path, units: Units, extras: Collection[str] = ()) -> tuple[list[str], dict[str, np.ndarray]]:
    """The names of the file's sections, and their properties in the model's units."""
    text = read_text(path)
    try:
        delimiter, header, rows = _find_table(text)
        columns = _columns(header, units, extras)
        for number, row in rows:
            if len(row) != len(header):
                raise InputError(f"line {number}: has {len(row)} cells, but the header has {len(header)}")
        place, _ = columns.pop("name")
        mark = _decimal_mark([(n, row[i]) for n, row in rows for i, _ in columns.values()], delimiter)
        properties = {
            key: scale * np.array([_number(row[i], mark, f"line {n}, column {key}") for n, row in rows])
            for key, (i, scale) in columns.items()
        }
        names = _names([(number, row[place]) for number, row in rows])
        _check_density(properties, names, units)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    used = {place, *(i for i, _ in columns.values())}
    if unused := [name for i, name in enumerate(header) if i not in used and any(r[i] for _, r in rows)]:
        warnings.warn(f"{path}: these columns are not used: {', '.join(map(repr, unused))}", stacklevel=2)
    return names, properties


def _heading(cell: str) -> tuple[str | None, str]:
    """The property that a heading such as 'A [cm2]' names, and its unit."""
    found = re.fullmatch(r"(\w+)\s*[\[(]?(.*?)[\])]?", cell)
    return (_HEADINGS.get(found[1].lower()), found[2]) if found else (None, "")


def _find_table(text: str) -> tuple[str, list[str], list[Row]]:
    """The delimiter, the header and the numbered rows. The header is the first row with name and A."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        rows = [(number, row) for number, row in rows if any(row)]
        for at, (_, header) in enumerate(rows):
            if {"name", "A"} <= {_heading(cell)[0] for cell in header}:
                width = max(i for i, cell in enumerate(header) if cell) + 1
                body = [(n, row if any(row[width:]) else row[:width]) for n, row in rows[at + 1 :]]
                if not body:
                    raise InputError("there is no section below the header")
                return delimiter, header[:width], body
    raise InputError("found no header row with the columns 'name' and 'A'")


def _columns(header: list[str], units: Units, extras: Collection[str]) -> dict[str, tuple[int, float]]:
    """For each property, its column and the factor into the model's units."""
    columns: dict[str, tuple[int, float]] = {}
    for i, cell in enumerate(header):
        key, unit = _heading(cell)
        if key is None or (key in EXTRAS and key not in extras):
            continue
        if key in columns:
            raise InputError(f"the columns '{header[columns[key][0]]}' and '{cell}' give the same property")
        scale = 1.0
        if unit and key != "name":
            power = POWER[key]
            if (size := in_si(unit, power)) is None:
                example = "kg/m" if power < 0 else f"cm{power}".rstrip("1")
                raise InputError(f"column '{cell}': cannot read the unit; write it like '{key} [{example}]'")
            scale = size / LENGTH[units.length] ** power / (MASS[units.mass] if power < 0 else 1)
        columns[key] = i, scale
    return columns


def _reads_with(cell: str, mark: str) -> bool:
    """Whether a cell is a number if `mark` is the decimal mark."""
    grouping = "[,' ’]" if mark == "." else "[.' ’]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({grouping}\d{{3}})+)"
    return bool(re.fullmatch(rf"\+?(?=[.,]?\d){whole}({re.escape(mark)}\d*)?([eE][-+]?\d+)?", cell, re.A))


def _decimal_mark(cells: list[tuple[int, str]], delimiter: str) -> str:
    """The decimal mark that the file's own numbers prove. Alone, 1,234 and 1.234 prove none."""
    proof: dict[str, str] = {}
    for number, cell in cells:
        if len(marks := [mark for mark in ".," if _reads_with(cell, mark)]) == 1:
            proof.setdefault(marks[0], f"'{cell}' on line {number}")
    if len(proof) == 2:
        raise InputError(f"mixes decimal points ({proof['.']}) and decimal commas ({proof[',']})")
    if proof:
        return next(iter(proof))
    for number, cell in cells:
        if _reads_with(cell, ".") and ("," in cell or ("." in cell and delimiter != ",")):
            raise InputError(
                f"line {number}: in '{cell}' the mark may be a decimal mark or a thousands separator; "
                "save the numbers without separators, and one of them with other than three decimals"
            )
    return "."


def _number(cell: str, mark: str, entry: str) -> float:
    if _reads_with(cell, mark):
        value = float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        if 1 / LARGEST <= value <= LARGEST:
            return value
    raise InputError(f"{entry}: expected a positive number, not '{cell}'")


def _names(cells: list[tuple[int, str]]) -> list[str]:
    seen: dict[str, int] = {}
    for number, name in cells:
        if not name:
            raise InputError(f"line {number}: the section has no name")
        if spelling(name).rstrip(":") in ("TOTAL", "SUM"):
            raise InputError(f"line {number}: '{name}' looks like a row of totals, not a section; remove it")
        if (first := seen.setdefault(spelling(name), number)) != number:
            raise InputError(f"line {number}: the section '{name}' is already on line {first}")
    return [name for _, name in cells]


def _check_density(properties: dict[str, np.ndarray], names: list[str], units: Units) -> None:
    """Catches a mass in kg/m or lb/ft that would be read as kg/mm or lb/in."""
    if "mass" not in properties:
        return
    densities = properties["mass"] / properties["A"] * MASS[units.mass] / LENGTH[units.length] ** 3
    for name, density in zip(names, densities):
        if not 100 <= density <= 25_000:
            raise InputError(
                f"section '{name}': its mass and area imply a density of {density:.3g} kg/m3; "
                "give the units in the header, such as 'mass [kg/m]' and 'A [cm2]'"
            )
