"""Measures jaxteo beside its peers. Every measurement has a process of its own and follows a warm-up.

The table's `cores` is processor time over wall time. The script runs unchanged on a GPU.
"""

import argparse
import json
import os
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

import jaxteo
from jaxteo.display.tables import Table
from jaxteo.precision import computing_in
from jaxteo.reading.toml import read_toml
from jaxteo.studies.benchmarks import model_files

STRUCTURES = ("truss25", "truss72", "truss200", "frame15", "frame24")
ORDERS = {
    "first order": ("first-order", False),
    "second order": ("second-order", False),
    "first order, buckling limit": ("first-order", 1.34),
}
NEEDS = {"OpenSeesPy": "openseespy", "PyNite": "Pynite", "pymoo": "pymoo", "evosax": "evosax"}


def timed(work, count, seconds=1.5):
    """The median rate of `work`, which does `count` things, over at least three calls after a first."""
    began = time.perf_counter()
    jax.block_until_ready(work())
    first, times, used = time.perf_counter() - began, [], time.process_time()
    while len(times) < 3 or sum(times) < seconds:
        began = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - began)
    cores = (time.process_time() - used) / sum(times)
    return {"rate": count / np.median(times), "compile": max(first - np.median(times), 0), "cores": cores}


def problem_named(name):
    kind, _, size = name.partition(":")
    if size in ORDERS:  # a benchmark with that analysis, and without the limit on buckling unless asked
        keys = read_toml(model_files()[kind])
        keys["analysis"], keys["limits"]["buckling"] = ORDERS[size]
        return jaxteo.Structure(**keys)
    if not size:
        return jaxteo.load(name)
    return jaxteo.Structure(
        **{"storeys": generated_models.tall_frame, "bays": generated_models.long_truss}[kind](int(size))
    )


def whole_run(name, seeds=30, budget=20_000, precision="float64"):
    """`minimize` as the command line calls it: steps, analyses, checks and the confirmation."""
    jaxteo.use_all_cores()
    run = partial(jaxteo.minimize, problem_named(name), seeds=seeds, budget=budget, precision=precision)
    first = run()
    used, began = time.process_time(), time.perf_counter()
    search = run().seconds["run"]
    wall = time.perf_counter() - began
    parts = {"search rate": seeds * budget / search, "rest": 1e3 * (wall - search) / seeds}
    cores = (time.process_time() - used) / wall
    return {"rate": seeds * budget / wall, "compile": first.seconds["compile"], "cores": cores} | parts


def analyses(name, contender):
    """A peer's analyses of random designs, after checking that its answers are jaxteo's."""
    structure = jaxteo.load(name)
    count = {"OpenSeesPy": 30, "PyNite": 1}.get(contender, 300)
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


def evosax_runs(cost, lower, upper, population, iterations):
    """A function that makes 30 runs of evosax's differential evolution."""
    from evosax.algorithms import DifferentialEvolution

    method = DifferentialEvolution(population_size=population, solution=np.zeros(len(lower)))

    def generation(state, key):
        x, state = method.ask(key, state, method.default_params)
        x = x.clip(lower, upper)
        return method.tell(key, x, jax.vmap(cost)(x), state, method.default_params)[0], None

    def run(key):
        x = jax.random.uniform(key, (population, len(lower)), minval=lower, maxval=upper)
        state = method.init(key, x, jax.vmap(cost)(x), method.default_params)
        return jax.lax.scan(generation, state, jax.random.split(key, iterations - 1))[0].best_fitness

    return partial(jax.jit(jax.vmap(run)), jax.random.split(jax.random.key(0), 30))


def peer_study(name, contender, budget):
    """Thirty seeds of a peer's differential evolution with 40 agents."""
    structure = jaxteo.load(name)
    if contender == "evosax":
        analyse = peers.plain_jax(structure)
        with computing_in("float64"):
            work = evosax_runs(
                lambda x: jaxteo.penalised(*analyse(x)[:2]), structure.lower, structure.upper, 40, budget // 40
            )
            return timed(work, 30 * budget)
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    peer = peers.NumPy(structure)

    class Sizing(Problem):
        def _evaluate(self, x, out):
            weight, violation = peer(x)
            out["F"] = weight * (1 + violation) ** 2

    problem = Sizing(n_var=structure.size, xl=structure.lower, xu=structure.upper)
    return timed(
        lambda: [minimize(problem, DE(pop_size=40), ("n_eval", budget), seed=s) for s in range(30)], 30 * budget
    )


def step_alone(contender):
    """The optimizer's own cost: 30 runs of 10 agents on a sphere in 30 dimensions, on one device."""
    box = np.full(30, 100.0)
    with computing_in("float64"):
        if contender == "evosax":
            return timed(evosax_runs(lambda x: x @ x, -box, box, 10, 500), 150_000)
        problem, algorithm = jaxteo.Problem(lambda x: x @ x, -box, box), jaxteo.ITEO(iterations=500)

        def run(key):
            return jax.lax.fori_loop(
                0, 500, lambda _, state: algorithm.step(state, problem), algorithm.init(key, problem)
            ).best

        return timed(partial(jax.jit(jax.vmap(run)), jax.random.split(jax.random.key(0), 30)), 150_000)


def sweep_against_run():
    jaxteo.use_all_cores()
    truss, grid = jaxteo.load("truss72"), {"iteo": {"c1": [-0.5, -0.25, 0, 0.25], "c2": [0.5, 1]}}
    with tempfile.TemporaryDirectory() as folder:
        jaxteo.minimize(truss, seeds=240, budget=10_000)
        began = time.perf_counter()
        jaxteo.minimize(truss, seeds=240, budget=10_000)
        middle = time.perf_counter()
        jaxteo.sweep([truss], grid, seeds=30, budget=10_000, out=folder)
        return {"run": 2.4e6 / (middle - began), "sweep": 2.4e6 / (time.perf_counter() - middle)}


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


def cells(found, rate="rate"):
    return [rounded(found[rate]), round(found["cores"], 1), round(found["compile"], 1), round(found["megabytes"])]


COLUMNS = ["analyses/s", "cores", "compile (s)", "peak MB"]


def throughput(scale):
    rows, studies = [], []
    for name in STRUCTURES:
        ours = measure(whole_run, name, 30, 20_000 // scale)
        rows.append([name, "jaxteo, whole run", *cells(ours), None])
        for contender in ("NumPy", "OpenSeesPy", "plain vmap", "PyNite"):
            if found := measure(analyses, name, contender, contender=contender):
                rows.append([name, contender, *cells(found), rounded(ours["rate"] / found["rate"])])
        if name in ("truss25", "frame24"):
            studies.append([name, "jaxteo ITEO", 20_000 // scale, *cells(ours), rounded(6e5 / ours["rate"])])
            for contender, label in (("pymoo", "pymoo DE, NumPy"), ("evosax", "evosax DE, plain vmap")):
                budget = 80 if (name, contender) == ("frame24", "evosax") else 800
                if found := measure(peer_study, name, contender, budget, contender=contender):
                    studies.append([name, label, budget, *cells(found), rounded(6e5 / found["rate"])])
    return {
        "throughput": Table("Analyses", ["structure", "contender", *COLUMNS, "jaxteo is faster by"], rows),
        "studies": Table(
            "Studies of 30 seeds", ["structure", "contender", "budget timed", *COLUMNS, "s for 30 x 20,000"], studies
        ),
    }


def overheads(scale):
    steps = {
        "jaxteo ITEO": measure(step_alone, "jaxteo"),
        "evosax DE": measure(step_alone, "evosax", contender="evosax"),
    }
    sweeps, starts = measure(sweep_against_run), []
    with tempfile.TemporaryDirectory() as cache:
        for label in ("first", "second"):
            began, command = (
                time.perf_counter(),
                [sys.executable, "-m", "jaxteo", "run", "frame24", "--json", "--budget", str(20_000 // scale)],
            )
            done = subprocess.run(command, capture_output=True, env=os.environ | {"XDG_CACHE_HOME": cache}, check=True)
            seconds = [*json.loads(done.stdout)["seconds"].values(), time.perf_counter() - began]
            starts.append([label, *np.round(seconds, 1).tolist()])
    return {
        "step": Table(
            "The step alone",
            ["contender", "evaluations/s", *COLUMNS[1:]],
            [[k, *cells(v)] for k, v in steps.items() if v],
        ),
        "start": Table("jaxteo run frame24", ["start", "compile (s)", "run (s)", "whole command (s)"], starts),
        "sweep": Table(
            "truss72",
            ["240 seeds, analyses/s", "8 settings x 30 seeds with checkpoints"],
            [[rounded(v) for v in sweeps.values()]],
        ),
    }


def growth(scale):
    cases = [
        ("frame24", f"frame24, seeds: {seeds:,}", seeds, budget)
        for seeds, budget in ((1, 5000), (30, 5000), (300, 500), (3000, 50))
    ]
    cases += [
        (f"storeys:{n}", f"frame, {n} storeys, {7 * n:,} members, {n} groups", 30, 48_000 // n) for n in (24, 240)
    ]
    cases += [(f"bays:{n}", f"truss, {5 * n:,} members and groups", 30, 120_000 // n) for n in (40, 400)]
    rows = []
    for name, label, seeds, budget, *precision in [*cases, ("frame24", "frame24, float32", 30, 5000, "float32")]:
        found = measure(whole_run, name, seeds, max(budget // scale // 10 * 10, 10), *precision)
        rows.append([label, *cells(found, "search rate"), round(found["rest"], 1)])
    return {"growth": Table("Growth", ["case", *COLUMNS, "confirming, ms a seed"], rows)}


def stability(scale):
    """What second order and the buckling limit cost, as the median of three runs each."""
    rows = []
    for name in ("frame24", "building"):
        cases, first = len(jaxteo.load(name).evaluator.model.cases), None
        for order in ORDERS:
            runs = [measure(whole_run, f"{name}:{order}", 16, max(1000 // scale, 10)) for _ in range(3)]
            found = sorted(runs, key=lambda run: run["search rate"])[1]
            first = first or found["search rate"]
            times = first / found["search rate"]
            each = None if order == "first order" else rounded(times / cases)
            rows.append([name, cases, order, *cells(found, "search rate"), rounded(times), each])
    columns = ["structure", "load cases", "analysis", *COLUMNS, "time over first order", "for each load case"]
    return {"stability": Table("Second order and buckling", columns, rows)}


def main():
    parts = {part.__name__: part for part in (throughput, overheads, growth, stability)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one part")
    parser.add_argument("--quick", action="store_true", help="runs of a tenth of the length")
    parser.add_argument("--docs", action="store_true", help="also write the figures into docs/performance.md")
    parser.add_argument("--out", type=Path, default=Path("runs/benchmark"))
    parser.add_argument("--child", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        function, *arguments = json.loads(given.child)
        figures = globals()[function](*arguments)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(json.dumps(figures if function == "sweep_against_run" else figures | {"megabytes": peak}))
        return
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    for name in [given.only] if given.only else parts:
        publish(parts[name](10 if given.quick else 1), given.out, "performance.md" if given.docs else None)


if __name__ == "__main__":
    main()
