"""What the releases promised: each of their names, arguments, flags and keys, used once. Only ever add to this."""

import csv
import json
from pathlib import Path

import jax
import numpy as np
import optax
import pytest

import jaxteo

SAMPLES = Path(__file__).parent / "data" / "format1"
MODEL = SAMPLES / "model.toml"
SUMMARY = {"best", "mean", "median", "worst", "std", "feasible", "runs"}
FINDING = {"utilisation", "limit", "where", "case"}
ENVIRONMENT = {"jaxteo", "python", "jax", "jaxlib", "numpy", "device", "precision"}
PENALTY = {"e1": 1, "e2_start": 1.5, "e2_end": 3, "rescue": 20}
THERMAL = {"population": 10, "iterations": 20, "c1": -0.25, "c2": 1, "pro": 0.3, "memory": 4} | PENALTY
LIGHTEST = 0.162 * 360 * (1 + np.sqrt(2))


def missing(value, names):
    return [name for name in names.split() if not hasattr(value, name)]


def header(path):
    with path.open(encoding="utf-8", newline="") as file:
        return set(next(csv.reader(file)))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    out = tmp_path_factory.mktemp("release")
    keys = {"seeds": 4, "budget": 200, "start": None, "precision": "float64", "batch_size": 4, "progress": False}
    truss = jaxteo.load(problem=MODEL, solver="auto")
    return jaxteo.minimize(problem=truss, algorithm=jaxteo.ITEO(), out=out, **keys), out


def test_names():
    names = "ITEO TEO Best Evosax Guided InputError Problem RandomSearch Result Structure __version__ cec compare"
    assert {*names.split(), "load", "minimize", "penalised", "sweep", "use_all_cores"} <= set(jaxteo.__all__)
    assert not missing(jaxteo, " ".join(jaxteo.__all__))
    assert issubclass(jaxteo.InputError, ValueError)
    assert jaxteo.use_all_cores() == jax.device_count()


def test_a_problem_and_the_pure_core():
    keys = {"constraints": lambda x: 1 - x[0], "integer": [False, True], "name": "own"}
    problem = jaxteo.Problem(objective=lambda x: x @ x, lower=[0, 0], upper=[3, 3], **keys)
    assert (problem.name, problem.size, problem.variables, problem.integer) == ("own", 2, ["x0", "x1"], (False, True))
    assert (problem.best_known, problem.budget, problem.unit) == (None, None, "")
    assert [leaf.tolist() for leaf in jax.tree.leaves(problem)] == [problem.lower.tolist(), problem.upper.tolist()]
    assert problem.evaluate(x=[0.5, 1.2])._asdict() == {"objective": 1.25, "violation": 0.5}
    assert problem.snap(x=np.array([4, 1.6])).tolist() == problem.decode(x=problem.encode(design=[3, 2])) == [3, 2]
    best = jaxteo.Best.empty(problem=problem).update(points=np.eye(2), objective=[2, 1], violation=[0, 0])
    assert best.beats(other=jaxteo.Best(x=best.x, objective=2.0, violation=0.0))
    assert jaxteo.penalised(objective=3, violation=1, e1=1, e2=2) == pytest.approx(12)
    for algorithm in (
        jaxteo.TEO(**THERMAL, schedule=optax.constant_schedule(2.0)),
        jaxteo.ITEO(**THERMAL, z=0.5, printed_sign=False),
        jaxteo.RandomSearch(population=10, iterations=20),
    ):
        assert algorithm.with_budget(evaluations=55).iterations == 5

        def by_hand(key, algorithm=algorithm):
            state = algorithm.init(key=key, problem=problem, start=np.ones(2))
            points = algorithm.ask(state=state, problem=problem)
            state = algorithm.tell(state=state, problem=problem, objective=points[:, 0], violation=points[:, 1])
            return algorithm.step(state=state, problem=problem)

        assert not missing(jax.eval_shape(by_hand, jax.random.key(0)), "best evaluations")
    guided = jaxteo.Guided(population=16, iterations=100, moves=60, patience=6)
    state = jax.eval_shape(lambda key: guided.init(key=key, problem=problem, start=np.ones(2)), jax.random.key(0))
    assert not missing(jax.eval_shape(guided.step, state=state, problem=problem), "best evaluations")


def test_a_subclass_of_problem_may_evaluate_for_itself():
    class Shifted(jaxteo.Problem):
        def evaluate(self, x):
            return super().evaluate(x - 1)

    result = jaxteo.minimize(Shifted(lambda x: x @ x, [-3], [3]), jaxteo.RandomSearch(), seeds=1, budget=500)
    assert result.objective[0] == pytest.approx((result.x[0, 0] - 1) ** 2)
    assert result.objective[0] < 0.01


def test_evosax():
    pytest.importorskip("evosax")
    algorithm = jaxteo.Evosax(method="CMA_ES", population=8, iterations=5, spread=0.1, schedule=None, **PENALTY)
    assert not missing(algorithm, "init ask tell step with_budget")


def test_a_result(saved, tmp_path):
    result, out = saved
    fields = "problem algorithm settings seeds variables x design objective violation sensitivities history"
    fields += " history_evaluations unit best_known seconds environment"
    assert repr(jaxteo.Result(*(getattr(result, name) for name in fields.split()))) == repr(result)
    assert not missing(result, "feasible failed evaluations best_run")
    assert (set(result.summary()._fields), set(result.seconds)) == (SUMMARY, {"compile", "run"})
    assert set(result.environment) >= ENVIRONMENT
    assert result.best_after(evaluations=200) == pytest.approx([LIGHTEST] * 4)
    assert result.evaluations_to(target=LIGHTEST).max() <= 200
    assert result.plot(ax=None).axes
    jaxteo.Result.load(path=out).save(folder=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"result.npz", "runs.csv", "report.html"}
    columns = "problem algorithm c1 seed objective feasible violation evaluations sensitivities design"
    assert header(out / "runs.csv") >= {*columns.split(), *ENVIRONMENT}
    columns = {"member", "group", "section", "load case", "axial (kip)", "stress (kip/in2)", "utilisation"}
    assert header(out / "members.csv") >= columns


def test_a_comparison_and_the_cec_protocol(saved):
    result, _ = saved
    comparison = jaxteo.compare(results={"a": result, "b": [result]}, target={"model": LIGHTEST})
    assert comparison.statistics.columns[:11] == [
        *("problem", "algorithm", "best", "mean", "median", "worst", "std", "feasible", "runs"),
        *("hits", "evaluations to hit"),
    ]
    for table in (comparison.statistics, comparison.tests, comparison.ranks):
        assert all([table.title, table.rows, table.markdown(), table.latex(), table.csv(), table.html()])
    assert np.isnan(comparison.friedman_p)
    assert comparison.plot().axes
    assert jaxteo.cec.score(results=[result]) == pytest.approx(2 * LIGHTEST)
    assert jaxteo.cec.complexity(result=result, t0=jaxteo.cec.reference_seconds()) > 0
    assert (jaxteo.load("cec15-f2-d10").budget, jaxteo.load("cec15-f2-d10").number) == (500, 2)


def test_a_structure_with_every_key_of_a_truss():
    truss = jaxteo.Structure(
        name="bracket",
        solver="banded",
        kind="truss",
        title="Every key",
        units={"length": "in", "force": "kip", "mass": "lb"},
        material={"E": 10000, "density": 0.1, "Fy": 36},
        limits={"tension": 25, "compression": "aisc-asd", "displacement": {"limit": 2, "nodes": "C", "axes": "z"}},
        catalogues={"bars": {"areas": [1, 2]}},
        nodes={"A": [0, 0, 0], "B": [0, 0, 100], "C": [100, 0, 0]},
        supports={"A": "pinned", "B": "fixed", "C": ["y"]},
        groups={
            "chord": {"members": [["A", "C"]], "bounds": [1, 9], "radius": {"factor": 1, "exponent": 0.5}},
            "tie": {"members": [["B", "C"]], "catalogue": "bars", "limits": {"tension": 20, "compression": 9}},
            "post": {"members": [["A", "B"]], "sections": "W267", "effective_length": 0.9, "max_depth": 7},
        },
        loads={"service": {"nodal": [{"node": "C", "fx": 0, "fy": 0, "fz": -20}], "self_weight": False}},
        combinations={"all": {"service": 1}},
        best_known={"weight": 1, "design": [4, 2, "W6X9"], "status": "made up"},
    )
    assert isinstance(truss, jaxteo.Problem)
    design = truss.decode(x=truss.encode(design=[4, 2, "W6X9"]))
    check = truss.check(design=design)
    assert check.groups["tie"]._asdict().keys() == FINDING
    assert check.max_ratio == pytest.approx(20 * np.sqrt(2) / 2 / 20)
    names = "weight feasible governing design limits units cases nodes members directions member_groups"
    assert not missing(check, f"{names} displacements reactions axial stress moment end_forces utilisation")
    assert truss.plot(design=design, case="all").axes


def test_a_frame_with_every_key():
    check = jaxteo.load(SAMPLES / "half-done" / "portal.toml", solver="dense").check(["W10X17", "W14X22"])
    assert (check.weight, check.feasible) == (pytest.approx(398.82793688), True)
    assert set(check.limits) >= {"strength", "deflection", "drift", "displacement"}
    assert (check.directions, check.end_forces.shape) == (("x", "y", "rz"), (2, 3, 6))


def test_a_sweep(cli, tmp_path):
    keys = {"seeds": 2, "budget": 200, "precision": "float64", "batch_size": 4, "progress": False}
    results = jaxteo.sweep(problems=[MODEL], algorithms={"iteo": {"c1": [-0.25, 0.25]}}, out=tmp_path, **keys)
    assert jaxteo.Result.load(tmp_path / "results" / "1.npz").settings == results[1].settings
    assert header(tmp_path / "summary.csv") >= {"problem", "algorithm", "c1", *SUMMARY}
    assert cli("sweep", SAMPLES / "sweep.toml", "--out", tmp_path, "--batch-size", 4).exit_code == 0
    assert "no cluster job" in cli("sweep", SAMPLES / "sweep.toml", "--out", tmp_path, "--distributed").stderr


def test_run_on_the_command_line(cli, tmp_path):
    settings = [part for key, value in (THERMAL | {"z": 0.5}).items() for part in (f"--{key.replace('_', '-')}", value)]
    flags = "--algorithm iteo --seeds 4 --start 1.8,1.8 --precision float64 --solver auto --batch-size 4 --printed-sign"
    found = json.loads(cli("run", MODEL, *settings, *flags.split(), "--out", tmp_path, "--json").stdout)
    assert set(found) >= {"problem", "algorithm", "settings", "environment", "summary", "seconds", "runs"}
    assert found["settings"] == THERMAL | {"z": 0.5, "printed_sign": True}
    assert (set(found["summary"]), set(found["seconds"])) == (SUMMARY, {"compile", "run"})
    keys = {"seed", "objective", "feasible", "violation", "design", "evaluations", "sensitivities"}
    assert set(found["runs"][0]) >= keys


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--algorithm guided --moves 1", "moves must be"),
        ("--algorithm guided --patience 0", "patience must be"),
        ("--algorithm cma-es --spread 0", "spread must be"),
        ("--algorithm de --population 0", "population must be"),
        ("--algorithm teo --budget 1", "the budget"),
        ("--algorithm random --iterations 0", "iterations must be"),
        ("--distributed", "needs --out"),
    ],
)
def test_the_other_flags_of_run_arrive(cli, flags, message):
    done = cli("run", MODEL, *flags.split())
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_check_list_and_version_on_the_command_line(cli, tmp_path):
    done = cli("check", MODEL, "--design", "1.62,1.62", "--solver", "auto", "--out", tmp_path, "--json")
    found = json.loads(done.stdout)
    assert set(found) >= {"weight", "feasible", "max_ratio", "units", "governing", "groups"}
    assert (set(found["governing"]), set(found["groups"][0])) == (FINDING, FINDING | {"group", "section"})
    assert {path.name for path in tmp_path.iterdir()} == {"members.csv", "report.html"}
    problems = {problem["name"]: problem for problem in json.loads(cli("list", "--json").stdout)["problems"]}
    assert set(problems["truss25"]) >= {"name", "title", "variables", "best_known", "status"}
    names = {f"truss{n}{variant}" for n in (10, 25, 72, 200) for variant in ("", "-continuous")}
    names |= {f"cec15-f{number}-d{size}" for number in range(1, 16) for size in (10, 30)}
    assert set(problems) >= names | {"truss120", "frame15", "frame24"}
    assert cli("--version").stdout == f"jaxteo {jaxteo.__version__}\n"


# Release 0.2.0 added what follows.

LATER = SAMPLES.parent / "format2"
RIVALS = {
    "CBO": {},
    "CS": {"pa": 0.3, "alpha": 0.01},
    "CSS": {"a": 1, "ka": 0.5, "kv": 2},
    "ECBO": {"memory": 4, "pro": 0.25},
    "ICA": {"empires": 2, "beta": 3, "xi": 0.02, "revolution": 0.1, "competition": 0.11, "sideways": False},
    "MBA": {"mu": 10, "end": 0.03, "continuous_end": 1e-4, "printed": False},
    "MVMO": {"archive": 6, "mutated_start": 1, "mutated_end": 0.8, "scale": 25},
    "WEO": {"accelerated": True},
}


@pytest.mark.parametrize("name", [*RIVALS, "Surrogate"])
def test_the_rivals_and_surrogate(name, cli):
    settings = RIVALS[name] | PENALTY | {"schedule": None} if name in RIVALS else {"radius": 0.4}
    algorithm = getattr(jaxteo, name)(population=1 if name == "MVMO" else 8, iterations=20, **settings)
    problem = jaxteo.Problem(objective=None, lower=[0, 0], upper=[3, 3])
    assert name in jaxteo.__all__ and algorithm.with_budget(evaluations=10 * algorithm.population).iterations == 10

    def by_hand(key):
        state = algorithm.init(key=key, problem=problem, start=np.ones(2))
        points = algorithm.ask(state=state, problem=problem)
        return algorithm.tell(state=state, problem=problem, objective=points[:, 0], constraints=points[:, 1:])

    assert not missing(jax.eval_shape(by_hand, jax.random.key(0)), "best evaluations")
    assert not missing(algorithm, "step")
    assert "population must be" in cli("run", MODEL, "--algorithm", name.lower(), "--set", "population=0").stderr


def test_plain_python_equalities_and_early_ends(tmp_path):
    keys = {"equalities": lambda x: x[0] - x[1], "tolerance": 0.5, "traced": False}
    problem, search = jaxteo.Problem(lambda x: float(x @ x), [0, 0], [1, 1], **keys), jaxteo.RandomSearch()
    result = jaxteo.minimize(problem, search, seeds=1, budget=500, target=0.5, max_seconds=600, out=tmp_path)
    assert (result.ended, abs(np.ptp(result.x)) <= 0.5) == ("target", True)
    assert "ended" in header(tmp_path / "runs.csv") and "function code" in result.environment
    assert jaxteo.minimize(problem, search, seeds=1, budget=500, max_seconds=1e-9).ended == "max_seconds"
    assert jaxteo.minimize(problem, search, seeds=1, budget=10).ended == "budget"
    comparison = jaxteo.compare({"a": result, "b": result})
    assert comparison.statistics.columns[11] == "evaluations"
    assert comparison.tests.columns == ["problem", "first", "second", "p", "p after Holm", "better"]
    assert comparison.tests.cells()


@pytest.mark.slow
def test_a_spatial_frame_under_a_standard_with_every_key(cli, tmp_path):
    check = jaxteo.load(LATER / "half-done" / "canopy.toml", solver="tiled").check()
    # The release gave 0.660648 for strength, since it left out warping.
    expected = {"strength": 0.674434, "deflection": 0.233348, "slenderness": 0.281075, "drift": 1.703747}
    assert {limit: check.limits[limit].utilisation for limit in expected} == pytest.approx(expected, rel=1e-5)
    assert (check.weight, check.end_forces.shape) == (pytest.approx(908.3707568), (2, 5, 12))
    assert check.critical_factor == pytest.approx([10.443614, 14.184193])
    assert not missing(check, "shear weak_moment weak_shear warnings frequencies")
    found = json.loads(cli("check", LATER / "half-done" / "canopy.toml", "--out", tmp_path, "--json").stdout)
    assert set(found) >= {"critical_factor", "frequencies", "warnings"}
    columns = {"torsion (kN m)", "peak strong moment (kN m)", "peak weak moment (kN m)", "peak weak shear (kN)"}
    assert header(tmp_path / "members.csv") >= columns


def test_a_truss_with_shape_frequencies_and_sectors():
    dome = jaxteo.load(LATER / "dome.toml", solver="rounds")
    check = dome.check([1e-3, 1e-3, 2.5])
    assert (dome.variables, check.weight) == (["legs", "ring", "rise"], pytest.approx(284.3285287))
    assert check.frequencies[:3] == pytest.approx([40.03246, 40.03246, 51.554006])


def test_the_names_of_standards_sections_and_benchmarks(tmp_path):
    text = (
        (LATER / "half-done" / "canopy.toml")
        .read_text()
        .replace(", gamma_M0 = 1, gamma_M1 = 1.1, columns_in_row = 2", "")
    )
    for rule in ("aisc360-lrfd", "aisc360-asd"):
        changed = (
            text.replace("en1993", rule)
            .replace("C2 = 0.45\n", "")
            .replace("slenderness =", "buckling = 2\nslenderness =")
        )
        (tmp_path / "model.toml").write_text(changed)
        assert jaxteo.load(tmp_path / "model.toml").size == 2
    names = "building building-aisc dome120-freq dome600-freq dome1410-freq frame15-aisc frame24-aisc hall tower942"
    names += " truss10-freq truss72-freq truss200-freq truss15-shape truss18-shape truss25-shape truss37-freq-shape"
    assert all((Path(__file__).parents[1] / "problems" / f"{name}.toml").exists() for name in names.split())


@pytest.mark.filterwarnings("ignore:beam")
def test_the_later_commands_and_flags(cli, tmp_path):
    flags = "--seeds", 4, "--budget", 200, "--max-seconds", 600, "--target", 1e9
    found = json.loads(cli("run", MODEL, *flags, "--json").stdout)
    assert found["ended"] == "target"
    assert set(json.loads(cli("list", "--json").stdout)["problems"][0]) >= {"unit"}
    (tmp_path / "stock.csv").write_text("name,size [cm2]\nbar,12\n")
    for arguments in (["IPE 300"], [tmp_path / "stock.csv", "--column", "A=size [cm2]"]):
        (section,) = json.loads(cli("sections", *arguments, "--json").stdout)["sections"]
        assert set(section) >= {"name", "A", "Ix", "Zx", "r", "d", "mass"}
    assert section["A"] == pytest.approx(12e-4)
    assert "--sheet are for a table" in cli("sections", "IPE", "--sheet", "first").stderr
    assert cli("convert", LATER / "beam.s2k", tmp_path / "beam.toml").exit_code == 0
    for model in (LATER / "beam.s2k", tmp_path / "beam.toml"):
        assert json.loads(cli("check", model, "--json").stdout)["weight"] == pytest.approx(314.0725936)


@pytest.mark.slow
def test_the_benchmark_command(cli):
    found = json.loads(cli("benchmark", MODEL, "--json").stdout)
    keys = {"device", "solver", "chosen", "designs", "analyses_per_second", "compile_seconds", "difference"}
    assert set(found) >= {"problem", "agree", "solvers"} and set(found["solvers"][0]) >= keys
