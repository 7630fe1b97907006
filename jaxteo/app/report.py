"""The files that people read: runs and members as CSV, and one self-contained HTML page."""

import base64
import html
from pathlib import Path
from typing import Any

from jaxteo.app import views
from jaxteo.app.tables import Table
from jaxteo.driver.files import write_atomically
from jaxteo.driver.result import Result
from jaxteo.structures.findings import Check
from jaxteo.structures.structure import Structure

MOST_ROWS = 1000  # of one table on the page; the CSV files have all
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; max-width: 66rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-bottom: 1px solid #c9cfd9; margin-top: 2rem }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 1.2rem 0; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; white-space: nowrap }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e3e6ec }
th { background: #f1f3f7 }
img { max-width: 100% }
summary { cursor: pointer; margin: .5rem 0 }
"""
_SCOPE = (
    "The analysis is linear, elastic and of first order, and only the limits listed here were checked. "
    "The AISC rules are those of the optimisation literature's benchmarks and are no complete code check: "
    "they leave out lateral-torsional and local buckling, shear, second-order effects, slenderness limits "
    "and connections."
)


def write_report(result: Result, folder: Path) -> None:
    """Writes runs.csv and report.html, and for a structure members.csv of its best design."""
    runs = views.run_table([result])
    write_atomically(folder / "runs.csv", runs.csv())
    summary, *best = views.result_tables(result)
    parts = [_table(summary), _picture(result.plot(), "Convergence")]
    if isinstance(structure := result._source, Structure) and best:
        parts += [f"<h2>Design of seed {result.seeds[result.best_run]}</h2>"]
        parts += _design(structure, structure.check(result.design[result.best_run]), folder)
    else:
        parts += map(_table, best)
    shown = [runs.columns.index(name) for name in ("seed", "objective", "feasible", "violation", "evaluations")]
    brief = Table("Runs", [runs.columns[i] for i in shown], [[row[i] for i in shown] for row in runs.rows])
    record = result.settings | result.environment | {f"seconds to {k}": round(v, 2) for k, v in result.seconds.items()}
    parts += ["<h2>Runs and settings</h2>", _folded(brief), _table(_pairs("Settings and environment", record))]
    _write_page(folder, f"{result.problem}: {result.algorithm}", parts)


def write_check(structure: Structure, check: Check, folder: Path) -> None:
    """Writes members.csv and report.html for one design."""
    _write_page(folder, f"{structure.name}: design check", _design(structure, check, folder))


def _design(structure: Structure, check: Check, folder: Path) -> list[str]:
    members, model = views.member_table(check), structure._model
    write_atomically(folder / "members.csv", members.csv())
    given = model.model_dump(include={"units", "material", "limits"}, exclude_defaults=True)
    given |= {"combinations": model.combinations} if model.combinations else {}
    given |= {f"limits of {n}": own for n, g in model.groups.items() if (own := g.limits.model_dump(exclude_none=True))}
    return [
        _picture(structure.plot(list(check.design.values())), "The model, its deformed shape and its utilisations"),
        *map(_table, views.check_tables(check)),
        _folded(members),
        "<h2>Model</h2>",
        *map(_table, views.structure_tables(structure)),
        _table(_pairs("Inputs", given)),
        f"<p>{_SCOPE}</p>",
    ]


def _pairs(title: str, values: dict[str, Any]) -> Table:
    def text(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(
                f"{k} = ({text(v)})" if isinstance(v, dict | list) else f"{k} = {text(v)}" for k, v in value.items()
            )
        return "; ".join(map(text, value)) if isinstance(value, list) else str(value).removesuffix(".0")

    return Table(title, ["name", "value"], [[key, v if isinstance(v, str) else text(v)] for key, v in values.items()])


def _table(table: Table) -> str:
    if len(table.rows) > MOST_ROWS:
        table = Table(
            f"{table.title}: the first {MOST_ROWS} of {len(table.rows)}", table.columns, table.rows[:MOST_ROWS]
        )
    return f"<div>{table.html()}</div>"


def _folded(table: Table) -> str:
    return f"<details><summary>{html.escape(table.title)} ({len(table.rows)} rows)</summary>{_table(table)}</details>"


def _picture(figure: Any, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(figure._repr_png_()).decode()}">'


def _write_page(folder: Path, title: str, parts: list[str]) -> None:
    title = html.escape(title)
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>'
    body = "\n".join(parts)
    head += f"<style>{_STYLE}</style>"
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body><h1>{title}</h1>\n{body}\n</body></html>\n'
    write_atomically(folder / "report.html", page)
