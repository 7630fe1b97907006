"""Files as people save them, and the message for each fault."""

from pathlib import Path

import numpy as np
import pytest
from generated_models import long_truss, random_frame
from models import BRACKET, US, changed, write

import jaxteo
from jaxteo.structures.schema import Units
from jaxteo.structures.section_table import read_sections

CSV = "name,A,Ix,mass\nØ48,4.53,1160.5,1.25\nL 60,6.9,22.8,1.9\n"


@pytest.mark.parametrize(
    "content",
    [
        BRACKET.encode("utf-8-sig"),
        BRACKET.encode("utf-16"),
        BRACKET.encode("utf-16-be"),
        BRACKET.replace("\n", "\r\n"),
        BRACKET.replace("\n", "\r"),
        BRACKET.replace(" = ", "\xa0= ").replace("-20", "\u221220"),
        BRACKET.replace("truss", "Truss").replace("kip", "KIP").replace("[nodes]", "[Nodes]").replace("E =", "e ="),
        BRACKET.replace("[0, 360]", "[0,360]")
        .replace('B = "pinned"', 'B = ["X", "y"]')
        .replace("0.5, 1.62", "1.62, 0.5"),
    ],
    ids=range(8),
)
def test_model_variants_read_like_the_clean_file(tmp_path, content):
    clean, variant = jaxteo.load(write(tmp_path, BRACKET)), jaxteo.load(write(tmp_path, content))
    np.testing.assert_array_equal(variant._engine.analysis.loads, clean._engine.analysis.loads)
    np.testing.assert_array_equal(variant._engine.analysis.geometry.places, clean._engine.analysis.geometry.places)
    assert variant.decode([1, 4]) == [0.5, 1.99]


def test_a_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 20 is not UTF-8"):
        structure = jaxteo.load(write(tmp_path, BRACKET.replace("groups.tie", 'groups."Stäbe"').encode("cp1252")))
    assert structure.variables == ["chord", "Stäbe"]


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
        jaxteo.Structure(**pinned)
    del pinned["loads"]["wind"]["nodal"]
    with pytest.raises(jaxteo.InputError, match=r"node '.2' can move in x"):
        jaxteo.Structure(**pinned)


def test_a_model_past_the_size_limit_is_refused():
    with pytest.raises(jaxteo.InputError, match="20,001 nodes, and the limit is 20,000"):
        square(np.zeros((20_001, 2)), [[0, 1]])


def test_section_names_lists_and_depth_limit():
    model = random_frame(0)
    model["groups"]["columns"]["sections"] = "W"
    model["groups"]["floor"]["max_depth"] = 17.7
    frame = jaxteo.Structure(**model)
    assert frame.upper[0] == 289
    assert frame._engine.sizing.catalogues[1].entries == ["W18X35"]
    for name in ("W14×90", "w14x90", "W14 X 90"):
        assert frame.decode(frame.encode([name, "W18X35", name, "W6X8.5"]))[::2] == ["W14X90"] * 2


def sections(tmp_path, content):
    names, properties = read_sections(write(tmp_path, content, "s.csv"), Units(**US))
    return names, {key: values.round(9).tolist() for key, values in properties.items()}


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        ("Our stock;;;\r\n;;;\r\n" + CSV.replace(",", ";").replace(".", ",") + ";;;\r\n").encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        CSV.replace("name,A,Ix,mass", " Section , AREA ,IX,Weight").replace("\n", ",,\n\n"),
        CSV.replace("1160.5", '"1,160.5"'),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ",").replace("1160", "1.160"),
        "mass (lb/ft),name,A [in²],Ix [in^4]\n15,Ø48,4.53,1.1605E+03\n22.8,L 60,6.9,22.8\n",
    ],
    ids=range(7),
)
def test_csv_variants_read_like_the_clean_file(tmp_path, content):
    assert sections(tmp_path, content) == (
        ["Ø48", "L 60"],
        {"A": [4.53, 6.9], "Ix": [1160.5, 22.8], "mass": [1.25, 1.9]},
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;A\na;1,234\nb;7\n", "line 2: in '1,234' the mark may be"),
        ("name;A\na;1,5\nb;2.5\n", "mixes decimal points"),
        ("name,A\na,1,5\n", "line 2: has 3 cells"),
        ("name,A\na,\nb,2\n", "line 2, column A: expected a positive number"),
        ("name,A\na,-1\n", "line 2, column A"),
        ("name,A\na,1\nA,2\n", "'A' is already on line 2"),
        ("name,A [kg]\na,1\n", "cannot read the unit"),
        ("name,A,area\na,1,1\n", "the same property"),
        ("name,A,mass\nW14X90,26.5,90\n", "imply a density"),
        ("name,A\n#4,1\nTotal,1\n", "line 3: 'Total' looks like a row of totals"),
        ("name,size\na,1\n", "no header row"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_an_ambiguous_or_faulty_csv_names_the_cause(tmp_path, content, message):
    with pytest.raises(jaxteo.InputError, match=f"s.csv: .*{message}"):
        sections(tmp_path, content)


def test_an_unused_column_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="not used: 'price'"):
        sections(tmp_path, "name,A,price\na,1,7\n")


def test_the_sample_of_format_1_opens():
    check = jaxteo.load(Path(__file__).parent / "data" / "format1" / "model.toml").check([1.62, 1.62])
    assert check.weight == pytest.approx(0.162 * 360 * (1 + np.sqrt(2)))
    assert check.groups["tie"] == pytest.approx((20 * np.sqrt(2) / 1.62 / 25, "tension", "member B-C", "service"))
