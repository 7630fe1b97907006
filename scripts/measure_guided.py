"""Measures the guided method on the benchmarks and on generated structures with a variable for each member.

Each structure's figures are kept in the output folder, and the table has all that are there.
"""

import argparse
import json
from pathlib import Path

import generated_models
import numpy as np
from pages import publish
from resize_loop import resize_loop

import jaxteo
from jaxteo.display.tables import Table
from jaxteo.studies.benchmarks import model_files

# The lightest credible published weight, where we know one, and that of SLSQP with exact derivatives.
LITERATURE = {
    "truss10-continuous": (None, 5060.85),
    "truss10-freq": (524.4516, 524.4508),
    "truss72-freq": (324.2376, 324.2209),
    "truss200-freq": (2156.639, 2156.4875),
    "dome120-freq": (8707.2559, 8707.2432),
    "dome600-freq": (6057.42, 6057.1404),
    "dome1410-freq": (10232.61, 10224.4935),
    "truss37-freq-shape": (359.8121, 359.7779),
    "truss18-shape": (4515.6, 4505.9204),
    "truss15-shape": (72.5143, None),
    "tower942": (None, 131878.11),
}
GENERATED = {
    "roof, 200 bars": lambda: generated_models.roof(5),
    "roof, 512 bars": lambda: generated_models.roof(8),
    "stiff roof, 512 bars": lambda: generated_models.roof(8, sag=0.5),
    "roof, 1,152 bars": lambda: generated_models.roof(12),
    "roof, 5,000 bars": lambda: generated_models.roof(25, depth=180),
    "frame, 140 members": lambda: generated_models.each_its_own(generated_models.tall_frame(20)),
}


def measured(name, seeds, rival_seeds):
    structure = jaxteo.Structure(**GENERATED[name]()) if name in GENERATED else jaxteo.load(name)
    result = jaxteo.minimize(structure, jaxteo.Guided(), seeds=seeds)
    found = {"variables": structure.size, "unit": structure.unit, "seconds": result.seconds}
    found |= {"weights": weights(result), "design": result.design[result.best_run]}
    if name in GENERATED:
        found["loop"] = resize_loop(structure)
    if structure.evaluator.model.standard and rival_seeds:
        rivals = jaxteo.ITEO(), jaxteo.Evosax("DifferentialEvolution")
        found["rivals"] = [weights(jaxteo.minimize(structure, r, seeds=rival_seeds, budget=20_000)) for r in rivals]
    return found


def weights(result):
    return np.where(result.feasible, result.objective, np.inf).tolist()


def row(name, found):
    own, (published, slsqp) = np.array(found["weights"]), LITERATURE.get(name, (None, None))
    known = min(own.min(), np.inf if name in GENERATED else jaxteo.load(name).best_known)
    above = [round(100 * float(weight / known - 1), 4) for weight in (own.min(), np.median(own), own.max())]
    others = {"published": published, "SLSQP": slsqp, "resize loop": found.get("loop")}
    others |= {f"ITEO and DE, {len(runs[0])} seeds each": np.min(runs) for runs in [found.get("rivals")] if runs}
    beside = "; ".join(f"{label} {100 * (weight / known - 1):+z.3f}" for label, weight in others.items() if weight)
    return [name, found["variables"], len(own), f"{known:,.7g} {found['unit']}", *above, beside]


def main():
    names = [*model_files(), *GENERATED]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", default=names, metavar="NAME", help="measure these, or none")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--rival-seeds", type=int, default=4, help="of ITEO and DE under a standard; needs evosax")
    parser.add_argument("--docs", action="store_true", help="also write the table into docs/guided.md")
    parser.add_argument("--out", type=Path, default=Path("runs/guided"))
    given = parser.parse_args()
    jaxteo.use_all_cores()
    given.out.mkdir(parents=True, exist_ok=True)
    files = {name: given.out / f"{name}.json" for name in names}
    for name in given.only:
        files[name].write_text(json.dumps(measured(name, given.seeds, given.rival_seeds)))
    rows = [row(name, json.loads(file.read_text())) for name, file in files.items() if file.exists()]
    columns = ["structure", "variables", "seeds", "lightest known", "best (%)", "median (%)", "worst (%)", "others (%)"]
    publish({"results": Table("Excess weight", columns, rows)}, given.out, "guided.md" if given.docs else None)


if __name__ == "__main__":
    main()
