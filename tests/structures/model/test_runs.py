"""The lengths that an engineer would give."""

import numpy as np
import pytest
from models import frame

LOAD = {"self_weight": True}


def lengths(nodes, members, supports, plane=0, **keys):
    """For each member its span, negative for a cantilever, and the length between its braces."""
    runs = frame(nodes, members.split(), LOAD, supports, **keys).evaluator.pipeline.checks.runs
    spans = [round(-run.length if run.cantilever else run.length) for run in runs.spans[plane]]
    return dict(zip(members.split(), zip(spans, (round(run.length) for run in runs.braced[plane]))))


def test_a_continuous_beam_with_an_overhang_and_a_free_arm():
    nodes = {name: [x, 0] for name, x in zip("ABCDE", (0, 40, 100, 180, 200))} | {"P": [40, 30]}
    found = lengths(nodes, "AB CB CD DE BP", {"A": "pinned", "C": ["y"], "D": ["y"]})
    assert found == {"AB": (100, 100), "CB": (100, 100), "CD": (80, 80), "DE": (-20, 20), "BP": (-30, 30)}


def test_a_closed_bracket_holds_nothing():
    nodes = {"A": [0, 0], "B": [0, 70], "C": [0, 100], "T": [40, 100]}
    assert lengths(nodes, "AB BC BT CT", {"A": "fixed"})["AB"] == (-100, 100)


def test_a_column_that_stands_on_a_girder_does_not_shorten_its_span():
    nodes = {name: [100 * (i % 3), 50 * (1 + i // 3)] for i, name in enumerate("BMCEFG")} | {"A": [0, 0], "D": [200, 0]}
    found = lengths(nodes, "AB DC BM MC BE MF CG EF FG", {"A": "fixed", "D": "fixed"})
    assert (found["BM"][0], found["EF"][0], found["AB"], found["MF"]) == (200, 200, (50, 50), (50, 50))


def test_a_lattice_girder_spans_whole_and_buckles_by_panel():
    nodes = {name: [50 * i, 60 * (i % 2)] for i, name in enumerate("ABCDEFG")}
    found = lengths(nodes, "AC CE EG BD DF AB BC CD DE EF FG", {"A": "pinned", "G": ["y"]})
    assert (found["CE"], found["BD"]) == ((300, 100), (200, 100))


@pytest.mark.parametrize(("rise", "span"), [(3, 200), (12, 101), (75, 125), (240, 260)])
def test_rafters_are_runs_of_their_own_unless_they_are_straight(rise, span):
    nodes = {"A": [0, 0], "B": [0, 90], "R": [100, 90 + rise], "C": [200, 90], "D": [200, 0]}
    found = lengths(nodes, "AB BR RC DC", {"A": "pinned", "D": "pinned"})
    assert (found["BR"], found["AB"]) == ((span, span), (90, 90))


def test_a_hinge_on_a_cantilever_bears_the_suspended_span():
    nodes = {name: [x, 0] for name, x in zip("ABHC", (0, 100, 130, 200))}
    found = lengths(nodes, "AB BH HC", {"A": "pinned", "B": ["y"], "C": ["y"]}, pinned=["H"])
    assert [span for span, _ in found.values()] == [100, -30, 70]


def test_a_secondary_beam_braces_a_girder_sideways_and_does_not_shorten_its_span():
    nodes = {name: [100 * (i % 3), 80 * (i // 3), 0] for i, name in enumerate("AMBCND")}
    model = nodes, "AM MB CN ND MN", dict.fromkeys("ABCD", "fixed")
    upright, sideways = lengths(*model), lengths(*model, plane=1)
    assert (upright["AM"], sideways["AM"], upright["MN"]) == ((200, 200), (100, 100), (80, 80))


def test_cantilevers_stay_cantilevers_when_an_edge_beam_joins_their_tips():
    nodes = {name: [60 * (i // 3), 100 * (i % 3), 0] for i, name in enumerate("ABCPQR")}
    found = lengths(nodes, "AP BQ CR PQ QR", dict.fromkeys("ABC", "fixed"))
    assert [span for span, _ in found.values()] == [-60, -60, -60, 100, 100]


def test_a_column_is_held_only_along_its_beams():
    nodes = {name: [200 * (i // 3), 0, 100 * (i % 3)] for i, name in enumerate("ABCDEF")}
    model = nodes, "AB BC DE EF BE CF", dict.fromkeys("AD", "fixed")
    assert (lengths(*model)["AB"], lengths(*model, plane=1)["AB"]) == ((100, 100), (200, 200))
    assert lengths(*model, plane=1, rigid_floors=[["B", "E"]])["AB"] == (100, 100)


def test_a_ring_is_cut_at_its_supports():
    angles = np.radians(np.arange(0, 360, 4))
    nodes = {chr(192 + i): [100 * np.cos(a), 100 * np.sin(a), 0] for i, a in enumerate(angles)}
    members = " ".join(a + b for a, b in zip(nodes, [*nodes][1:] + [*nodes][:1]))
    assert set(lengths(nodes, members, dict.fromkeys([*nodes][5::30], "fixed")).values()) == {(209, 209)}
