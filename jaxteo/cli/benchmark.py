"""jaxteo benchmark."""

import typer

from jaxteo.cli.options import Json, Named
from jaxteo.cli.output import show, show_json
from jaxteo.cli.session import session
from jaxteo.display.tables import Cell, Table
from jaxteo.studies.speed import AGREEMENT, Speed, speeds


def benchmark(name: Named = "frame24", as_json: Json = False) -> None:
    """Time each solver on this machine's devices, and check its answers against the CPU's."""
    with session(None):
        found = list(speeds(name))
    agree = all(speed.agrees for speed in found)
    if as_json:
        show_json({"problem": name, "agree": agree, "solvers": [speed._asdict() for speed in found]})
    else:
        columns = ["device", "solver", "designs at once", "analyses/s", "compile (s)", "difference"]
        verdict = f"{'All' if agree else 'NOT ALL'} answers agree with the CPU's to {AGREEMENT:g}."
        show(Table(f"{name}: analysis and checks in float64", columns, list(map(_row, found))), verdict)
    raise typer.Exit(0 if agree else 1)


def _row(speed: Speed) -> list[Cell]:
    rate, solver = float(f"{speed.analyses_per_second:.3g}"), speed.solver + " (auto)" * speed.chosen
    return [speed.device, solver, speed.designs, rate, round(speed.compile_seconds, 1), f"{speed.difference:.0e}"]
