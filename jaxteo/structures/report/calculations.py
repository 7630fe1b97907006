"""The calculation of each group's governing members, as tables that can be followed by hand."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from jaxteo.display.tables import Cell, Table
from jaxteo.structures.checks.sheet import Line
from jaxteo.structures.sections.shapes import POWER, WORDS, shape_words
from jaxteo.structures.units import Units
from jaxteo.structures.verification.full_analysis import FullAnalysis
from jaxteo.structures.verification.model_record import ModelRecord

_COLUMNS = ("symbol or clause", "meaning", "value or demand", "resistance", "unit", "utilisation")


class Calculation(NamedTuple):
    """That of one group, with the clause of its largest utilisation."""

    properties: Table
    checks: list[Table]
    clause: str | None


def calculations(found: FullAnalysis, groups: Sequence[int]) -> list[Calculation]:
    """For each kind of limit on a group's members, that of the member and the analysis which come nearest to it."""
    applies, layout, model = found.record.applies, found.layout, found.model
    ratios = [np.where(where, found.member_ratios(kind), -1) for kind, where in applies.items()]
    places = np.zeros((len(applies), 2, len(groups)), np.int32)
    for column, group in enumerate(groups):
        members = np.flatnonzero(layout.group == group)
        for kind, own in enumerate(ratios):
            place, situation = np.unravel_index(np.argmax(own[members]), own[members].shape)
            places[kind, :, column] = members[place], situation
    sheets, results = found.sheets(places), []
    for column, group in enumerate(groups):
        tables, clauses = [], []
        for kind, (name, lines) in enumerate(zip(applies, sheets)):
            member, situation = places[kind, :, column]
            if not applies[name][member, situation]:
                continue
            title = f"{name.capitalize()} of member {layout.members[member]} in load case "
            title += found.situations.described(situation, model)
            if found.response.stable is not None and not found.response.stable[situation]:
                tables.append(Table(f"{title}: it has no equilibrium, so its forces have no meaning", _COLUMNS, []))
                continue
            rows = list(_rows([line.of(column) for line in lines], model.units))
            tables.append(Table(title, _COLUMNS, rows))
            clauses += [(row[-1], str(row[0])) for row in rows if len(row) > 1 and isinstance(row[-1], float)]
        results.append(
            Calculation(_properties(found.record, found.x, group), tables, max(clauses, default=(0, None))[1])
        )
    return results


def _rows(lines: list[Line], units: Units) -> Iterator[list[Cell]]:
    """All at the segment and the station that govern. A check that is worse at another is given there too."""
    checked = [line for line in lines if line.resistance is not None]
    governing = {
        along: int(np.argmax(np.max(np.broadcast_arrays(*(_used(c) for c in checked if c.along == along)), axis=0)))
        for along in {line.along for line in checked}
    }
    for (part, along), own in groupby(lines, key=lambda line: (line.part, line.along)):
        rows = []
        for line in own:
            here = min(governing.get(along, 0), len(line.value) - 1)
            rows += [_row(line, here, line.words, units)] if line.applies[here] else []
            if line.resistance is not None and (used := _used(line)).max() > max(used[here], 0) + 5e-4:
                rows.append(_row(line, int(np.argmax(used)), f"{line.words}; at another {along}", units))
        if rows:
            several = any(len(line.value) > 1 for line in lines if line.along == along)
            yield from [[f"{part}, at the governing {along}" if along and several else part], *rows]


def _used(line: Line) -> np.ndarray:
    assert line.resistance is not None
    with np.errstate(all="ignore"):
        return np.where(line.applies, line.value / line.resistance, -1)


def _row(line: Line, place: int, words: str, units: Units) -> list[Cell]:
    unit, value = line.unit.format(F=units.force, L=units.length), _rounded(line.value[place])
    if line.resistance is None:
        return [line.name, words, value, "", unit, ""]
    return [line.name, words, value, _rounded(line.resistance[place]), unit, round(float(_used(line)[place]), 4)]


def _rounded(value: object) -> float:
    return float(f"{value:.5g}") + 0.0


def _properties(record: ModelRecord, x: np.ndarray, group: int) -> Table:
    model = record.model
    units, catalogue, row = model.units, record.catalogues[group], int(x[group] + 0.5) - 1
    material, stress = model.material_of(model.groups[record.layout.groups[group]]), f"{units.force}/{units.length}2"
    known = {key: catalogue.column(key)[row] for key in POWER} if catalogue else {"A": x[group]}
    rows: list[list[Cell]] = [
        [key, WORDS[key], _rounded(value), units.of_power(POWER[key])] for key, value in known.items() if value > 0
    ]
    rows += [[key, "material", value, stress] for key in ("E", "G", "Fy", "Fu") if (value := getattr(material, key))]
    shape = f", {shape_words(catalogue.properties, row)}" if catalogue and catalogue.column("shape")[row] else ""
    return Table(f"Properties{shape}", ["symbol", "meaning", "value", "unit"], rows)
