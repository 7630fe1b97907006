"""Analyses a model with PyNite, from the model's own keys and with none of jaxteo's arrays."""

import numpy as np
from Pynite import FEModel3D


def build(model, areas, inertias=None, self_weights=None):
    """The analysed PyNite model, given each group's area, inertia and weight per length.

    Nodes are named as in the model, and members "start-end".
    """
    frame, fe = model.kind == "frame", FEModel3D()
    fe.add_material("material", model.material.E, model.material.E / 2.6, 0.3, 0)
    planar = len(next(iter(model.nodes.values()))) == 2
    for name, place in model.nodes.items():
        fe.add_node(name, *[*place, 0][:3])
    rigid = set()
    for i, (name, group) in enumerate(model.groups.items()):
        inertia = inertias[i] if frame else 1.0
        fe.add_section(name, areas[i], inertia, inertia, 1.0)
        for a, b in group.members:
            fe.add_member(f"{a}-{b}", a, b, "material", name)
            pins = [not frame or group.pinned is True or node in (group.pinned or ()) for node in (a, b)]
            rigid |= {node for node, pin in zip((a, b), pins) if not pin}
            fe.def_releases(f"{a}-{b}", Ryi=pins[0], Rzi=pins[0], Ryj=pins[1], Rzj=pins[1])
    for name in model.nodes:
        held = model.supports.get(name, [])
        held = {"pinned": "x y z", "fixed": "x y z rz"}[held].split() if isinstance(held, str) else held
        fe.def_support(
            name, "x" in held, "y" in held, planar or "z" in held, True, True, "rz" in held or name not in rigid
        )
    for case, load in model.loads.items():
        _add_load(fe, model, case, load, self_weights, "FY" if planar else "FZ")
    for name, factors in (model.combinations or {case: {case: 1} for case in model.loads}).items():
        fe.add_load_combo(name, factors)
    fe.analyze_linear(check_stability=False)
    return fe


def _add_load(fe, model, case, load, self_weights, down):
    def spread(ends, direction, value):
        name = "-".join(ends) if "-".join(ends) in fe.members else "-".join(ends[::-1])
        fe.add_member_dist_load(name, direction, value, value, case=case)

    for nodal in load.nodal:
        for node in nodal.node:
            for key in ("fx", "fy", "fz", "mz"):
                if value := getattr(nodal, key):
                    fe.add_node_load(node, key.upper(), value, case)
    for uniform in load.uniform:
        for ends in [uniform.member] if uniform.member else model.groups[uniform.group].members:
            for direction, value in (("FX", uniform.wx), ("FY", uniform.wy)):
                if value:
                    spread(ends, direction, value)
    for group, weight in zip(model.groups.values(), self_weights if load.self_weight else []):
        for ends in group.members:
            spread(ends, down, -weight)


def nodal(fe, check, prefix=""):
    """Displacements, or with the prefix "Rxn" reactions, shaped as in a jaxteo check."""
    keys = {"x": "DX", "y": "DY", "z": "DZ", "rz": "RZ"}
    if prefix:
        keys = {"x": "RxnFX", "y": "RxnFY", "z": "RxnFZ", "rz": "RxnMZ"}
    return np.array(
        [[[getattr(fe.nodes[n], keys[d])[c] for d in check.directions] for n in check.nodes] for c in check.cases]
    )
