"""Measures the surrogate method on the CEC expensive suite and on two trusses, and its own time beside two peers."""

import argparse
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow down matrices this small

import jax
import numpy as np
from pages import publish
from scipy.optimize import minimize

import jaxteo
from jaxteo.display.tables import Table
from jaxteo.precision import computing_in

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


def surrogate_on(box):
    """The method in a loop of one's own. Only its first run compiles."""
    algorithm = jaxteo.Surrogate().with_budget(50 * box.size)
    init, tell = jax.jit(algorithm.init), jax.jit(algorithm.tell)

    def run(cost, size, budget, seed):
        state = init(jax.random.key(seed), box)
        for _ in range(algorithm.iterations):
            state = tell(state, box, np.array(list(map(cost, np.asarray(state.positions)))))

    return run


def cobyqa(cost, size, budget, seed):
    start, options = np.random.default_rng(seed).uniform(-80, 80, size), {"maxfev": budget, "initial_tr_radius": 40}
    minimize(cost, start, method="COBYQA", bounds=[(-100, 100)] * size, options=options)


def lq_cma(cost, size, budget, seed):
    import cma

    options = {"maxfevals": budget, "bounds": [-100, 100], "seed": seed + 1, "verbose": -9}
    cma.fmin_lq_surr2(cost, np.random.default_rng(seed).uniform(-80, 80, size), 40, options)


def overhead(*_):
    """The median over three runs on f10, without the time of the function."""
    rows = []
    for size in WINNER:
        evaluate, row = jax.jit(jaxteo.load(f"cec15-f10-d{size}").evaluate), [size]
        box = jaxteo.Problem(lambda x: x[0], [-100] * size, [100] * size)
        for method in (surrogate_on(box), cobyqa, lq_cma):
            times = [_own_seconds(method, evaluate, size, seed) for seed in range(3)]
            row.append(float(f"{1e3 * np.median(times):.2g}"))
        rows.append(row)
    return Table("Own milliseconds for each evaluation", ["D", "Surrogate", "COBYQA", "lq-CMA-ES"], rows)


def _own_seconds(method, evaluate, size, seed):
    spent = []

    def cost(x):
        began = time.perf_counter()
        value = float(evaluate(np.asarray(x)).objective)
        spent.append(time.perf_counter() - began)
        return value

    with computing_in("float64"):
        began = time.perf_counter()
        method(cost, size, 50 * size, seed)
    return (time.perf_counter() - began - sum(spent)) / len(spent)


def main():
    parts = {part.__name__: part for part in (suite, trusses, overhead)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one part; overhead needs the package cma")
    parser.add_argument("--seeds", type=int, nargs=2, default=[20, 20], help="for D = 10 and the trusses; for D = 30")
    parser.add_argument("--docs", action="store_true", help="also write the figures into docs/surrogate.md")
    parser.add_argument("--out", type=Path, default=Path("runs/surrogate"))
    given = parser.parse_args()
    jaxteo.use_all_cores()
    for name in [given.only] if given.only else parts:
        publish({name: parts[name](given.out, given.seeds)}, given.out, "surrogate.md" if given.docs else None)


if __name__ == "__main__":
    main()
