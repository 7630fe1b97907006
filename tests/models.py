"""Small models that several test files share."""

import copy
import re
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

import jaxteo
from jaxteo.driver import loop
from jaxteo.driver.devices import mesh_for
from jaxteo.driver.pace import fitted
from jaxteo.precision import computing_in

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


def batched_lapack_calls(lowered):
    """The calls of LAPACK, in code that is lowered for a CPU, that have more than one matrix."""
    calls = re.findall(r"custom_call @(lapack_\w+)\(.*? : \((.*?)\) ->", lowered.as_text())
    return [name for name, operands in calls if re.search(r"tensor<(\d+x){3}", operands)]


def lowered_step(problem, algorithm):
    """The driver's steps of three runs on one CPU device."""
    skeleton, numbers = loop.Skeleton.split(algorithm)
    program = loop.Program(skeleton, fitted(algorithm, problem, None, "float64")[1], mesh_for(1))
    arguments = program, problem, [np.full(3, number) for number in numbers]
    with computing_in("float64"):
        carry = loop.begin.jitted.eval_shape(*arguments, np.arange(3, dtype=np.uint32), None)
        return loop.advance.jitted.lower(*arguments, carry, np.array([0, 1], np.int32))


def write(folder, text, name="model.toml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def _tube(depth):
    """A thin rectangular tube, two thirds as wide as it is deep. Its torsion is too stiff to buckle."""
    b, t = depth / 1.5, depth / 30
    sizes = {"A": 2 * t * (b + depth), "Ix": t * depth**2 * (depth / 6 + b / 2), "Iy": t * b**2 * (b / 6 + depth / 2)}
    sizes |= {
        "Zx": t * depth * (depth / 2 + b),
        "Zy": t * b * (b / 2 + depth),
        "J": 2 * t * (b * depth) ** 2 / (b + depth),
    }
    return sizes | {"mass": 0.283 * sizes["A"]}


TUBES = {f"T{depth:g}": _tube(depth) for depth in np.arange(2, 16.5, 0.5).tolist()}


def for_pynite(design):
    """Those tubes with their weights in kip."""
    return [TUBES[name] | {"weight": TUBES[name]["mass"] / 1000} for name in design]


def close(found, expected, rtol=1e-8):
    """Equal to a share of each value, or to a tenth of that share of the largest."""
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=rtol / 10 * np.abs(expected).max())


def frame(nodes, members, load, supports, limits=None, sections="W14X48", **keys):
    """A steel frame of one group in kip and inches. Keys that are no keys of a model go to the group."""
    own = {key: keys.pop(key) for key in ("analysis", "springs", "rigid_floors", "solver") if key in keys}
    return jaxteo.Structure(
        kind="frame",
        units=US,
        material={"E": 29000, "Fy": 50, "G": 11200},
        limits=limits or {"strength": "lrfd-benchmark"},
        nodes=nodes,
        supports=supports,
        groups={"all": {"members": [list(ends) for ends in members], "sections": sections, **keys}},
        loads=load if isinstance(load, list) else [load],
        **own,
    )


class State(NamedTuple):
    key: jax.Array
    best: jaxteo.Best


class Twice:
    """A user's algorithm that evaluates in `init`, and twice in a step: the second point depends on the first cost."""

    def init(self, key, problem):
        x = jax.random.uniform(key, (1, 2), minval=problem.lower, maxval=problem.upper)
        return State(key, jaxteo.Best.empty(problem).update(x, *jax.vmap(problem.evaluate)(x)))

    def step(self, state, problem):
        key, draw = jax.random.split(state.key)
        trial = problem.snap(state.best.x + jax.random.normal(draw, (2,)))
        x = problem.snap(trial * 2.5 / problem.evaluate(trial).objective)[None]
        return State(key, state.best.update(x, *jax.vmap(problem.evaluate)(x)))
