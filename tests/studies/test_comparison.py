"""Statistics against counts by hand."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from models import HYPERBOLA
from scipy import stats

import jaxteo
from jaxteo.studies.statistics import friedman_p, holm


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


@pytest.mark.filterwarnings("error:the budgets")
def test_comparison_by_hand(made_up):
    costs = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [9, 10, None, None]}
    comparison = jaxteo.compare([made_up(problem, name, costs[name]) for problem in "pq" for name in costs])
    assert comparison.statistics.rows[0] == pytest.approx(["p", "a", 1, 2.5, 2.5, 4, np.sqrt(5 / 3), 4, 4, 2, 20, 30])
    assert comparison.statistics.rows[2][2:4] == [9, 9.5]
    assert comparison.tests.rows[0] == pytest.approx(["p", "a", "b", 2 / 70, 6 * 2 / 70, "neither"])  # 8 choose 4 is 70
    assert comparison.ranks.rows == [("a", 1), ("b", 2), ("c", 3)]
    assert comparison.friedman_p == pytest.approx(1 / 6)  # that the second problem has the order of the first
    assert len(comparison.plot().axes) == 2
    pair = jaxteo.compare({"old": made_up("p", "a", costs["b"]), "new": made_up("p", "a", costs["a"])})
    assert pair.tests.rows[0][-1] == "new"


def test_holm():
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.6])), [0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize(
    ("a", "b", "first"), [([1, 2, 100, 101], [3, 4, 5, 6], "b"), ([1, 2, 10, 11], [7, 7.5, 8, 9], "a")]
)
def test_ranks_follow_the_medians(made_up, a, b, first):
    assert jaxteo.compare([made_up("p", "a", a), made_up("p", "b", b)]).ranks.rows[0] == (first, 1)


def test_unequal_budgets_are_shown(made_up):
    short = made_up("p", "a", [1, 2, 3, 4])
    long = replace(short, algorithm="b", history_evaluations=short.history_evaluations * [1, 1, 4])
    with pytest.warns(UserWarning, match="on p, a has 30 evaluations and b has 120"):
        comparison = jaxteo.compare([short, long])
    assert [row[-1] for row in comparison.statistics.rows] == [30, 120]
    assert "unequal budgets" in comparison.tests.title


@pytest.mark.parametrize(
    "ranks", [[(1, 2, 3), (1, 2, 3), (1, 3, 2), (1, 3, 2)], [(1.5, 1.5, 3, 4), (1, 2, 3, 4), (2, 2, 2, 4)]]
)
def test_friedmans_p_is_exact_for_small_tables(ranks):
    spreads = np.square(np.sum(list(product(*map(permutations, ranks))), axis=1)).sum(axis=1)
    assert friedman_p(np.array(ranks)) == pytest.approx(np.mean(spreads >= np.square(np.sum(ranks, axis=0)).sum()))


def test_friedmans_p_of_a_long_table_nears_chi_squared():
    ranks = stats.rankdata(np.random.default_rng(1).random((40, 6)), axis=1)
    assert friedman_p(ranks) == pytest.approx(stats.friedmanchisquare(*ranks.T).pvalue, abs=0.01)
