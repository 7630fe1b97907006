"""The command line, reports, sweeps and comparisons."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from models import BRACKET, HYPERBOLA, write

import jaxteo
from jaxteo.app import presets, sweeps
from jaxteo.app.comparison import holm
from jaxteo.app.tables import Table
from jaxteo.structures.text import read_toml

OPTIMUM = "0.1,0.3,3.4,0.1,2.1,1.0,0.5,3.4"


def test_list(cli):
    names = [problem["name"] for problem in json.loads(cli("list", "--json").stdout)["problems"]]
    assert len(names) == 41
    assert {"truss10", "truss25-continuous", "frame24", "cec15-f15-d30"} <= set(names)


def test_check(cli):
    done = cli("check", "truss25", "--design", OPTIMUM, "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["feasible"]) == (0, True)
    assert (found["weight"], found["max_ratio"]) == pytest.approx((484.854179, 0.999361396))
    failing = cli("check", "truss25", "--design", OPTIMUM.replace("2.1", "0.1"))
    assert failing.exit_code == 1
    assert all(word in failing.stdout for word in ("INFEASIBLE", "displacement", "Reactions"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run trus25", "did you mean 'truss25'"),
        ("run gone.toml", "gone.toml: cannot be read"),
        ("run truss25 --algorithm itoe", "did you mean 'iteo'"),
        ("run truss25 --memory 10", "smaller than the population"),
        ("run truss25 --algorithm teo --z 0.3", "teo has no setting 'z'"),
        ("run truss25 --budget 100 --iterations 5", "not both"),
        ("run truss25 --seeds 0", "seeds must be"),
        ("run truss25 --solver bandd", "did you mean 'banded'"),
        ("run truss25 --distributed", "needs --out"),
        ("check truss25 --design 1,2", "needs 8 values"),
        (
            f"check truss25 --design {OPTIMUM.replace('0.3', '0.31')}",
            "group 'A2': the area 0.31 is not in the catalogue",
        ),
        ("check cec15-f1-d10 --design 1", "no structure"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, message):
    done = cli(*arguments.split())
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_every_setting_has_a_flag():
    from jaxteo.app.cli import run

    settings = {setting for name in presets.ALGORITHMS for setting in presets.settings_named(name)}
    assert settings <= set(run.__annotations__)


def test_run_leaves_files_in_which_names_stay_text(cli, tmp_path):
    text = BRACKET.replace("groups.chord", 'groups."=SUM(A1)"').replace("groups.tie", 'groups."<b>"')
    model = write(tmp_path, text.replace("loads.service", "loads.'$\\oops{$'"), "<i>.toml")
    done = cli("run", model, "--seeds", 3, "--budget", 100, "--c1", 0, "--json", "--out", tmp_path / "out")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["settings"]["c1"], set(found["seconds"])) == (0, 0, {"compile", "run"})
    assert found["runs"][2].items() >= {"seed": 2, "feasible": True, "evaluations": 100}.items()
    page = (tmp_path / "out" / "report.html").read_text()
    assert ("<b>" in page, "<i>" in page, "&lt;b&gt;" in page, page.count("data:image/png")) == (False, False, True, 2)
    with (tmp_path / "out" / "members.csv").open() as file:
        assert [row["group"] for row in csv.DictReader(file)] == ["'=SUM(A1)", "<b>"]
    runs, result = pd.read_csv(tmp_path / "out" / "runs.csv"), jaxteo.Result.load(tmp_path / "out")
    assert result.design == [run["design"] for run in found["runs"]] == list(map(json.loads, runs.design))
    assert cli("check", model, "--design", runs.design[0], "--out", tmp_path / "out").exit_code == 2
    for shown in (result, jaxteo.load(model)):
        assert "&lt;b&gt;" in shown._repr_html_()


def test_run_without_a_feasible_design_has_status_1(cli, tmp_path):
    done = cli("run", write(tmp_path, BRACKET.replace("-20", "-2000")), "--seeds", 1, "--budget", 100)
    assert done.exit_code == 1
    assert "Least violating run" in done.stdout


def test_a_sweep_compiles_once_for_each_shape_and_matches_single_runs(tmp_path):
    traces = []
    problem = jaxteo.Problem(lambda x: traces.append(1) or x @ x, [-1, -1], [1, 1])
    single = jaxteo.minimize(problem, jaxteo.ITEO(c1=0.5, population=5), seeds=3, budget=100)
    traces.clear()
    grid = {"c1": [0, 0.25, 0.5], "population": [5, 10]}
    results = jaxteo.sweep([problem], {"iteo": grid, jaxteo.RandomSearch(): {}}, seeds=3, budget=100, out=tmp_path)
    assert len(traces) <= 3 + 4  # a step for each shape, and the fingerprints and confirmations
    np.testing.assert_array_equal(results[4].x, single.x)
    runs, summary = pd.read_csv(tmp_path / "runs.csv"), pd.read_csv(tmp_path / "summary.csv")
    assert (len(runs), runs.feasible.dtype, set(runs.precision)) == (21, bool, {"float64"})
    assert summary.population.tolist() == [5, 10, 5, 10, 5, 10, 10]
    assert summary["mean"][4] == pytest.approx(runs.query("c1 == 0.5 and population == 5").objective.mean())
    assert jaxteo.Result.load(tmp_path / "results" / "4.npz").settings == single.settings


def test_a_sweep_file(cli, tmp_path):
    write(tmp_path, BRACKET)
    text = 'format = 1\nproblems = ["model.toml"]\nseeds = [4, 9]\nbudget = 50\n[algorithms.teo]\npro = [0.1, 0.2]\n'
    assert cli("sweep", write(tmp_path, text, "s.toml"), "--out", tmp_path / "out").exit_code == 0
    assert pd.read_csv(tmp_path / "out" / "runs.csv").seed.tolist() == [4, 9, 4, 9]
    for old, new, message in (
        ("0.2", "0.3", "pro was [0.1, 0.2]"),
        ("pro =", "prob =", "s.toml: teo has no setting"),
        ("seeds", "seed", "did you mean 'seeds'"),
    ):
        done = cli("sweep", write(tmp_path, text.replace(old, new), "s.toml"), "--out", tmp_path / "out")
        assert (done.exit_code, message in done.stderr) == (2, True)


def test_the_papers_parameter_study_is_a_valid_sweep():
    file = sweeps.SweepFile.parse(read_toml(Path(__file__).parents[1] / "scripts" / "parameter_study.toml"))
    jobs, order = sweeps._plan(file.problems, file.algorithms, file.seeds)
    assert (len(jobs), len(order), jobs[0].runs) == (4 * 3, 4 * 48, 16 * 30)


@pytest.fixture(scope="module")
def made_up():
    """Makes a result with given costs; a cost of None is an infeasible run that looks cheap."""
    real = jaxteo.minimize(HYPERBOLA, seeds=4)

    def make(problem, algorithm, costs):
        objective = np.array([cost or 0.0 for cost in costs])
        history = np.where(objective[:, None] > 0, objective[:, None] + [2, 0, 0], np.nan)
        changes = {"history": history, "history_evaluations": np.tile([10, 20, 30], (4, 1)), "best_known": 2}
        return replace(
            real, problem=problem, algorithm=algorithm, objective=objective, violation=1.0 * (objective == 0), **changes
        )

    return make


def test_comparison_by_hand(made_up):
    costs = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [9, 10, None, None]}
    comparison = jaxteo.compare([made_up(problem, name, costs[name]) for problem in "pq" for name in costs])
    assert comparison.statistics.rows[0] == pytest.approx(["p", "a", 1, 2.5, 2.5, 4, np.sqrt(5 / 3), 4, 4, 2, 20])
    assert comparison.statistics.rows[2][2:4] == [9, 9.5]
    assert comparison.tests.rows[0] == pytest.approx(["p", "a", "b", 2 / 70, 6 * 2 / 70, "neither"])  # 8 choose 4 is 70
    assert comparison.ranks.rows == [("a", 1), ("b", 2), ("c", 3)]
    assert comparison.friedman_p == pytest.approx(np.exp(-4 / 2))  # chi-squared is 4, on two degrees of freedom
    assert len(comparison.plot().axes) == 2
    pair = jaxteo.compare({"old": made_up("p", "a", costs["b"]), "new": made_up("p", "a", costs["a"])})
    assert pair.tests.rows[0][-1] == "new"


def test_holm():
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.6])), [0.09, 0.04, 0.09, 0.6])


def test_table_formats():
    table = Table("t", ["name", "x"], [["a_b|5%", -1234.5], ["@c", np.nan]])
    assert table.markdown() == "| name | x |\n| --- | ---: |\n| a_b\\|5% | -1,234.5 |\n| @c | - |\n"
    assert r"a\_b$|$5\% & -1,234.5 \\" in table.latex()
    assert table.csv() == "name,x\na_b|5%,-1234.5\n'@c,\n"
