"""Rods and welded I-sections, which are named by their sizes. They are in metres and kilograms."""

import re
from fractions import Fraction

import numpy as np

from jaxteo.errors import InputError
from jaxteo.structures.sections import open_shapes, shapes
from jaxteo.structures.sections.catalogue import Catalogue
from jaxteo.structures.sections.shapes import Properties, Shape
from jaxteo.structures.units import LENGTH, Units

METRIC_RODS = ("10", "12", "16", "20", "24", "30", "36", "42", "48")
INCH_RODS = ("3/8", "1/2", "5/8", "3/4", "7/8", "1", "1-1/8", "1-1/4", "1-3/8", "1-1/2", "1-5/8", "1-3/4", "1-7/8", "2")
SIZE = r"(\d{1,4}(?:\.\d{1,3})?)"


def made_to_size(spelled: str, units: Units) -> Catalogue | None:
    """The family of rods, or the one section of that spelling, if it is either."""
    if spelled == "ROD":
        return _rods(INCH_RODS if units.length in ("in", "ft") else METRIC_RODS)
    if found := re.fullmatch(rf"ROD({SIZE}|(\d{{1,2}}-)?\d{{1,2}}/[1-9]\d?)", spelled):
        return _rods((found[1],)).matching(f"Rod {found[1]}")
    if found := re.fullmatch(rf"I{SIZE}X{SIZE}X{SIZE}X{SIZE}", spelled):
        return _welded(*map(float, found.groups()))
    return None


def _rods(sizes: tuple[str, ...]) -> Catalogue:
    """A fraction, or a whole number below 6, is in inches, and any other size in millimetres."""
    numbers = np.array([float(sum(map(Fraction, size.split("-")))) for size in sizes])
    inches = [("/" in size) or (size.isdigit() and int(size) < 6) for size in sizes]
    if not numbers.all() or any(number < 6 and not inch for number, inch in zip(numbers, inches)):
        raise InputError(f"'Rod {sizes[0]}': give its diameter in mm, from 6 on, or in inches as in 'Rod 1-1/4'")
    found = open_shapes.rod(numbers * np.where(inches, LENGTH["in"], 1e-3))
    return _catalogue([f"Rod {size}" for size in sizes], Shape.ROD, found)


def _welded(*millimetres: float) -> Catalogue:
    """Three plates, without their welds."""
    name, (d, b, tw, tf) = "I " + "x".join(f"{size:g}" for size in millimetres), np.array(millimetres)[:, None] / 1000
    if not (0 < tw < b / 2 and 0 < tf < d / 4):
        raise InputError(f"'{name}': its plates do not fit; the sizes are its depth, width, web and flange in mm")
    found = shapes.i_section(d, b, tw, tf, 0 * d) | {"d": d, "b": b, "tw": tw, "tf": tf}
    return _catalogue([name], Shape.WELDED_I, found | {"J": (2 * b * tf**3 + (d - 2 * tf) * tw**3) / 3}).matching(name)


def _catalogue(names: list[str], shape: Shape, found: Properties) -> Catalogue:
    none = np.zeros(len(names))
    return Catalogue(names, found | {"shape": none + shape, "cold": none, "mass": shapes.STEEL * found["A"]})
