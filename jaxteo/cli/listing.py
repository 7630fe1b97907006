"""jaxteo list."""

from jaxteo.cli.options import Json
from jaxteo.cli.output import show, show_json
from jaxteo.display.tables import Cell, Table
from jaxteo.structures.structure import Structure
from jaxteo.studies import benchmarks


def list_problems(as_json: Json = False) -> None:
    """Show the benchmarks."""
    rows: list[list[Cell]] = []
    for name in benchmarks.model_files():
        problem = benchmarks.load(name)
        assert isinstance(problem, Structure)
        model = problem.evaluator.model
        status = model.best_known.status.split(";")[-1].strip() if model.best_known else None
        rows.append([name, model.title, problem.size, problem.best_known, status, problem.unit])
    rows += [[name, "CEC 2015 expensive suite", size, 0.0, "exact", ""] for name, (_, size) in benchmarks.CEC.items()]
    keys = ["name", "title", "variables", "best_known", "status", "unit"]
    if as_json:
        show_json({"problems": [dict(zip(keys, row)) for row in rows]})
    else:
        show(Table("Benchmarks", [key.replace("_", " ") for key in keys], rows))
