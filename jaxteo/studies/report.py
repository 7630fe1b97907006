"""The files that people read: runs and members as CSV, and one self-contained HTML page."""

from pathlib import Path

from jaxteo.display import pages
from jaxteo.display.tables import Table
from jaxteo.driver.files import write_atomically
from jaxteo.problem import Problem
from jaxteo.structures.findings import Check, check_tables, member_table
from jaxteo.structures.structure import Structure
from jaxteo.structures.views import lengths_table, model_tables
from jaxteo.studies import views
from jaxteo.studies.record import Record

_SCOPE = (
    "The analysis is elastic and of {order}, and only the limits listed here were checked. "
    "The AISC rules are those of the optimisation literature's benchmarks and are no complete code check: "
    "they leave out lateral-torsional, torsional and local buckling, shear, torsion, imperfections, "
    "slenderness limits and connections."
)


def write_report(result: Record, source: Problem | None, folder: Path) -> None:
    """Writes runs.csv and report.html, and for a structure members.csv of its best design."""
    runs = views.run_table([result])
    write_atomically(folder / "runs.csv", runs.csv())
    summary, *best = views.result_tables(result, source)
    parts = [pages.table(summary), pages.picture(views.plot_convergence({result.algorithm: result}), "Convergence")]
    doubts = source.evaluator.doubts if isinstance(source, Structure) else []
    if isinstance(source, Structure) and best:
        check = source.check(result.design[result.best_run])
        doubts = check.warnings
        parts += [pages.text("h2", f"Design of seed {result.seeds[result.best_run]}"), *_design(source, check, folder)]
    else:
        parts += map(pages.table, best)
    shown = [runs.columns.index(name) for name in ("seed", "objective", "feasible", "violation", "evaluations")]
    brief = Table("Runs", [runs.columns[i] for i in shown], [[row[i] for i in shown] for row in runs.rows])
    record = result.settings | result.environment | {f"seconds to {k}": round(v, 2) for k, v in result.seconds.items()}
    parts += [
        pages.text("h2", "Runs and settings"),
        pages.folded(brief),
        pages.pairs("Settings and environment", record),
    ]
    write_atomically(folder / "report.html", pages.page(f"{result.problem}: {result.algorithm}", parts, doubts))


def write_check(structure: Structure, check: Check, folder: Path) -> None:
    """Writes members.csv and report.html for one design."""
    page = pages.page(f"{structure.name}: design check", _design(structure, check, folder), check.warnings)
    write_atomically(folder / "report.html", page)


def _design(structure: Structure, check: Check, folder: Path) -> list[str]:
    members, model = member_table(check), structure.evaluator.model
    write_atomically(folder / "members.csv", members.csv())
    given = model.model_dump(
        include={"units", "material", "limits", "analysis", "springs", "rigid_floors"}, exclude_defaults=True
    )
    given |= {"combinations": model.combinations} if model.combinations else {}
    given |= {f"limits of {n}": own for n, g in model.groups.items() if (own := g.limits.model_dump(exclude_none=True))}
    given |= {
        f"material of {n}": own for n, g in model.groups.items() if (own := g.material.model_dump(exclude_none=True))
    }
    design = list(check.design.values())
    drawing, lengths = structure.plot(design), lengths_table(structure.evaluator, structure.encode(design))
    return [
        pages.picture(drawing, "The model, its deformed shape, its utilisations and any buckling mode"),
        *map(pages.table, check_tables(check)),
        pages.folded(members),
        *([pages.folded(lengths)] if lengths else []),
        pages.text("h2", "Model"),
        *map(pages.table, model_tables(structure.evaluator, structure.name)),
        pages.pairs("Inputs", given),
        pages.text("p", _SCOPE.format(order=model.analysis.replace("-", " "))),
    ]
