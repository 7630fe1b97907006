"""A verdict does not depend on how a frame is written down, and an optimiser finds no hole in it."""

import copy
import json
import re

import numpy as np
import pytest
from generated_models import irregular_frame
from models import close, for_pynite, frame

import jaxteo

DESIGN = ["T9", "T10", "T8", "T5"]


def test_a_beam_with_a_node_under_its_load_deflects_over_its_whole_span():
    nodes, load = {"A": [0, 0], "M": [180, 0], "B": [360, 0]}, {"nodal": {"node": "M", "fy": -10}}
    model = nodes, ["AM", "MB"], load, {"A": "pinned", "B": ["y"]}, {"deflection": {"span_over": 360}}
    sag = 10 * 360**3 / (48 * 29000 * 484)
    close(frame(*model).check(["W14X48"]).utilisation, [[sag, sag]])
    close(frame(*model, span=180).check(["W14X48"]).max_ratio, 2 * sag)


def test_the_arms_of_a_t_do_not_restrain_its_column():
    nodes = {"A": [0, 0], "B": [0, 240], "L": [-24, 240], "R": [24, 240]}
    load = {"nodal": {"node": ["L", "R"], "fy": -100}}
    check = frame(nodes, ["AB", "LB", "BR"], load, {"A": "fixed"}, sections="W8X31", unbraced_length=0).check(["W8X31"])
    close(check.critical_factor, [np.pi**2 * 29000 * 110 / 480**2 / 200], 1e-6)
    close(check.utilisation[0, 0], 200 / (0.85 * 9.13 * 0.877 * np.pi**2 * 29000 / (5.6 * (240 / 3.47) ** 2)))


def test_steep_rafters_leave_the_drift_to_the_columns():
    nodes = {"A": [0, 0], "B": [0, 144], "R": [120, 270], "C": [240, 144], "D": [240, 0]}
    load = {"uniform": [{"member": list(ends), "wy": -0.25} for ends in ("BR", "RC")]}
    gable = frame(
        nodes, ["AB", "BR", "RC", "DC"], load, {"A": "pinned", "D": "pinned"}, {"drift": {"height_over": 300}}
    )
    check = gable.check(["W14X48"])
    close(check.max_ratio, abs(check.displacements[0, 1, 0]) * 300 / 144)


def test_a_spatial_column_is_checked_about_both_axes():
    nodes, load = {"A": [0, 0, 0], "B": [0, 0, 100]}, {"nodal": {"node": "B", "fx": 2, "fy": 1, "fz": -100}}
    limits = {"strength": "lrfd-benchmark", "drift": {"height_over": 200}}
    check = frame(nodes, ["AB"], load, {"A": "fixed"}, limits).check(["W14X48"])
    critical = 0.877 * np.pi**2 * 29000 / (5.6 * (100 / 1.91) ** 2)
    close(check.utilisation, [[100 / (0.85 * 14.1 * critical) + 8 / 9 * (200 / 78.4 + 100 / 19.6) / 45]])
    assert check.limits["drift"] == (pytest.approx(2 * 1e6 / (3 * 29000 * 51.4)), "drift", "nodes A to B, y", "0")


def on_members(model):
    return [each for load in model["loads"].values() for key in ("uniform", "point") for each in load.get(key, [])]


def cut(model, rng):
    """Every member that has no load of its own, in two or three pieces."""
    loaded = {frozenset(each["member"]) for each in on_members(model) if "member" in each}
    for group in model["groups"].values():
        whole, group["members"] = group["members"], []
        if group.get("pinned") is True:
            group["pinned"] = [node for ends in whole for node in ends]
        for a, b in whole:
            shares = (
                []
                if frozenset((a, b)) in loaded
                else np.sort(rng.choice(np.arange(1, 10), rng.integers(1, 3), False)) / 10
            )
            start, end = np.array([model["nodes"][a], model["nodes"][b]])
            inner = {f"{a}{b} {share}": start + share * (end - start) for share in shares}
            model["nodes"] |= inner
            group["members"] += zip([a, *inner], [*inner, b])


def reversed_members(model, rng):
    """Those without a load in their own axes. A roll is about the member's axis, so it turns round too."""
    local = {frozenset(each["member"]) for each in on_members(model) if each.get("axes")}
    for group in model["groups"].values():
        if not local.intersection(map(frozenset, group["members"])):
            group["members"], group["roll"] = [ends[::-1] for ends in group["members"][::-1]], -group["roll"]


def renamed(model, rng):
    model["nodes"] = {name: model["nodes"][name] for name in rng.permutation(list(model["nodes"])).tolist()}
    model.update(
        json.loads(
            re.sub(r'"([A-D])(\d)"', lambda found: f'"{9 - int(found[2])}{found[1].lower()}"', json.dumps(model))
        )
    )


def mirrored(model, rng):
    """In x. Moments and rolls are axial vectors, and one local axis of each member changes its side."""
    spatial = len(model["nodes"]["T"]) == 3
    model["nodes"] = {name: [-x, *others] for name, (x, *others) in model["nodes"].items()}
    for group in model["groups"].values():
        group["roll"] *= -1
    for each in (
        each for load in model["loads"].values() for key in load if key != "self_weight" for each in load[key]
    ):
        local = ("fz", "wz") if spatial else ("fy", "wy")
        for key in set(each).intersection(local if each.get("axes") else ("x", "fx", "wx", "my", "mz", "rz")):
            each[key] = np.negative(each[key])


def in_other_units(model, rng):
    inch, kip = 25.4, 4448.2216152605
    sizes = {"E": kip / inch**2, "Fy": kip / inch**2, "G": kip / inch**2}
    sizes |= {
        f"{kind}{axis}": size
        for kind, size in (("f", kip), ("m", kip * inch), ("w", kip / inch), ("", inch))
        for axis in "xyz"
    }
    tables = [each for load in model["loads"].values() for key in load if key != "self_weight" for each in load[key]]
    for table in (*tables, model["material"], model["groups"]["floor"]["material"]):
        table.update({key: np.multiply(value, sizes[key]) for key, value in table.items() if key in sizes})
    for spring in model["springs"].values():
        spring.update({key: value * kip * (inch if key == "rz" else 1 / inch) for key, value in spring.items()})
    model["units"] = {"length": "mm", "force": "N", "mass": "kg"}
    model["nodes"] = {name: np.multiply(place, inch) for name, place in model["nodes"].items()}


def utilisations(model):
    check = jaxteo.Structure(**model).check(DESIGN)
    exact = [
        finding.utilisation for finding in (*check.groups.values(), *map(check.limits.get, ("deflection", "drift")))
    ]
    return exact, check.critical_factor


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "axes", "changes"),
    [
        (0, 2, [[cut, mirrored]]),
        (1, 3, [[renamed, reversed_members, cut, in_other_units]]),
        *((2, axes, [[cut], [reversed_members, renamed], [mirrored, in_other_units]]) for axes in (2, 3)),
    ],
)
def test_how_a_frame_is_written_changes_no_utilisation(seed, axes, changes, tubes):
    model = irregular_frame(seed, axes, tubes)
    for group in model["groups"].values() if axes == 2 else ():
        group["unbraced_length"] = 60  # or else the rule takes each new node as braced sideways
    exact, factors = utilisations(model)
    for together in changes:
        other = copy.deepcopy(model)
        for change in together:
            change(other, np.random.default_rng(seed))
        found = utilisations(other)
        np.testing.assert_allclose(found[0], exact, rtol=1e-7)
        np.testing.assert_allclose(found[1], factors, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "axes", "analysis", "algorithm"),
    [
        (0, 2, "first-order", jaxteo.ITEO(iterations=200)),
        (1, 2, "second-order", jaxteo.Guided(iterations=25)),
        (2, 3, "second-order", jaxteo.ITEO(iterations=100)),
        (3, 3, "first-order", jaxteo.Guided(iterations=25)),
    ],
)
def test_what_an_optimiser_finds_stands_in_pynite(seed, axes, analysis, algorithm, tubes):
    """The effective lengths are far too short and nothing limits the sway, so only buckling keeps these frames up."""
    peer = pytest.importorskip("pynite_peer")
    model = irregular_frame(seed, axes, tubes) | {"limits": {"strength": "lrfd-benchmark"}}
    model["loads"]["dead"] = {"self_weight": True, "nodal": model["loads"]["dead"]["nodal"]}
    model["combinations"]["storm"]["wind"] = 0.05
    for group in model["groups"].values():
        group |= {"effective_length": 0.1, "unbraced_length": 0}
    for name, place in model["nodes"].items():
        place[:-1] = np.add(place[:-1], 0.95 * (np.subtract(model["nodes"].get(f"{name[0]}0", place), place)[:-1]))
    structure = jaxteo.Structure(**model, analysis=analysis)
    result = jaxteo.minimize(structure, algorithm, seeds=2)
    assert result.feasible.all()
    for design in dict.fromkeys(map(tuple, result.design)):
        cases = [
            peer.Softened(peer.build(structure.evaluator.model, for_pynite(design), c, 6), c)
            for c in ("gravity", "storm")
        ]
        assert 0.999 <= min(case.critical_factor() for case in cases) * 0.85 * 0.877 < 1.5
