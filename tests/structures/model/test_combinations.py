"""Combinations that follow from the kinds of the loads."""

import pytest

import jaxteo
from jaxteo.structures.model.combinations import combined
from jaxteo.structures.model.schema import Model

SIZES = {"dead": 100, "office": 50, "snow": 30, "east": 60, "west": -60}
KINDS = {"dead": "dead", "office": "live", "snow": "snow", "east": "wind", "west": "wind"}
RULES = {"lrfd": "aisc360-lrfd", "asd": "aisc360-asd", "en1990": "en1993"}


def column(combine, kinds=KINDS, **keys):
    loads = {name: {"kind": kind, "nodal": {"node": "B", "fy": -SIZES.get(name, 1)}} for name, kind in kinds.items()}
    return {
        "kind": "frame",
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "material": {"E": 210e6, "Fy": 355e3},
        "nodes": {"A": [0, 0], "B": [0, 3]},
        "supports": {"A": "fixed"},
        "groups": {"column": {"members": [["A", "B"]], "drawn": "HEB 200"}},
        "loads": loads,
        "combine": combine,
        "limits": {"strength": RULES[(combine or "en1990").split("-")[-1]]},
    } | keys


def generated(*given, **keys):
    return combined(Model.parse({"format": 1} | column(*given, **keys)))


@pytest.mark.parametrize(
    ("combine", "count", "largest", "least"),
    [
        ("asce7-16-lrfd", 17, 245, 30),
        ("asce7-22-lrfd", 17, 239, 30),
        ("asce7-16-asd", 14, 187, 24),
        ("asce7-22-asd", 14, 180.25, 24),
        ("en1990", 42, 300, 10),
    ],
)
def test_the_extremes_on_a_column(combine, count, largest, least):
    sums = [sum(f * SIZES[load] for load, f in own.items()) for own in generated(combine).combinations.values()]
    assert (len(sums), max(sums), min(sums)) == pytest.approx((count, largest, least))


def test_each_limit_takes_its_own_combinations():
    limits = {"strength": "aisc360-lrfd", "drift": {"height_over": 300}, "displacement": {"limit": 1, "cases": "own"}}
    model = generated("asce7-22-lrfd", limits=limits, combinations={"own": {"office": 1}})
    strength, service = model.limits.strength.cases, model.limits.drift[0].cases
    assert {"1.2 dead + 1 east + 0.3 snow", "own"} <= set(strength) and model.limits.displacement[0].cases == ["own"]
    assert "1 dead + 0.45 west + 0.525 snow" in service and len(service) == 12 and not set(service) & set(strength)
    assert model.cases == [*strength[:-1], *service, "own"]


def test_some_kinds_exclude_each_other_and_some_add_up():
    kinds = {"slab": "dead", "walls": "dead", "roof": "roof-live", "snow": "snow", "hot": "temperature"}
    cases = generated("en1990", kinds | {"cold": "temperature", "quake": "seismic"}).cases
    assert {"1.35 slab + 1.35 walls + 1.5 roof + 0.9 cold", "1 slab + 1 walls + 1 quake"} <= set(cases)
    assert not [case for case in cases if ("roof" in case and "snow" in case) or ("hot" in case and "cold" in case)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (column("asce7-22-asd", limits={"strength": "aisc360-lrfd"}), "asce7-22-asd do not fit .* aisc360-lrfd; use"),
        (column("en1990", KINDS | {"crane": None}), "loads.crane: no combination uses it.*give it a `kind`"),
        (column("en1990", combinations={"1.35 dead": {"dead": 1}}), "gives this name to other factors"),
        (column("asce7-lrfd"), "unknown set of combinations 'asce7-lrfd'"),
    ],
)
def test_refusals_name_the_cause(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        jaxteo.Structure(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (column("en1990", {"dead": "dead", "east": "wind"}), "'east' is its only wind load"),
        (column(None), "without `combine` each is analysed alone"),
        (
            column(None, limits={"strength": {"rule": "en1993", "cases": "a"}, "displacement": 1})
            | {"combinations": {"a": {"dead": 1}, "winter": dict.fromkeys(KINDS, 1.5)}},
            "load case 'winter' is in the `cases` of no limit, so its strength is not checked",
        ),
    ],
)
def test_load_cases_that_may_be_missing_get_a_warning(keys, message):
    with pytest.warns(UserWarning, match=message):
        jaxteo.Structure(**keys)
