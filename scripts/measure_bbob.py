"""Measures the surrogate method and two peers on BBOB's 24 functions, at 50 D evaluations. It needs `ioh` and `cma`."""

import argparse
import os
import time
import warnings
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow down matrices this small

import ioh
import jax
import numpy as np
from black_box_peers import PEERS
from pages import DOCS, publish

import jaxteo
from jaxteo.display.figures import new_figure, png
from jaxteo.display.tables import Table

INSTANCES = {2: range(21, 36), 3: range(41, 51), 5: range(11, 16), 10: range(11, 16), 20: range(11, 14)}
FUNCTIONS, BOUND, SOLVED = range(1, 25), 5, 1e-8
TIE = 1.05  # median errors within this factor are a draw
TARGETS = np.logspace(2, -8, 51)


@cache
def _compiled(size, budget):
    algorithm = jaxteo.Surrogate().with_budget(budget)
    return algorithm, *map(jax.jit, (algorithm.init, algorithm.ask, algorithm.tell))


def surrogate(cost, size, bound, budget, seed):
    """The method in a loop of one's own, so that only its first run of a size compiles."""
    box, (algorithm, init, ask, tell) = _box(size, bound), _compiled(size, budget)
    state = init(jax.random.key(seed), box)
    for _ in range(algorithm.iterations):
        state = tell(state, box, np.array([cost(x) for x in np.asarray(ask(state, box))]))


@cache
def _box(size, bound):
    return jaxteo.Problem(None, [-bound] * size, [bound] * size)


METHODS = {"Surrogate": surrogate} | PEERS


def run(method, function, instance, size):
    """The error of each evaluation."""
    problem, errors = ioh.get_problem(function, instance, size), []

    def cost(x):
        errors.append((value := problem(np.asarray(x))) - problem.optimum.y)
        return value

    METHODS[method](cost, size, BOUND, 50 * size, 100 * instance + function)
    return errors


def least_errors(method, size, out):
    """(instances, functions, evaluations) the least error so far. Each instance is kept in `out`."""
    found = []
    for instance in INSTANCES[size]:
        if not (path := out / f"{method}-d{size}-i{instance}.npz").exists():
            np.savez(path, errors=[run(method, function, instance, size) for function in FUNCTIONS])
        found.append(np.load(path)["errors"])
    return np.maximum(np.minimum.accumulate(found, axis=2), SOLVED)


def contest(errors):
    rows = []
    for size, own in errors.items():
        medians = {method: np.median(values[..., -1], axis=0) for method, values in own.items()}
        ratios = [medians["Surrogate"] / medians[peer] for peer in PEERS]
        scores = [f"{np.sum(ratio < 1 / TIE)} : {np.sum(ratio > TIE)}" for ratio in ratios]
        means = [float(f"{np.exp(np.log(values[..., -1]).mean()):.2g}") for values in own.values()]
        rows.append([size, len(INSTANCES[size]), *scores, *means])
    columns = [*(f"won : lost against {peer}" for peer in PEERS), *(f"error of {method}" for method in METHODS)]
    return Table("BBOB", ["D", "instances", *columns], rows)


def targets_reached(errors):
    figure = new_figure(11, 2.8)
    axes = figure.subplots(1, len(errors), sharey=True)
    for ax, (size, own) in zip(axes, errors.items()):
        for method, values in own.items():
            shares = np.mean([np.mean(values <= target * (1 + 1e-9), axis=(0, 1)) for target in TARGETS], axis=0)
            ax.step(np.arange(1, len(shares) + 1) / size, shares, where="post", label=method)
        ax.set(title=f"D = {size}", xscale="log", xlim=(1, 50), xlabel="evaluations / D")
        ax.set_xticks([1, 2, 5, 10, 20, 50], ["1", "2", "5", "10", "20", "50"])
        ax.grid(alpha=0.3)
    axes[0].set(ylabel="share of targets reached", ylim=(0, None))
    axes[0].legend()
    return png(figure)


def overhead():
    """Milliseconds for each evaluation: the median over three runs, of which the functions take about 1%."""
    rows = []
    for size in (2, 5, 10, 20, 30):
        run("Surrogate", 1, 11, size)  # compiles
        rows.append([size])
        for method in METHODS:
            times = []
            for function in (8, 12, 15):
                began = time.perf_counter()
                times.append(1e3 / len(run(method, function, 11, size)) * (time.perf_counter() - began))
            rows[-1].append(float(f"{np.median(times):.2g}"))
    return Table("Milliseconds for each evaluation", ["D", *METHODS], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["bbob", "overhead"], help="measure one part")
    parser.add_argument("--docs", action="store_true", help="also write the figures into docs/surrogate.md")
    parser.add_argument("--out", type=Path, default=Path("runs/bbob"))
    given = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    warnings.filterwarnings("ignore", module="cma")
    given.out.mkdir(parents=True, exist_ok=True)
    page = "surrogate.md" if given.docs else None
    if given.only != "overhead":
        errors = {size: {method: least_errors(method, size, given.out) for method in METHODS} for size in INSTANCES}
        publish({"bbob": contest(errors)}, given.out, page)
        ((DOCS / "figures" if given.docs else given.out) / "bbob.png").write_bytes(targets_reached(errors))
    if given.only != "bbob":
        publish({"overhead": overhead()}, given.out, page)


if __name__ == "__main__":
    main()
