"""Structures of any size and seeded random ones, as keyword arguments of `jaxteo.Structure`."""

from itertools import combinations, product

import numpy as np
from scipy.spatial import Delaunay

US = {"length": "in", "force": "kip", "mass": "lb"}


def tall_frame(storeys, bays=3, per_group=3, sections="W267"):
    """A frame like the literature's, with outer columns, inner columns and beams grouped every `per_group` storeys."""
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
        "limits": {"strength": "lrfd-benchmark", "drift": {"height_over": 300}, "buckling": False},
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


def each_its_own(model):
    """The same model with a group for each member."""
    members = {name: group["members"] for name, group in model["groups"].items()}
    groups = {"-".join(ends): model["groups"][name] | {"members": [ends]} for name in members for ends in members[name]}

    def on_members(loads):
        return [{"member": ends, "wy": load["wy"]} for load in loads for ends in members[load["group"]]]

    loads = {name: load | {"uniform": on_members(load["uniform"])} for name, load in model["loads"].items()}
    return model | {"groups": groups, "loads": loads}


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


def roof(bays, groups=0, sag=None, depth=90):
    """A double-layer grid of 8 bays² pipes on its edges, with so many groups in rings, or else one for each bar."""
    top, bottom = (list(product(range(count), repeat=2)) for count in (bays + 1, bays))
    nodes = {f"t{i}.{j}": [120 * i, 120 * j, depth] for i, j in top}
    nodes |= {f"b{i}.{j}": [120 * i + 60, 120 * j + 60, 0] for i, j in bottom}
    layers = {
        name: [[f"{p}{i}.{j}", f"{p}{i + a}.{j + 1 - a}"] for (i, j), a in product(grid, (0, 1))]
        for name, p, grid in (("top", "t", top), ("bottom", "b", bottom))
    }
    layers["web"] = [[f"b{i}.{j}", f"t{i + a}.{j + b}"] for (i, j), a, b in product(bottom, (0, 1), (0, 1))]
    members = {}
    for layer, a, b in ((layer, a, b) for layer, pairs in layers.items() for a, b in pairs if b in nodes):
        outwards = np.abs(np.add(nodes[a], nodes[b])[:2] / (120 * bays) - 1).max()
        members.setdefault(f"{layer}{int(0.999 * outwards * (groups // 3))}" if groups else f"{a}-{b}", []).append(
            [a, b]
        )
    inner = [f"t{i}.{j}" for i, j in top if 0 < i < bays and 0 < j < bays]
    pipe = {"catalogue": "pipes", "radius": {"factor": 0.4993, "exponent": 0.6777}}
    return {
        "kind": "truss",
        "units": US,
        "material": {"E": 29000, "Fy": 36, "density": 0.283},
        "limits": {"tension": 21.6, "compression": "aisc-asd", "displacement": sag or 0.3 * bays},
        "nodes": nodes,
        "supports": {f"t{i}.{j}": "pinned" for i, j in top if {i, j} & {0, bays}},
        "catalogues": {"pipes": {"areas": np.geomspace(0.25, 21.3, 37).round(3)}},
        "groups": {name: {"members": own, **pipe} for name, own in members.items()},
        "loads": {
            "snow": {"nodal": {"node": inner, "fz": -4}},
            "drift": {"nodal": {"node": [name for name in inner if nodes[name][0] < 60 * bays], "fx": 0.5, "fz": -6}},
        },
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


def shaped_truss(seed):
    """A bridge or a cantilever of a random size, whose top nodes may move. Odd seeds have listed areas."""
    rng = np.random.default_rng(seed)
    bays, bay, depth = int(rng.integers(4, 8)), round(rng.uniform(80, 160)), round(rng.uniform(70, 140))
    cantilever, load = seed % 4 > 1, -round(rng.uniform(8, 25), 1)
    tops = range(bays) if cantilever else range(1, bays)
    nodes = {f"b{i}": [bay * i, 0] for i in range(bays + 1)} | {f"t{i}": [bay * i, depth] for i in tops}
    groups = {}
    for i in range(bays):
        pairs = {"bottom": (f"b{i}", f"b{i + 1}"), "top": (f"t{i}", f"t{i + 1}"), "post": (f"b{i}", f"t{i}")}
        rising = not cantilever and i < bays - 1 and (i == 0 or rng.random() < 0.5)
        pairs["web"] = (f"b{i}", f"t{i + 1}") if rising else (f"t{i}", f"b{i + 1}")
        for kind, ends in pairs.items():
            if set(ends) <= set(nodes) and not (kind == "post" and i == 0):
                groups.setdefault(f"{kind}{i // 2}", []).append(list(ends))
    choices = {"areas": np.geomspace(0.2, 30, 40).round(3)} if seed % 2 else {"bounds": [0.1, 30]}
    shape = {f"y{i}": {"bounds": [-0.5 * depth, 3 * depth], "sets": {"node": f"t{i}", "axis": "y"}} for i in tops}
    shape |= {
        f"x{i}": {"bounds": [bay * (i - 0.9), bay * (i + 0.9)], "sets": {"node": f"t{i}", "axis": "x"}}
        for i in tops
        if i
    }
    loaded = [f"b{i}" for i in range(1, bays + cantilever)]
    return {
        "kind": "truss",
        "units": US,
        "material": {"E": 29000, "density": 0.283},
        "limits": {"tension": 22, "compression": {"stress": 18, "euler": 4}, "displacement": bays * bay / 250},
        "nodes": nodes,
        "supports": {"b0": "pinned"} | ({"t0": "pinned"} if cantilever else {f"b{bays}": ["y"]}),
        "groups": {name: {"members": members, **choices} for name, members in groups.items()},
        "shape": shape,
        "loads": [{"nodal": {"node": own, "fy": load}} for own in (loaded, loaded[: len(loaded) // 2])],
    }


def random_frame(seed):
    """A crooked two-storey frame with pins, braces and loads on its members."""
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


def irregular_frame(seed, axes, sections):
    """Two crooked storeys with a cantilever, hinges, springs, settlements, two materials and every kind of load.

    `sections` is the source of each group's choices. The last coordinate is the height.
    """
    rng, spatial = np.random.default_rng(seed), axes == 3
    plan = (
        {"A": [0, 0], "B": [220, 0], "C": [220, 180], "D": [0, 180]} if spatial else {"A": [0], "B": [220], "C": [400]}
    )
    beside = ["AB", "BC", "CD", "DA"] if spatial else ["AB", "BC"]
    nodes = {f"{line}{floor}": [*plan[line], 130 * floor] for line in plan for floor in range(3)}
    nodes["T"] = [-70, 0, 130] if spatial else [-70, 130]
    nodes = {name: (place + rng.uniform(-14, 14, axes)).round(2).tolist() for name, place in nodes.items()}
    names, up = "xyz"[:axes], "xyz"[axes - 1]

    def some(size):
        return round(float(rng.normal(0, size)), 4)

    def group(members, **keys):
        members = [ends[:: rng.choice([1, -1])] for ends in members]
        return {"members": members, "roll": some(40) if spatial else 0, **sections, **keys}

    groups = {
        "columns": group([[f"{line}{floor}", f"{line}{floor + 1}"] for line in plan for floor in range(2)]),
        "floor": group([[f"{a}1", f"{b}1"] for a, b in beside] + [["A1", "T"]], material={"E": 27000, "Fy": 46}),
        "roof": group([[f"{a}2", f"{b}2"] for a, b in beside], pinned=["A2"]),
        "brace": group([["B0", "C1"]], pinned=True),
    }
    if spatial:
        groups["floor"]["releases"] = [{"node": "C1", "about": ["y"]}, {"node": "D1", "about": ["z"]}]
        groups["brace"]["releases"] = [{"node": "B0", "about": "x"}]
    turns = ("mx", "my", "mz") if spatial else ("mz",)
    return {
        "kind": "frame",
        "units": US,
        "material": {"E": 29000, "Fy": 50, "G": 11200},
        "limits": {"strength": "lrfd-benchmark", "drift": {"height_over": 200}, "deflection": {"span_over": 240}},
        "nodes": nodes,
        "supports": {"A0": "fixed", "B0": "pinned", "C0": list(names[:-1])} | ({"D0": "fixed"} if spatial else {}),
        "springs": {"B0": {"rz": 4e4}, "C0": {up: 900}},
        "groups": groups,
        "loads": {
            "dead": {
                "self_weight": True,
                "nodal": [{"node": [f"{line}2" for line in plan], f"f{up}": -40 + some(8)}],
                "uniform": [{"group": "floor", f"w{up}": -0.08}, {"group": "roof", f"w{up}": -0.05, "projected": True}],
                "point": [{"member": ["B1", "A1"], "at": 0.3, f"f{up}": -6}],
            },
            "wind": {
                "nodal": [{"node": "B2", **{f"f{a}": some(2) for a in names}, **{key: some(40) for key in turns}}],
                "uniform": [
                    {
                        "member": ["A1", "A0"],
                        **{f"w{a}": [some(0.03), some(0.03)] for a in names},
                        "between": [0.2, 0.9],
                    },
                    {"member": ["B2", "C2"], **{f"w{a}": some(0.02) for a in names}, "axes": "local"},
                ],
                "point": [{"member": ["A2", "B2"], "at": 0.6, **{f"f{a}": some(2) for a in names}, "axes": "local"}],
                "settlement": [{"node": "A0", up: some(0.05), "rz": some(0.001)}, {"node": "B0", "x": some(0.05)}],
            },
        },
        "combinations": {"gravity": {"dead": 1.4}, "storm": {"dead": 1.1, "wind": -1.3}},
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
