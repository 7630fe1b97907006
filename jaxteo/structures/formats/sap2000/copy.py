"""A copy of a file in which only the sections differ. All else keeps its bytes."""

import re
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

from jaxteo.reading.text import encoding_of
from jaxteo.structures.formats.sap2000 import sections
from jaxteo.structures.formats.sap2000.groups import ASSIGNMENTS, Groups
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.formats.sap2000.tables import VALUE, Row
from jaxteo.structures.sections.families import built_in

PAIRS_IN_LINE = 6


class Original(NamedTuple):
    """The file as it was read."""

    path: Path
    data: bytes
    source: Source
    groups: Groups

    def with_sections(self, chosen: Mapping[str, str]) -> bytes:
        """With the built-in section that each of some groups has chosen. An unused row of that name gives way."""
        encoding = "latin-1" if (found := encoding_of(self.data)) == "utf-8" else found  # which keeps any byte
        lines = re.findall(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", self.data.decode(encoding))
        defined = self.source.tables.by("SectionName", sections.TABLE)
        assigned = self.source.tables.by("Frame", ASSIGNMENTS)
        staying = {kind.section.casefold() for name, kind in self.groups.kinds.items() if name not in chosen}
        names: dict[tuple[str, ...], str] = {}  # of the new rows, by their section and what they keep of the old
        for group, section in chosen.items():
            own = section, *_kept(lines, defined[self.groups.kinds[group].section])
            if own not in names:
                free = (section if number == 1 else f"{section} ({number})" for number in count(1))
                names[own] = next(
                    name for name in free if name.casefold() not in staying and name not in names.values()
                )
            for frame in self.groups.frames[group]:
                for place in assigned[frame.name].lines:
                    lines[place] = _reassigned(lines[place], _written(names[own], "."))
        last = list(defined.values())[-1].lines[-1]
        ending = lines[last][len(lines[last].rstrip("\r\n")) :]
        for name, row in defined.items():
            if name.casefold() in map(str.casefold, names.values()):
                lines[row.lines.start : row.lines.stop] = [""] * len(row.lines)
        mark = "," if re.search(r"=-?\d+,\d+(\s|E|$)", self.data.decode(encoding)) else "."
        for (section, material, *modifiers), name in names.items():
            values = sections.row_of(built_in([section], self.source.units))
            pairs = [f"{key}={_written(value, mark)}" for key, value in values.items()]
            lines[last] += _row([f"SectionName={_written(name, mark)}", material, *pairs, *modifiers], ending)
        return "".join(lines).encode(encoding)


def _kept(lines: list[str], row: Row) -> Iterable[str]:
    """The material and the modifiers of a section, as the file spells them."""
    text = "".join(lines[row.lines.start : row.lines.stop])
    found = (
        re.search(rf"(?<!\S){key}=(?:{VALUE})", text, re.I | re.ASCII) for key in ("Material", *sections.MODIFIERS)
    )
    return [pair[0] if pair else "" for pair in found]


def _reassigned(line: str, name: str) -> str:
    pattern = rf"(?<!\S)(AnalSect=|DesignSect=(?!N\.A\.))(?:{VALUE})"
    return re.sub(pattern, lambda found: found[1] + name, line, flags=re.I | re.ASCII)


def _written(value: str | float, mark: str) -> str:
    if isinstance(value, str):
        return f'"{value}"' if " " in value else value
    return f"{value:.15G}".replace(".", mark)


def _row(pairs: list[str], ending: str) -> str:
    pairs = list(filter(None, pairs))
    lines = ("   ".join(pairs[first : first + PAIRS_IN_LINE]) for first in range(0, len(pairs), PAIRS_IN_LINE))
    return "   " + f" _{ending}        ".join(lines) + ending
