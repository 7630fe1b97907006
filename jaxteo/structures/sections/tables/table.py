"""The steps of reading a table, in their order."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxteo.errors import InputError, some, unknown
from jaxteo.structures.sections.catalogue import Catalogue
from jaxteo.structures.sections.shapes import POWER, Properties, Shape
from jaxteo.structures.sections.tables import labels, roles
from jaxteo.structures.sections.tables.blocks import Block, Column, read_blocks
from jaxteo.structures.sections.tables.recognition import gathered, overall, with_shapes
from jaxteo.structures.sections.tables.scales import RELATIONS, Defaults, settle_units
from jaxteo.structures.units import SI, Units

MOST_NAMED = 12
_PRINTED = ("A", "mass", "Ix", "Iy", "Zx", "Zy", "Sx", "Sy", "rx", "ry", "r")


class Reading(NamedTuple):
    """A table's sections, how each of its columns was read, and what its user should know."""

    catalogue: Catalogue
    columns: list[Column]
    warnings: list[str]


def read_table(
    path: Path, defaults: Defaults | None = None, columns: Mapping[str, str] | None = None, sheet: str | None = None
) -> Reading:
    """The sections in a CSV file or a workbook, in the units of `defaults`, or else in metres and kilograms.

    Args:
        path: The file.
        defaults: What the model says, if there is one.
        columns: For some properties, the heading that gives each, with its unit if the table lacks that.
        sheet: The sheet of a workbook.
    """
    keys = {key.casefold(): key for key in ("name", "shape", *roles.ROLES)}
    if wrong := [key for key in columns or () if key.casefold() not in keys]:
        raise InputError(f"columns: {unknown('property', wrong[0], keys.values())}")
    ordered = {keys[key.casefold()]: heading for key, heading in (columns or {}).items()}
    shape = labels.SHAPE_WORDS.get(ordered.get("shape", "").upper())
    ordered = {key: heading for key, heading in ordered.items() if key != "shape" or shape is None}
    blocks, notes, parts = read_blocks(path, sheet, ordered), list[str](), []
    for block in blocks:
        try:
            with np.errstate(all="ignore"):  # NaN stands for what a row lacks
                parts.append(_sections(block, ordered, shape, defaults, notes))
        except InputError as error:
            seen = ", ".join(repr(column.text[:40]) for column in block.columns[:60] if column.text)
            raise InputError(
                f"{path}: {error}" + f" (the headings are {seen})" * ("columns = " in str(error))
            ) from None
    whole = Catalogue.joined(parts)
    if len(whole.entries) < sum(len(part.entries) for part in parts):
        raise InputError(f"{path}: a section's name stands under two headers")
    every = [column for block in blocks for column in block.columns]
    if unused := [repr(c.text) for c in every if not c.role and c.text and any(c.cells)]:
        notes.append(f"these columns are not used: {some(unused, MOST_NAMED)}")
    if skipped := [f"line {line} ('{next(filter(None, row))[:30]}')" for b in blocks for line, row in b.skipped]:
        notes.append(f"these hold no number and are passed over: {some(skipped, MOST_NAMED)}")
    return Reading(whole, every, [f"{path}: {note}" for note in notes if note])


def _sections(
    block: Block, ordered: Mapping[str, str], shape: int | None, defaults: Defaults | None, notes: list[str]
) -> Catalogue:
    roles.take_orders(block, ordered)
    roles.read_numbers(block)
    names = labels.names_of(block, labels.name_column(block))
    hints = labels.hinted_shapes(block, names) if shape is None else np.full(len(names), shape)
    roles.assign(block, hints, ordered)
    notes.append(settle_units(block, names, defaults))
    sizes = {"d": overall(block, "d", "diameter"), "b": overall(block, "b")}
    roles.tell_moduli_apart(block, 2 * gathered(block, "Ix") / sizes["d"])
    given = {key: gathered(block, key) for key in _PRINTED} | sizes
    given["r"] = np.where(np.isnan(given["r"]), np.sqrt(gathered(block, "Iv") / given["A"]), given["r"])
    found = with_shapes(block, given, names, hints)
    _require_areas(block, found, names)
    _require_strong_axis(block, found)
    wrong = dict(_contradictions(found | {"Iv": gathered(block, "Iv")}))
    if len(wrong) > len(names) / 4:
        row, words = next(iter(wrong.items()))
        raise InputError(f"section '{names[row]}': {words}; mend it, or add columns = {{ Zx = \"...\" }} or the like")
    notes += [f"section '{names[row]}' is left out, since {words}" for row, words in wrong.items()]
    rows = _distinct_rows(block, names, set(wrong))
    marks = next((column.values for column in block.giving("mass")), np.zeros(len(names)))
    names = labels.distinct([names[row] for row in rows], [block.lines[row] for row in rows], marks[rows])
    properties = _in_units(block, found, defaults.units if defaults else SI)
    return Catalogue(names, {key: values[rows] for key, values in properties.items()})


def _require_areas(block: Block, found: Properties, names: list[str]) -> None:
    for row in np.flatnonzero(np.isnan(found["A"])):
        for area in block.giving("A"):
            raise InputError(
                f"line {block.lines[row]}, column {area.text}: expected a positive number, not '{area.cells[row]}'"
            )
        raise InputError(
            f"no column gives the area, and the dimensions and the name of '{names[row]}' do not tell its shape; add "
            f'columns = {{ A = "..." }}, or {{ shape = "I" }} with one of {", ".join(labels.SHAPE_WORDS)}'
        )


def _require_strong_axis(block: Block, found: Properties) -> None:
    """Of y and z either may be the strong axis. Where no pair of columns told, the other numbers may object."""
    area, taken = found["A"], [c for c in block.giving("Ix", "rx") if c.heading.axis != "x" and not c.ordered]
    weak = np.fmax.reduce([found["ry"], np.sqrt(found["Iy"] / area), found["Sy"] / area, found["Zy"] / area])
    if taken and roles.typical(weak / np.fmax(found["rx"], np.sqrt(found["Ix"] / area))) > 1.05:
        column = taken[0]
        raise InputError(
            f"'{column.text}' seems to be about the weak axis; if so, name the axes of all columns, as in "
            f'columns = {{ {column.role[0]}y = "{column.text}" }}'
        )


def _contradictions(found: Properties) -> Iterator[tuple[int, str]]:
    """The rows whose own numbers cannot all be true."""
    for relation in (relation for relation in RELATIONS if not relation.loose):
        values = np.prod([found[key] ** n for key, n in relation.powers.items()], axis=0)
        for row in np.flatnonzero((values < relation.least) | (values > relation.most)):
            yield int(row), relation.words.format(values[row])
    for axis in "xy":
        values = found[f"Z{axis}"] / found[f"S{axis}"]
        for row in np.flatnonzero((values < 0.97) | (values > 2.6)):
            yield int(row), f"its plastic modulus is {values[row]:.3g} times its elastic one"
    values = found["Sx"] * found["d"] / (2 * found["Ix"])
    for row in np.flatnonzero((found["shape"] == Shape.ROLLED_I) & (np.abs(values - 1) > 0.15)):
        yield int(row), f"its elastic modulus is {values[row]:.3g} times 2 Ix / d"


def _distinct_rows(block: Block, names: list[str], wrong: set[int]) -> np.ndarray:
    """A row that only repeats another counts once."""
    used = [column.cells for column in block.columns if column.role not in ("", "name")]
    first = {(name, *cells): row for row, (name, *cells) in reversed(list(enumerate(zip(names, *used))))}
    return np.array(sorted(set(first.values()) - wrong))


def _in_units(block: Block, found: Properties, units: Units) -> Properties:
    """A printed number is multiplied just once, so one that is in the model's units stays exactly as it is."""
    scaled = {key: values * units.per_si(POWER.get(key, 0)) for key, values in found.items()}
    for column in block.giving(*POWER):
        factor = units.per_si(POWER[column.role], column.size)
        exact = column.values * (1 if abs(factor - 1) < 1e-12 and not column.heading.unit else factor)
        scaled[column.role] = np.where(found[column.role] == column.si, exact, scaled[column.role])
    return scaled
