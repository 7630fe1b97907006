"""The tables of a file, whose rows are pairs of key and value."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

from jaxteo.errors import InputError, some

T = TypeVar("T")
VALUE = r'"(?:[^"]|"")*"(?=\s|$)|(?!")\S*'
_PAIR = re.compile(rf'\s*([^\s="]+)=({VALUE})')
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_FREE_TEXT = ("PROJECT INFORMATION", "DATABASE DOCUMENTATION")


class Row:
    """Keys may have any letter case.

    Attributes:
        lines: The places of its lines in the file, from 0.
    """

    def __init__(self, table: str, lines: range, text: str) -> None:
        self.table, self.lines, self.values, place = table, lines, dict[str, str](), 0
        while place < len(text):
            if not (pair := _PAIR.match(text, place)) or pair[1].casefold() in self.values:
                raise self.fault(f"the row is damaged at {text[place:].strip()[:40]!r}")
            value, place = pair[2], pair.end()
            self.values[pair[1].casefold()] = value[1:-1].replace('""', '"') if value.startswith('"') else value

    def __contains__(self, key: str) -> bool:
        return bool(self.values.get(key.casefold()))

    def text(self, key: str, default: str | None = None) -> str:
        if (value := self.values.get(key.casefold()) or default) is None:
            raise self.fault(f"{key} is missing")
        return value

    def word(self, key: str, default: str | None = None) -> str:
        """A fixed word, in lower case."""
        return self.text(key, default).casefold()

    def number(self, key: str, default: float | None = None) -> float:
        """It may have a decimal comma."""
        if default is not None and key.casefold() not in self.values:
            return default
        text = self.text(key)
        if not _NUMBER.fullmatch(text) or not math.fabs(value := float(text.replace(",", "."))) < 1e30:
            raise self.fault(f"{key}={text[:40]} is no number to compute with")
        return value

    def yes(self, key: str, default: bool = False) -> bool:
        if (word := self.word(key, "yes" if default else "no")) not in ("yes", "no"):
            raise self.fault(f"{key} must be Yes or No, not {word[:40]!r}")
        return word == "yes"

    def one_of(self, key: str, known: Mapping[str, T]) -> T:
        """What the row refers to."""
        if (name := self.text(key)) not in known:
            raise self.fault(f"{key}={name[:40]} is not defined in the file")
        return known[name]

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.lines.start + 1}, in {self.table}: {cause}")


class _Written(NamedTuple):
    lines: range
    text: str


class Tables:
    """A row is taken apart only when its table is asked for."""

    def __init__(self, text: str) -> None:
        self._rows: dict[str, list[_Written]] = {}
        table = None
        for lines, row in _joined(text.split("\n")):
            if title := re.fullmatch(r'TABLE:\s*"([^"]+)"', row, re.I):
                self._rows.setdefault(table := " ".join(title[1].upper().split()), [])
            elif row.upper() == "END TABLE DATA" and table:
                return
            elif table and "=" in row:
                self._rows[table].append(_Written(lines, row))
            elif (table and table not in _FREE_TEXT) or (not table and re.match(r"\w+=", row)):
                raise InputError(
                    f"line {lines.start + 1} is damaged: {row[:60]!r} is neither a table's title nor a row"
                )
        if table is None:
            raise InputError("it has no TABLE; export the model as a .s2k text file from SAP2000 8 or later")
        raise InputError(f"it ends within {table} without END TABLE DATA, so it has been cut short; export it again")

    @property
    def filled(self) -> list[str]:
        """The names of those that have rows."""
        return [name for name, rows in self._rows.items() if rows]

    def rows(self, table: str) -> list[Row]:
        return [Row(table, *written) for written in self._rows.get(table, [])]

    def by(self, key: str, table: str, needed: bool = False) -> dict[str, Row]:
        """The rows by their value of a key, which none may share."""
        found: dict[str, Row] = {}
        for row in self.rows(table):
            if found.setdefault(name := row.text(key), row) is not row:
                raise row.fault(f"{key}={name[:40]} is given twice")
        if needed and not found:
            raise InputError(f"the table {table} is missing or empty; export all tables of the model's definition")
        return found

    def first(self, table: str) -> Row:
        """That of a table with one row, which is empty if there is none."""
        return next(iter(self.rows(table)), Row(table, range(0), ""))


def _joined(lines: list[str]) -> Iterator[_Written]:
    """A line goes on after a last underscore. Empty ones and comments are left out."""
    parts: list[str] = []
    for number, line in enumerate(map(str.strip, lines)):
        parts.append(line[:-1] if (goes_on := line[-2:] in (" _", "\t_")) else line)
        if not goes_on and (line or len(parts) == 1):
            if (text := " ".join(parts).strip()) and not text.startswith(";"):
                yield _Written(range(number + 1 - len(parts), number + 1), text)
            parts = []


class Remarks:
    """Sentences about named things, each of which lists all that it applies to."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, sentence: str, *names: str) -> None:
        """The names take the place of {} in the sentence."""
        self._names.setdefault(sentence, {}).update(dict.fromkeys(names))

    def sentences(self, most: int) -> list[str]:
        return [sentence.replace("{}", some(list(names), most)) for sentence, names in self._names.items()]
