"""The message for each fault of a model."""

import numpy as np
import pytest
from generated_models import long_truss, random_frame
from models import BRACKET, write

import jaxteo


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("C = [360, 0]", "C = [0, 0]", "groups.chord.members: the member A-C has zero length"),
        ('[["B", "C"]]', '[["B", "C"], ["C", "A"]]', "C-A is given twice; it is already in group 'chord'"),
        ('[["B", "C"]]', '[["B", "c"]]', "groups.tie.members: unknown node 'c'; did you mean 'C'"),
        ("C = [360, 0]", "C = [360, 0]\nD = [1, 1]", "nodes.D: no member uses"),
        ("density", "densty", "material: unknown key 'densty'; did you mean 'density'"),
        ("fy =", "fyy =", r"loads.service.nodal\[1\]: unknown key 'fyy'; did you mean 'fy'"),
        ("fy =", "fz =", "fz: the model is planar"),
        ("[nodes]", "[springs]\nA = { x = 5 }\n[nodes]", "springs.A.x: has no effect"),
        ("[nodes]", "[springs]\nC = { rz = 5 }\n[nodes]", "springs.C.rz: this key does not apply to a truss"),
        ("[nodes]", 'rigid_floors = [["A", "C"], ["C", "B"]]\n[nodes]', "node 'C' is already on a floor"),
        ("nodal =", 'settlement = { node = "C", y = 1 }\nnodal =', "no support holds node 'C' in y"),
        ("nodal =", 'point = { group = "tie", at = 1.5, fy = 1 }\nnodal =', r"point\[1\].at: input should be less"),
        ("nodal =", 'uniform = { group = "tie", wy = 1, between = [0.6, 0.2] }\nnodal =', "the first share must"),
        ("nodal =", 'uniform = { member = ["A", "B"], wy = 1 }\nnodal =', "unknown member 'A-B'"),
        ("displacement = 2", "buckling = 0.5", "limits.buckling: give the least critical factor"),
        ("displacement = 2", "buckling = true", "limits.buckling: give the least critical factor"),
        ("fy =", "mz =", "mz: this key does not apply to a truss"),
        ("E = 10000", "E = -1", "material.E: input should be greater than 0"),
        ("E = 10000", "E = nan", "material.E: input should be a finite number"),
        ("E = 10000", "E = true", "material.E: input should be a valid number"),
        ("E = 10000,", "", "material.E: this key is missing"),
        (", density = 0.1", "", "groups.chord: the weight needs material.density"),
        ("compression = 25", "compression = -25", "limits.compression: input should be greater than 0"),
        ("compression = 25", 'compression = "aisc-asd"', "material.Fy"),
        ("compression = 25, ", "", "only one of tension and compression"),
        ('"kip"', '"kips"', "units.force: unknown force unit 'kips'; did you mean 'kip'"),
        ("format = 1", "format = 2", "reads format 1, not 2"),
        ("format = 1", "", "format: this key is missing"),
        ("C = [360, 0]", "C = [360, 0, 0]", "nodes.C: has 3 coordinates"),
        ('B = "pinned"', 'B = ["z"]', "supports.B: unknown direction 'z'"),
        ("[0.5, 1.62, 1.8, 1.99]", "[1,62, 1,8]", "line 18: '1,62' may be one number or two"),
        ("density = 0.1", "density = 0,1", "line 4.*write decimals with a point"),
        ('"truss"', "“truss”", "straight quotes"),
        ("areas = [0.5, 1.62, 1.8, 1.99]", "bounds = [5, 1]", "groups.chord.bounds: the lower bound is above"),
        ("areas = [0.5, 1.62, 1.8, 1.99]", 'catalogue = "bars"', "unknown catalogue 'bars'"),
        ("areas = [0.5, 1.62, 1.8, 1.99]", 'sections = ["W14X91"]', "unknown section 'W14X91'; did you mean"),
        ("areas = [0.5, 1.62, 1.8, 1.99]", 'sections = "W14"\nmax_depth = 5', "no section is that shallow"),
        ("areas = [0.5, 1.62, 1.8, 1.99]", 'file = "gone.csv"', "groups.chord: .*gone.csv: cannot be read"),
        ("areas = [0.5,", "bounds = [1, 2]\nareas = [0.5,", "exactly one of"),
        ("[loads.service]", "[combinations]\nuls = { servise = 1.5 }\n[loads.service]", "did you mean 'service'"),
        (
            "[loads.service]",
            "[combinations]\nuls = { own = 1 }\n[loads.own]\nself_weight = true\n[loads.service]",
            "no combination uses",
        ),
        ('A = "pinned"\nB = "pinned"', "", "node '.' can move in . .*no supports"),
    ],
)
def test_a_fault_names_the_file_and_the_entry(tmp_path, old, new, message):
    with pytest.raises(jaxteo.InputError, match=f"model.toml: .*{message}"):
        jaxteo.load(write(tmp_path, BRACKET.replace(old, new)))


def test_section_names_lists_and_depth_limit():
    model = random_frame(0)
    model["groups"]["columns"]["sections"] = "W"
    model["groups"]["floor"]["max_depth"] = 17.7
    frame = jaxteo.Structure(**model)
    assert frame.upper[0] == 289
    assert frame.evaluator.pipeline.sizing.catalogues[1].entries == ["W18X35"]
    for name in ("W14×90", "w14x90", "W14 X 90"):
        assert frame.decode(frame.encode([name, "W18X35", name, "W6X8.5"]))[::2] == ["W14X90"] * 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"nodes": np.zeros((20_001, 2))}, "20,001 nodes, and the limit is 20,000"),
        ({"groups": [{"members": [[0, 1]] * 50_001, "areas": 1}]}, "50,001 members, and the limit is 50,000"),
        ({"loads": [{"self_weight": True}] * 501}, "501 load cases, and the limit is 500"),
        (
            {"groups": [{"members": [[0, 1]] * 5001, "areas": 1}], "loads": [{"self_weight": True}] * 400},
            "2,000,400 members times load cases",
        ),
    ],
)
def test_a_model_past_any_size_limit_is_refused(keys, message):
    with pytest.raises(jaxteo.InputError, match=message):
        jaxteo.Structure(**long_truss(1) | keys)
