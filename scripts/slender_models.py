"""Seeded structures that are prone to fail as a whole, as keyword arguments of `jaxteo.Structure` without limits.

Within a kind, a seed changes the numbers and seldom more, so the models share most of their compiled code.
"""

from itertools import pairwise

import numpy as np

TUBES, BEAMS = "SHS", ["IPE", "HEA", "HEB"]


def steel(kind, nodes, supports, groups, *loads):
    """Each load is a list of forces on nodes."""
    return {
        "kind": kind,
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "material": {"E": 210e6, "G": 81e6, "Fy": 355e3},
        "nodes": {name: [float(value) for value in place] for name, place in nodes.items()},
        "supports": supports,
        "groups": groups,
        "loads": {f"L{number}": {"nodal": load} for number, load in enumerate(loads, 1)},
    }


def group(sections, *chains, **keys):
    return {"members": [list(pair) for chain in chains for pair in pairwise(chain)], "sections": sections, **keys}


def held(sections, *chains, **keys):
    """A group of a planar frame that cannot leave its plane."""
    return group(sections, *chains, unbraced_length=0, **keys)


def arch(seed, pieces=12):
    """A parabola from very flat to high, on pins or clamped, under a load of which up to a fifth is on one half."""
    rng = np.random.default_rng(seed)
    span, ratio, load = rng.uniform(10, 36), np.exp(rng.uniform(np.log(0.03), np.log(0.22))), rng.uniform(8, 60)
    nodes = {f"n{i}": [span * s, 4 * ratio * span * s * (1 - s)] for i, s in enumerate(np.linspace(0, 1, pieces + 1))}
    names, force, uneven = list(nodes), load * span / pieces, rng.choice([0, 0, 0.05, 0.2])
    loads = [{"node": names[1:-1], "fy": -force}, {"node": names[1 : pieces // 2], "fy": -force * uneven - 1e-9}]
    supports = dict.fromkeys([names[0], names[-1]], "fixed" if seed % 3 == 2 else "pinned")
    return steel("frame", nodes, supports, {"arch": held(BEAMS if seed % 2 else TUBES, names)}, loads)


def shallow_truss(seed):
    """Two rafters and a tie, or a pair of lattice rafters on pins, with a slope from 1 in 30 to 1 in 4."""
    rng = np.random.default_rng(seed)
    half, slope, load = rng.uniform(2, 6), np.exp(rng.uniform(np.log(0.033), np.log(0.25))), rng.uniform(20, 250)
    if seed % 3 < 2:
        nodes = {"A": [0, 0], "B": [half, slope * half], "C": [half * rng.uniform(1.7, 2.3), 0]}
        keys = {"pinned": True} if seed % 3 else {}
        groups = {name: group(TUBES, ends, **keys) for name, ends in (("left", "AB"), ("right", "BC"), ("tie", "AC"))}
        loads = [{"node": ["B"], "fy": -load}]
        return steel("frame" if keys else "truss", nodes, {"A": "pinned", "C": ["y"]}, groups, loads)
    depth = half * rng.uniform(0.1, 0.25)
    nodes = {f"t{i}": [half * i, slope * half * min(i, 4 - i)] for i in range(5)}
    nodes |= {f"b{i}": [half * i, slope * half - depth] for i in (1, 3)}
    groups = {
        "top": group(TUBES, [f"t{i}" for i in range(5)]),
        "bottom": group(TUBES, ["t0", "b1", "t2", "b3", "t4"]),
        "posts": group(TUBES, ["t1", "b1"], ["t3", "b3"]),
    }
    return steel("truss", nodes, {"t0": "pinned", "t4": "pinned"}, groups, [{"node": ["t1", "t2", "t3"], "fy": -load}])


def dome(seed):
    """A star dome of 24 bars on a sphere, as a truss or with rigid joints. Its crown may carry more or less."""
    rng = np.random.default_rng(seed)
    radius, rise, load = rng.uniform(4, 9), np.exp(rng.uniform(np.log(0.1), np.log(0.35))), rng.uniform(15, 120)

    def ring(name, share, turn):
        angles = (np.arange(6) + turn) * np.pi / 3
        places = [[share * np.cos(a), share * np.sin(a), rise * (1 - share**2)] for a in angles]
        return {f"{name}{i}": radius * np.array(place) for i, place in enumerate(places)}

    inner, feet = ring("i", 0.5, 0), ring("f", 1, 0.5)
    groups = {
        "ribs": group(TUBES, *(["top", node] for node in inner)),
        "ring": group(TUBES, [*inner, "i0"]),
        "legs": group(TUBES, *([f"i{i}", f"f{i}", f"i{(i + 1) % 6}"] for i in range(6))),
    }
    loads = [{"node": ["top"], "fz": -load * rng.uniform(0.5, 1.5)}, {"node": list(inner), "fz": -load}]
    loads.append({"node": ["i0", "i1"], "fz": -load * rng.choice([0, 0.3]) - 1e-9})
    nodes = {"top": [0, 0, radius * rise]} | inner | feet
    return steel("frame" if seed % 2 else "truss", nodes, dict.fromkeys(feet, "pinned"), groups, loads)


def tied_frame(seed):
    """A column whose only braces are two ties to a post. The post may carry load, and a force may push the column."""
    rng = np.random.default_rng(seed)
    heights, load = np.cumsum([0, *rng.uniform(2, 4.5, 3)]), np.exp(rng.uniform(np.log(200), np.log(4000)))
    nodes = {f"{name}{i}": [x, y] for name, x in (("c", 0), ("p", 3)) for i, y in enumerate(heights)}
    groups = {
        "column": held(BEAMS if seed % 2 else TUBES, [f"c{i}" for i in range(4)]),
        "post": held(TUBES, [f"p{i}" for i in range(4)]),
        "ties": group(TUBES, ["c1", "p1"], ["c2", "p2"], pinned=True),
    }
    loads = [{"node": ["c3"], "fy": -load}, {"node": ["p3"], "fy": -load * rng.choice([0, 0.3, 1]) - 1e-9}]
    loads.append({"node": ["c1"], "fx": load * rng.choice([0, 0, 0.005, 0.02]) + 1e-9})
    return steel("frame", nodes, {"c0": "pinned", "p0": "pinned", "c3": ["x"], "p3": ["x"]}, groups, loads)


def irregular_frame(seed):
    """Two storeys beside one, on uneven ground, with a crooked column, a pitched roof and a leaning column."""
    rng = np.random.default_rng(seed)
    (first, second), (low, high), load = rng.uniform(4, 9, 2), rng.uniform(3, 6, 2), rng.uniform(40, 160)
    nodes = {"a0": [0, 0], "a1": [rng.uniform(-0.6, 0.6), low], "a2": [0, low + high], "m": [first / 2, low]}
    nodes |= {"b0": [first, rng.uniform(-2, 1)], "b1": [first, low], "b2": [first, low + high]}
    nodes |= {
        "r": [first / 2, low + high + rng.uniform(0.5, 1.5)],
        "c0": [first + second, 0],
        "c1": [first + second, low],
    }
    groups = {
        "left": held(BEAMS, ["a0", "a1", "a2"]),
        "right": held(BEAMS, ["b0", "b1", "b2"]),
        "floor": held(BEAMS, ["a1", "m", "b1"]),
        "roof": held(BEAMS, ["a2", "r", "b2"]),
        "leaning": held(TUBES, ["c0", "c1"], pinned=True),
        "link": held(TUBES, ["b1", "c1"], pinned=True),
    }
    gravity = [{"node": [node], "fy": -load * rng.uniform(0.2, 5)} for node in ("a2", "b2", "c1")]
    gravity.append({"node": ["m", "r"], "fy": -load * rng.uniform(0.05, 0.6)})
    wind = [{"node": ["a1", "a2"], "fx": load * rng.uniform(0.01, 0.15)}]
    return steel("frame", nodes, {"a0": "pinned", "b0": "pinned", "c0": "pinned"}, groups, gravity, gravity + wind)


KINDS = {
    "arches": arch,
    "shallow trusses": shallow_truss,
    "domes": dome,
    "tied frames": tied_frame,
    "irregular frames": irregular_frame,
}
