"""Coordinates as variables."""

import jax
import numpy as np
import peers
import pytest
from generated_models import random_truss
from models import US, close

import jaxteo


def arch(**keys):
    """Two bars over a span of 200 with a load at the crown. By stress alone, they are lightest at 45 degrees."""
    return jaxteo.Structure(
        **{
            "kind": "truss",
            "units": US,
            "material": {"E": 10000, "density": 0.1},
            "limits": {"tension": 20, "compression": 20},
            "nodes": {"A": [-100, 0], "B": [100, 0], "C": [0, 50]},
            "supports": dict.fromkeys("AB", "pinned"),
            "groups": {"bars": {"members": [["A", "C"], ["B", "C"]], "bounds": [0.1, 50]}},
            "loads": [{"nodal": {"node": "C", "fy": -40}}],
            "shape": {"rise": {"bounds": [0, 300], "sets": {"node": "C", "axis": "y"}}},
        }
        | keys
    )


def test_a_shape_by_hand_with_an_euler_limit(float64):
    structure = arch(limits={"tension": 20, "compression": {"stress": 15, "euler": 4}})
    ratio = 40 / 2 * 125 / 75 / 2 / (4 * 10000 * 2 / 125**2)  # the stress over 4 E A / L²
    check = structure.check(["2", "75"])
    assert (structure.variables, check.design) == (["bars", "rise"], {"bars": 2, "rise": 75})
    close([check.weight, check.max_ratio], [50, ratio])
    close(structure.evaluate([2, 75]), [50, 2 * (ratio - 1)])


@pytest.mark.parametrize(
    ("design", "where"), [([1, 0, 100], "mechanism"), ([1, 1e-9, 100], "mechanism"), ([1, 0, 0], "has collapsed")]
)
def test_a_shape_that_cannot_stand_is_infeasible(design, where, float64):
    feet = {"bounds": [0, 100], "sets": [{"node": "A", "axis": "x", "factor": -1}, {"node": "B", "axis": "x"}]}
    shape = {"rise": {"bounds": [0, 300], "sets": {"node": "C", "axis": "y"}}, "foot": feet}
    structure = arch(shape=shape, loads=[{"nodal": {"node": "C", "fx": 1}}])  # which does not move the mechanism
    check, (weight, violation) = structure.check(design), structure.evaluate(design)
    assert (check.feasible, check.governing.limit, where in check.governing.where) == (False, "shape", True)
    assert np.isfinite([check.weight, weight, violation]).all() and violation > 0
    assert structure.evaluator.confirm(structure, np.array([design], float))[1] > 0


@pytest.mark.slow
@pytest.mark.parametrize("standard", [False, True])
def test_the_search_agrees_with_a_model_of_each_shape(standard, float64):
    model = random_truss(3, axes=3)
    model["loads"][0]["self_weight"], model["springs"] = True, {int(np.argmax(model["nodes"][:, 0])): {"z": 30}}
    model["material"] = {"E": 29000, "Fy": 50, "density": 0.283}
    model["limits"] = (
        {"strength": "aisc360-lrfd", "slenderness": 120} if standard else {"tension": 9, "compression": "aisc-asd"}
    )
    own = (
        {"sections": "Pipe", "unbraced_fraction": 1.5}
        if standard
        else {"bounds": [1, 9], "radius": {"factor": 1, "exponent": 0.5}}
    )
    model["groups"] = [{"members": group["members"], **own} for group in model["groups"]]
    shape = [{"bounds": [0, 300], "sets": {"node": i, "axis": "xyz"[i]}} for i in range(3)]
    structure = jaxteo.Structure(**model, shape=dict(zip("abc", shape)))
    points = np.asarray(structure.snap(np.random.default_rng(0).uniform(structure.lower, structure.upper, (4, 8))))
    expected = structure.evaluator.confirm(structure, points)
    assert np.all((expected[1] > 0) & (expected[1] < 1e5))
    # A search finds that a design fails overall, and not by how much.
    stands = [not standard or structure.check(structure.decode(x)).limits["overall stability"].holds for x in points]
    assert sum(stands) > 1
    for found, values in zip(jax.vmap(structure.evaluate)(points), expected):
        close(np.array(found)[stands], values[stands])


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "error"), [(jaxteo.Guided(), 1e-7), (jaxteo.ITEO(), 5e-3)])
def test_the_lightest_arch(algorithm, error, tmp_path):
    result = jaxteo.minimize(arch(), algorithm, seeds=2, out=tmp_path)
    np.testing.assert_allclose(result.objective, 40, rtol=error)
    assert result.feasible.all() and "rise" in (tmp_path / "report.html").read_text()


def test_our_own_best_shape_holds_under_pynite():
    pytest.importorskip("Pynite")
    shaped = jaxteo.load("truss15-shape")
    x = shaped.encode(shaped.evaluator.model.best_known.design)
    keys = shaped.evaluator.model.shaped(x[15:]).model_dump(exclude_defaults=True, exclude={"best_known"})
    close(np.ravel(peers.PyNite(jaxteo.Structure(**keys))(x[None, :15])), [shaped.best_known, 0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shape": {"a": {"bounds": [2, 1], "sets": {"node": "C", "axis": "y"}}}}, "lower bound is above"),
        ({"shape": {"a": {"bounds": [1, 2], "sets": {"node": "C", "axis": "z"}}}}, r"shape.a.sets\[1\]: .*'z'"),
        ({"shape": {"a": {"bounds": [1, 2], "sets": {"node": ["C", "C"], "axis": "y"}}}}, "is also set by 'a'"),
        ({"shape": {"bars": {"bounds": [1, 2], "sets": {"node": "C", "axis": "y"}}}}, "a group has this name"),
        ({"loads": [{"uniform": {"group": "bars", "wy": -1}}]}, "uniform: this key cannot be used with shape"),
        ({"limits": {"tension": 1, "compression": {"stress": 1}}}, "compression.*euler: this key is missing"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        arch(**keys)


def test_a_design_outside_the_shape_is_refused():
    with pytest.raises(jaxteo.InputError, match="shape 'rise': give a number from 0 to 300, not 301"):
        arch().check([1, 301])
    with pytest.raises(jaxteo.InputError, match="needs 2 values"):
        arch().check([1])
