"""Users' tables of sections under jaxteo's own headings."""

import pytest
from models import US, write

import jaxteo
from jaxteo.structures.sections.tables import Defaults, read_table
from jaxteo.structures.units import Units

CSV = "name,A,Ix,mass\nØ48,4.53,1160.5,1.25\nL 60,6.9,22.8,1.9\n"


def sections(tmp_path, content):
    found = read_table(write(tmp_path, content, "s.csv"), Defaults(Units(**US), metal=True)).catalogue
    return found.entries, {key: found.column(key).round(9).tolist() for key in ("A", "Ix", "mass")}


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
        ("name,A [in2],mass [lb/in]\nW14X90,26.5,90\n", "imply a density"),
        ("name,A\n#4,1\nTotal,1\n", "line 3: 'Total' looks like a row of totals"),
        ("name,size\na,1\n", "no header row"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_an_ambiguous_or_faulty_csv_names_the_cause(tmp_path, content, message):
    with pytest.raises(jaxteo.InputError, match=f"s.csv: .*{message}"):
        sections(tmp_path, content)


def test_an_unused_column_is_reported(tmp_path):
    (warning,) = read_table(write(tmp_path, "name,A [cm2],price\na,1,7\n", "s.csv")).warnings
    assert "not used: 'price'" in warning
