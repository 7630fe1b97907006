"""Rows of cells from a CSV file or an Excel workbook, and the numbers in them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from jaxteo.errors import InputError
from jaxteo.reading.text import MAX_MEGABYTES, plain, read_text

Row = tuple[int, list[str]]  # a line's number and its cells
MAX_CELLS = 2_000_000


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def splittings(path: Path) -> Iterator[tuple[str, list[Row]]]:
    """Each delimiter that a text file may use, with the rows that it gives. Empty rows are left out."""
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield delimiter, _filled((reader.line_num, row) for row in reader)
        except csv.Error as error:
            raise InputError(f"{path}: {error}") from None


def sheets(path: Path) -> dict[str, list[Row]]:
    """The rows of each visible sheet, with the values that its formulas last gave."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > 10 * MAX_MEGABYTES * 2**20:
                raise ValueError(f"it unpacks to more than {10 * MAX_MEGABYTES} MB")
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:  # of styles that it does not know
            book = load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            return {sheet.title: _cells(sheet.values) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except Exception as error:  # openpyxl raises whatever a damaged part causes
        raise InputError(f"{path}: cannot be read as a workbook: {getattr(error, 'strerror', None) or error}") from None


def _cells(values: Iterable[tuple[object, ...]]) -> list[Row]:
    rows, width = [], 0
    for number, row in enumerate(values, 1):
        if number * (width := max(width, len(row), 1)) > MAX_CELLS:
            raise ValueError(f"a sheet has more than {MAX_CELLS:,} cells")
        # An exponent marks a true number, whatever decimal mark the text cells use.
        rows.append(
            (number, [f"{c:.17g}e0" if _is_plain_float(c) else "" if c is None else plain(str(c)) for c in row])
        )
    return _filled((number, row + [""] * (width - len(row))) for number, row in rows)


def _is_plain_float(cell: object) -> bool:
    return isinstance(cell, float) and "e" not in f"{cell:.17g}"


def _filled(rows: Iterable[Row]) -> list[Row]:
    stripped = ((number, [cell.strip() for cell in row]) for number, row in rows)
    return [(number, row) for number, row in stripped if any(row)]


def _reads_with(cell: str, mark: str) -> bool:
    """Whether a cell is a number if `mark` is the decimal mark."""
    grouping = "[,' ’]" if mark == "." else "[.' ’]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({grouping}\d{{3}})+)"
    return bool(re.fullmatch(rf"\+?(?=[.,]?\d){whole}({re.escape(mark)}\d*)?([eE][-+]?\d+)?", cell, re.A))


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(_reads_with(cell.removeprefix("-"), mark) for mark in ".,")


def decimal_mark(cells: list[tuple[int, str]], delimiter: str) -> str:
    """The decimal mark that the numbered cells prove. Alone, 1,234 and 1.234 prove none."""
    proof: dict[str, str] = {}
    for line, cell in cells:
        if len(marks := [mark for mark in ".," if _reads_with(cell, mark)]) == 1:
            proof.setdefault(marks[0], f"'{cell}' on line {line}")
    if len(proof) == 2:
        raise InputError(f"mixes decimal points ({proof['.']}) and decimal commas ({proof[',']})")
    if proof:
        return next(iter(proof))
    for line, cell in cells:
        if _reads_with(cell, ".") and ("," in cell or ("." in cell and delimiter != ",")):
            raise InputError(
                f"line {line}: in '{cell}' the mark may be a decimal mark or a thousands separator; "
                "save the numbers without separators, and one of them with other than three decimals"
            )
    return "."


def number(cell: str, mark: str) -> float | None:
    """The number in a cell, if it holds one that is not negative."""
    return float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", ".")) if _reads_with(cell, mark) else None
