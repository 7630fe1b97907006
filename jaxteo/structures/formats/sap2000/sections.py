"""The rows of the table of sections, as a model's drawn sections and back."""

import re
from typing import Any

import numpy as np

from jaxteo.structures.formats.sap2000.tables import Row
from jaxteo.structures.sections.catalogue import Catalogue
from jaxteo.structures.sections.families import family_of, standard_section
from jaxteo.structures.sections.shapes import SHAPE_NAMES, Shape
from jaxteo.structures.units import Units

TABLE = "FRAME SECTION PROPERTIES 01 - GENERAL"
MODIFIERS = ("AMod", "A2Mod", "A3Mod", "JMod", "I2Mod", "I3Mod", "MMod", "WMod")
_STIFFNESSES = {"A": "Area", "Ix": "I33", "Iy": "I22", "J": "TorsConst"}
_OTHERS = {"Zx": "Z33", "Zy": "Z22", "d": "t3", "b": "t2", "tw": "tw", "tf": "tf"}
_SHAPES = {Shape.ROLLED_I: "I/Wide Flange", Shape.BOX: "Box/Tube", Shape.ROUND: "Pipe"}


def base_name(name: str) -> str:
    """Without the number that tells a section of a copy from another of its name."""
    return re.sub(r" \(\d+\)$", "", name)


def drawn(row: Row, units: Units) -> str | dict[str, Any]:
    """The name of a built-in section if the row is exactly that, and else the row's own properties."""
    name = row.text("SectionName")
    stiff = {key: row.number(column, None if key in ("A", "Ix") else 0) for key, column in _STIFFNESSES.items()}
    others = {key: value for key, column in _OTHERS.items() if (value := row.number(column, 0)) > 0}
    if (known := standard_section(base_name(name), units)) and all(
        np.isclose(value, known.column(key)[0], rtol=1e-12, atol=0) for key, value in stiff.items()
    ):
        return str(known.entries[0])
    shape = next((shape for shape, word in _SHAPES.items() if word.casefold() == row.word("Shape", "")), None)
    if shape == Shape.ROUND and "d" in others and "tw" in others:
        others |= {"b": others["d"], "tf": others["tw"]}
    if not (shape and len(others) == len(_OTHERS) and min(stiff.values()) > 0 and _is_plain(row, shape, others)):
        return {"name": name} | stiff
    fillet = {"k": others["tf"] + max(row.number("FilletRadius", 0), 0)} if shape == Shape.ROLLED_I else {}
    return {"name": name, "shape": SHAPE_NAMES[shape]} | stiff | others | fillet


def _is_plain(row: Row, shape: Shape, sizes: dict[str, float]) -> bool:
    """Whether it is the shape that the standards know: a rolled I with equal flanges, or a box with equal walls."""
    if 2 * sizes["tf"] >= sizes["d"] or 2 * sizes["tw"] >= sizes["b"]:
        return False
    if shape != Shape.ROLLED_I:
        return sizes["tw"] == sizes["tf"]
    rolled = row.number("FilletRadius", 0) > 0 or row.yes("FromFile") or family_of(base_name(row.text("SectionName")))
    return bool(rolled) and (row.number("t2b", sizes["b"]), row.number("tfb", sizes["tf"])) == (sizes["b"], sizes["tf"])


def row_of(section: Catalogue) -> dict[str, str | float]:
    """The shape and the properties of one built-in section."""
    own = {key: float(values[0]) for key, values in section.completed(None).properties.items()}
    shape, area, (d, b, tw, tf) = Shape(int(own["shape"])), own["A"], (own[key] for key in ("d", "b", "tw", "tf"))
    sizes, shear = {
        Shape.ROLLED_I: (
            {"t3": d, "t2": b, "tf": tf, "tw": tw, "t2b": b, "tfb": tf, "FilletRadius": own["k"] - tf},
            (d * tw, 5 / 3 * b * tf),
        ),
        Shape.BOX: ({"t3": d, "t2": b, "tf": tf, "tw": tw}, (2 * d * tw, 2 * b * tf)),
        Shape.ROUND: ({"t3": d, "tw": tw}, (area / 2, area / 2)),
    }[shape]
    further = dict(zip(("AS2", "AS3"), shear)) | {
        "S33": own["Sx"],
        "S22": own["Sy"],
        "Z33": own["Zx"],
        "Z22": own["Zy"],
    }
    stiff = {column: own[key] for key, column in _STIFFNESSES.items()}
    return {"Shape": _SHAPES[shape], **sizes, **stiff, **further, "R33": own["rx"], "R22": own["ry"], "FromFile": "No"}
