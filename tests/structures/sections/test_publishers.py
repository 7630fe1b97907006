"""One set of sections, printed in the conventions of several publishers, always reads the same."""

import json

import numpy as np
import openpyxl
import pytest
from models import US, write

import jaxteo
from jaxteo.structures.sections.families import built_in
from jaxteo.structures.sections.tables import Defaults, read_table
from jaxteo.structures.units import SI, Units

NAMES = ["IPE 200", "HEA 200", "IPE 300", "HEB 300", "IPE 500"]
TRUE = built_in(NAMES, SI).completed(None)
VALUES = TRUE.properties | {
    "fillet": TRUE.column("k") - TRUE.column("tf"),
    "flat": TRUE.column("d") - 2 * TRUE.column("k"),
}
MM, CM, IN = 1e-3, 1e-2, 0.0254
SIZES = {"d": ("d", MM), "b": ("b", MM), "tw": ("tw", MM), "tf": ("tf", MM)}
# Each heading with the property under it and the size of its unit. A bar parts the rows of a heading.
CONVENTIONS = {
    "American, without units": {
        "W": ("mass", 1.48816), "A": ("A", IN**2), "d": ("d", IN), "bf": ("b", IN), "tw": ("tw", IN), "tf": ("tf", IN),
        "kdes": ("k", IN), "Ix": ("Ix", IN**4), "Zx": ("Zx", IN**3), "Sx": ("Sx", IN**3), "rx": ("rx", IN),
        "Iy": ("Iy", IN**4), "ry": ("ry", IN),
    },
    "European, with a row of units": {
        "G|kg/m": ("mass", 1), "h|mm": ("d", MM), "b|mm": ("b", MM), "tw|mm": ("tw", MM), "tf|mm": ("tf", MM),
        "r|mm": ("fillet", MM), "A|cm²": ("A", CM**2), "d|mm": ("flat", MM), "Iy|cm⁴": ("Ix", CM**4),
        "Wel,y|cm³": ("Sx", CM**3), "Wpl,y|cm³": ("Zx", CM**3), "iy|cm": ("rx", CM), "Iz|cm⁴": ("Iy", CM**4),
        "iz|cm": ("ry", CM),
    },
    "Australian, with silent powers of ten": SIZES | {
        "r": ("fillet", MM), "Ag": ("A", MM**2), "Ix": ("Ix", 1e6 * MM**4), "Zx": ("Sx", 1e3 * MM**3),
        "Sx": ("Zx", 1e3 * MM**3), "rx": ("rx", MM), "Iy": ("Iy", 1e6 * MM**4), "ry": ("ry", MM),
    },
    "Indian, with z as the strong axis": {
        "Mass (kg/m)": ("mass", 1), "Area (cm2)": ("A", CM**2), "D (mm)": ("d", MM), "B (mm)": ("b", MM),
        "t (mm)": ("tw", MM), "T (mm)": ("tf", MM), "R1 (mm)": ("fillet", MM), "Iz (cm4)": ("Ix", CM**4),
        "Iy (cm4)": ("Iy", CM**4), "rz (cm)": ("rx", CM), "ry (cm)": ("ry", CM), "Zz (cm3)": ("Sx", CM**3),
        "Zpz (cm3)": ("Zx", CM**3),
    },
    "suffixes": {
        "area_cm2": ("A", CM**2), "mass_kg_m": ("mass", 1), "h_mm": ("d", MM), "iy_cm4": ("Ix", CM**4),
        "iz_cm4": ("Iy", CM**4), "wpl_y_cm3": ("Zx", CM**3),
    },
    "powers of ten": {
        "A|10^3 mm2": ("A", 1e3 * MM**2), "Depth|mm": ("d", MM), "Ix|x10^6 mm4": ("Ix", 1e6 * MM**4),
        "Iy|10⁶ mm⁴": ("Iy", 1e6 * MM**4), "Zpx|10^3 mm3": ("Zx", 1e3 * MM**3),
    },
    "words under merged cells": {
        "Mass per metre||kg/m": ("mass", 1), "Depth of section||mm": ("d", MM), "Root radius||mm": ("fillet", MM),
        "Second moment of area|Axis y-y|cm4": ("Ix", CM**4), "|Axis z-z|cm4": ("Iy", CM**4),
        "Plastic modulus|Axis y-y|cm3": ("Zx", CM**3), "|Axis z-z|cm3": ("Zy", CM**3),
        "Area of section||cm2": ("A", CM**2),
    },
    "dimensions alone": {
        "height": ("d", MM), "width": ("b", MM), "web thickness": ("tw", MM), "flange thickness": ("tf", MM),
        "root radius": ("fillet", MM),
    },
}  # fmt: skip


def rows(convention, first="Designation"):
    stacks = [heading.split("|") for heading in (first, *convention)]
    head = [[(stack + [""] * 3)[row] for stack in stacks] for row in range(max(map(len, stacks)))]
    numbers = np.transpose([VALUES[key] / size for key, size in convention.values()])
    return head + [[name, *(float(f"{value:.4g}") for value in row)] for name, row in zip(TRUE.entries, numbers)]


def as_csv(folder, table):
    return write(folder, "\n".join(",".join(f'"{cell}"' for cell in row) for row in table), "table.csv")


def as_workbook(folder, table, others=()):
    book = openpyxl.Workbook()
    book.active.append(["Our catalogue", "2026"])
    for title, content in (("Beams", [["Rolled sections"], [], *table]), *others):
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append([cell or None for cell in row])
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def assert_true(catalogue, units=SI):
    found = catalogue.in_si(units).completed(7850)
    assert found.entries == TRUE.entries
    for key in ("A", "Ix", "Iy", "Zx", "r", "d", "mass"):
        np.testing.assert_allclose(found.column(key), TRUE.column(key), rtol=2e-3, err_msg=key)


@pytest.mark.parametrize("save", [as_csv, as_workbook])
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_each_convention_gives_the_true_properties_in_any_model(tmp_path, convention, save):
    path = save(tmp_path, rows(CONVENTIONS[convention]))
    assert_true(read_table(path).catalogue)
    for units in (SI, Units(**US), Units(length="mm", force="N", mass="t")):
        assert_true(read_table(path, Defaults(units, metal=True)).catalogue, units)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_a_table_that_lacks_columns_is_read_rightly_or_refused(tmp_path, seed):
    random, read = np.random.default_rng(seed), 0
    for convention in [*CONVENTIONS.values()][:6] * 3:
        kept = [pair for pair in convention.items() if random.random() < 0.7]
        try:
            found = read_table(as_csv(tmp_path, rows(dict(kept)))).catalogue.completed(7850)
        except jaxteo.InputError:
            continue
        read += 1
        for key in ("A", "Ix", "Zx", "r", "mass"):
            ratios = found.select(np.array([found.find(name) for name in TRUE.entries])).column(key) / TRUE.column(key)
            assert not np.any((ratios > 1.04) | (ratios < 0.85)), (key, [heading for heading, _ in kept])
    assert read > 8


def test_unknown_headings_are_refused_with_the_entry_that_mends_it(tmp_path):
    strange = {
        "Fläche": ("A", CM**2),
        "Stark": ("Ix", CM**4),
        "Schwach": ("Iy", CM**4),
        "Pl": ("Zx", CM**3),
        "Höhe": ("d", MM),
    }
    path = as_csv(tmp_path, rows(strange, "Träger"))
    with pytest.raises(jaxteo.InputError, match=r"headings seen are 'Träger', 'Fläche'.*columns = "):
        read_table(path)
    columns = {"name": "Träger", "A": "Fläche [cm2]", "Ix": "Stark", "Iy": "Schwach", "Zx": "Pl", "d": "Höhe"}
    assert_true(read_table(path, None, columns).catalogue)


def test_a_wrong_row_of_units_is_refused(tmp_path):
    convention = {
        key.replace("Iy|cm", "Iy|mm"): value for key, value in CONVENTIONS["European, with a row of units"].items()
    }
    with pytest.raises(jaxteo.InputError, match=r"disagree.*columns = "):
        read_table(as_csv(tmp_path, rows(convention)))


def test_a_workbook_with_two_tables_asks_for_the_sheet(tmp_path):
    table = rows(CONVENTIONS["suffixes"])
    path = as_workbook(tmp_path, table, [("Stock", table[:2])])
    with pytest.raises(jaxteo.InputError, match='add sheet = "Beams"'):
        read_table(path)
    assert_true(read_table(path, sheet="Beams").catalogue)


def strut(units, length, load, material, **source):
    return jaxteo.Structure(
        kind="truss",
        units=units,
        material=material,
        limits={"tension": material["Fy"], "compression": "aisc-asd"},
        nodes=[[0, 0], [length, 0]],
        supports={"0": "pinned", "1": ["y"]},
        groups=[{"members": [[0, 1]], **source}],
        loads=[{"nodal": {"node": 1, "fx": -load}}],
    )


def test_an_angle_buckles_about_its_oblique_axis(tmp_path):
    path = write(tmp_path, "shape,weight,area,Ix,rx,Iy,ry,Iz,rz\nL4X4X1_4,6.6,1.93,3,1.25,3,1.25,1.19,0.783", "s.csv")
    with pytest.warns(UserWarning, match="weight in lb/ft"):
        own = strut(US, 120, 20, {"E": 29000, "Fy": 36}, file=str(path))
    for structure in (own, strut(US, 120, 20, {"E": 29000, "Fy": 36}, sections="L4X4X1/4")):
        assert structure.check(structure.decode([1])).max_ratio == pytest.approx(1.630, abs=5e-4)


def test_a_root_fillet_is_no_radius_of_gyration(tmp_path):
    text = "Section,w [kg/m],d [mm],r [mm],A [cm2],Ix [cm4],Iy [cm4],tf [mm]\nH200,49.9,200,13,63.53,4720,1600,12"
    units, steel = {"length": "m", "force": "kN", "mass": "kg"}, {"E": 200e6, "Fy": 245e3}
    structure = strut(units, 4, 500, steel, file=str(write(tmp_path, text, "s.csv")))
    assert structure.check(["H200"]).max_ratio == pytest.approx(0.749, abs=5e-4)


def test_the_command_shows_each_column_and_gives_metres(cli, tmp_path):
    path = as_csv(tmp_path, rows(CONVENTIONS["Australian, with silent powers of ten"]))
    lines = [" ".join(line.split()) for line in cli("sections", path).stdout.splitlines()]
    assert "Sx Zx, strong plastic modulus cm3 from the numbers" in lines
    assert "r fillet, root radius mm from the numbers" in lines
    for name in (path, "ipe300"):
        (found,) = (
            row
            for row in json.loads(cli("sections", name, "--json").stdout)["sections"]
            if row["d"] == 0.3 and row["A"] < 0.01
        )
        assert found.pop("name") == "IPE 300"
        assert (found.pop("mass") is None) == (name is path)
        expected = {"A": 53.81e-4, "Ix": 8356e-8, "Zx": 628.4e-6, "r": 0.0335, "d": 0.3}
        assert found == pytest.approx(expected, rel=1e-3)
