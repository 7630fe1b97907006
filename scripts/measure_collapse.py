"""Sizes seeded structures that are prone to fail as a whole, and loads each result until it collapses in OpenSees."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from collapse import collapse_factor
from pages import publish
from slender_models import KINDS

import jaxteo
from jaxteo.display.tables import Table

RULES = {"EN 1993-1-1": "en1993", "AISC 360, LRFD": "aisc360-lrfd"}


def factors(kind, rule, seeds):
    """The collapse load over the design load, of each model for which some sections pass."""
    for model in map(KINDS[kind], seeds):
        result = jaxteo.size(jaxteo.Structure(**model, limits={"strength": rule}))
        if result.feasible[0]:
            yield collapse_factor(model, result.design[0], pieces=4 if kind == "domes" else 8)


def row(kind, standard, seeds):
    found = list(factors(kind, RULES[standard], seeds))
    print(kind, standard, np.round(found, 3), flush=True)
    return [kind, standard, len(found), *np.quantile(found, [0, 0.5, 1]).round(2).tolist()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 112), help="the first, and one more than the last")
    parser.add_argument("--out", type=Path, default=Path("runs/collapse"))
    parser.add_argument("--docs", action="store_true", help="write the table into docs/stability.md")
    given, every = parser.parse_args(), list(product(KINDS, RULES))
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(row, *zip(*every), [range(*given.seeds)] * len(every)))
    table = Table("Collapse load over design load", ["kind", "standard", "models", "least", "median", "most"], rows)
    publish({"collapse": table}, given.out, "stability.md" if given.docs else None)


if __name__ == "__main__":
    main()
