"""What users stored with a release opens, and a half-done folder goes on. Each sample was made by its release."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from models import HYPERBOLA

import jaxteo

pytestmark = pytest.mark.filterwarnings("ignore:.*were made with")


@pytest.fixture
def samples(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "data" / "format1", tmp_path / "format1"))


def stored_history(path):
    with np.load(path) as archive:
        return archive[".history"]


def test_a_half_done_iteo_folder_on_a_function_goes_on(samples):
    folder = samples / "half-done"
    result = jaxteo.minimize(HYPERBOLA, seeds=4, budget=200, out=folder / "iteo")
    np.testing.assert_allclose(result.history, jaxteo.Result.load(folder / "iteo-unbroken.npz").history, rtol=1e-9)


def test_a_half_done_guided_folder_on_a_model_file_goes_on(samples):
    folder = samples / "half-done"
    begun = stored_history(folder / "guided" / "checkpoint" / "job0-run0.npz")
    portal = jaxteo.load(folder / "portal.toml")
    result = jaxteo.minimize(portal, jaxteo.Guided(), seeds=2, budget=160, out=folder / "guided")
    np.testing.assert_allclose(result.history[:, :3], begun[:, :3], rtol=1e-12)
    assert (result.design, result.evaluations.tolist()) == ([["W10X17", "W14X22"]] * 2, [160] * 2)


def test_a_half_done_sweep_goes_on(samples):
    results = jaxteo.sweep(samples / "half-done" / "sweep.toml", out=samples / "half-done" / "sweep")
    unbroken = [[140.796934958] * 2] * 2 + [[186070.6, 195977.0], [263342.8, 170031.4]]
    unbroken += [[11673368464.572687, 15023852337.059523], [11724542070.981392, 12517663130.744774]]
    np.testing.assert_allclose([result.objective for result in results], unbroken, rtol=1e-9)
