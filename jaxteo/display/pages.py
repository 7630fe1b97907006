"""One self-contained HTML page. Each function gives a piece of it, in which users' text stays text."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from jaxteo.display.figures import png
from jaxteo.display.tables import Table
from jaxteo.errors import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 1000  # of one table on the page; the CSV files have all
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; max-width: 66rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-bottom: 1px solid #c9cfd9; margin-top: 2rem }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 1.2rem 0; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; white-space: nowrap }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e3e6ec }
th { background: #f1f3f7 }
aside { background: #fff3d6; border-left: 4px solid #d98e00; margin: .5rem 0; padding: .4rem .8rem }
img { max-width: 100% }
summary { cursor: pointer; margin: .5rem 0 }
"""


def page(title: str, pieces: Iterable[str], warnings: Iterable[str] = ()) -> str:
    """The whole page, which opens with any warnings."""
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width">{text("title", title)}'
    body = "\n".join([text("h1", title), *(text("aside", f"Warning: {words}") for words in warnings), *pieces])
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}<style>{_STYLE}</style></head>\n<body>{body}\n</body></html>\n'
    )


def text(tag: str, words: str) -> str:
    """Words within a tag."""
    return f"<{tag}>{html.escape(printable(words))}</{tag}>"


def table(shown: Table) -> str:
    """A table, cut short if it is long."""
    if len(shown.rows) > MOST_ROWS:
        shown = Table(
            f"{shown.title}: the first {MOST_ROWS} of {len(shown.rows)}", shown.columns, shown.rows[:MOST_ROWS]
        )
    return f"<div>{shown.html()}</div>"


def folded(shown: Table) -> str:
    """A table that a click opens."""
    return f"<details>{text('summary', f'{shown.title} ({len(shown.rows)} rows)')}{table(shown)}</details>"


def pairs(title: str, values: Mapping[str, object]) -> str:
    """A table of names and their values, which may be nested."""
    return table(Table(title, ["name", "value"], [[name, _written(value)] for name, value in values.items()]))


def picture(figure: Figure, description: str) -> str:
    """A figure, embedded."""
    return (
        f'<img alt="{html.escape(description)}" src="data:image/png;base64,{base64.b64encode(png(figure)).decode()}">'
    )


def _written(value: object) -> str:
    if isinstance(value, dict):
        nested = (dict, list)
        return ", ".join(
            f"{key} = ({_written(item)})" if isinstance(item, nested) else f"{key} = {_written(item)}"
            for key, item in value.items()
        )
    if isinstance(value, list):
        return "; ".join(map(_written, value))
    return value if isinstance(value, str) else str(value).removesuffix(".0")
