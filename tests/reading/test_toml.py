"""Text as people save it, and text that nobody meant. Whatever it is: a model or an InputError."""

import random
import re

import numpy as np
import pytest
from models import BRACKET, DATA, write

import jaxteo
from jaxteo.reading.toml import read_toml
from jaxteo.studies.sweeps import plan_file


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
    np.testing.assert_array_equal(
        variant.evaluator.pipeline.analysis.loading.nodal, clean.evaluator.pipeline.analysis.loading.nodal
    )
    np.testing.assert_array_equal(
        variant.evaluator.pipeline.analysis.layout.places, clean.evaluator.pipeline.analysis.layout.places
    )
    assert variant.decode([1, 4]) == [0.5, 1.99]


def test_a_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 20 is not UTF-8"):
        structure = jaxteo.load(write(tmp_path, BRACKET.replace("groups.tie", 'groups."Stäbe"').encode("cp1252")))
    assert structure.variables == ["chord", "Stäbe"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = " + "[" * 2000 + "]" * 2000, "line 1: brackets are nested more than 32 deep"),
        ("\nx = " + "{ a = " * 2000, "line 2: brackets are nested"),
        ("a" + ".a" * 50_000 + " = 1", "a key has more than 32 parts"),
        ('["a"' + ' . "a"' * 50_000 + "]", "a key has more than 32 parts"),
        ("x = [" + "1" * 1_000_000 + "]", "a number has more than 300 digits"),
        ("x = 0x" + "f_f" * 5000, "a number has more than 300 digits"),
        ('x = "' + '\\"' * 500_000, "not valid TOML"),
        ("x = 1" + "\r" * 1_000_000 + "y", "not valid TOML"),
        ("x = " + "[1,1" * 30 + " " * 1_000_000, "not valid TOML"),
        ("x = [1,62, 1.8]", "'1,62' may be one number or two"),
        ("x = [0.5, 1e3, 1,62]", "'1,62' may be"),
        ("x = [ # areas\n  1,62, # a\n  1,8,\n]", "line 2: '1,62' may be"),
        ('t = """\n\n"""\nx = [\n1,62,\n1,8\n]', "line 5: '1,62' may be"),
    ],
    ids=range(13),
)
def test_odd_toml_is_refused(tmp_path, text, message):
    """Several of these would outlast the suite's timeout if a pattern took quadratic time."""
    with pytest.raises(jaxteo.InputError, match=message):
        read_toml(write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[0,360]", [0, 360]),
        ("[0.5,1.62, 1.8]", [0.5, 1.62, 1.8]),
        ("[1e-3,2, 4]", [0.001, 2, 4]),
        ("[\n1,2,3,\n4,5\n]", [1, 2, 3, 4, 5]),
        ("'''\n[1,62, 1]'''", "[1,62, 1]"),
        (f'"{"[." * 99}"', "[." * 99),
    ],
    ids=range(6),
)
def test_what_has_one_meaning_is_read(tmp_path, text, value):
    assert read_toml(write(tmp_path, f"x = {text} # {'[.' * 99}")) == {"x": value}


@pytest.mark.parametrize("name", ["Tra\u0308ger", "Tr\xe4ger", "a\xa0b"])
def test_a_file_is_found_however_its_name_is_composed(tmp_path, name):
    (tmp_path / name).mkdir()
    write(tmp_path / name, "name,A\nbar,1\n", f"{name}.csv")
    model = write(tmp_path, BRACKET.replace("areas = [0.5, 1.62, 1.8, 1.99]", f'file = "{name}/{name}.csv"'))
    assert jaxteo.load(model).decode([1, 1]) == ["bar", "bar"]


VALUES = r"""0 -1 1e308 -1e308 1e-320 1e200 nan inf true "" [] {} [[]] [1] [""] {a=1} 1979-05-27 07:32:00 "\u0000"
"\u001b[2J" "~nobody/x" "." "A" ["A","A"] 99999999999999999999999 [1,2,3]""".split()  # noqa: SIM905
VALUES += ["1" * 299, f'"{"x" * 5000}.csv"']
TABLE = "name,A [in2],Ix,Zx,ry,d,mass [lb/ft]\nS1,10,100,20,2,8,34\nS2,12.5,150,25,2.5,9,42.5\n"


def damaged(text, rng):
    """The text with a few values replaced, lines lost or repeated, or bytes changed."""
    for _ in range(rng.randint(1, 2)):
        lines, how = text.splitlines(keepends=True), rng.random()
        if how < 0.7:
            value = rng.choice(
                list(re.finditer(rng.choice([r'"[^"\n]*"|-?\d[\d.e]*', r"\[[^][\n]*\]|\{.*\}|\d$"]), text))
                or [re.match("", text)]
            )
            text = text[: value.start()] + rng.choice(VALUES) + text[value.end() :]
        elif how < 0.85:
            lines[rng.randrange(len(lines))] = rng.choice(["\n", rng.choice(lines)])
            text = "".join(lines)
        else:
            content, at = bytearray(text.encode(rng.choice(["utf-8", "utf-16"]))), rng.randrange(len(text))
            content[at : at + rng.choice([0, 1, 9, 9999])] = rng.randbytes(rng.randint(0, 3))
            return bytes(content)
    return text


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("kind", ["truss", "frame", "table", "sweep"])
@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 700), marks=pytest.mark.slow)], ids=len)
def test_any_damage_gives_a_model_or_one_line(tmp_path, kind, seeds):
    listed = BRACKET.replace("areas = [0.5, 1.62, 1.8, 1.99]", 'file = "s.csv"')
    model = write(tmp_path, listed if kind == "table" else BRACKET)
    text, name, read = {
        "truss": (BRACKET, "model.toml", jaxteo.load),
        "frame": ((DATA / "format1" / "half-done" / "portal.toml").read_text(), "model.toml", jaxteo.load),
        "table": (TABLE, "s.csv", lambda _: jaxteo.load(model)),
        "sweep": ((DATA / "format1" / "sweep.toml").read_text(), "sweep.toml", lambda path: plan_file(path, {})),
    }[kind]
    outcomes = set()
    for seed in seeds:
        content = damaged(text, random.Random(seed))
        try:
            read(write(tmp_path, content, name))
            outcomes.add("read")
        except jaxteo.InputError as error:
            assert not re.search("[\x00-\x1f]", str(error))
            outcomes.add("refused")
        except Exception as error:
            error.add_note(f"seed {seed}:\n{content}")
            raise
    assert outcomes == {"read", "refused"}
