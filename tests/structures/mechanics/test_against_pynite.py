"""Random irregular frames with every kind of support, hinge and load, planar and spatial."""

import numpy as np
import pytest
from generated_models import irregular_frame
from models import close, for_pynite

import jaxteo

peer = pytest.importorskip("pynite_peer")
DESIGN = ["T9", "T10", "T8", "T5"]


def frames(quick):
    cases = [(seed, axes) for seed in range(2) for axes in (2, 3)]
    return [case if case in quick else pytest.param(*case, marks=pytest.mark.slow) for case in cases]


def peaks(member, case, points=1201):
    """The largest moments about local z and y, and the shears that go with them, from many samples."""
    places = np.linspace(0, member.L(), points)
    forces = [(member.moment, "Mz"), (member.moment, "My"), (member.shear, "Fy"), (member.shear, "Fz")]
    return [max(abs(force(name, x, case)) for x in places) for force, name in forces]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "axes"), frames(quick=[(0, 3)]))
def test_first_order(seed, axes, tubes):
    structure = jaxteo.Structure(**irregular_frame(seed, axes, tubes))
    check = structure.check(DESIGN)
    for c, case in enumerate(check.cases):
        fe = peer.build(structure.evaluator.model, for_pynite(DESIGN), case)
        members = [fe.members[name] for name in check.members]
        close(check.displacements[c], peer.nodal(fe, check)[0])
        close(check.reactions[c], peer.nodal(fe, check, peer.REACTIONS)[0])
        ends = np.array([member.f(case)[:, 0] for member in members])
        close(check.end_forces[c], ends if axes == 3 else ends[:, [0, 1, 5, 6, 7, 11]])
        close(check.axial[c], [-member.axial(member.L() / 2, case) for member in members])
        sampled = np.array([peaks(member, case, 101) for member in members])
        found = np.transpose([check.moment[c], check.weak_moment[c], check.shear[c], check.weak_shear[c]])
        assert np.all((sampled - 1e-7 <= found) & (found <= 1.02 * sampled + 1e-7))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "axes"), frames(quick=[]))
def test_second_order_and_the_critical_factor(seed, axes, tubes):
    model = irregular_frame(seed, axes, tubes)
    structure = jaxteo.Structure(**model, analysis="second-order")
    check, linear = structure.check(DESIGN), jaxteo.Structure(**model).check(DESIGN)
    assert np.abs(check.moment / linear.moment - 1).max() > 0.05
    for c, case in enumerate(check.cases):
        cut = peer.Softened(peer.build(structure.evaluator.model, for_pynite(DESIGN), case, pieces=10), case)
        assert check.critical_factor[c] == pytest.approx(cut.critical_factor(), rel=0.001)
        moved, forces = cut.second_order()
        ends = np.array([[*forces[name][0, :6], *forces[name][-1, 6:]] for name in check.members])
        for found, expected in (
            (check.displacements[c, :, :axes], [moved[name][:axes] for name in check.nodes]),
            (check.end_forces[c], ends if axes == 3 else ends[:, [0, 1, 5, 6, 7, 11]]),
            (check.moment[c], [np.abs(forces[name][:, [5, 11]]).max() for name in check.members]),
        ):
            np.testing.assert_allclose(found, expected, atol=0.005 * np.abs(expected).max())
