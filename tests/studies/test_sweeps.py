"""Grids of settings."""

import numpy as np
import pandas as pd
import pytest
from models import DATA, HYPERBOLA

import jaxteo
from jaxteo.studies import sweeps


@pytest.mark.slow
def test_a_sweep_compiles_once_for_each_shape_and_matches_single_runs(tmp_path, compilations):
    problem = jaxteo.Problem(lambda x: x @ x + 7, [-1, -1], [1, 1])
    single = jaxteo.minimize(problem, jaxteo.ITEO(c1=0.5, population=5), seeds=3, budget=100)
    grid = {"c1": [0, 0.25, 0.5], "population": [5, 10]}
    results = jaxteo.sweep([problem], {"iteo": grid, jaxteo.RandomSearch(): {}}, seeds=3, budget=100, out=tmp_path)
    assert compilations.count("advance") == 1 + 3
    np.testing.assert_array_equal(results[4].x, single.x)
    runs, summary = pd.read_csv(tmp_path / "runs.csv"), pd.read_csv(tmp_path / "summary.csv")
    assert (len(runs), runs.feasible.dtype, set(runs.precision)) == (21, bool, {"float64"})
    assert summary.population.tolist() == [5, 10, 5, 10, 5, 10, 10]
    assert summary["mean"][4] == pytest.approx(runs.query("c1 == 0.5 and population == 5").objective.mean())
    assert jaxteo.Result.load(tmp_path / "results" / "4.npz").settings == single.settings


def test_the_papers_parameter_study_is_a_valid_sweep():
    jobs, order = sweeps.plan_file(DATA.parents[1] / "scripts" / "parameter_study.toml", {})
    assert (len(jobs), len(order), jobs[0].runs) == (4 * 3, 4 * 48, 16 * 30)


@pytest.mark.parametrize(("base", "budget"), [("iteo", 20_000), ("guided", 1600), (jaxteo.TEO(iterations=40), 400)])
def test_the_population_does_not_change_the_budget(base, budget):
    jobs, _ = sweeps.plan(HYPERBOLA, {base: {"population": [5, 40]}})
    assert [job.pace.budget for job in jobs] == [budget] * 2


def test_an_absurd_grid_is_refused_before_it_is_expanded():
    with pytest.raises(jaxteo.InputError, match="100,000,000 combinations"):
        jaxteo.sweep("truss10", {"iteo": dict.fromkeys(("c1", "c2", "pro", "z"), np.linspace(0.01, 1, 100))})
    with pytest.raises(jaxteo.InputError, match="histories of all runs"):
        jaxteo.sweep("truss10", {"iteo": {"c1": range(50_000)}}, seeds=100_000)
