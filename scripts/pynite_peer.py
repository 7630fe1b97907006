"""Analyses a model with PyNite, from the model's own keys and with none of jaxteo's arrays. It has no rigid floors."""

from itertools import pairwise

import numpy as np
from Pynite import FEModel3D
from scipy.linalg import eigh

DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")
DISPLACEMENTS = dict(zip(DIRECTIONS, ("DX", "DY", "DZ", "RX", "RY", "RZ")))
REACTIONS = dict(zip(DIRECTIONS, ("RxnFX", "RxnFY", "RxnFZ", "RxnMX", "RxnMY", "RxnMZ")))


def build(model, sections, case=None, pieces=1):
    """The analysed PyNite model. Nodes are named as in the model, and members "start-end".

    Args:
        model: A validated model.
        sections: For each group its "A", and as far as they matter "Ix", "Iy", "J" and "weight" per length.
        case: The one load case to analyse. Settlements need that, since PyNite has one set of them.
        pieces: Into how many each member is cut.
    """
    fe, places = FEModel3D(), {name: np.array([*place, 0.0][:3]) for name, place in model.nodes.items()}
    for name, place in places.items():
        fe.add_node(name, *place)
    rigid = set()
    for (name, group), section in zip(model.groups.items(), sections):
        material = model.material_of(group)
        fe.add_material(name, material.E, material.G or material.E / 2.6, 0.3, 0)
        fe.add_section(name, section["A"], section.get("Iy", 1.0), section.get("Ix", 1.0), section.get("J", 1.0))
        for ends in group.members:
            rigid |= _add_member(fe, model, name, ends, places)
            for k in range(1, pieces):
                fe.add_node(f"{'-'.join(ends)} {k}", *(places[ends[0]] * (pieces - k) + places[ends[1]] * k) / pieces)
    for name in fe.nodes:
        held = {*model.held(name), *(d for d in DIRECTIONS if d not in model.directions)}
        fe.def_support(name, *(d in held or (d == "rz" and name in places and name not in rigid) for d in DIRECTIONS))
    for name, spring in model.springs.items():
        for direction, stiffness in spring:
            if stiffness:
                fe.def_support_spring(name, DISPLACEMENTS[direction], stiffness)
    combinations = model.combinations or {name: {name: 1} for name in model.loads}
    for name, load in model.loads.items():
        _add_load(fe, model, name, load, sections, pieces)
        for settlement in load.settlement:
            for node, direction in (
                (node, d) for node in settlement.node for d in DIRECTIONS if getattr(settlement, d)
            ):
                fe.def_node_disp(
                    node, DISPLACEMENTS[direction], getattr(settlement, direction) * combinations[case].get(name, 0)
                )
    for name in [case] if case else combinations:
        fe.add_load_combo(name, combinations[name])
    fe.analyze_linear(check_stability=False)
    return fe


def _add_member(fe, model, group_name, ends, places):
    """Adds a member with jaxteo's local axes, and returns the nodes at which it carries a moment about its z."""
    group, name = model.groups[group_name], "-".join(ends)
    fe.add_member(name, *ends, group_name, group_name)
    x = (places[ends[1]] - places[ends[0]]) / np.linalg.norm(places[ends[1]] - places[ends[0]])
    web = np.cross([0, 0, 1], x) if len(model.axes) == 2 else np.eye(3)[2 if np.hypot(*x[:2]) > 1e-3 else 0]
    _, y, z = fe.members[name].T()[:3, :3]
    fe.members[name].rotation = np.degrees(np.arctan2(web @ z, web @ y)) + (group.roll if len(model.axes) == 3 else 0)
    freed = {}
    for node, end in zip(ends, "ij"):
        pinned = model.kind == "truss" or group.pinned is True or node in (group.pinned or ())
        about = {axis for release in group.releases if node in release.node for axis in release.about}
        freed |= {f"R{axis}{end}": True for axis in about | ({"y", "z"} if pinned else set())}
    fe.def_releases(name, **freed)
    return {node for node, end in zip(ends, "ij") if f"Rz{end}" not in freed or "rx" in model.directions}


def _add_load(fe, model, case, load, sections, pieces):
    def members(each):
        for ends in [each.member] if each.member else model.groups[each.group].members:
            reverse = "-".join(ends) not in fe.members
            yield fe.members["-".join(ends[::-1] if reverse else ends)], reverse

    def direction(each, axis):
        return f"F{axis if each.axes == 'local' else axis.upper()}"

    for each in load.nodal:
        for node, key in ((node, key) for node in each.node for key in ("fx", "fy", "fz", "mx", "my", "mz")):
            if value := getattr(each, key):
                fe.add_node_load(node, key.upper(), value, case)
    for each in load.point:
        for member, reverse in members(each):
            for axis in (axis for axis in "xyz" if getattr(each, f"f{axis}")):
                at = (1 - each.at if reverse else each.at) * member.L()
                fe.add_member_pt_load(member.name, direction(each, axis), getattr(each, f"f{axis}"), at, case)
    for each in load.uniform:
        for member, reverse in members(each):
            for axis, cosine in zip("xyz", member.T()[0, :3]):
                w = np.broadcast_to(getattr(each, f"w{axis}"), 2) * (np.sqrt(1 - cosine**2) if each.projected else 1)
                w, between = (w[::-1], 1 - np.array(each.between[::-1])) if reverse else (w, np.array(each.between))
                # PyNite misplaces a varying load when it cuts a member, so each piece gets its own part.
                cuts = np.unique(np.clip(np.linspace(0, 1, pieces + 1), *between).round(12)) if w.any() else []
                for part in (np.add(ends, [1e-13, -1e-13]) for ends in pairwise(cuts)):
                    values = np.interp(part, between, w)
                    fe.add_member_dist_load(member.name, direction(each, axis), *values, *part * member.L(), case)
    for group, section in zip(model.groups.values(), sections if load.self_weight else []):
        for ends in group.members:
            fe.add_member_dist_load("-".join(ends), f"F{model.axes[-1].upper()}", *[-section["weight"]] * 2, case=case)


def nodal(fe, check, keys=DISPLACEMENTS):
    """Displacements or `REACTIONS` of the load cases that were analysed, shaped as in a jaxteo check."""
    return np.array(
        [[[getattr(fe.nodes[n], keys[d])[c] for d in check.directions] for n in check.nodes] for c in fe.load_combos]
    )


class Softened:
    """Buckling and second order from the matrices of a PyNite model whose members are cut in pieces.

    PyNite's own P-Delta stops after two solves, and condenses a hinge out of the geometric matrix by itself,
    which costs it several percent on these frames. This iterates, and condenses with the elastic matrix.
    """

    def __init__(self, fe, case):
        self.fe, self.case = fe, case
        self.pieces = [piece for member in fe.members.values() for piece in member.sub_members.values()]
        self.places = [np.add.outer([6 * p.i_node.ID, 6 * p.j_node.ID], np.arange(6)).ravel() for p in self.pieces]
        self.elastic = np.asarray(fe.Ke(case, check_stability=False, sparse=False))
        self.unit = [self._unit_softening(piece) for piece in self.pieces]
        shares = np.linspace(0.025, 0.975, 20)
        self.compression = np.array([np.mean([p.axial(s * p.L(), case) for s in shares]) for p in self.pieces])
        keys = list(enumerate(DISPLACEMENTS.values()))
        self.free = [6 * n.ID + i for n in fe.nodes.values() for i, key in keys if not getattr(n, f"support_{key}")]

    def critical_factor(self):
        """Of the first-order forces."""
        free = np.ix_(self.free, self.free)
        return 1 / eigh(self._softening(self.compression)[free], self.elastic[free], eigvals_only=True)[-1]

    def second_order(self):
        """The six displacements of each node, and for each member the (pieces, 12) end forces, both by name."""
        linear, compression = self.fe.D(self.case)[:, 0], self.compression
        change, free = np.zeros_like(linear), np.ix_(self.free, self.free)
        for _ in range(8):
            softening = self._softening(compression)
            change[self.free] = np.linalg.solve((self.elastic - softening)[free], (softening @ linear)[self.free])
            elastic = np.array([p.ke() @ p.T() @ change[places] for p, places in zip(self.pieces, self.places)])
            compression = self.compression + elastic[:, 0]
        moved = linear + change
        forces = {
            piece: piece.f(self.case)[:, 0] + own - force * unit @ piece.T() @ moved[places]
            for piece, places, own, unit, force in zip(self.pieces, self.places, elastic, self.unit, compression)
        }
        ends = {name: np.array([forces[p] for p in m.sub_members.values()]) for name, m in self.fe.members.items()}
        return {name: moved[6 * node.ID :][:6] for name, node in self.fe.nodes.items()}, ends

    def _softening(self, compression):
        total = np.zeros_like(self.elastic)
        for piece, places, unit, force in zip(self.pieces, self.places, self.unit, compression):
            total[np.ix_(places, places)] += force * piece.T().T @ unit @ piece.T()
        return total

    @staticmethod
    def _unit_softening(piece):
        freed, piece.Releases = piece.Releases, [False] * 12
        elastic, softening, piece.Releases = piece.ke(), piece.kg(1.0), freed
        softening[np.ix_([0, 3, 6, 9], [0, 3, 6, 9])] = 0  # only bending buckles here
        freed, follows = np.array(freed, bool), np.eye(12)
        follows[freed] = -np.linalg.solve(elastic[np.ix_(freed, freed)], elastic[freed]) * ~freed
        return follows.T @ softening @ follows
