"""In every form of a table, and in plots, a user's name stays text."""

import csv
import html
import io
import random

import numpy as np
import pytest
from markdown_it import MarkdownIt

import jaxteo
from jaxteo.display.figures import legible, literal, new_figure, png
from jaxteo.display.tables import Table


def test_table_formats():
    table = Table("t", ["name", "x"], [["a_b|5%", -1234.5], ["@c", np.nan]])
    assert table.markdown() == "| name | x |\n| --- | ---: |\n| a_b\\|5% | -1,234.5 |\n| @c | - |\n"
    assert r"a\_b$|$5\% & -1,234.5 \\" in table.latex()
    assert table.csv() == 'name,x\n"a_b|5%",-1234.5\n"\'@c",\n'


def table(name):
    return Table(name, ["name", "x"], [["first", 1], [name, 2]])


@pytest.mark.parametrize("name", ["a\r=1+1", "a;=1+1", "a\t@b", 'a";=1', "a\n-1"])
def test_no_reader_of_csv_finds_a_formula(name):
    text = table(name).csv()
    assert list(csv.reader(io.StringIO(text, newline="")))[2] == [name, "2"]
    for delimiter in ";\t":
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        assert not any(cell.startswith(("=", "@", "-")) for row in rows for cell in row)


def test_markdown_shows_any_name_as_it_is():
    markdown, rng = MarkdownIt().enable(["table", "strikethrough"]), random.Random(0)
    pieces = [*"\\`*_~|<>[]()!&$#ab ", "&amp;", "~~", "__", "<b>"]
    for _ in range(300):
        name = "".join(rng.choices(pieces, k=6)).strip() or "a"
        assert f"<td>{html.escape(name)}</td>" in markdown.render(table(name).markdown())


def test_no_row_of_latex_starts_with_an_argument_of_the_break_before():
    assert "\\\\\n{[}b] & 2" in table("[b]").latex()
    assert "\\\\\n{*}b & 2" in table("*b").latex()


def test_the_terminal_gets_no_control_characters():
    assert repr(table("\x1b[2J\x9b\u202e")).replace("\n", "").isprintable()
    assert str(jaxteo.InputError("node '\x1b[2J\n'")) == r"node '\x1b[2J\n'"


@pytest.mark.filterwarnings("error:Glyph")
def test_a_plot_shows_no_box_in_place_of_a_letter():
    figure = new_figure(2, 1)
    texts = [figure.text(0, 0, literal(name)) for name in ("風 $\\oops{$", "\U0010fffd", "Träger")]
    png(legible(figure))  # matplotlib warns of each box
    assert [text.get_text() for text in texts[1:]] == ["<U+10FFFD>", "Träger"]
