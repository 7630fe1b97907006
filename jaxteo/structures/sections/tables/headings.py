"""What a heading says by itself: a quantity, an axis and a unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from jaxteo.structures.units import FORCE, GRAVITY, LENGTH, MASS

LENGTHS = LENGTH | {"dm": 0.1, "inch": LENGTH["in"], "inches": LENGTH["in"]}
MASSES = MASS | {"lbs": MASS["lb"], "kgf": 1.0, "n": 1 / GRAVITY, "kn": FORCE["kN"] / GRAVITY}
_LENGTH, _MASS = ("|".join(sorted(names, key=len, reverse=True)) for names in (LENGTHS, MASSES))
_UNIT = re.compile(
    rf"(?<![a-z/])(?:(?P<mass>{_MASS}) ?(?:/|_per_| per |_) ?(?P<per>{_LENGTH})|(?P<plf>plf)"
    rf"|(?P<length>{_LENGTH})\.? ?(?:\^|\*\*)? ?(?P<power>[1-6])?)(?![a-z\d/])",
    re.I,
)
_TENS = re.compile(r"(?:[x×*·] ?|(?<![\d.]))(?:10 ?(?:\^|\*\*)? ?|1e)\+?(-?\d{1,2})(?![\d.])", re.I)

_AXES = {"major": "x", "strong": "x", "33": "x", "minor": "y", "weak": "y", "22": "y", "min": "v", "least": "v"}
_AXIS = r"(?P<axis>xx?|yy?|zz?|uu?|vv?|33|22|min|major|minor|strong|weak)"
_AXIS_IN_WORDS = re.compile(r"\b(?:(?P<letter>[xyzuv])(?:[- ]?(?P=letter))?|major|minor|strong|weak|least|min)\b")
_FILLER = re.compile(r"\b(about|the|axis|of|section|sectional|cross|gross|overall|nominal|full|unit|linear)\b")
# Each quantity with its power of length and the pattern of its headings, in lower case and without gaps.
# Where several fit, the unit decides, and else the first.
_QUANTITIES = (
    ("name", 0, r"(aiscmanual|shape|profile)?(name|designation|label)|shape|profile?|perfil|bezeichnung|(serial)?size"
     r"|edistdnomenclature"),
    ("shape", 0, r"type|category|family|kind"),
    ("A", 2, r"a|ag|area"),
    ("mass", -1, r"(mass|weight|wt)(per(metre|meter|m|foot|ft|length))?|w|g|m"),
    ("inertia", 4, rf"(i|inertia|momentinertia|secondmoment(area)?){_AXIS}?"),
    ("radius", 1, rf"(r|i|rg|radiusgyration|gyration){_AXIS}?"),
    ("plastic", 3, rf"([wzs]pl?|plastic(modulus)?){_AXIS}?"),
    ("plastic", 3, rf"[wzs]{_AXIS}pl"),
    ("elastic", 3, rf"([wzs]el?|elastic(modulus)?){_AXIS}?"),
    ("elastic", 3, rf"[wzs]{_AXIS}el"),
    ("modulus", 3, rf"(z|s|w|modulus){_AXIS}?"),
    ("diameter", 1, r"od|do|(outside|outer|external)?(diameter|dia)"),
    ("d", 1, r"d|h|ht|depth|height|leglength"),
    ("b", 1, r"b|bf|w|(flange)?width|widthflange"),
    ("tw", 1, r"tw|s|t1|webthickness|thicknessweb"),
    ("tf", 1, r"tf|t2|flangethickness|thicknessflange"),
    ("t", 1, r"t|tdes|tnom|wall|(design)?(wall|leg)?thickness"),
    ("k", 1, r"k|kdes"),
    ("fillet", 1, r"r1|(root|fillet)radius|radiusroot|fillet"),
    ("J", 4, r"j|it|torsion(al)?constant"),
    ("Cw", 6, r"cw|iw|warpingconstant"),
    ("C", 3, r"c|wt|ct|torsion(al)?(constant|modulus)"),
    ("rts", 1, r"rts"),
    ("ho", 1, r"h[o0]"),
)  # fmt: skip
_PLAIN = {"name", "section", "shape", "designation", "a", "area", "mass", "weight", "ix", "iy", "zx", "rx", "ry", "r"}
_PLAIN |= {"d", "depth", "zy", "j"}


class Unit(NamedTuple):
    """A unit's power of length, and its size in metres and kilograms. A power of ten may be meant either way."""

    power: int
    sizes: tuple[float, ...]


class Heading(NamedTuple):
    """A quantity of "" is none that jaxteo uses.

    Attributes:
        axis: x, y, z, u or v as written, or "".
        symbol: The heading without its unit, axis words and gaps.
        fault: Why its unit cannot be that of the quantity.
    """

    quantity: str = ""
    axis: str = ""
    symbol: str = ""
    unit: Unit | None = None
    fault: str = ""

    @property
    def plain(self) -> bool:
        """Whether it is one of jaxteo's own headings, whose numbers are by default in the model's units."""
        return self.symbol.lower() in _PLAIN


def without_unit(text: str) -> tuple[str, Unit | None]:
    """The text less its unit, and that unit. A lone m is a symbol, unless it stands in brackets."""
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)).replace("\u2212", "-")
    tens = _TENS.search(text) if not re.fullmatch(r"[\d.]+", text) else None
    if tens:  # an x that ends a symbol is its axis
        kept = "x" * bool(re.search(r"(?<![a-z])[izsrw]_?x?$", text[: tens.start()], re.I) and tens[0][0] == "x")
        text = f"{text[: tens.start()]}{kept} {text[tens.end() :]}"
    if other := re.search(r"\b[cdm]?m[23] ?/ ?\w+", text):  # such as a surface per tonne
        return text.replace(other[0], " "), Unit(0, (1.0,))
    found = [unit for unit in _UNIT.finditer(text) if not (unit.start() == 0 and unit[0].strip() in ("m", "M"))]
    if not found:
        return text, None
    unit = found[-1]
    if unit["length"]:
        power = int(unit["power"] or 1)
        size = LENGTHS[unit["length"].lower()] ** power
    else:
        power, size = -1, MASSES[(unit["mass"] or "lb").lower()] / LENGTHS[(unit["per"] or "ft").lower()]
    sizes = tuple(size * 10.0 ** (sign * int(tens[1])) for sign in (1, -1)) if tens else (size,)
    return f"{text[: unit.start()]} {text[unit.end() :]}", Unit(power, sizes)


def axis_in(words: str) -> str:
    """The axis that words such as 'about y-y' or 'Minor' name. A letter counts before a word."""
    found = sorted(_AXIS_IN_WORDS.finditer(words.lower().replace("_", " ")), key=lambda match: not match["letter"])
    return (found[0]["letter"] or _AXES[found[0][0]]) if found else ""


def read_heading(cells: Sequence[str]) -> Heading:
    """The meaning of the cells that stand above one column, from the top down."""
    parts = [without_unit(f"({cell})" if cell == "m" and any(cells[:i]) else cell) for i, cell in enumerate(cells)]
    unit = next((unit for _, unit in reversed(parts) if unit), None)
    if unit is None or any(_TENS.fullmatch(cell.strip("()[] ")) for cell in cells):
        unit = without_unit("(" + " ".join(cells[1:]))[1] or unit
    text = " ".join(text for text, _ in parts)
    asides = [aside.strip() for aside in re.findall(r"[\[(]([^\])]*)[\])]?", text) if aside.strip()]
    words = [re.sub(r"[\[(][^\])]*[\])]?", " ", text) for text, _ in parts]
    # All words together, or else one row's, or else the symbol that ends them.
    tries = [" ".join(words), *reversed(words), *re.findall(r"^(.{5,})[ ,]+\S{1,5}\s*$", " ".join(words).strip())]
    for written in tries:
        if heading := _recognised(written, unit):
            unknown = [aside for aside in asides if not axis_in(aside) and not _recognised(aside, None)]
            fault = "cannot read the unit" if unknown and not unit else heading.fault
            around = " ".join([*asides, *(other for other in words if other != written)])
            return heading._replace(axis=heading.axis or axis_in(around), fault=fault)
    return Heading(unit=unit)


def _recognised(written: str, unit: Unit | None) -> Heading | None:
    whole = re.sub(r"[\s_.,:#{}$\\-]", "", written)
    spaced = re.sub(r"[_.,:#]", " ", written.lower())
    worded = re.sub(r"[\s-]", "", _FILLER.sub("", _AXIS_IN_WORDS.sub("", spaced)))
    if whole.lower() == "section":
        return Heading("name", symbol=whole)
    for symbol, said in ((whole, ""), (worded, axis_in(spaced))):
        fits = [(q, power, found) for q, power, form in _QUANTITIES if (found := re.fullmatch(form, symbol.lower()))]
        if fits and (not said or "axis" in fits[0][2].groupdict() or symbol == "w"):
            right = [fit for fit in fits if unit is None or fit[1] in (0, unit.power)]
            quantity, _, found = (right or fits)[-1 if said and not unit and symbol == "w" else 0]
            axis = found.groupdict().get("axis") or said
            return Heading(quantity, _AXES.get(axis, axis[:1]), symbol, unit, "" if right else "cannot read the unit")
    return None


def unit_name(size: float, power: int) -> str:
    """Words for a unit of this size, such as 'cm4' or '10^6 mm4'."""
    if power < 0:
        named = {f"{mass}/{per}": MASSES[mass.lower()] / LENGTH[per] for mass in (*MASS, "N", "kN") for per in LENGTH}
        named = {"kg/m": 1.0} | named
    else:
        named = {f"{name}{power}".removesuffix("1"): LENGTHS[name] ** power for name in (*LENGTH, "dm")}
        named |= {f"10^{n} {unit}": 10.0**n * named[unit] for unit in list(named)[2:] for n in (3, 6, 9, 12, -3, -6)}
    return next((name for name, known in named.items() if abs(known / size - 1) < 1e-9), f"{size:.4g} m^{power}")
