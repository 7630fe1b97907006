"""Reruns and audits Kaveh, Dadras and Bakhshpoori (2018): Tables 2 to 8, the data plots, and section 3.2.

The same command goes on where it was interrupted.
"""

import argparse
import sys
import tomllib
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from pages import DOCS, publish

import jaxteo
from jaxteo.algorithms.teo import warped_time
from jaxteo.display.figures import new_figure
from jaxteo.display.tables import Table
from jaxteo.studies.benchmarks import model_files
from jaxteo.studies.views import plot_convergence

HERE = Path(__file__).parent
PRINTED = tomllib.loads((HERE / "paper_tables.toml").read_text())
STRUCTURES = {"truss25": (5, 7), "truss72": (6, 9), "frame15": (7, 11), "frame24": (8, 13)}  # table, figure
RIVALS = {name: {} for name in ("weo", "cbo", "ecbo", "cs", "mba", "ica", "css", "mvmo")}
DRAWN = ("ITEO", "TEO", "WEO", "ECBO", "CS", "DE")
NAMES = {"RandomSearch": "random", "DifferentialEvolution": "DE", "CMA_ES": "CMA-ES"}
# In Table 8, rows 5 to 16 of TEO and ITEO name the light shape that stands at the intended W14's place.
MISNAMED = {
    "W6X8.5": 22, "W6X9": 26, "W8X10": 30, "W10X12": 34, "W6X12": 38, "W4X13": 43, "W8X13": 48,
    "W12X14": 53, "W10X15": 61, "W6X15": 74, "W5X16": 90, "W6X16": 99, "W10X17": 109, "W8X18": 120,
}  # fmt: skip


def contenders(quick):
    if quick:
        return {"iteo": {}, "teo": {}}
    peers = {"de": {}, "cma-es": {}}
    if not find_spec("evosax"):
        print("evosax is not installed, so DE and CMA-ES are skipped", file=sys.stderr)
        peers = {}
    return {"iteo": {"printed_sign": [False, True]}, "teo": {}, "random": {}} | peers


def study(problems, algorithms, out, **keys):
    """A sweep's results by problem and label."""
    found = {}
    for result in jaxteo.sweep(problems, algorithms, out=out, progress=True, **keys):
        label = NAMES.get(result.algorithm, result.algorithm) + ", printed sign" * result.settings.get(
            "printed_sign", 0
        )
        found.setdefault(result.problem, {})[label] = replace(result, algorithm=label)
    return found


def suite(out, quick):
    """Tables 2 to 4 and Figure 5."""
    numbers, tables, scores = [1] if quick else range(1, 16), {}, {}
    t0, figure = jaxteo.cec.reference_seconds(), new_figure(11, 3.6)
    for ax, (table, size) in zip(figure.subplots(1, 2), ((2, 10), (3, 30))):
        names = [f"cec15-f{k}-d{size}" for k in numbers]
        runs = list(study(names, contenders(quick) | {"random": {}}, out / f"cec-d{size}", seeds=20).values())
        labels, full, means = list(runs[0]), [], []
        for k, own in zip(numbers, runs):
            printed = {f"{name} in the paper": PRINTED["cec"][name][str(size)][f"f{k}"] for name in ("ITEO", "TEO")}
            rows = {
                label: [(s := r.summary()).best, s.worst, s.median, s.mean, s.std] for label, r in own.items()
            } | printed
            full += [[f"f{k}", label, *map(float, row)] for label, row in rows.items()]
            means.append([f"f{k}", *(float(f"{row[3]:.3g}") for row in rows.values())])
        tables[f"table{table}"] = Table(
            f"Errors, D = {size}", ["function", "algorithm", "best", "worst", "median", "mean", "std"], full
        )
        tables[f"means-d{size}"] = Table(f"Mean errors, D = {size}", ["function", *rows], means)
        ranks = dict(jaxteo.compare([r for own in runs for r in own.values()]).ranks.rows)
        for i, label in enumerate(rows, 1):
            ours = label in labels
            score = (
                jaxteo.cec.score(own[label] for own in runs)
                if ours
                else PRINTED["cec"]["score"][label.split()[0]][str(size)]
            )
            worse = sum(row[i] > row[1 + labels.index("random")] for row in means)
            scores.setdefault(label, []).extend([score, ranks.get(label), worse])
        for shift, label in ((-0.2, "TEO"), (0.2, "ITEO")):
            ax.bar(np.add(numbers, shift), [jaxteo.cec.complexity(own[label], t0) for own in runs], 0.4, label=label)
        ax.set(title=f"D = {size}", xlabel="function", ylabel="T1 / T0", xticks=numbers)
    ax.legend()
    columns = [f"{what}, D = {size}" for size in (10, 30) for what in ("score", "mean rank", "means worse than random")]
    tables["table4"] = Table("Scores", ["algorithm", *columns], [[label, *row] for label, row in scores.items()])
    return tables, {"fig5": figure}


def printed_designs(name):
    """Each design of a table as printed, and those that make sense only in another reading."""
    for method, entry in PRINTED["structures"][name].items():
        design = entry["design"].split()
        yield method, design, entry["best"]
        if (name, method) == ("truss72", "MBA"):
            yield "MBA, storeys reversed", np.reshape(design, (4, 4))[::-1].ravel(), entry["best"]
        if (name, method) == ("frame24", "WEO"):
            yield "WEO, rows de-interleaved", design[:16:2] + design[1:16:2] + design[16:], entry["best"]
        if name == "frame24" and method.endswith("TEO"):
            yield (
                f"{method}, names decoded",
                [*design[:4], *(f"W14X{MISNAMED[s]}" for s in design[4:16]), *design[16:]],
                entry["best"],
            )


def audit():
    """Tables 5 to 8, analysed anew."""
    tables = {}
    for name, (number, _) in STRUCTURES.items():
        model = tomllib.loads(model_files()[name].read_text())
        if name == "frame24":  # as printed, some of its columns are no W14
            model["catalogues"]["columns"]["sections"] = "W267"
        structure, rows = jaxteo.Structure(**model), []
        for method, design, printed in printed_designs(name):
            check = structure.check(design)
            rows.append(
                [method, float(printed), check.weight, f"{check.max_ratio:.6f}", check.governing.limit, check.feasible]
            )
        columns = ["column", "printed (lb)", "computed (lb)", "largest ratio", "limit", "feasible"]
        tables[f"table{number}"] = Table(f"Table {number}, {name}", columns, rows)
    return tables, {}


def structures(out, quick):
    """Our runs beside the printed statistics, and Figures 7, 9, 11 and 13."""
    size = {"seeds": 4, "budget": 2000} if quick else {"seeds": 30, "budget": 20_000}
    methods = contenders(quick) | ({"ecbo": {}} if quick else RIVALS)
    runs, figures, tables = study(list(STRUCTURES), methods, out / "structures", **size), {}, {}
    special = {name: {"c1": 0.25, "c2": -0.5} for name in ("iteo", "teo")}
    own_settings = study(["truss25"], special, out / "truss25-own-settings", **size)["truss25"]
    for name, (_, number) in STRUCTURES.items():
        drawn = {label: r for label, r in runs[name].items() if label in DRAWN}
        figures[f"fig{number}"] = plot_convergence(drawn)
        extra = {f"{label}, c1 = 0.25, c2 = -0.5": r for label, r in own_settings.items() if name == "truss25"}
        comparison = jaxteo.compare(runs[name] | extra)
        verdict = {second: better for _, first, second, _, _, better in comparison.tests.rows if first == "ITEO"}
        words = {"ITEO": "worse", "neither": "no difference", None: None}
        printed = {
            method: [float(entry[key]) if key in entry else None for key in ("best", "mean")]
            for method, entry in PRINTED["structures"][name].items()
        }
        rows = [
            [*row[1:8], row[9], words.get(verdict.get(row[1]), "better"), *printed.get(row[1], [None, None])]
            for row in comparison.statistics.rows
        ]
        rows.append(["best known", runs[name]["ITEO"].best_known, *[None] * 9])
        columns = ["algorithm", "best", "mean", "median", "worst", "std", "feasible", "hits", "against ITEO"]
        tables[name] = Table(name, [*columns, "printed best", "printed mean"], rows)
    tables["ranks"] = jaxteo.compare([result for own in runs.values() for result in own.values()]).ranks
    return tables, figures


def parameters(out, quick):
    """Section 3.2: for each setting, the median weight's excess over the best known, averaged over the structures."""
    if quick:
        results = jaxteo.sweep(
            ["truss25"], {"iteo": {"c1": [-0.25, 0.25]}}, seeds=2, budget=2000, out=out / "parameters"
        )
    else:
        results = jaxteo.sweep(HERE / "parameter_study.toml", out=out / "parameters", progress=True)
    excess = {}
    for result in results:
        median = np.median(np.where(result.feasible, result.objective, np.inf))
        row = excess.setdefault((result.settings["population"], result.settings["c1"]), {})
        row.setdefault(result.settings["c2"], []).append(100 * (median / result.best_known - 1))
    rows = [[*key, *(round(float(np.mean(values)), 2) for values in row.values())] for key, row in excess.items()]
    return {
        "parameters": Table("Excess over the best known, %", ["agents", "c1", *(f"c2 = {c2:g}" for c2 in row)], rows)
    }, {}


def time_curves():
    """Figure 2."""
    ax, progress = new_figure(5, 3.4).add_subplot(), np.linspace(0, 1, 400)
    for z in (0.1, 0.3, 0.5, 0.7, 1.0):
        ax.plot(100 * progress, warped_time(progress, z), label=f"Z = {z:g}")
    ax.set(xlabel="iterations done (%)", ylabel="t of Eq. 11")
    ax.legend()
    return {}, {"fig2": ax.figure}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="every table and plot from a few short runs")
    mode.add_argument("--docs", action="store_true", help="also write the figures into docs/paper.md")
    parser.add_argument("--out", type=Path, help="by default runs/paper or runs/paper-quick")
    parts = {part.__name__: part for part in (time_curves, audit, structures, suite, parameters)}
    parser.add_argument("--only", choices=parts, help="make one part")
    given = parser.parse_args()
    out = given.out or Path("runs/paper-quick" if given.quick else "runs/paper")
    jaxteo.use_all_cores()
    for part in [parts[given.only]] if given.only else parts.values():
        tables, figures = part() if part in (time_curves, audit) else part(out, given.quick)
        publish(tables, out, "paper.md" if given.docs else None)
        for name, figure in figures.items():
            for folder in [out, DOCS / "figures"][: 1 + given.docs]:
                figure.savefig(folder / f"{name}.png", dpi=90)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Finished parts are kept: repeat the command to go on.")
    except jaxteo.InputError as error:
        sys.exit(f"error: {error}")
