"""Second order from one factorisation, against a factorisation for each load case."""

import jax
import numpy as np
import pytest
from buildings import office

import jaxteo
from jaxteo.structures.mechanics.statics import shared_factor

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the frame buckles")]


@pytest.fixture(scope="module")
def pipeline():
    model = office(2, 2, 2)
    for name, group in model["groups"].items():  # so that the frame sways before any member buckles
        group["catalogue"] = "beams" if name.startswith("column") else group["catalogue"]
    del model["catalogues"]["columns"]
    return jaxteo.Structure(**model).evaluator.pipeline


def designs(pipeline):
    """From the heaviest sections to some that buckle, with a random spread."""
    shares = np.geomspace(1, 0.02, 32) * np.random.default_rng(0).uniform(0.7, 1, (len(pipeline.sizing.upper), 32))
    return np.ceil(shares * pipeline.sizing.upper[:, None])


def responses(pipeline, purpose):
    found = jax.jit(lambda x: pipeline.method.respond("tiled", pipeline.design(x), purpose))(designs(pipeline))
    return np.asarray(found.displacements), np.asarray(found.stable).all(axis=0)


def test_it_agrees_and_takes_no_unstable_design_for_stable(pipeline, float64, monkeypatch):
    exact, stands = responses(pipeline, "case by case")
    assert pipeline.method.shares_factor and 4 < stands.sum() < 28
    found = {1e-7: responses(pipeline, "final"), 1e-3: responses(pipeline, "search")}
    monkeypatch.setattr(shared_factor, "on_this_host", lambda *given, cpu, default: default(*given))
    found[1e-2] = responses(pipeline, "search")  # as on an accelerator
    for tolerance, (displacements, stable) in found.items():
        assert not (stable & ~stands).any() and stable.sum() >= stands.sum() - 2
        for design in np.flatnonzero(stable):
            error = np.abs(displacements - exact)[..., design].max()
            assert error <= tolerance * np.abs(exact[..., design]).max()
