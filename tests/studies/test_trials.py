"""Every evaluation of a plain Python cost, and studies that go on from earlier ones."""

import warnings

import numpy as np
import pandas as pd
import pytest
from models import HYPERBOLA, write

import jaxteo
from jaxteo.studies.known import checked_known

SEARCH = jaxteo.ITEO(population=5)
POINTS, COSTS, LIMITS = [[1, 1], [0.5, 0.5], [3, 3]], [2, 1, 6], [0, 0.75, -8]


class Simulator:
    """The hyperbola from one call. It fails where x0 is above 3.5."""

    def __init__(self, **keys):
        self.calls = []
        self.problem = jaxteo.Problem(self, [0.1, 0.1], [5, 5], constraints="returned", traced=False, **keys)

    def __call__(self, x):
        self.calls.append(tuple(x))
        return np.nan if x[0] > 3.5 else (x[0] + x[1], 1 - x[0] * x[1])


def test_the_trials_are_the_calls_in_the_result_and_in_both_files(tmp_path):
    simulator = Simulator()
    result = jaxteo.minimize(simulator.problem, SEARCH, seeds=[7, 3], budget=20, out=tmp_path)
    table = pd.DataFrame(result.trials)
    assert list(table) == ["seed", "iteration", "x0", "x1", "objective", "feasible", "violation", "g0"]
    assert table.seed.tolist() == [7] * 20 + [3] * 20 and table.iteration.tolist() == sorted([1, 2, 3, 4] * 5) * 2
    assert sorted(zip(table.x0, table.x1)) == sorted(simulator.calls)
    worked = table.x0 <= 3.5
    assert not worked.all() and table[~worked][["objective", "violation", "g0"]].isna().all(axis=None)
    assert table.feasible.equals(worked & (table.x0 * table.x1 >= 1))
    assert table[table.feasible].groupby("seed", sort=False).objective.min().tolist() == result.objective.tolist()
    pd.testing.assert_frame_equal(table, pd.read_csv(tmp_path / "trials.csv"), rtol=1e-14)
    assert table.equals(pd.DataFrame(jaxteo.Result.load(tmp_path).trials))
    added = jaxteo.minimize(simulator.problem, SEARCH, seeds=[7, 3, 5], budget=20, out=tmp_path)
    assert table.equals(pd.DataFrame(added.trials[:40])) and added.trials.seed[40:].tolist() == [5] * 20


def test_a_traced_function_may_return_its_constraints_and_has_no_trials():
    problem = jaxteo.Problem(lambda x: (x[0] + x[1], 1 - x[0] * x[1]), [0.1, 0.1], [5, 5], constraints="returned")
    result = jaxteo.minimize(problem, seeds=4, budget=200)
    assert result.trials is None and result.x.tolist() == jaxteo.minimize(HYPERBOLA, seeds=4, budget=200).x.tolist()
    with pytest.raises(jaxteo.InputError, match=r"must return \(cost, constraints\), not 3 values"):
        jaxteo.Problem(lambda x: (x[0], x[0], x[0]), [0], [1], constraints="returned")
    with pytest.raises(jaxteo.InputError, match='pass constraints="returned"'):
        jaxteo.Problem(lambda x: (x[0], x[0]), [0], [1])


def test_thirty_runs_of_a_simulator_are_announced_before_the_first_call():
    simulator = Simulator()
    for study in (
        lambda: jaxteo.minimize(simulator.problem, budget=50),
        lambda: jaxteo.sweep(simulator.problem, "iteo"),
    ):
        with pytest.raises(UserWarning, match="there are 30 runs"), warnings.catch_warnings(action="error"):
            study()
    assert not simulator.calls


@pytest.mark.parametrize("log", [False, True])
def test_a_study_starts_from_the_best_known_point_without_calling_it(log):
    simulator = Simulator(log=log)
    known = [[0.3, 1 / 0.3], *POINTS[1:]], [2, 1, 6], LIMITS
    result = jaxteo.minimize(simulator.problem, SEARCH, seeds=1, budget=5, known=known)
    assert result.x.tolist() == [known[0][0]] and result.objective[0] == 2 and len(simulator.calls) == 4


def test_known_points_are_read_as_spreadsheets_save_them(tmp_path):
    text = "\ufeffSeed;X0;X1;objective;g0;note\r\n0;0,5;0,5;1;7,5E-1;\r\n0;1;1;2;0;best\r\n"
    text += "0;4,5;1;;;\r\n0;3;3;6;-8;\r\n;;;;;\r\n"
    known = checked_known(write(tmp_path, text, "trials.csv"), HYPERBOLA)
    np.testing.assert_array_equal(
        np.hstack(known), [[1, 1, 2, 0], [3, 3, 6, -8], [0.5, 0.5, 1, 0.75], [4.5, 1, *[np.nan] * 2]]
    )
    with pytest.warns(UserWarning, match="1 of 2 known points lie outside"):
        assert len(checked_known(([[1, 1], [9, 9]], [2, 18], [0, -80]), HYPERBOLA).points) == 1
    for text, message in (
        ("x0,objective\n1,2\n", "no column x1"),
        ("x0,x1,objective,g0\n1,1,n/a,0\n", "line 2: 'n/a'"),
    ):
        with pytest.raises(jaxteo.InputError, match=message):
            checked_known(write(tmp_path, text, "trials.csv"), HYPERBOLA)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ((POINTS, COSTS), "has constraints, but its points have none"),
        ((POINTS, COSTS, [True, False, True]), "a comparison"),
        ((POINTS, COSTS[:2], LIMITS), "needs one cost"),
        (([1, 1], [2], [0]), r"shape \(k, 2\)"),
        (([[9, 9]], [18], [-80]), "none of its 1 points lies within"),
        ((POINTS, COSTS, np.c_[LIMITS, LIMITS]), "have 2 constraints each, but problem gives 1"),
    ],
)
def test_known_points_that_could_pass_wrongly_are_refused(known, message):
    with pytest.raises(jaxteo.InputError, match=f"known: .*{message}"):
        jaxteo.minimize(Simulator().problem, SEARCH, seeds=1, budget=5, known=known)


@pytest.mark.slow
def test_surrogate_learns_from_known_points_and_goes_on_with_a_larger_budget(tmp_path):
    simulator, study = Simulator(log=[True, False]), {"algorithm": jaxteo.Surrogate(), "seeds": 2}
    first = jaxteo.minimize(simulator.problem, **study, budget=10, out=tmp_path)
    longer = jaxteo.minimize(simulator.problem, **study, budget=40, out=tmp_path)
    assert len(simulator.calls) == len(set(simulator.calls)) == len(longer.trials) == longer.evaluations.sum() == 80
    np.testing.assert_array_equal(longer.history[:, :2], first.history)
    assert np.all(longer.objective < 2.01) and np.all(longer.objective < first.objective)
    with pytest.raises(jaxteo.InputError, match="budget was 40 and is now 10"):
        jaxteo.minimize(simulator.problem, **study, budget=10, out=tmp_path)

    informed = jaxteo.minimize(simulator.problem, **study | {"seeds": 1}, budget=10, known=tmp_path / "trials.csv")
    assert len(set(simulator.calls)) == 90 and informed.objective[0] < longer.objective.min()
