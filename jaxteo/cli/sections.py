"""jaxteo sections."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jaxteo.cli.options import Json, parse_assignment
from jaxteo.cli.output import show, show_json
from jaxteo.cli.session import session
from jaxteo.errors import InputError
from jaxteo.reading.toml import read_toml
from jaxteo.structures.model.choices import table_of
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.families import built_in
from jaxteo.structures.sections.listing import columns_table, sections_table
from jaxteo.structures.sections.tables import Reading, read_table
from jaxteo.structures.units import SI, Units

_KEYS = ("A", "Ix", "Zx", "r", "d", "mass")


def sections(
    name: Annotated[
        str, Argument(metavar="FILE|FAMILY|NAME", help="A table, a model file for the tables in it, or built-in names.")
    ],
    as_json: Json = False,
    column: Annotated[
        list[str] | None, Option(metavar="PROPERTY=HEADING", help="One entry of `columns`. Repeat it for more.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
) -> None:
    """Show the properties of sections, and how each column of a table was read."""
    with session(None):
        columns = dict(parse_assignment("--column", entry) for entry in column or ())
        readings = list(_readings(name, columns, sheet))
        for _, reading, _ in readings:
            for doubt in reading.warnings:
                warnings.warn(doubt, stacklevel=1)
    found = [(title, read.columns, read.catalogue.in_si(units).completed(None)) for title, read, units in readings]
    if as_json:
        rows = [
            {"name": entry} | {key: float(catalogue.column(key)[row]) for key in _KEYS}
            for *_, catalogue in found
            for row, entry in enumerate(catalogue.entries)
        ]
        return show_json({"sections": rows})
    for title, read, catalogue in found:
        show(*[columns_table(title, read)] * bool(read), sections_table(title, catalogue, read))


def _readings(name: str, columns: dict[str, str], sheet: str | None) -> Iterator[tuple[str, Reading, Units]]:
    path = Path(os.path.expanduser(name))
    is_model = path.suffix.lower() == ".toml"
    if not is_model and (os.path.isfile(path) or path.suffix[1:].isalpha()):
        yield name, read_table(path, None, columns, sheet), SI
    elif columns or sheet:
        raise InputError("--column and --sheet are for a table's file")
    elif not is_model:
        yield name, Reading(built_in([name], SI), [], []), SI
    else:
        model = Model.parse(read_toml(path))
        sources = [source for source in (*model.catalogues.values(), *model.groups.values()) if source.file]
        if not sources:
            raise InputError(f"{name} names no file of sections")
        for source in {repr((s.file, s.columns, s.sheet)): s for s in sources}.values():
            yield str(source.file), table_of(model, path.parent, source), model.units
