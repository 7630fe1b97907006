"""Measures the surrogate method on the CEC expensive suite and on two trusses."""

import argparse
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow down matrices this small

import numpy as np
from pages import publish

import jaxteo
from jaxteo.display.tables import Table

WINNER = {10: 1.73e4, 30: 1.28e5 - 1.73e4}  # the scores of MVMO's entry to CEC 2016
TRUSSES = {"truss25": 300, "truss72": 600}


def suite(out, counts):
    rows = []
    for (size, winner), seeds in zip(WINNER.items(), counts):
        names = [f"cec15-f{number}-d{size}" for number in range(1, 16)]
        results = jaxteo.sweep(names, ["surrogate"], seeds=seeds, out=out / f"d{size}", progress=True)
        errors = [float(f"{np.mean(result.objective):.3g}") for result in results]
        shown = [error * (error >= 1e-8) for error in (errors[number - 1] for number in (1, 2, 4, 10, 15))]
        rows.append([size, seeds, round(jaxteo.cec.score(results)), round(winner), *shown])
    return Table("Scores", ["D", "seeds", "score", "the winner's", "f1", "f2", "f4", "f10", "f15"], rows)


def trusses(out, counts):
    rows, seeds = [], counts[0]
    for name, budget in TRUSSES.items():
        result = jaxteo.minimize(jaxteo.load(name), jaxteo.Surrogate(), seeds=seeds, budget=budget, out=out / name)
        excess = 100 * (np.where(result.feasible, result.objective, np.inf) / result.best_known - 1)
        rows.append(
            [name, budget, seeds, *(round(float(pick(excess)), 3) + 0.0 for pick in (np.min, np.median, np.max))]
        )
    return Table("Excess weight", ["truss", "analyses", "seeds", "best (%)", "median (%)", "worst (%)"], rows)


def main():
    parts = {part.__name__: part for part in (suite, trusses)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one part")
    parser.add_argument("--seeds", type=int, nargs=2, default=[20, 20], help="for D = 10 and the trusses; for D = 30")
    parser.add_argument("--docs", action="store_true", help="also write the figures into docs/surrogate.md")
    parser.add_argument("--out", type=Path, default=Path("runs/surrogate"))
    given = parser.parse_args()
    jaxteo.use_all_cores()
    for name in [given.only] if given.only else parts:
        publish({name: parts[name](given.out, given.seeds)}, given.out, "surrogate.md" if given.docs else None)


if __name__ == "__main__":
    main()
