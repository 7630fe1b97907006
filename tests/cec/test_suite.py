import hashlib
import json
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from models import DATA

import jaxteo
from jaxteo.cec.constants import constants
from jaxteo.studies.benchmarks import CEC

VALUES = json.loads((DATA / "cec.json").read_text())


def test_checksum_of_the_constants():
    numbers = [np.rint(a * scale).ravel() for each in constants().values() for a, scale in zip(each, (1e6, 1e6, 1))]
    digest = hashlib.sha256(np.concatenate(numbers).astype("<i8").tobytes()).hexdigest()
    assert digest == "f9d37cc2bec4789c73f1b1e2336edf898a47ac0865e30008e366823e9d46b1a4"


@pytest.mark.parametrize("name", CEC)
def test_values_of_the_organisers_program(name, float64):
    problem = jaxteo.load(name)
    errors = jax.jit(jax.vmap(problem.evaluate))(np.array(VALUES[name]["x"])).objective
    np.testing.assert_allclose(np.asarray(errors) + 100 * CEC[name][0], VALUES[name]["f"], rtol=1e-10)


def test_score_by_hand():
    def result(half, final):
        return SimpleNamespace(
            best_after={250: np.array(half)}.get, objective=np.array(final), evaluations=np.array([500])
        )

    # f_a is 3, 6 and 0 for the first function, with mean 3 and median 3; then 1, 1 and 7.
    assert jaxteo.cec.score([result([4, 10, 1e-9], [2, 2, 1e-9]), result([1, 1, 7], [1, 1, 7])]) == 3 + 3 + 3 + 1


@pytest.mark.slow
def test_the_command_line_takes_the_suites_budget_and_the_papers_settings(cli):
    found = {a: json.loads(cli("run", "cec15-f1-d10", "--algorithm", a, "--json").stdout) for a in ("iteo", "random")}
    assert {run["evaluations"] for each in found.values() for run in each["runs"]} == {500}
    assert found["iteo"]["settings"].items() >= {"c1": 1, "c2": 1, "pro": 0.1, "memory": 2, "z": 0.5}.items()
    assert found["iteo"]["summary"]["mean"] < found["random"]["summary"]["mean"]  # this function decides the score


def test_float32_is_flagged():
    with pytest.warns(UserWarning, match="cec15-f5-d10 cannot be trusted in float32"):
        jaxteo.minimize(jaxteo.load("cec15-f5-d10"), jaxteo.RandomSearch(), seeds=1, budget=10, precision="float32")
