"""Small models that several test files share."""

import copy
from pathlib import Path

import numpy as np

import jaxteo

DATA = Path(__file__).parent / "data"
US = {"length": "in", "force": "kip", "mass": "lb"}

BRACKET = """\
format = 1
kind = "truss"
units = { length = "in", force = "kip", mass = "lb" }
material = { E = 10000, density = 0.1 }
limits = { tension = 25, compression = 25, displacement = 2 }

[nodes]
A = [0, 0]
B = [0, 360]
C = [360, 0]

[supports]
A = "pinned"
B = "pinned"

[groups.chord]
members = [["A", "C"]]
areas = [0.5, 1.62, 1.8, 1.99]

[groups.tie]
members = [["B", "C"]]
areas = [0.5, 1.62, 1.8, 1.99]

[loads.service]
nodal = [{ node = "C", fy = -20 }]
"""

# One problem object for many tests, so that they share compiled code.
HYPERBOLA = jaxteo.Problem(
    lambda x: x[0] + x[1], [0.1, 0.1], [5, 5], constraints=lambda x: 1 - x[0] * x[1], name="hyperbola"
)


def changed(model, **keys):
    return copy.deepcopy(model) | keys


def assert_same(a, b):
    for key in ("x", "objective", "history", "history_evaluations"):
        np.testing.assert_array_equal(getattr(a, key), getattr(b, key))


def write(folder, text, name="model.toml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
