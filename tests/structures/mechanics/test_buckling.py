"""The elastic critical factor against closed forms, and the search against the final check."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from generated_models import irregular_frame
from models import BRACKET, US, close, frame, write

import jaxteo
from jaxteo.structures.mechanics.statics.response import Design

EI, EIY, L = 29000 * 484, 29000 * 51.4, 336
COLUMN, PUSH = {"A": [0, 0], "B": [0, L]}, {"nodal": {"node": "B", "fy": -100}}


@pytest.mark.parametrize(
    ("supports", "pinned", "q"),
    [
        ({"A": "fixed"}, False, np.pi**2 / 4),
        ({"A": "fixed", "B": ["x", "rz"]}, False, 4 * np.pi**2),  # no node moves in this mode
        ({"A": "fixed", "B": ["x"]}, ["B"], 20.190729),
        ({"A": "pinned", "B": ["x"]}, True, np.pi**2),
    ],
)
def test_eulers_columns(supports, pinned, q):
    pull = {"nodal": {"node": "B", "fy": 100}}
    check = frame(COLUMN, ["AB"], [PUSH, pull], supports, pinned=pinned).check(["W14X48"])
    assert check.critical_factor.tolist() == [pytest.approx(q * EI / L**2 / 100, rel=2e-5), np.inf]
    close(check.limits["buckling"].utilisation, 1 / (0.85 * 0.877) / check.critical_factor[0])
    assert pickle.loads(pickle.dumps(check)).critical_factor[0] == check.critical_factor[0]


def test_an_axial_force_that_varies_along_the_member():
    loads = [
        {"self_weight": True},
        {"uniform": {"group": "all", "wy": -1}},
        {"point": {"group": "all", "at": 0.6, "fy": -100}},
    ]
    check = frame(COLUMN, ["AB"], loads, {"A": "fixed"}).check(["W14X48"])
    greenhill = 7.837347 * EI / L**3
    close(check.critical_factor[:2], [greenhill / 0.004, greenhill], 1e-5)
    close(check.critical_factor[2], np.pi**2 * EI / (1.2 * L) ** 2 / 100, 1e-3)


def test_a_spatial_column_buckles_about_its_weak_axis():
    column = frame(
        {"A": [0, 0, 0], "B": [0, 0, L]}, ["AB"], {"nodal": {"node": "B", "fz": -10}}, {"A": "fixed"}, roll=25
    )
    close(column.check(["W14X48"]).critical_factor, [np.pi**2 * EIY / (2 * L) ** 2 / 10], 1e-6)


def test_a_truss_bar_buckles_between_its_ends_if_its_radius_is_known(tmp_path):
    shapes = jaxteo.load(write(tmp_path, BRACKET.replace("areas = [0.5, 1.62, 1.8, 1.99]", 'sections = "W8X31"')))
    close(shapes.check(["W8X31"] * 2).critical_factor, [np.pi**2 * 10000 * 9.13 * 2.02**2 / 360**2 / 20], 1e-5)
    assert jaxteo.load(write(tmp_path, BRACKET)).check([1.8, 1.8]).critical_factor[0] > 100


def mezzanine(**limits):
    """A portal whose columns seem to lean on a pin-ended floor beam. It buckles at 0.687 of its load."""
    load = {"nodal": [{"node": ["B", "C"], "fy": -40}, {"node": ["M", "N"], "fy": -160}]}
    return jaxteo.Structure(
        kind="frame",
        units=US,
        material={"E": 29000, "Fy": 50},
        limits={"strength": "lrfd-benchmark"} | limits,
        nodes={"A": [0, 0], "M": [0, 144], "B": [0, 240], "C": [288, 240], "N": [288, 144], "D": [288, 0]},
        supports={"A": "pinned", "D": "pinned"},
        groups={
            "columns": {"members": [["A", "M"], ["M", "B"], ["D", "N"], ["N", "C"]], "sections": ["W8", "W10"]},
            "roof": {"members": [["B", "C"]], "sections": "W18"},
            "floor": {"members": [["M", "N"]], "sections": "W16X26", "pinned": True},
        },
        loads=[load],
    )


@pytest.mark.slow
def test_a_frame_that_buckles_fails_in_the_check_and_in_the_search(float64):
    portal, design = mezzanine(), ["W8X31", "W18X35", "W16X26"]
    check = portal.check(design)
    assert (check.critical_factor[0], check.governing.limit) == (pytest.approx(0.687, abs=5e-4), "buckling")
    points = np.indices(portal.upper.astype(int)).reshape(3, -1).T[::7] + 1.0
    searched = jax.jit(jax.vmap(portal.evaluate))(points).violation
    confirmed = portal.evaluator.confirm(portal, points)[1]
    assert 10 < np.count_nonzero(confirmed) < len(points) - 10
    np.testing.assert_allclose(searched, confirmed, rtol=1e-3)


def test_without_the_limit_a_check_still_warns():
    with pytest.warns(UserWarning, match=r"buckles at 0.687 times load case '0'"):
        check = mezzanine(buckling=False).check(["W8X31", "W18X35", "W16X26"])
    assert (check.feasible, len(check.warnings)) == (True, 1)


@pytest.mark.slow
@pytest.mark.parametrize(("axes", "solver", "analysis"), [(2, "tiled", "second-order"), (3, "banded", "first-order")])
def test_the_search_and_the_final_check_agree_on_random_designs(axes, solver, analysis, tubes, float64):
    structure = jaxteo.Structure(**irregular_frame(5, axes, tubes), solver=solver, analysis=analysis)
    points = np.random.default_rng(0).integers(1 + 8 * (np.arange(40)[:, None] > 9), 30, (40, 4)).astype(float)
    searched = jax.vmap(structure.evaluate)(points).violation
    confirmed = structure.evaluator.confirm(structure, points)[1]
    assert np.isfinite(searched).all()
    assert 0 < np.count_nonzero(confirmed) < 40
    np.testing.assert_allclose(searched, confirmed, rtol=0.01)


@pytest.mark.slow
def test_derivatives_of_second_order_and_buckling_match_finite_differences(tubes, float64):
    pipeline = jaxteo.Structure(**irregular_frame(1, 2, tubes), analysis="second-order").evaluator.pipeline
    section = pipeline.sizing.sections(jnp.full((4, 1), 15.0))

    @jax.jit
    def totals(scale):
        scaled = section._replace(area=section.area * scale[:4, None], inertia=section.inertia * scale[4:, None])
        state = pipeline.analyse("banded", Design(scaled), "derivatives")
        *others, buckling = (limit.utilisations(state, True) for limit in pipeline.limits)
        return jnp.array([sum(block.sum() for block in others), buckling[: pipeline.analysis.cases].sum()])

    differences = [(totals(1 + step) - totals(1 - step)) / 2e-5 for step in 1e-5 * np.eye(8)]
    close(jax.jit(jax.jacrev(totals))(np.ones(8)), np.transpose(differences), 1e-4)
