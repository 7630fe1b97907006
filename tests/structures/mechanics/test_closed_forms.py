"""Loads, supports and joints against closed forms. The section is a W14X48."""

import numpy as np
import pytest
from models import BRACKET, close, frame, write

import jaxteo

EA, EI, EIY, GJ = 29000 * 14.1, 29000 * 484, 29000 * 51.4, 11200 * 1.45
BEAM, SIMPLE = {"A": [0, 0], "B": [240, 0]}, {"A": "pinned", "B": ["y"]}
SAG = {"deflection": {"span_over": 240}}  # 1 in


def checked(*arguments, **keys):
    return frame(*arguments, **keys).check(["W14X48"])


def test_loads_within_a_simple_beam():
    point = {"point": {"member": ["B", "A"], "at": 0.25, "fy": -10}}
    triangle = {"uniform": {"member": ["A", "B"], "wy": [0, -0.3]}}
    half = {"uniform": {"group": "all", "wy": -0.2, "between": [0, 0.5]}}
    check = checked(BEAM, ["AB"], [point, triangle, half], SIMPLE, SAG)
    close(check.reactions[..., 1], [[2.5, 7.5], [12, 24], [18, 6]])
    close(check.moment[:, 0], [10 * 60 * 180 / 240, 0.3 * 240**2 / (9 * np.sqrt(3)), 9 * 0.2 * 240**2 / 128])
    close(check.shear[:, 0], [7.5, 24, 18])
    s = np.sqrt(1 - np.sqrt(8 / 15))
    peaks = (
        10 * 60 * (240**2 - 60**2) ** 1.5 / (9 * np.sqrt(3) * 240),
        0.3 * 240**4 * (7 * s - 10 * s**3 + 3 * s**5) / 360,
    )
    close(check.utilisation[:2, 0], np.divide(peaks, EI))


def test_projected_and_local_loads_on_a_rafter():
    loads = [{"uniform": {"group": "all", "wy": -0.1, **keys}} for keys in ({}, {"projected": True}, {"axes": "local"})]
    check = checked({"A": [0, 0], "B": [160, 120]}, ["AB"], loads, SIMPLE, SAG)
    close(check.reactions[..., :2].sum(axis=1), [[0, 20], [0, 16], [-12, 16]])
    close(check.moment[:, 0], [20 * 160 / 8, 16 * 160 / 8, 20 * 200 / 8])


@pytest.mark.parametrize("analysis", ["first-order", pytest.param("second-order", marks=pytest.mark.slow)])
def test_a_beam_whose_nodes_are_all_held(analysis):
    loads = [{"point": {"group": "all", "at": 0.25, "fy": -16}}, {"settlement": {"node": "B", "y": -0.5}}]
    check = checked(BEAM, ["AB"], loads, {"A": "fixed", "B": "fixed"}, analysis=analysis)
    close(check.moment[:, 0], [16 * 60 * 0.75**2, 6 * EI * 0.5 / 240**2])
    close(check.reactions[0, :, 1], [13.5, 2.5])


def test_a_settlement_and_springs():
    loads = [{"settlement": {"node": "B", "y": -0.5}}, {"nodal": {"node": "B", "mz": 100}}]
    limits = {"drift": {"height_over": 100}, "displacement": 9}
    nodes, supports = BEAM | {"C": [240, 50]}, {"A": "pinned", "B": ["y"]}
    check = checked(nodes, ["AB", "BC"], loads, supports, limits, springs={"A": {"rz": 2e5}})
    moment = 0.5 / 240 / (1 / 2e5 + 240 / (3 * EI))
    close(check.reactions[0, :2], [[0, moment / 240, moment], [0, -moment / 240, 0]])
    close(check.displacements[0, 1, 1], -0.5)
    close(check.limits["drift"].utilisation, 100 * (0.5 / 240 + moment * 240 / (6 * EI)))


@pytest.mark.slow
def test_a_bent_cantilever_twists_and_a_rolled_one_bends_sideways():
    nodes, load = {"A": [0, 0, 0], "B": [100, 0, 0], "C": [100, 60, 0]}, {"nodal": {"node": "C", "fz": -1}}
    check = checked(nodes, ["AB", "BC"], load, {"A": "fixed"})
    close(check.displacements[0, 2, 2], -((100**3 + 60**3) / (3 * EI) + 60**2 * 100 / GJ))
    close(check.reactions[0, 0], [0, 0, 1, 60, -100, 0])
    close(check.max_ratio, 100 / (0.9 * 50 * 78.4))
    del nodes["C"]
    rolled = checked(nodes, ["AB"], {"nodal": {"node": "B", "fz": -1}}, {"A": "fixed"}, roll=30)
    cos, sin = np.cos(np.pi / 6), 0.5  # local y is up, local z along -y, and the roll turns y towards z
    close(
        rolled.displacements[0, 1, 1:3],
        np.multiply([sin * cos * (1 / EI - 1 / EIY), -(cos**2 / EI + sin**2 / EIY)], 1e6 / 3),
    )
    close(rolled.max_ratio, 100 * (cos / 78.4 + sin / 19.6) / (0.9 * 50))


def test_a_planar_member_on_its_side():
    check = checked(
        BEAM, ["AB"], {"uniform": {"group": "all", "wy": -0.02}}, SIMPLE, SAG | {"strength": "lrfd-benchmark"}, roll=90
    )
    close(check.limits["deflection"].utilisation, 5 * 0.02 * 240**4 / (384 * EIY))
    close(check.limits["strength"].utilisation, 0.02 * 240**2 / 8 / (0.9 * 50 * 19.6))


@pytest.mark.slow
@pytest.mark.parametrize("end", [[240, 0, 0], [144, 192, 0], [239.99999880, 0.024, 0]])
def test_a_member_that_may_spin_is_no_mechanism_until_a_moment_drives_it(end):
    model = {"A": [0, 0, 0], "B": end}, ["AB"]
    supports, load = {"A": "pinned", "B": "pinned"}, {"uniform": {"group": "all", "wz": -0.1}}
    check = checked(*model, load, supports)
    close(check.moment, [[0.1 * 240**2 / 8]])
    assert np.abs(check.displacements).max() < 2 * 0.1 * 240**3 / (24 * EI)
    frame(*model, {"nodal": {"node": "B", "mx": -end[1], "my": end[0]}}, supports)
    with pytest.raises(jaxteo.InputError, match=r"node 'B' can turn freely \(r[xy]\)"):
        frame(*model, {"nodal": {"node": "B", "mx": 5}}, supports)


@pytest.mark.slow
@pytest.mark.parametrize("held", [False, True])
def test_a_rigid_floor_shares_a_load_among_its_columns(held):
    corners = {"A": [-100, -50], "B": [100, -50], "C": [100, 50], "D": [-100, 50]}
    nodes = {f"{name}{k}": [*place, 120 * k] for name, place in corners.items() for k in (0, 1)}
    supports = {f"{name}0": "fixed" for name in corners} | ({"A1": ["x"]} if held else {})
    members, floor = [(f"{name}0", f"{name}1") for name in corners], [f"{name}1" for name in corners]
    check = checked(nodes, members, {"nodal": {"node": "C1", "fx": 10}}, supports, rigid_floors=[floor])
    kx, ky = 3 * EI / 120**3, 3 * EIY / 120**3
    sliding, turning = 1 / (4 * kx), 50**2 / (4 * (kx * 50**2 + ky * 100**2 + GJ / 120))
    reaction = -10 * (sliding - turning) / (sliding + turning) * held
    close(check.displacements[0, check.nodes.index("C1"), 0], 10 * (sliding + turning) + reaction * (sliding - turning))
    close(check.reactions[0, :, 0].sum(), -10)
    close(check.reactions[0, check.nodes.index("A1"), 0], reaction)


def test_a_truss_carries_line_loads_at_its_nodes_and_has_a_material_for_each_group(tmp_path):
    text = BRACKET.replace('nodal = [{ node = "C", fy = -20 }]', 'uniform = { group = "chord", wy = [0, -0.1] }')
    text = text.replace("[groups.tie]", "material = { E = 20000, density = 0.2 }\n[groups.tie]")
    check = jaxteo.load(write(tmp_path, text)).check([1.8, 1.8])
    close(check.axial, [[-12, 12 * np.sqrt(2)]])
    close(check.reactions[0, :, 1], [6, 12, 0])
    close(check.displacements[0, 2, 0], -12 * 360 / (20000 * 1.8))
    close(check.weight, 1.8 * 360 * (0.2 + 0.1 * np.sqrt(2)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*only 0.0001 apart")
def test_a_model_that_cannot_balance_is_refused_by_its_member():
    nodes = {"A": [0, 0], "B": [0, 144], "E": [0.0001, 144], "C": [240, 144], "D": [240, 0]}
    portal = frame(nodes, ["AB", "BE", "EC", "DC"], {"nodal": {"node": "B", "fx": 10}}, {"A": "fixed", "D": "fixed"})
    with pytest.raises(jaxteo.InputError, match=r"do not balance.*member B-E, of length 0.0001"):
        portal.check(["W14X48"])
    with pytest.warns(UserWarning, match=r"counts as failed.*member B-E"):
        assert portal.evaluator.confirm(portal, np.ones((1, 1)))[1] == np.inf
