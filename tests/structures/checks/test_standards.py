"""Whole models under the standards, against the figures of AISC's design examples and against hand calculations."""

import jax
import numpy as np
import pytest
from models import US, frame

import jaxteo

LRFD, ASD = {"strength": "aisc360-lrfd"}, {"strength": "aisc360-asd"}
pytestmark = pytest.mark.filterwarnings("ignore:.*unconnected pieces")
SIMPLE = {"A": "pinned", "B": ["y"]}


def model(kind, parts, loads, supports, limits, nodes, units=US, material=None, **keys):
    """Structures side by side, so that they share one compilation. Each part is a group."""
    material = material or {"E": 29000, "Fy": 50, "G": 11200}
    structure = jaxteo.Structure(
        kind=kind,
        units=units,
        material=material,
        limits=limits,
        nodes=nodes,
        supports=supports,
        groups=parts,
        loads=loads,
        **keys,
    )
    check = structure.check([part["sections"] for part in parts])
    return [finding.utilisation for finding in check.groups.values()], check


def lines(length, count, pieces=1):
    """Separate simple beams along x: their nodes, the members of each, and their supports."""
    nodes = {f"{i}.{j}": [length * j / pieces, length * i] for i in range(count) for j in range(pieces + 1)}
    members = [[[f"{i}.{j}", f"{i}.{j + 1}"] for j in range(pieces)] for i in range(count)]
    supports = {f"{i}.0": "pinned" for i in range(count)} | {f"{i}.{pieces}": ["y"] for i in range(count)}
    return nodes, members, supports


@pytest.mark.slow
@pytest.mark.parametrize("pieces", [1, pytest.param(5)])
def test_a_beam_has_the_strength_of_its_bracing_however_it_is_cut(pieces):
    """Examples F.1-1 to F.1-3: W18X50 over 35 ft. Unbraced, it has F2-4 with Cb = 12.5 / 11."""
    bracing = [{"unbraced_length": 0}, {"unbraced_length": 140}, {"unbraced_fraction": 0.5}, {}]
    nodes, members, supports = lines(420, 4, pieces)
    parts = [{"members": own, "sections": "W18X50"} | braces for own, braces in zip(members, bracing)]
    load = {"uniform": [{"group": str(i), "wy": -1.74 / 12} for i in range(4)]}
    found, _ = model("frame", parts, [load], supports, LRFD, nodes)
    slender = 420 / 1.98
    unbraced = (
        0.9 * 88.9 * 12.5 / 11 * np.pi**2 * 29000 / slender**2 * np.sqrt(1 + 0.078 * 1.24 / 88.9 / 17.4 * slender**2)
    )
    np.testing.assert_allclose(1.74 * 35**2 / 8 / np.array(found), [379, 305, 288, unbraced / 12], rtol=5e-3)


@pytest.mark.parametrize(("limits", "available"), [(LRFD, 893), (ASD, 594)])
def test_truss_bars_buckle_over_their_lengths_in_and_out_of_plane(limits, available):
    """Example E.1A: W14X132 over 30 ft, by a bar that is so long, and by a shorter one that is unbraced so far."""
    nodes, members, supports = lines(360, 3)
    nodes["1.1"][0] = 120
    parts = [{"members": own, "sections": "W14X132"} for own in members]
    parts[1]["unbraced_length"] = 360
    parts[2]["limits"] = {"slenderness": {"compression": 50, "tension": 300}}
    load = {"nodal": [{"node": ["0.1", "1.1"], "fx": -500}, {"node": "2.1", "fx": 100}]}
    found, check = model("truss", parts, [load], supports, limits, nodes)
    np.testing.assert_allclose(found, [500 / available, 500 / available, 360 / 3.76 / 300], rtol=1e-3)
    assert check.groups["2"].limit == "slenderness"


def test_a_spatial_beam_column_in_biaxial_bending():
    """Example H.1B: W14X99 over 14 ft, whose forces are final."""
    nodal = [{"node": "A", "my": 3000, "mz": 960}, {"node": "B", "fx": -400, "my": -3000, "mz": -960}]
    nodes, supports = {"A": [0, 0, 0], "B": [168, 0, 0]}, {"A": ["x", "y", "z", "rx"], "B": ["y", "z"]}
    beam = frame(nodes, ["AB"], {"nodal": nodal}, supports, LRFD, "W14X99", analysis="first-order", effective_length=1)
    assert beam.check(["W14X99"]).groups["all"].utilisation == pytest.approx(0.928, abs=2e-3)


@pytest.mark.slow
def test_a_eurocode_cantilever_leans_by_its_sway_imperfection():
    """Its own load is the only one, so the moment at its foot is φ N tan(k L) / k. It is in class 1, on curve c."""
    units, steel = {"length": "m", "force": "kN", "mass": "kg"}, {"E": 210e6, "Fy": 235e3}
    limits = {"strength": {"rule": "en1993", "gamma_M1": 1.1, "cases": "0"}, "displacement": {"limit": 1, "cases": "1"}}
    part = {"members": [["A", "B"]], "sections": "HEB 200"}
    loads, nodes = [{"nodal": {"node": "B", "fy": -300}}] * 2, {"A": [0, 0], "B": [0, 5]}
    (found,), check = model("frame", [part], loads, {"A": "fixed"}, limits, nodes, units, steel)
    k, squash = np.sqrt(300 / 210e6 / 5696e-8), 78.08e-4 * 235e3
    assert check.moment[:, 0] == pytest.approx([2 / np.sqrt(5) / 200 * 300 * np.tan(5 * k) / k, 0], rel=1e-3)
    assert not check.displacements[1, :, 0].any()  # no lean in serviceability
    slender = np.sqrt(squash / (np.pi**2 * 210e6 * 2003e-8 / 10**2))  # a free tip, out of the plane
    phi = 0.5 * (1 + 0.49 * (slender - 0.2) + slender**2)
    as_column = 300 * 1.1 * (phi + np.sqrt(phi**2 - slender**2)) / squash
    assert as_column + 0.04 < found < as_column + check.moment[0, 0] * 1.1 / (642.5e-6 * 235e3) / 0.8


@pytest.mark.slow
def test_in_first_order_the_critical_factor_gives_the_buckling_length():
    """A flagpole on its side has K = 2, so E3 takes 2 L / ry."""
    load, nodes = {"nodal": {"node": "B", "fy": -100}}, {"A": [0, 0], "B": [0, 180]}
    pole = frame(nodes, ["AB"], load, {"A": "fixed"}, LRFD, "W14X132", analysis="first-order", roll=90)
    assert pole.check(["W14X132"]).groups["all"].utilisation == pytest.approx(100 / 893, rel=2e-3)


@pytest.mark.parametrize(
    ("rule", "sections", "message"),
    [
        ("aisc360-lrfd", "L4X4X1/4", "needs `pinned = true`, so L4X4X1/4 cannot be used"),
        ("en1993", "CHS 508x4", "class 4 needs EN 1993-1-6.*CHS 508x4 cannot be used"),
    ],
)
def test_a_named_section_beyond_the_clauses_is_refused(rule, sections, message):
    with pytest.raises(jaxteo.InputError, match=message):
        frame(
            {"A": [0, 0], "B": [99, 0]}, ["AB"], {"nodal": {"node": "B", "fx": 1}}, SIMPLE, {"strength": rule}, sections
        )


def test_a_family_loses_such_sections_with_a_note():
    load = {"nodal": {"node": "B", "fx": 1}}
    with pytest.warns(UserWarning, match="left out L.* and 133 more, since a single angle bends obliquely"):
        beam = frame({"A": [0, 0], "B": [99, 0]}, ["AB"], load, SIMPLE, LRFD, ["L", "W4"])
    assert beam.decode(beam.upper) == beam.decode(beam.lower) == ["W4X13"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hall", "frame15-aisc"])
def test_the_search_and_the_final_check_agree_in_both_precisions(name):
    structure = jaxteo.load(name)
    best = structure.encode(structure.evaluator.model.best_known.design)
    points = np.clip(best + np.random.default_rng(0).integers(-1, 9, (12, len(best))), 1, np.asarray(structure.upper))
    weights, violations = structure.evaluator.confirm(structure, points := np.vstack([best, points]))
    assert violations[0] == 0 < violations.max()
    # A search finds that a design fails overall, and not by how much.
    stands = np.array([structure.check(structure.decode(x)).limits["overall stability"].holds for x in points])
    for precision, tolerance in (("float64", 1e-3), ("float32", 1e-2)):
        with jaxteo.precision.computing_in(precision):
            found = jax.jit(jax.vmap(structure.evaluate))(jax.numpy.asarray(points, precision))
        expected = np.array([weights, violations])
        np.testing.assert_allclose(np.array(found)[:, stands], expected[:, stands], rtol=tolerance, atol=tolerance)
        assert stands.sum() > 5 and np.all(np.array(found.violation)[~stands] >= 0.5)
