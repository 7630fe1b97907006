"""The units that a model may use, and their sizes in metres, newtons and kilograms."""

import re
import unicodedata
from typing import Annotated

from jaxteo.reading.keys import Keys, word

LENGTH = {"in": 0.0254, "ft": 0.3048, "mm": 1e-3, "cm": 1e-2, "m": 1.0}
FORCE = {"kip": 4448.2216152605, "lbf": 4.4482216152605, "N": 1.0, "kN": 1e3}
MASS = {"lb": 0.45359237, "kg": 1.0, "t": 1e3}
GRAVITY = 9.80665


class Units(Keys):
    """The units of every number in a model."""

    length: Annotated[str, word("length unit", *LENGTH)]
    force: Annotated[str, word("force unit", *FORCE)]
    mass: Annotated[str, word("mass unit", *MASS)]


def in_si(unit: str, power: int) -> float | None:
    """The size of a unit such as 'cm²' or 'kg/m', or None if it is not of the expected kind.

    Args:
        unit: The unit as written.
        power: Its power of length, with -1 for a mass per length.
    """
    unit = re.sub(r"[\s^*]", "", unicodedata.normalize("NFKC", unit).lower())
    if power == -1:
        mass, _, length = unit.partition("/")
        return MASS[mass] / LENGTH[length] if mass in MASS and length in LENGTH else None
    found = re.fullmatch(r"([a-z]+)(\d?)", unit)
    return LENGTH[found[1]] ** power if found and found[1] in LENGTH and int(found[2] or 1) == power else None
