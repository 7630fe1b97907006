"""Temperature, and loads that count as mass, against closed forms."""

import jax
import numpy as np
import pytest

import jaxteo

E, AREA, INERTIA, MASS = 210e6, 53.8e-4, 8356e-8, 42.2  # an IPE 300, in kN, m and kg
SECTION = {"name": "own", "A": AREA, "Ix": INERTIA}


def structure(kind, nodes, supports, groups, load, limits, **keys):
    units, material = {"length": "m", "force": "kN", "mass": "kg"}, {"E": E, "Fy": 355e3, "expansion": 12e-6}
    keys = {"units": units, "material": material | {"density": MASS / AREA}, "loads": {"L": load}} | keys
    return jaxteo.Structure(kind=kind, nodes=nodes, supports=supports, groups=groups, limits=limits, **keys)


def beam(load, limits, far=("y",), drawn=SECTION, **keys):
    groups = {"beam": {"members": [["A", "B"]], "drawn": drawn}}
    return structure("frame", {"A": [0, 0], "B": [8, 0]}, {"A": "pinned", "B": list(far)}, groups, load, limits, **keys)


def test_a_warmed_bar_pushes_on_another_by_their_stiffnesses(float64):
    groups = {name: {"members": [list(name)], "bounds": [1e-4, 1e-2]} for name in ("AB", "BC")}
    nodes, supports = {"A": [0, 0], "B": [2, 0], "C": [5, 0]}, {"A": "pinned", "B": ["y"], "C": "pinned"}
    load = {"temperature": {"member": ["B", "A"], "change": 30}}
    bars = structure("truss", nodes, supports, groups, load, {"tension": 1e4, "compression": 1e4})

    def force(areas):
        return 12e-6 * 30 * 2 * E / (2 / areas[0] + 3 / areas[1])

    check = bars.check(areas := np.array([2e-3, 1e-3]))
    np.testing.assert_allclose(check.axial[0], -force(areas))
    assert check.displacements[0, 1, 0] == pytest.approx(force(areas) * 3 / (E * areas[1]))
    slopes = jax.jit(jax.grad(lambda x: bars.evaluate(x).violation))(areas)
    np.testing.assert_allclose(slopes, jax.grad(lambda x: (force(x) / x / 1e4).sum())(areas))


def test_a_free_beam_only_grows():
    check = beam({"temperature": {"group": "beam", "change": -30}}, {"displacement": 1}).check()
    assert (check.axial[0, 0], check.displacements[0, 1, 0]) == pytest.approx((0, -8 * 30 * 12e-6), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "stiffness"), [("en1993", 1), ("aisc360-lrfd", 0.8), ("aisc360-asd", 0.8)])
def test_a_held_beam_has_the_stiffness_of_its_standards_analysis(rule, stiffness):
    check = beam({"temperature": {"group": "beam", "change": 30}}, {"strength": rule}, "xy", "HEB 300").check()
    assert check.stress[0, 0] == pytest.approx(-75.6e3 * stiffness)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"material": {"E": E, "density": 7850}}, "it needs `material.expansion`"),
        ({"rigid_floors": [["A", "B"]]}, "member A-B lies within a rigid floor"),
        ({"mass_loads": {"l": 1}}, "mass_loads: unknown load 'l'"),
    ],
)
def test_refusals_name_the_cause(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        beam({"temperature": {"group": "beam", "change": 30}}, {"displacement": 1}, **keys)


@pytest.mark.parametrize(
    ("load", "hertz"),
    [
        (
            {"uniform": {"group": "beam", "wy": -24}, "self_weight": True},
            np.pi / (2 * 8**2) * np.sqrt(1e3 * E * INERTIA / (MASS + 12e3 / 9.80665)),
        ),
        (  # a mass so large that the beam is only its spring, 3 E I L / (a b)^2
            {"point": {"group": "beam", "at": 0.25, "fy": -2e4}},
            np.sqrt(3 * E * INERTIA * 8 / (2 * 6) ** 2 * 9.80665 / 1e4) / (2 * np.pi),
        ),
    ],
)
def test_half_of_a_load_as_mass(load, hertz):
    check = beam(load, {"frequency": {"mode": 1, "min": 8}}, mass_loads={"L": 0.5}).check()
    assert check.frequencies[0] == pytest.approx(hertz, rel=1e-3) and not check.feasible


def test_an_uplift_is_no_mass():
    with pytest.raises(jaxteo.InputError, match="negative mass"):
        beam({"uniform": {"group": "beam", "wy": [-1, 1]}}, {"frequency": {"mode": 1, "min": 8}}, mass_loads={"L": 1})


def test_lumped_mass_that_hides_a_beams_own_mode_gets_a_warning():
    lumped = beam({"self_weight": True}, {"frequency": {"mode": 1, "min": 20}}, mass_matrix="lumped")
    with pytest.warns(UserWarning, match=rf"it has {np.pi / 128 * np.sqrt(1e3 * E * INERTIA / MASS):.4g} Hz"):
        lumped.check()
