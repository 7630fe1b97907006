"""Ordinary steel structures of any size under either standard, as keyword arguments of `jaxteo.Structure`.

`python scripts/buildings.py 3 2 3 [en]` prints the model file of an office with so many bays and storeys.
"""

import sys
from itertools import pairwise, product

import numpy as np

SI = {"length": "m", "force": "kN", "mass": "kg"}
RULES = {"aisc": "aisc360-lrfd", "en": "en1993"}
STEEL = {"aisc": {"E": 200e6, "G": 77.2e6, "Fy": 345e3}, "en": {"E": 210e6, "G": 81e6, "Fy": 355e3}}
SECTIONS = {
    "aisc": {
        "columns": ["W10", "W12", "W14"],
        "beams": [f"W{depth}" for depth in (12, 14, 16, 18, 21, 24, 27, 30)],
        "braces": ["HSS"],
    },
    "en": {"columns": ["HEA", "HEB", "HEM"], "beams": ["IPE", "HEA"], "braces": ["SHS"]},
}
# The factors on dead, live, snow and wind load. A row with wind is one combination for each direction of it.
FACTORS = {
    "aisc": [
        *[(1.4, 0, 0, 0), (1.2, 1.6, 0.5, 0), (1.2, 1, 1.6, 0)],
        *[(1.2, 0, 1.6, 0.5), (1.2, 1, 0.5, 1), (0.9, 0, 0, 1)],
    ],
    "en": [
        *[(1.35, 1.5, 0, 0), (1.35, 1.5, 0.75, 0), (1.35, 1.05, 1.5, 0)],
        *[(1.35, 1.5, 0.75, 0.9), (1.35, 1.05, 0.75, 1.5), (1, 0, 0, 1.5)],
    ],
    "service": [(0, 1, 1, 0), (1, 0.5, 0, 0.7)],
}


class Building:
    """Collects nodes, members and loads."""

    def __init__(self, standard):
        self.standard, self.nodes, self.groups = standard, {}, {}
        self.loads = {"dead": {"self_weight": True}}

    def node(self, name, *place):
        self.nodes[name] = [round(float(value), 6) for value in place]
        return name

    def member(self, group, catalogue, start, end, hinges=(), **keys):
        own = self.groups.setdefault(group, {"members": [], "catalogue": catalogue, **keys})
        own["members"].append([start, end])
        for node in hinges:
            own["pinned"] = list(dict.fromkeys([*own.get("pinned", []), node]))

    def load(self, name, kind, **keys):
        keys = {key: round(value, 6) if isinstance(value, float) else value for key, value in keys.items()}
        self.loads.setdefault(name, {}).setdefault(kind, []).append(keys)

    def combinations(self, rows, prefix):
        winds, found = [name for name in self.loads if name.startswith("wind")], {}
        for number, (*factors, blown) in enumerate(rows, 1):
            sums = {name: f for name, f in zip(("dead", "live", "snow"), factors) if f and name in self.loads}
            own = {wind[4:]: sums | {wind: blown} for wind in winds} if blown else {"": sums}
            found |= {f"{prefix}{number}{way}": each for way, each in own.items() if each not in found.values()}
        return found

    def model(self, title, supports, drift=None, span_over=360, **keys):
        strength, service = self.combinations(FACTORS[self.standard], "U"), self.combinations(FACTORS["service"], "S")
        limits = {"strength": {"rule": RULES[self.standard], "cases": list(strength)}}
        limits |= {"drift": {"height_over": drift, "cases": list(service)[1:]}} if drift else {}
        limits["deflection"] = {"span_over": span_over, "cases": ["S1"]}
        used = dict.fromkeys(group["catalogue"] for group in self.groups.values())
        return {"kind": "frame", "title": title, "units": SI, "material": STEEL[self.standard], **keys} | {
            "limits": limits,
            "catalogues": {name: {"sections": SECTIONS[self.standard][name]} for name in used},
            "nodes": self.nodes,
            "supports": supports,
            "groups": self.groups,
            "loads": self.loads,
            "combinations": strength | service,
        }


def office(bays_x, bays_y, storeys, standard="aisc", bay=7.5, height=3.9):
    """Pinned joists at the third points rest on pinned girders. The long faces are moment frames, and each gable has a
    bay of diagonals. Floors are rigid in plan, and columns, frame beams and braces change every two storeys."""
    built, last = Building(standard), 3 * bays_x

    def at(i, j, k):
        return built.node(f"{i}.{j}.{k}", bay * i / 3, bay * j, height * k)

    for k in range(1, storeys + 1):
        tier, level = (k + 1) // 2, "roof" if k == storeys else "floor"
        for i, j in product(range(0, last + 1, 3), range(bays_y + 1)):
            place = [["inner", "gable"], ["face", "corner"]][j in (0, bays_y)][i in (0, last)]
            built.member(f"column-{place}-{tier}", "columns", at(i, j, k - 1), at(i, j, k))
        for j, i in product(range(bays_y + 1), range(last)):
            if j in (0, bays_y):
                built.member(f"frame-{tier}", "beams", at(i, j, k), at(i + 1, j, k))
            else:
                hinges = [at(end, j, k) for end in (i, i + 1) if end % 3 == 0]
                built.member(f"girder-{level}", "beams", at(i, j, k), at(i + 1, j, k), hinges)
        for i, j in product(range(last + 1), range(bays_y)):
            name = f"{'edge' if i in (0, last) else 'joist'}-{level}"
            built.member(name, "beams", at(i, j, k), at(i, j + 1, k), pinned=True, unbraced_length=0)
        for i in (0, last):
            foot, head = bays_y // 2 - k % 2, bays_y // 2 - (k + 1) % 2
            built.member(f"brace-{tier}", "braces", at(i, foot, k - 1), at(i, head, k), pinned=True)
        for (axis, width), (way, sign) in product((("x", bays_y), ("y", bays_x)), (("+", 1), ("-", -1))):
            force = sign * 1.1 * bay * width * height / (4 if k == storeys else 2)
            built.load(f"wind{way}{axis}", "nodal", node=[at(0, 0, k), at(last, bays_y, k)], **{f"f{axis}": force})
    for name in built.groups:  # a wall of 4 kN/m, and pressures in kN/m2
        kind, level = name.split("-")[:2]
        strip, wall = {"joist": bay / 3, "edge": bay / 6}.get(kind, 0), 4.0 * (kind in ("edge", "frame"))
        if strip or wall:
            built.load("dead", "uniform", group=name, wz=-wall - strip * (2.4 if level == "roof" else 3.6))
        if strip:
            built.load(
                "snow" if level == "roof" else "live", "uniform", group=name, wz=-strip * (1 if level == "roof" else 3)
            )
    on_level = [[name for name in built.nodes if name.endswith(f".{k}")] for k in range(storeys + 1)]
    name = "AISC 360-22" if standard == "aisc" else "EN 1993-1-1"
    title = f"{storeys}-storey office of {bays_x} by {bays_y} bays, to {name}"
    return built.model(title, dict.fromkeys(on_level[0], "fixed"), drift=400, rigid_floors=on_level[1:])


def shed(frames=7, standard="en", span=24.0, eaves=6.0, spacing=6.0):
    """Pitched portals on pinned feet, joined by purlins, with diagonals in the roof and the walls of both end bays."""
    built, across = Building(standard), np.linspace(0, span, 9)
    rise = eaves + 0.1 * np.minimum(across, span - across)
    roof = [[built.node(f"r{f}.{i}", across[i], spacing * f, rise[i]) for i in range(9)] for f in range(frames)]
    feet = [[built.node(f"f{f}.{i}", across[i], spacing * f, 0) for i in (0, 8)] for f in range(frames)]
    for f in range(frames):
        kind = "gable" if f in (0, frames - 1) else "inner"
        for foot, head in zip(feet[f], roof[f][::8]):
            built.member(f"column-{kind}", "beams", foot, head, unbraced_length=eaves / 2)
        for ends in pairwise(roof[f]):
            built.member(f"rafter-{kind}", "beams", *ends)
    for f, i in product(range(frames - 1), range(9)):
        name = "eaves" if i in (0, 8) else "purlins"
        built.member(name, "beams", roof[f][i], roof[f + 1][i], pinned=True, unbraced_length=spacing / 3)
    for end, inner in ((0, 1), (frames - 1, frames - 2)):
        for i in range(8):
            built.member("roof-braces", "braces", roof[end][i + i % 2], roof[inner][i + 1 - i % 2], pinned=True)
        for side in (0, 1):
            built.member("wall-braces", "braces", feet[end][side], roof[inner][8 * side], pinned=True)
    for name, strip in (("purlins", span / 8), ("eaves", span / 16)):
        for load, pressure in (("dead", -0.35), ("snow", -0.8), ("wind+x", 0.5), ("wind-x", 0.5), ("wind+y", 0.4)):
            built.load(load, "uniform", group=name, wz=pressure * strip)
    for load, side, sign in (("wind+x", 0, 1), ("wind-x", 8, -1)):
        built.load(load, "nodal", node=[line[side] for line in roof], fx=sign * 0.9 * spacing * eaves / 2)
    built.load("wind+y", "nodal", node=roof[0], fy=0.9 * span / 9 * eaves / 2)
    supports = {foot: ["x", "y", "z", "rz"] for pair in feet for foot in pair}
    return built.model(f"Shed of {frames} portals", supports, drift=150, span_over=200)


def tied_arch(seed, standard="en"):
    """A planar parabolic arch with a tie, of a random span, rise and load. It has two groups."""
    rng, built = np.random.default_rng(seed), Building(standard)
    span, ratio, load = rng.uniform(20, 45), rng.uniform(0.1, 0.22), rng.uniform(4, 12)
    nodes = [built.node(f"n{i}", span * s, 4 * ratio * span * s * (1 - s)) for i, s in enumerate(np.linspace(0, 1, 9))]
    for ends in pairwise(nodes):
        built.member("arch", "columns", *ends, unbraced_length=4)
    built.member("tie", "braces", nodes[0], nodes[-1], pinned=True)
    built.load("dead", "uniform", group="arch", wy=-load, projected=True)
    built.load("snow", "uniform", group="arch", wy=-0.6 * load, projected=True)
    for ends in list(pairwise(nodes))[:4]:
        built.load("live", "uniform", member=list(ends), wy=-0.2 * load, projected=True)
    return built.model("Tied arch", {nodes[0]: "pinned", nodes[-1]: ["y"]}, span_over=200)


if __name__ == "__main__":
    from jaxteo.structures.formats.toml_writer import model_text

    keys = {"format": 1} | office(*map(int, sys.argv[1:4]), *sys.argv[4:])
    sys.stdout.write(
        model_text(keys, ["Our own example, as scripts/buildings.py writes it. Nodes are named i.j.storey."])
    )
