"""Measures the guided method: on the benchmarks, against other methods at equal time, and against enumeration."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from generated_models import lightest_by_enumeration, small_structures
from pages import DOCS, publish

import jaxteo
from jaxteo.display.figures import new_figure
from jaxteo.display.tables import Table
from jaxteo.precision import computing_in
from jaxteo.studies.benchmarks import model_files
from jaxteo.studies.views import plot_convergence

PLOTTED = ("truss72", "frame24")
TO_STANDARDS = ("hall", "frame15-aisc", "frame24-aisc", "building-aisc")


def excess(result, reference):
    """Percent above a reference, with inf for an infeasible run."""
    return np.where(result.feasible, 100 * (result.objective / reference - 1), np.inf)


def quality(result, reference):
    above = excess(result, reference)
    needed = np.median(result.evaluations_to(reference))
    figures = [round(float(value), 4) + 0.0 for value in (above.min(), above.mean(), above.max())]
    return [
        int(np.isfinite(result.evaluations_to(reference)).sum()),
        *figures,
        float(needed) if np.isfinite(needed) else None,
    ]


def at_equal_time(problem, algorithm, seconds):
    """A short run gives the pace, and a second one gets as many analyses as fit into `seconds`."""
    pace = 2000 / jaxteo.minimize(problem, algorithm, budget=2000).seconds["run"]
    return jaxteo.minimize(problem, algorithm, budget=int(1.1 * pace * seconds))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--docs", action="store_true", help="also write the figures into docs/guided.md")
    parser.add_argument("--out", type=Path, default=Path("runs/guided"))
    given = parser.parse_args()
    jaxteo.use_all_cores()
    rivals = {"ITEO": jaxteo.ITEO()}
    if find_spec("evosax"):
        rivals |= {"DE": jaxteo.Evosax("DifferentialEvolution"), "CMA-ES": jaxteo.Evosax("CMA_ES")}
    else:
        print("evosax is not installed, so DE and CMA-ES are skipped", file=sys.stderr)
    found, equal, times, unseen, figure = [], [], [], [], new_figure(11, 7)
    panels = dict(zip(PLOTTED, figure.subplots(2, 2)))
    for name in (name for name in model_files() if name not in ("building", *TO_STANDARDS)):  # all in lb
        problem = jaxteo.load(name)
        results = {"Guided": (guided := jaxteo.minimize(problem, jaxteo.Guided()))}
        if name.startswith("frame"):
            for result in (guided, jaxteo.minimize(problem, jaxteo.ITEO())):
                counts = int(result.evaluations.max()), int(result.sensitivities.max())
                times.append(
                    [name, result.algorithm, *counts, *(round(result.seconds[key], 1) for key in ("run", "compile"))]
                )
        found.append([name, problem.best_known, *quality(guided, problem.best_known)])
        results |= {label: at_equal_time(problem, rival, guided.seconds["run"]) for label, rival in rivals.items()}
        equal.append(
            [
                name,
                *(f"{excess(r, problem.best_known).mean():z.3f} ({r.seconds['run']:.1f} s)" for r in results.values()),
            ]
        )
        print(found[-1], equal[-1], file=sys.stderr)
        for ax, against_time in zip(panels.get(name, ()), (False, True)):
            plot_convergence(results, ax, against_time=against_time)
            ax.set(xscale="log", yscale="linear", ylim=np.multiply([0.99, 1.4], problem.best_known))
    for name, model in small_structures().items():
        structure = jaxteo.Structure(**model)
        with computing_in("float64"):
            optimum, designs = lightest_by_enumeration(structure)
        unseen.append([name, designs, optimum, *quality(jaxteo.minimize(structure, jaxteo.Guided()), optimum)])
    columns = ["hits of 30", "best (%)", "mean (%)", "worst (%)", "median analyses to hit"]
    tables = {
        "benchmarks": Table("Excess over the best known", ["structure", "best known (lb)", *columns], found),
        "time": Table(
            "Time", ["structure", "method", "analyses", "with sensitivities", "run (s)", "compile (s)"], times
        ),
        "equal-time": Table("Mean excess (%) at equal time", ["structure", "Guided", *rivals], equal),
        "enumerated": Table("Excess over the true optimum", ["structure", "designs", "optimum (lb)", *columns], unseen),
    }
    publish(tables, given.out, "guided.md" if given.docs else None)
    for folder in [given.out, DOCS / "figures"][: 1 + given.docs]:
        figure.savefig(folder / "guided.png", dpi=90)


if __name__ == "__main__":
    main()
