"""Second order against closed forms, among them the benchmarks C-C2.2 and C-C2.3 of the Commentary to AISC 360."""

import numpy as np
import pytest
from models import close, frame

pytestmark = pytest.mark.filterwarnings("ignore:the frame buckles")
EI, L = 29000 * 484, 336
BEAM, SIMPLE = {"A": [0, 0], "B": [L, 0]}, {"A": "pinned", "B": ["y"]}
LIMITS = {"deflection": {"span_over": L}}  # 1 in


def checked(forces, load, supports=SIMPLE, **keys):
    loads = [load | {"nodal": [*load.get("nodal", []), {"node": "B", "fx": -force}]} for force in forces]
    return frame(BEAM, ["AB"], loads, supports, LIMITS, analysis="second-order", **keys).check(["W14X48"])


@pytest.mark.parametrize("pinned", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_simple_beam_under_a_uniform_load(pinned):
    check = checked([0, 150, 300, 450, -450], {"uniform": {"group": "all", "wy": -0.2 / 12}}, pinned=pinned)
    close(check.moment[:, 0], [235.2, 268.8901, 313.5165, 375.4144, 170.3949], 1e-6)
    close(check.utilisation[:, 0], [0.1970613, 0.2246006, 0.2610551, 0.3115876, 0.1440114], 1e-6)
    k = np.sqrt(450 / EI)
    close(check.shear[3, 0], 0.2 / 12 * np.tan(k * L / 2) / k)


@pytest.mark.slow
def test_a_cantilever_and_one_past_its_critical_load():
    check = checked([0, 100, 150, 200, 310, 2000, 1e5], {"nodal": [{"node": "B", "fy": 1}]}, {"A": "fixed"})
    close(check.moment[:4, 0], [336, 469.0673, 598.654, 848.9791], 1e-6)
    close(check.reactions[:4, 0, 2], -check.moment[:4, 0])
    close(check.utilisation[:, 0], [0.9008515, 1.330673, 1.751027, 2.564895, 1000, 1000, 1000], 1e-6)
    assert (check.feasible, check.governing.limit, check.governing.case) == (False, "stability", "4")
    assert np.isfinite(check.end_forces).all()


@pytest.mark.slow
def test_a_point_load_and_a_triangle_in_compression_and_tension():
    forces = np.array([900.0, -9000])
    k = np.sqrt(forces / EI + 0j)
    point = checked(forces, {"point": {"group": "all", "at": 0.5, "fy": -4}})
    close(point.moment[:, 0], np.real(2 * np.tan(k * L / 2) / k))
    triangle = checked(forces, {"uniform": {"group": "all", "wy": [0, -0.1]}})
    x = np.linspace(0, L, 20001)[:, None]
    close(triangle.moment[:, 0], np.real(0.1 / k**2 * (np.sin(k * x) / np.sin(k * L) - x / L)).max(axis=0), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("pinned", [False, ["B"]])
def test_a_propped_member_passes_eulers_load_but_not_its_own(pinned):
    euler = np.pi**2 * EI / L**2
    forces = [1000, euler, 1.0001 * euler, 20.3 * EI / L**2, 45 * EI / L**2]
    check = checked(forces, {"uniform": {"group": "all", "wy": -0.2 / 12}}, {"A": "fixed", "B": ["y"]}, pinned=pinned)
    close(check.moment[0, 0], 337.112, 1e-5)
    close(check.moment[1, 0], check.moment[2, 0], 1e-3)
    assert (check.utilisation[:, 0] == 1000).tolist() == [False, False, False, True, True]


@pytest.mark.slow
def test_a_leaning_column_loads_the_frame():
    nodes = {"A": [0, 0], "B": [0, L], "C": [100, L], "D": [100, 0]}
    load = {"nodal": [{"node": "B", "fx": 1}, {"node": "C", "fy": -100}]}
    supports = {"A": "fixed", "D": "pinned"}
    leaning = frame(nodes, ["AB", "BC", "DC"], load, supports, LIMITS, analysis="second-order", pinned=["B", "C", "D"])
    check = leaning.check(["W14X48"])
    close(check.displacements[0, 1, 0], 1 / (3 * EI / L**3 - 100 / L), 1e-3)
    close(check.critical_factor, [3 * EI / L**2 / 100], 1e-3)
