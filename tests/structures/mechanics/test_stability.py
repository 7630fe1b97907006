"""Mechanisms."""

import numpy as np
import pytest
from generated_models import long_truss, random_frame
from models import US, changed

import jaxteo


def square(places, members):
    groups, loads = ([{"members": members, "areas": [1]}], [{"nodal": [{"node": 0, "fx": 1}]}])  # it excites nothing
    return jaxteo.Structure(
        kind="truss", units=US, material={"E": 1, "density": 1}, limits={"displacement": 1},
        nodes=places, supports={0: "pinned", 1: "pinned"}, groups=groups, loads=loads,
    )  # fmt: skip


def test_an_unbraced_square_is_refused_at_any_angle():
    corners = np.array([0, 1, 1 + 1j, 1j])
    for angle in np.radians(np.arange(0, 90, 2)):
        turned = corners * np.exp(1j * angle)
        with pytest.raises(jaxteo.InputError, match=r"node '[23]' can move in [xy]"):
            square(np.c_[turned.real, turned.imag], [[1, 2], [2, 3], [3, 0]])


def test_a_planar_truss_with_three_coordinates_names_the_free_direction():
    with pytest.raises(jaxteo.InputError, match=r"node '2' can move in z.*two coordinates"):
        square([[0, 0, 0], [1, 0, 0], [1, 1, 0]], [[0, 2], [1, 2]])


@pytest.mark.slow
def test_a_local_mechanism_in_a_large_model_is_found():
    model = long_truss(400)
    assert jaxteo.Structure(**model).size == 2000
    model["nodes"].append([20000, 300])
    model["groups"].append({"members": [[401, 802]], "catalogue": "bars"})
    with pytest.raises(jaxteo.InputError, match="node '802' can move in x"):
        jaxteo.Structure(**model)


def test_frame_mechanisms():
    model = random_frame(0)
    pinned = changed(model, groups={name: group | {"pinned": True} for name, group in model["groups"].items()})
    with pytest.raises(jaxteo.InputError, match="node 'B1' can turn freely"):
        jaxteo.Structure(**pinned | {"supports": model["supports"] | {"A2": ["x"]}})
    with pytest.raises(jaxteo.InputError, match=r"node '.2' can move in x"):
        jaxteo.Structure(**pinned)
