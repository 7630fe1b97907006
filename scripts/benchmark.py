"""Measures jaxteo beside its peers. Every measurement has a process of its own and follows a warm-up.

The script runs unchanged on a GPU.
"""

import argparse
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import generated_models
import jax
import numpy as np
import peers
from pages import publish
from scipy.linalg.lapack import dpbsv
from scipy.sparse import tril

import jaxteo
from jaxteo.display.tables import Table
from jaxteo.precision import computing_in
from jaxteo.reading.toml import read_toml
from jaxteo.studies.benchmarks import model_files

STRUCTURES = ("truss25", "truss200", "frame24")
ORDERS = {
    "first order": ("first-order", False),
    "second order": ("second-order", False),
    "first order, buckling limit": ("first-order", 1.34),
}
PEERS = ("OpenSeesPy", "NumPy", "plain vmap", "PyNite")
NEEDS = {"OpenSeesPy": "openseespy", "PyNite": "Pynite"}


def timed(work, count, seconds=1.5):
    """The median rate of `work`, which does `count` things, over at least three calls after a first."""
    jax.block_until_ready(work())
    times = []
    while len(times) < 3 or sum(times) < seconds:
        began = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - began)
    return {"rate": count / np.median(times)}


def problem_named(name):
    kind, _, size = name.partition(":")
    if size in ORDERS:  # a benchmark with that analysis, and without the limit on buckling unless asked
        keys = read_toml(model_files()[kind])
        keys["analysis"], keys["limits"]["buckling"] = ORDERS[size]
        return jaxteo.Structure(**keys)
    return jaxteo.Structure(**generated_models.roof(int(size), 12)) if size else jaxteo.load(name)


def whole_run(name, seeds, budget):
    """`minimize` as the command line calls it: steps, analyses, checks and the confirmation."""
    jaxteo.use_all_cores()
    run = partial(jaxteo.minimize, problem_named(name), seeds=seeds, budget=budget)
    return timed(lambda: run().objective, seeds * budget)


def band_solver(name):
    """LAPACK's dpbsv alone, on a matrix that is assembled and ordered."""
    analysis = problem_named(name).evaluator.pipeline.analysis
    lower = tril(analysis.shapes[0].T @ analysis.shapes[0]).tocoo()
    band = np.zeros((np.max(lower.row - lower.col) + 1, lower.shape[0]), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    return timed(partial(dpbsv, band, np.ones((lower.shape[0], analysis.cases)), lower=1), 1, seconds=0.5)


def restart(method):
    """The seconds of `minimize` before its first step, for frame24 and then with another load and modulus."""
    jaxteo.use_all_cores()
    keys, seconds = read_toml(model_files()["frame24"]), []
    for _ in range(2):
        began = time.perf_counter()
        result = jaxteo.minimize(jaxteo.Structure(**keys), getattr(jaxteo, method)(), max_seconds=1e-9)
        seconds.append(time.perf_counter() - began - result.seconds["run"])
        keys["material"]["E"] *= 1.01
        next(iter(keys["loads"].values()))["nodal"][0]["fx"] *= 1.5
    return {"seconds": seconds}


def restart_command(method):
    """The same for `jaxteo run`, which keeps compiled code on the disk."""
    text, seconds = model_files()["frame24"].read_text(), []
    with tempfile.TemporaryDirectory() as folder:
        for model in (text, re.sub(r"fx = [\d.]+", "fx = 3.21", text, count=1)):
            (path := Path(folder, "frame.toml")).write_text(model)
            command = [sys.executable, "-m", "jaxteo", "run", path, "--algorithm", method, "--max-seconds", "1e-9"]
            done = subprocess.run(
                [*command, "--json"], capture_output=True, env=os.environ | {"XDG_CACHE_HOME": folder}
            )
            seconds.append(json.loads(done.stdout)["seconds"]["compile"])
    return seconds


def analyses(name, contender):
    """A peer's analyses of random designs, after checking that its answers are jaxteo's."""
    structure = jaxteo.load(name)
    count = {"OpenSeesPy": 100, "PyNite": 1}.get(contender, 300)
    x = np.random.default_rng(0).integers(1, structure.upper + 1, (count, structure.size)).astype(float)
    if contender == "plain vmap":
        with computing_in("float64"):
            work = jax.jit(jax.vmap(peers.plain_jax(structure)))
            figures, (weight, _, u) = timed(lambda: work(x), count), map(np.asarray, work(x))
        expected = structure.evaluator.inspector.analyse(x[0])
        np.testing.assert_allclose(u[0], expected.response.displacements, atol=1e-8 * np.abs(u[0]).max())
        np.testing.assert_allclose(weight[0], expected.weight, rtol=1e-12)
        return figures
    peer = {"NumPy": peers.NumPy, "OpenSeesPy": peers.OpenSees, "PyNite": peers.PyNite}[contender](structure)
    figures = timed(lambda: peer(x), count)
    np.testing.assert_allclose(peer(x), structure.evaluator.confirm(structure, x), rtol=1e-7)
    return figures


def measure(function, *arguments, contender=""):
    """Calls one of the functions above in a new process. A peer that is missing or fails gives None."""
    if contender in NEEDS and not find_spec(NEEDS[contender]):
        print(f"{contender} is not installed, so it is skipped", file=sys.stderr)
        return None
    call = json.dumps([function.__name__, *arguments])
    # LAPACK's threads only slow down matrices this small.
    limits = {"OPENBLAS_NUM_THREADS": "1"} if contender else {}
    try:
        done = subprocess.run(
            [sys.executable, __file__, "--child", call],
            capture_output=True,
            text=True,
            env=os.environ | limits,
            timeout=900,
        )
    except subprocess.TimeoutExpired:
        print(f"{call} hangs, so it is skipped", file=sys.stderr)
        return None
    if done.returncode and (not contender or "AssertionError" in done.stderr):
        sys.exit(f"{call} failed:\n{done.stderr}")
    if done.returncode:
        print(f"{contender} cannot run here, so it is skipped: {done.stderr.strip().splitlines()[-1]}", file=sys.stderr)
        return None
    return json.loads(next(line for line in done.stdout.splitlines() if line.startswith("{")))


def rounded(value):
    return float(f"{value:.3g}")


def throughput():
    rows = []
    for name in STRUCTURES:
        ours = measure(whole_run, name, 30, 5000)
        found = [measure(analyses, name, contender, contender=contender) for contender in PEERS]
        ratios = [own and rounded(ours["rate"] / own["rate"]) for own in found]
        rows.append([name, rounded(1e6 / ours["rate"]), round(ours["megabytes"]), *ratios])
    return Table("Times as fast as each peer", ["structure", "µs a design", "peak MB", *PEERS], rows)


def wide():
    rows = []
    for bays in (5, 12, 24, 50):
        ours = measure(whole_run, f"roof:{bays}", 16, max(60_000 // bays**2 // 10 * 10, 20))
        lapack = measure(band_solver, f"roof:{bays}", contender="LAPACK")
        times = [rounded(1e3 / own["rate"]) for own in (ours, lapack)]
        rows.append([f"{8 * bays**2:,}", *times, rounded(ours["rate"] / lapack["rate"]), round(ours["megabytes"])])
    return Table("Roof grids", ["bars", "jaxteo (ms a design)", "dpbsv (ms)", "times as fast", "peak MB"], rows)


def starts():
    rows = []
    for method in ("ITEO", "Guided"):
        seconds = [[*measure(restart, method)["seconds"], *restart_command(method)] for _ in range(3)]
        rows.append([method, *np.median(seconds, axis=0).round(1).tolist()])
    return Table(
        "Seconds to start", ["method", "Python, first", "after an edit", "command, first", "after an edit "], rows
    )


def stability():
    """What second order and the buckling limit cost."""
    rows = []
    for name in ("frame24", "building"):
        first, *others = (measure(whole_run, f"{name}:{order}", 16, 200)["rate"] for order in ORDERS)
        rows.append([name, len(jaxteo.load(name).evaluator.model.cases), *(rounded(first / rate) for rate in others)])
    return Table("Time over that of first order", ["structure", "load cases", *list(ORDERS)[1:]], rows)


def main():
    parts = {part.__name__: part for part in (throughput, wide, starts, stability)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one part")
    parser.add_argument("--docs", action="store_true", help="also write the figures into docs/performance.md")
    parser.add_argument("--out", type=Path, default=Path("runs/benchmark"))
    parser.add_argument("--child", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        function, *arguments = json.loads(given.child)
        figures = globals()[function](*arguments)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(json.dumps(figures | {"megabytes": peak}))
        return
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    for name in [given.only] if given.only else parts:
        publish({name: parts[name]()}, given.out, "performance.md" if given.docs else None)


if __name__ == "__main__":
    main()
