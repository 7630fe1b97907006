"""Load cases and combinations, as sums of patterns."""

from graphlib import CycleError, TopologicalSorter

from jaxteo.errors import InputError
from jaxteo.structures.formats.sap2000.patterns import Patterns
from jaxteo.structures.formats.sap2000.source import Source
from jaxteo.structures.formats.sap2000.supports import Space
from jaxteo.structures.formats.sap2000.tables import Row
from jaxteo.structures.model.validation import MAX_CASES

Sum = dict[str, float]


class Cases:
    """Attributes:
    sums: The linear static cases and then the combinations. One with an envelope in it gives a sum for each way.
    combined: The names of those that are combinations.
    static: Whether the file has any such case. If not, each pattern stands for one.
    """

    def __init__(self, source: Source, patterns: Patterns) -> None:
        self._source, self._patterns = source, patterns
        rows = source.tables.by("Case", "LOAD CASE DEFINITIONS")
        self.sums = self._linear(rows)
        self.static = bool(self.sums)
        self.combined = self._combinations({name: [self.sums[name]] if name in self.sums else [] for name in rows})
        if not self.static:
            self.sums = {name: {name: 1.0} for name in patterns.rows}
            source.assumed.add("the file has no linear static case, so each load pattern is analysed alone")
        for name, row in patterns.rows.items():
            if name not in self.patterns:
                source.assumed.add("the load patterns {} are left out, since no linear static case uses them", name)
            elif row.word("AutoLoad", "none") != "none" or row.word("DesignType", "") == "notional":
                remarks = source.refused if self.static else source.assumed
                remarks.add(
                    "the loads that the program generates for the patterns {}" + " are left out" * (not self.static),
                    name,
                )

    @property
    def patterns(self) -> list[str]:
        """Those that are used."""
        used = {name for own in self.sums.values() for name in own}
        return [name for name in self._patterns.rows if name in used]

    def keys(self, space: Space) -> dict[str, dict]:
        """The loads and the combinations. Self-weight is a load of its own, since each pattern has a factor on it."""
        loads: dict[str, dict] = {name: self._patterns.written(name, space) for name in self.patterns}
        weight = "self-weight"
        while weight in loads:
            weight += "'"
        combinations = {}
        for name, own in self.sums.items():
            weighed = sum(factor * self._patterns.rows[key].number("SelfWtMult", 0) for key, factor in own.items())
            factors = {key: factor for key, factor in own.items() if loads[key]} | {weight: weighed}
            if factors := {key: factor for key, factor in factors.items() if factor}:
                combinations[name] = factors
            else:
                self._source.assumed.add("the load cases {} are left out, since they hold no load", name)
        if not combinations:
            self._source.assumed.add("the file holds no static load, so only the self-weight is analysed")
            combinations, self.static = {weight: {weight: 1.0}}, False
        loads[weight] = {"self_weight": True}
        used = {name for own in combinations.values() for name in own}
        return {"loads": {name: load for name, load in loads.items() if name in used}, "combinations": combinations}

    def _linear(self, rows: dict[str, Row]) -> dict[str, Sum]:
        sums: dict[str, Sum] = {}
        for name, row in rows.items():
            if row.word("Type") != "linstatic":
                self._source.assumed.add("the load cases {} are not linear and static, so they are NOT CHECKED", name)
                continue
            sums[name] = {}
            if row.word("InitialCond", "zero") != "zero":
                self._source.refused.add("the stiffness from the end of another case (InitialCond), in {}", name)
        for row in self._source.tables.rows("CASE - STATIC 1 - LOAD ASSIGNMENTS"):
            if row.one_of("Case", rows) and (own := sums.get(row.text("Case"))) is not None:
                if row.word("LoadType", "load pattern") != "load pattern":
                    self._source.refused.add("accelerations as static loads, in the cases {}", row.text("Case"))
                elif row.one_of("LoadName", self._patterns.rows):
                    own[row.text("LoadName")] = own.get(row.text("LoadName"), 0) + row.number("LoadSF")
        return sums

    def _combinations(self, ways: dict[str, list[Sum]]) -> list[str]:
        """Adds them to `sums`, given the ways of each case: one, or none if it is left out."""
        terms: dict[str, list[Row]] = {}
        for row in self._source.tables.rows("COMBINATION DEFINITIONS"):
            if row.text("ComboName") in ways:
                raise row.fault(f"a load case has the name {row.text('ComboName')} too")
            terms.setdefault(row.text("ComboName"), []).append(row)
        needs = {name: [row.text("CaseName") for row in rows if "CaseName" in row] for name, rows in terms.items()}
        try:
            order = [name for name in TopologicalSorter(needs).static_order() if name in terms]
        except CycleError as cycle:
            raise InputError(f"the combination {cycle.args[1][0]} contains itself") from None
        for name in order:
            rows, kind = [row for row in terms[name] if "CaseName" in row], terms[name][0].word("ComboType")
            parts = [[_times(row.number("ScaleFactor"), way) for way in row.one_of("CaseName", ways)] for row in rows]
            ways[name] = _summed(name, parts) if kind == "linear add" else [way for part in parts for way in part]
            if len(ways[name]) > MAX_CASES:
                raise InputError(f"the envelopes in {name} make more than the limit of {MAX_CASES} load cases")
            if kind not in ("linear add", "envelope") or not all(parts):
                self._source.assumed.add(
                    "the combinations {} are no sums of linear static cases, so they are NOT CHECKED", name
                )
                ways[name] = []
        combined: dict[str, Sum] = {}
        for name in terms:
            new = ways[name] if len(ways[name]) == 1 else [way for way in ways[name] if way not in combined.values()]
            combined |= {name if len(ways[name]) == 1 else f"{name} ({i})": way for i, way in enumerate(new, 1)}
            if len(ways[name]) > 1:
                self._source.assumed.add("the envelopes in {} are checked case by case", name)
            if len(combined) > MAX_CASES:
                raise InputError(f"the model has more than the limit of {MAX_CASES} load cases")
        self.sums |= combined
        return list(combined)


def _times(factor: float, own: Sum) -> Sum:
    return {name: factor * value for name, value in own.items()}


def _summed(name: str, parts: list[list[Sum]]) -> list[Sum]:
    """Every way of taking one sum of each part."""
    ways: list[Sum] = [{}]
    for part in parts:
        if len(ways) * len(part) > MAX_CASES:
            raise InputError(f"the envelopes in {name} make more than the limit of {MAX_CASES} load cases")
        ways = [{key: way.get(key, 0) + own.get(key, 0) for key in way | own} for way in ways for own in part]
    return ways
