"""max_seconds and target."""

import numpy as np
import pandas as pd
import pytest
from models import HYPERBOLA, assert_same

import jaxteo
from jaxteo.driver import batch


def run(**keys):
    return jaxteo.minimize(HYPERBOLA, **{"seeds": 6, "batch_size": 3, "budget": 1000} | keys)


def test_a_target_ends_the_study_at_the_very_iteration(tmp_path):
    whole = run(seeds=3)
    target = whole.best_after(600).min()
    first_hit = whole.evaluations_to(target).min()
    assert (whole.ended, 100 < first_hit < 1000) == ("budget", True)
    for _ in range(2):  # a repeat takes no further step
        early = run(seeds=3, target=target, out=tmp_path)
        assert (early.ended, early.evaluations.tolist()) == ("target", [first_hit] * 3)
        np.testing.assert_array_equal(early.history, whole.history[:, : int(first_hit) // 10])
    assert jaxteo.Result.load(tmp_path).ended == pd.read_csv(tmp_path / "runs.csv").ended[0] == "target"
    assert "a run reached the target" in (tmp_path / "report.html").read_text()
    assert_same(run(seeds=3, out=tmp_path), whole)


def test_every_batch_has_its_runs_in_the_result():
    whole = run()
    target = whole.best_after(300).min()
    early = run(target=target)
    assert (early.ended, early.summary().best <= target, len(early.history)) == ("target", True, 6)
    for row, count in enumerate(early.evaluations):
        assert early.objective[row] == whole.best_after(count)[row]


def test_a_target_out_of_reach_ends_nothing():
    result = run(target=1.9)  # infeasible points are cheaper than that
    assert (result.ended, result.evaluations.tolist()) == ("budget", [1000] * 6)


@pytest.mark.slow
def test_max_seconds_is_shared_among_the_batches(tmp_path, monkeypatch):
    whole, clock, advance = run(), [0.0], batch.loop.advance

    def one_second_a_step(*arguments):
        clock[0] += int(np.diff(arguments[-1])[0])
        return advance(*arguments)

    monkeypatch.setattr(batch.time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(batch.loop, "advance", one_second_a_step)
    early = run(max_seconds=20, out=tmp_path)
    assert (early.ended, early.evaluations.tolist(), early.seconds["run"]) == ("max_seconds", [100] * 6, 20)
    np.testing.assert_array_equal(early.objective, whole.best_after(100))
    assert run(max_seconds=1e-9, out=tmp_path).evaluations.tolist() == [110] * 6
    monkeypatch.undo()
    assert_same(run(out=tmp_path), whole)
