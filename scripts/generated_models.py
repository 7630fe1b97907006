"""Structures of any size and seeded random ones, as keyword arguments of `jaxteo.Structure`."""

from itertools import combinations

import numpy as np
from scipy.spatial import Delaunay

US = {"length": "in", "force": "kip", "mass": "lb"}


def tall_frame(storeys, bays=3, per_group=3, sections="W267"):
    """A regular frame with outer columns, inner columns and beams grouped every `per_group` storeys."""
    groups = {}
    for floor in range(1, storeys + 1):
        tier = (floor - 1) // per_group
        for line in range(bays + 1):
            side = "outer" if line in (0, bays) else "inner"
            groups.setdefault(f"{side}{tier}", []).append([f"{line}.{floor - 1}", f"{line}.{floor}"])
        groups.setdefault(f"beams{tier}", []).extend([f"{b}.{floor}", f"{b + 1}.{floor}"] for b in range(bays))
    return {
        "kind": "frame",
        "units": US,
        "material": {"E": 29000, "Fy": 50},
        "limits": {"strength": "lrfd-benchmark", "drift": {"height_over": 300}},
        "nodes": {f"{i}.{j}": [240 * i, 144 * j] for j in range(storeys + 1) for i in range(bays + 1)},
        "supports": {f"{i}.0": "fixed" for i in range(bays + 1)},
        "groups": {name: {"members": members, "sections": sections} for name, members in groups.items()},
        "loads": {
            "all": {
                "nodal": [{"node": [f"0.{j}" for j in range(1, storeys + 1)], "fx": 6}],
                "uniform": [{"group": name, "wy": -0.15} for name in groups if name.startswith("beams")],
            }
        },
    }


def long_truss(bays):
    """A cross-braced girder on a pier every ten bays, with 5 members a bay, each its own group."""
    members = [
        ends
        for i in range(0, 2 * bays, 2)
        for ends in ([i, i + 2], [i + 1, i + 3], [i, i + 3], [i + 1, i + 2], [i + 2, i + 3])
    ]
    return {
        "kind": "truss",
        "units": US,
        "material": {"E": 29000, "density": 0.283},
        "limits": {"tension": 20, "compression": 15, "displacement": 1},
        "catalogues": {"bars": {"areas": np.geomspace(0.2, 20, 30).round(3)}},
        "nodes": [[100 * (i // 2), 100 * (i % 2)] for i in range(2 * bays + 2)],
        "supports": {1: "pinned"} | dict.fromkeys(range(0, 2 * bays + 1, 20), "pinned"),
        "groups": [{"members": [ends], "catalogue": "bars"} for ends in members],
        "loads": [{"nodal": [{"node": list(range(3, 2 * bays + 2, 2)), "fy": -10}]}],
    }


def random_truss(seed, axes=2, nodes=9, groups=5, areas=None):
    """A triangulation of random points, with two random load cases."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 300, (nodes, axes)).round(1)
    members = sorted({tuple(sorted(pair)) for cell in Delaunay(places).simplices for pair in combinations(cell, 2)})
    members = rng.permutation(members)
    order = np.argsort(places[:, 0])
    choices = {"bounds": [0.1, 50]} if areas is None else {"areas": areas}
    return {
        "kind": "truss",
        "units": US,
        "material": {"E": 10000, "density": 0.1},
        "limits": {"tension": 25, "compression": 18, "displacement": 1.5},
        "nodes": places,
        "supports": dict.fromkeys(order[: axes + 1].tolist(), "pinned"),
        "groups": [{"members": members[i::groups], **choices} for i in range(groups)],
        "loads": [
            {
                "nodal": [
                    {"node": n, **dict(zip(("fx", "fy", "fz"), rng.normal(0, 20, axes).round(1)))} for n in order[-3:]
                ]
            }
            for _ in range(2)
        ],
    }


def random_frame(seed):
    """A crooked two-storey frame with every feature of the model file."""
    rng = np.random.default_rng(seed)
    grid = {f"{line}{floor}": [200 * i, 130 * floor] for i, line in enumerate("ABC") for floor in range(3)}
    columns = [[f"{line}{floor}", f"{line}{floor + 1}"] for line in "ABC" for floor in range(2)]

    def some(size):
        return float(rng.normal(0, size))

    return {
        "kind": "frame",
        "units": US,
        "material": {"E": 29000, "Fy": 50},
        "limits": {"strength": "lrfd-benchmark", "drift": {"height_over": 300}, "displacement": 2},
        "nodes": {name: (place + rng.uniform(-25, 25, 2)).tolist() for name, place in grid.items()},
        "supports": {"A0": "fixed", "B0": "pinned", "C0": ["y"]},
        "groups": {
            "columns": {"members": [ends[:: rng.choice([1, -1])] for ends in columns], "sections": "W12"},
            "floor": {
                "members": [["A1", "B1"], ["C1", "B1"]],
                "sections": "W18",
                "limits": {"deflection": {"span_over": 360}},
            },
            "roof": {
                "members": [["A2", "B2"], ["B2", "C2"]],
                "sections": "W14",
                "pinned": ["A2", "C2"],
                "unbraced_fraction": 0.5,
            },
            "braces": {"members": [["A0", "B1"], ["B0", "C0"]], "sections": "W6", "pinned": True},
        },
        "loads": {
            "dead": {
                "self_weight": True,
                "uniform": [{"group": "floor", "wy": -0.1}, {"member": ["B2", "A2"], "wy": some(0.1)}],
            },
            "wind": {
                "nodal": [
                    {"node": "A2", "fx": some(9), "fy": some(9)},
                    {"node": "B1", "mz": some(300)},
                    {"node": "B0", "fx": 3},
                ],
                "uniform": [{"group": "columns", "wx": some(0.05)}, {"group": "braces", "wx": 0.01, "wy": -0.02}],
            },
        },
        "combinations": {"gravity": {"dead": 1.4}, "storm": {"dead": 0.9, "wind": -1.6}},
    }


def small_structures():
    """Structures with few enough designs to analyse them all."""
    areas = np.geomspace(0.3, 25, 8).round(2)
    shapes = [f"W{name}" for name in "8X18 12X26 10X33 16X31 14X43 18X40 12X53 21X50 14X68 24X62".split()]  # noqa: SIM905
    crooked = random_frame(5)
    for group in crooked["groups"].values():
        group["sections"] = ["W6", "W8", "W21X44", "W18X35", "W14X22"]
    return {
        "planar truss 1": random_truss(11, groups=6, areas=areas),
        "planar truss 2": random_truss(12, nodes=12, groups=6, areas=areas),
        "space truss": random_truss(13, axes=3, groups=6, areas=areas),
        "three-storey frame": tall_frame(3, bays=1, per_group=1, sections=shapes),
        "crooked frame": crooked,
    }


def lightest_by_enumeration(structure):
    """The true optimum's weight, and the number of designs. Call it with float64 enabled."""
    import jax

    counts = structure.upper.astype(int)
    designs = np.indices(counts).reshape(len(counts), -1).T + 1.0
    weight, violation = jax.vmap(structure.evaluate)(designs)
    return float(np.min(weight, where=np.asarray(violation) == 0, initial=np.inf)), len(designs)
