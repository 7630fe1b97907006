"""Each modelling feature against a closed form, PyNite or an invariance."""

import numpy as np
import pytest
from generated_models import random_frame, random_truss
from models import US, changed, close, write

import jaxteo

FRAME_DESIGN = ["W12X53", "W18X35", "W14X26", "W6X15"]
EI = 29000 * 100


@pytest.fixture
def beam(tmp_path):
    """Checks members with I = 100, A = 10, Zx = 20, rx = sqrt(10) and ry = 2."""
    file = str(write(tmp_path, "name,A,Ix,Zx,ry\nS,10,100,20,2\n", "s.csv"))

    def check(load, members=(("A", "B"),), nodes=None, supports=None, limits=None, **group):
        return jaxteo.Structure(
            kind="frame",
            units=US,
            material={"E": 29000, "Fy": 50, "density": 0.25},
            limits=limits or {"strength": "lrfd-benchmark", "deflection": {"span_over": 360}},
            nodes=nodes or {"A": [0, 0], "B": [120, 0]},
            supports=supports or {"A": "pinned", "B": ["y"]},
            groups={"beam": {"members": members, "file": file, **group}},
            loads={"case": load},
        ).check(["S"])

    return check


@pytest.mark.parametrize(
    ("member", "loads", "pinned"),
    [(["A", "B"], [-0.1], False), (["B", "A"], [-0.04, -0.06], False), (["A", "B"], [-0.1], True)],
)
def test_simple_beam(beam, member, loads, pinned):
    check = beam({"uniform": [{"member": ["A", "B"], "wy": w} for w in loads]}, [member], pinned=pinned)
    close(check.reactions[0], [[0, 6, 0], [0, 6, 0]])
    close(check.moment, [[180]])
    close(check.limits["strength"].utilisation, 180 / (0.9 * 50 * 20))
    close(check.limits["deflection"].utilisation, 5 * 0.1 * 120**4 / (384 * EI) / (120 / 360))


def test_beam_split_at_midspan(beam):
    load = {"uniform": [{"group": "beam", "wy": -0.1}], "nodal": [{"node": "M", "fy": -10}]}
    check = beam(load, [["A", "M"], ["B", "M"]], {"A": [0, 0], "M": [60, 0], "B": [120, 0]})
    close(check.displacements[0, 1, 1], -(5 * 0.1 * 120**4 / 384 + 10 * 120**3 / 48) / EI)
    close(check.moment, [[480, 480]])


def test_deflection_peaks_off_centre_under_an_end_moment(beam):
    check = beam({"nodal": [{"node": "B", "mz": 200}]})
    close(check.limits["deflection"].utilisation, 200 * 120**2 / (9 * np.sqrt(3) * EI) / (120 / 360))


def test_inclined_member_with_a_load_on_its_support(beam):
    load = {"uniform": [{"group": "beam", "wy": -0.1}], "nodal": [{"node": "A", "fy": -5}]}
    check = beam(load, nodes={"A": [0, 0], "B": [90, 120]}, effective_length=1)
    close(check.reactions[0, :, 1], [12.5, 7.5])
    close(check.end_forces[0, 0, [0, 3]], [6, 6])  # 6 kip of compression below, and 6 of tension above
    critical = 50 * 0.658 ** ((150 / 2) ** 2 * 50 / 29000 / np.pi**2)
    close(check.limits["strength"].utilisation, 6 / (0.85 * 10 * critical) / 2 + 0.06 * 150**2 / 8 / 900)


def test_a_column_keeps_its_effective_length_when_split(beam):
    nodes, load = {"A": [0, 0], "B": [0, 120]}, {"nodal": [{"node": "B", "fy": -100}]}
    whole = beam(load, nodes=nodes, supports={"A": "fixed"})
    split = beam(load, [["M", "A"], ["M", "N"], ["N", "B"]], nodes | {"M": [0, 30], "N": [0, 80]}, {"A": "fixed"})
    slenderness_squared = (1.6 + 4) * 120**2 / 10  # Dumonteil with G = 1 below and no restraint above
    expected = 100 / (0.85 * 10 * 50 * 0.658 ** (slenderness_squared * 50 / 29000 / np.pi**2))
    close([whole.max_ratio, *split.utilisation[0]], [expected] * 4)


@pytest.mark.parametrize(("length", "factor"), [(100, 1), (300, 0.9)])
def test_truss_bar_buckles_about_the_weak_axis_of_its_section(length, factor):
    check = jaxteo.Structure(
        kind="truss",
        units=US,
        material={"E": 29000, "Fy": 36},
        limits={"tension": 21.6, "compression": "aisc-asd"},
        nodes=[[0, 0], [0, length]],
        supports={0: "pinned", 1: ["x"]},
        groups=[{"members": [[0, 1]], "sections": "W8", "effective_length": factor}],
        loads=[{"nodal": [{"node": 1, "fy": -50}], "self_weight": True}],
    ).check(["W8X31"])  # A = 9.13, ry = 2.02
    slenderness = factor * length / 2.02
    t = slenderness / np.sqrt(2 * np.pi**2 * 29000 / 36)
    allowed = (
        36 * (1 - t**2 / 2) / (5 / 3 + 3 * t / 8 - t**3 / 8) if t < 1 else 12 * np.pi**2 * 29000 / (23 * slenderness**2)
    )
    close(check.max_ratio, (50 + 0.031 * length / 12 / 2) / 9.13 / allowed)
    close(check.reactions[0, 0, 1], 50 + 0.031 * length / 12)
    assert check.governing.limit == "buckling"


@pytest.mark.parametrize(("seed", "axes"), [(0, 2), (1, 3)])
def test_random_trusses_agree_with_pynite(seed, axes):
    peer = pytest.importorskip("pynite_peer")
    truss, areas = (jaxteo.Structure(**random_truss(seed, axes)), np.random.default_rng(seed).uniform(0.5, 9, 5))
    check, fe = truss.check(areas), peer.build(truss.evaluator.model, [{"A": area} for area in areas])
    close(check.displacements, peer.nodal(fe, check))
    close(check.reactions, peer.nodal(fe, check, peer.REACTIONS))
    close(check.axial, [[-fe.members[m].axial(0, case) for m in check.members] for case in check.cases])


@pytest.mark.parametrize("seed", range(2))
def test_random_frames_agree_with_pynite(seed):
    peer = pytest.importorskip("pynite_peer")
    frame = jaxteo.Structure(**random_frame(seed))
    check = frame.check(FRAME_DESIGN)
    sections = zip([15.6, 10.3, 7.69, 4.43], [425, 510, 245, 29.1], np.array([53, 35, 26, 15]) / 12000)
    fe = peer.build(frame.evaluator.model, [dict(zip(("A", "Ix", "weight"), section)) for section in sections])
    close(check.displacements, peer.nodal(fe, check))
    close(check.reactions, peer.nodal(fe, check, peer.REACTIONS))
    members = [fe.members[name] for name in check.members]
    close(
        np.abs(check.end_forces), np.abs([[m.f(case)[[0, 1, 5, 6, 7, 11], 0] for m in members] for case in check.cases])
    )
    close(check.moment, [[max(m.max_moment("Mz", c), -m.min_moment("Mz", c)) for m in members] for c in check.cases])
    floor = [fe.members[name] for name in ("A1-B1", "C1-B1")]
    sag = max(
        abs(m.rel_deflection("dy", s * m.L(), c)) / m.L()
        for m in floor
        for c in check.cases
        for s in np.linspace(0, 1, 201)
    )
    assert check.limits["deflection"].utilisation == pytest.approx(360 * sag, rel=1e-4)


@pytest.mark.parametrize("seed", [2, 3])
def test_reactions_balance_the_loads(seed):
    model = random_truss(seed, axes=3)
    for load in model["loads"]:
        load["self_weight"] = True
    check = jaxteo.Structure(**model).check(np.arange(1, 6))
    applied = np.array([[sum(n[key] for n in load["nodal"]) for key in ("fx", "fy", "fz")] for load in model["loads"]])
    close(check.reactions.sum(axis=1), [0, 0, check.weight / 1000] - applied)


@pytest.fixture(scope="module")
def original():
    return jaxteo.Structure(**random_frame(4)).check(FRAME_DESIGN)


@pytest.mark.slow
def test_renumbering_and_reversing_change_nothing(original):
    model = random_frame(4)
    model["nodes"] = dict(reversed(model["nodes"].items()))
    for group in model["groups"].values():
        group["members"] = [ends[::-1] for ends in group["members"]]
    check = jaxteo.Structure(**model).check(FRAME_DESIGN)
    close(check.displacements[:, ::-1], original.displacements)
    close(check.utilisation, original.utilisation)


@pytest.mark.parametrize(
    ("units", "inch", "kip", "pound"),
    [
        (("mm", "N", "kg"), 25.4, 4448.2216152605, 0.45359237),
        (("m", "kN", "t"), 0.0254, 4.4482216152605, 0.45359237e-3),
    ],
)
def test_units_change_nothing(original, units, inch, kip, pound):
    model = changed(random_frame(4), units=dict(zip(("length", "force", "mass"), units)))
    model["nodes"] = {name: np.multiply(place, inch) for name, place in model["nodes"].items()}
    model["material"] = {key: value * kip / inch**2 for key, value in model["material"].items()}
    model["limits"]["displacement"] *= inch
    factors = {"fx": kip, "fy": kip, "mz": kip * inch, "wx": kip / inch, "wy": kip / inch}
    for load in model["loads"].values():
        for entry in load.get("nodal", []) + load["uniform"]:
            entry.update({key: entry[key] * factor for key, factor in factors.items() if key in entry})
    check = jaxteo.Structure(**model).check(FRAME_DESIGN)
    close(check.utilisation, original.utilisation)
    close([f.utilisation for f in check.limits.values()], [f.utilisation for f in original.limits.values()])
    close(check.weight, original.weight * pound)


def test_limits_on_chosen_cases_nodes_and_axes(original):
    limits = {
        "drift": {"height_over": 200, "nodes": ["A0", "A2"], "cases": "gravity"},
        "displacement": [{"limit": 0.5, "nodes": ["B2", "C2"], "axes": "y", "cases": ["storm"]}],
    }
    model = changed(random_frame(4), limits=limits)
    del model["groups"]["roof"]["unbraced_fraction"]
    check = jaxteo.Structure(**model).check(FRAME_DESIGN)
    moved = dict(zip(original.nodes, original.displacements.swapaxes(0, 1)))
    close(
        check.limits["drift"].utilisation,
        abs(moved["A2"][0, 0]) * 200 / (model["nodes"]["A2"][1] - model["nodes"]["A0"][1]),
    )
    close(check.limits["displacement"].utilisation, max(abs(moved[node][1, 1]) for node in ("B2", "C2")) / 0.5)
    assert check.groups["columns"] is None
    assert check.groups["floor"].limit == "deflection"
