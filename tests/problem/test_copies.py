"""Problems and results reach other processes and caches."""

import copy
import pickle

import jax.numpy as jnp
import numpy as np
import pytest
from models import BRACKET, DATA, HYPERBOLA, write

import jaxteo

copiers = pytest.mark.parametrize("copied", [lambda own: pickle.loads(pickle.dumps(own)), copy.deepcopy])


@copiers
@pytest.mark.parametrize("traced", [True, False])
def test_a_users_problem(copied, traced):
    keys = {"constraints": "returned", "equalities": jnp.diff, "log": [True, False], "traced": traced}
    problem = copied(jaxteo.Problem(lambda x: (x[0] + x[1], 1 - x[0] * x[1]), [0.1, 0], [5, 5], **keys))
    assert problem.log == (True, False) and problem.evaluate([0.5, 1]) == pytest.approx((1.5, 1 - 1e-6))


@copiers
def test_a_structure_needs_its_files_no_more(copied, tmp_path):
    table = write(tmp_path, "name,A [in2]\nbar,1.62\n", "stock.csv")
    bracket = jaxteo.load(write(tmp_path, BRACKET.replace("areas = [0.5, 1.62, 1.8, 1.99]", 'file = "stock.csv"')))
    table.unlink()
    check = copied(bracket).check(bracket.decode(bracket.upper))
    assert check.groups["tie"][0] == pytest.approx(20 * np.sqrt(2) / 1.62 / 25)
    assert copied(check).weight == check.weight


@copiers
def test_the_result_of_a_lambda(copied):
    result = jaxteo.minimize(HYPERBOLA, seeds=4, budget=200)
    assert copied(result).summary() == result.summary()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["cec15-f1-d10", "truss15-shape", DATA / "format2" / "beam.s2k"])
def test_each_kind_of_problem_gives_the_same_runs_and_files(name, tmp_path):
    problem = jaxteo.load(name)
    result, again = (jaxteo.minimize(own, seeds=2, budget=40) for own in (problem, pickle.loads(pickle.dumps(problem))))
    assert again.x.tolist() == result.x.tolist()
    result.save(tmp_path / "original")
    pickle.loads(pickle.dumps(again)).save(tmp_path / "copy")
    assert {path.name for path in (tmp_path / "copy").iterdir()} == {p.name for p in (tmp_path / "original").iterdir()}
