"""The unit of each column. Properties must agree with each other, which checks stated units and finds missing ones."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxteo.errors import InputError
from jaxteo.structures.sections.families import usual_area
from jaxteo.structures.sections.shapes import STEEL
from jaxteo.structures.sections.tables.blocks import Block, Column
from jaxteo.structures.sections.tables.headings import MASSES, unit_name
from jaxteo.structures.sections.tables.roles import DIMENSIONS, ROLES, UNSURE_RADIUS, typical
from jaxteo.structures.units import LENGTH, MASS, Units

Sizes = dict[Column, float]  # of the columns' units
SLACK = 3  # how far, as a length, numbers under jaxteo's own headings may pass the usual proportions


class Defaults(NamedTuple):
    """What a model says of a plain table: its units, and whether the material is a metal."""

    units: Units
    metal: bool


class Relation(NamedTuple):
    """A product of powers of properties lies between two bounds, in SI units. A loose one is only usual."""

    powers: dict[str, int]
    least: float
    most: float
    words: str
    loose: bool = True


def _about(axis: str, least: float) -> list[Relation]:
    inertia, radius = f"I{axis}", "r" if axis == "v" else f"r{axis}"
    found = [
        Relation({inertia: 1, "A": -1, radius: -2}, 0.85, 1.17, f"{inertia} is {{:.3g}} times A {radius}²", False),
        Relation({inertia: 1, "A": -2}, least, 60, f"{inertia} is {{:.3g}} times A²"),
        Relation({radius: 2, "A": -1}, least, 60, f"{radius}² is {{:.3g}} times A"),
    ]
    for modulus in (f"S{axis}", f"Z{axis}"):
        found += [
            Relation({modulus: 1, "A": -1, radius: -1}, 0.2, 1.15, f"{modulus} is {{:.3g}} times A {radius}"),
            Relation({modulus: 2, "A": -1, inertia: -1}, 0.04, 1.3, f"{modulus}² is {{:.3g}} times A {inertia}"),
            Relation({modulus: 2, "A": -3}, least / 5, 60, f"{modulus}² is {{:.3g}} times A³"),
        ]
    return found


RELATIONS = [
    *_about("x", 0.05),
    *_about("y", 0.005),
    *_about("v", 0.005),
    Relation({"mass": 1, "A": -1}, 100, 25_000, "its mass and area imply a density of {:.3g} kg/m3", False),
    Relation({"d": 1, "rx": -1}, 1.5, 5, "d is {:.3g} times rx"),
    Relation({"d": 2, "A": 1, "Ix": -1}, 2.2, 25, "A d² is {:.3g} times Ix"),
    Relation({"d": 2, "A": -1}, 0.5, 600, "d² is {:.3g} times A"),
    Relation({"Iy": 1, "Ix": -1}, 0.003, 20, "Iy is {:.3g} times Ix"),
]
# What the middle section of a table measures. Units are sought only within these.
_USUAL = [Relation({"A": 1}, 1e-5, 0.12, ""), Relation({"d": 1}, 0.01, 2.5, "")]
_TOO_LARGE = 0.5  # square metres of metal
_METRIC = {
    1: (1e-3, 1e-2, 1), 2: (1e-6, 1e-4, 1), 3: (1e-9, 1e-6, 1e-3, 1), 4: (1e-12, 1e-9, 1e-8, 1e-6, 1e-3, 1),
    6: (1e-18, 1e-12, 1e-9, 1e-6, 1), -1: (1, MASSES["n"]),
}  # fmt: skip


def candidates(column: Column) -> tuple[float, ...]:
    """The sizes that a column's unit may have."""
    power = ROLES.get(column.role, 1)
    return column.heading.unit.sizes if column.heading.unit else (*_METRIC[power], _imperial(power))


def _imperial(power: int) -> float:
    return MASS["lb"] / LENGTH["ft"] if power < 0 else LENGTH["in"] ** power


def settle_units(block: Block, names: list[str], defaults: Defaults | None) -> str:
    """Sets the size of each main column. Returns a warning if a plain table is not in the model's units."""
    dimensions = block.giving(*DIMENSIONS)
    depths = [column for column in dimensions if column.role in ("d", "diameter")]
    depths = depths or ([] if block.giving("tw", "tf") else block.giving("b"))  # as of a square tube
    depth = max(depths, key=lambda c: (np.isfinite(c.values).sum(), typical(c.values)), default=None)
    depth = next((c for c in depths if c.heading.unit and depth and not depth.heading.plain), depth)
    main = block.giving("A", "mass", "Ix", "Iy", "Iv", "rx", "ry", "r", "Sx", "Sy", "Zx", "Zy")
    search = _Search({c: c.role for c in main} | ({depth: "d"} if depth else {}), names)
    assumed = search.in_units_of(defaults) if defaults and block.plain else None
    try:
        sizes = search.best(assumed, defaults, block.plain)
    except InputError:
        # A lone letter without a unit, such as w or h, may be anything.
        if not (vague := [c for c in search.roles if len(c.text) == 1 and not (c.heading.plain or c.ordered)]):
            raise
        if not block.plain and vague[-1] is depth:
            raise
        vague[-1].drop("its numbers do not fit")
        return settle_units(block, names, defaults)
    for column, size in sizes.items():
        column.size = size
        column.note = "stated" if column.heading.unit else "the model's" if sizes == assumed else "from the numbers"
    for column in (column for column in dimensions if column is not depth):
        stated = column.heading.unit
        column.size, column.note = (
            (stated.sizes[0], "stated") if stated else (depth.size if depth else np.nan, "as the depth")
        )
    for column in block.giving(UNSURE_RADIUS):
        column.size = column.heading.unit.sizes[0] if column.heading.unit else np.nan
        if defaults and sizes == assumed and not column.heading.unit:
            column.size = LENGTH[defaults.units.length]
    changed = [c for c in sizes if assumed and c.heading.plain and abs(sizes[c] / assumed[c] - 1) > 1e-9]
    found = ", ".join(f"{c.text} in {unit_name(c.size, ROLES[c.role])}" for c in changed)
    return f"its numbers cannot be in the model's units, and are read as {found}" if changed else ""


class _Search:
    """Tries the candidates of each column against the relations among the table's middle values."""

    def __init__(self, roles: dict[Column, str], names: list[str]) -> None:
        self.roles, self._names = roles, names
        self._tests = [test for relation in RELATIONS for test in self._instances(relation)]
        self._usual = [test for relation in _USUAL for test in self._instances(relation)]

    def _instances(self, relation: Relation) -> Iterator[tuple[Relation, list[Column], float]]:
        """The relation with each choice of columns for it, and the logarithm of its value as printed."""
        choices: list[list[Column]] = [[]]
        for role in relation.powers:
            choices = [[*chosen, column] for chosen in choices for column in self._giving(role)]
        for columns in choices:
            printed = typical(sum(n * np.log(c.values) for c, n in zip(columns, relation.powers.values())))  # type: ignore[arg-type]
            if np.isfinite(printed):
                yield relation, columns, printed

    def _giving(self, role: str) -> list[Column]:
        return [column for column, own in self.roles.items() if own == role]

    def in_units_of(self, defaults: Defaults) -> Sizes:
        return {
            c: c.heading.unit.sizes[0] if c.heading.unit else 1 / defaults.units.per_si(ROLES[role])
            for c, role in self.roles.items()
        }

    def best(self, assumed: Sizes | None, defaults: Defaults | None, plain: bool) -> Sizes:
        """The one reading that the numbers allow. The `assumed` one stands unless they speak against it."""
        slack = SLACK if plain else 1
        readings = list(self._readings({}, list(self.roles)))
        for evidence in (self._is_built_in, self._is_steel):
            if proven := list(filter(evidence, readings)):
                assumed, readings = assumed if assumed and evidence(assumed) else None, proven
                break
        if (
            assumed
            and not self._faults(assumed, slack)
            and not (defaults and defaults.metal and self._is_huge(assumed))
        ):
            return assumed
        preferences: Sequence[Callable[[Sizes], bool]] = (self._is_steel, self._is_of_one_kind, self._names_its_depth)
        for preferred in preferences:
            readings = list(filter(preferred, readings)) or readings
        if len(readings) == 1:
            return readings[0]
        stated = {c: c.heading.unit.sizes[0] for c in self.roles if c.heading.unit}
        if len(stated) == len(self.roles) and not self._faults(stated, slack):
            return stated
        raise InputError(self._ambiguity(readings) if readings else self._contradiction(stated, assumed, slack))

    def _readings(self, sizes: Sizes, left: list[Column]) -> Iterator[Sizes]:
        if not left:
            inches = {size == _imperial(ROLES[self.roles[c]]) for c, size in sizes.items() if not c.heading.unit}
            yield from [sizes] if len(inches) < 2 else []
            return
        for size in candidates(left[0]):
            trial = sizes | {left[0]: size}
            sought = [test for test in self._tests + self._usual if not all(c.heading.unit for c in test[1])]
            if not self._faults(trial, 1, sought) and not self._faults(trial, SLACK):
                yield from self._readings(trial, left[1:])

    def _faults(self, sizes: Sizes, slack: float, tests: list | None = None) -> list[tuple[list[Column], str]]:
        """The relations that these sizes break, of those whose columns all have one."""
        found = []
        for relation, columns, printed in self._tests if tests is None else tests:
            if all(column in sizes for column in columns):
                value = np.exp(
                    min(printed + sum(n * np.log(sizes[c]) for c, n in zip(columns, relation.powers.values())), 700)
                )
                role, n = next(iter(relation.powers.items()))
                room = slack ** (n * ROLES[role]) if relation.loose else 1
                if not relation.least / room <= value <= relation.most * room:
                    found.append((columns, relation.words.format(value)))
        return found

    def _middle(self, sizes: Sizes, role: str, over: np.ndarray | float = 1.0) -> float:
        return next((typical(sizes[c] * c.values / over) for c in self._giving(role)), np.nan)

    def _is_huge(self, sizes: Sizes) -> bool:
        return not any(c.heading.unit for c in self._giving("A")) and self._middle(sizes, "A") > _TOO_LARGE

    def _is_steel(self, sizes: Sizes) -> bool:
        return any(0.93 < self._middle(sizes, "mass", STEEL * sizes[c] * c.values) < 1.12 for c in self._giving("A"))

    def _is_built_in(self, sizes: Sizes) -> bool:
        """Whether the sections that have the name of a built-in one have its size too."""
        areas = np.array([usual_area(name) for name in self._names])
        if self._giving("A"):
            return 0.8 < self._middle(sizes, "A", areas) < 1.25
        return 1.2 < self._middle(sizes, "d", np.sqrt(areas)) < 7

    def _is_of_one_kind(self, sizes: Sizes) -> bool:
        """Whether columns of one quantity share their unit."""
        units = {((ROLES[self.roles[c]], self.roles[c] == "d"), size) for c, size in sizes.items()}
        return len(units) == len({quantity for quantity, _ in units})

    def _names_its_depth(self, sizes: Sizes) -> bool:
        """Names give the depth in millimetres, or in inches if it is a small number."""
        first = np.array(
            [float((re.findall(r"\d{1,4}(?:\.\d+)?", name) or ["nan"])[0]) or np.nan for name in self._names]
        )
        unit = 1e-3 if typical(first) > 44 else LENGTH["in"]
        return any(0.8 < typical(c.values / first) < 1.25 and sizes[c] == unit for c in self._giving("d"))

    def _ambiguity(self, readings: list[Sizes]) -> str:
        open_ = [column for column in self.roles if len({sizes[column] for sizes in readings}) > 1]
        units = dict.fromkeys(unit_name(sizes[open_[0]], ROLES[open_[0].role]) for sizes in readings)
        advice = _advice(open_[0], next(iter(units)))
        return f"the numbers do not tell whether '{open_[0].text}' is in {' or '.join(units)}; {advice}"

    def _contradiction(self, stated: Sizes, assumed: Sizes | None, slack: float) -> str:
        if faults := self._faults(stated, slack) or (self._faults(assumed, slack) if assumed else []):
            columns, words = faults[0]
            return f"the columns {' and '.join(repr(c.text) for c in columns)} disagree: {words}; {_advice(columns[0])}"
        bare = [column for column in self.roles if not column.heading.unit]
        advice = _advice((bare or list(self.roles))[0])
        return f"no usual units fit the numbers of {', '.join(repr(c.text) for c in bare)}; {advice}"


def _advice(column: Column, unit: str = "") -> str:
    unit = unit or unit_name(_METRIC[ROLES[column.role]][0], ROLES[column.role])
    entry = f'{column.role} = "{column.heading.symbol or column.text} [{unit}]"'
    return f"give the right column and unit, as in columns = {{ {entry} }}"
