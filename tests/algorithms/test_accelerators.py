"""Both ways of searching on every kind of problem lower for CUDA. That proves nothing about its speed there."""

import jax
import pytest
from generated_models import irregular_frame
from models import HYPERBOLA

import jaxteo

PROBLEMS = {
    "own": lambda: HYPERBOLA,
    "cec": lambda: jaxteo.load("cec15-f14-d10"),
    "truss": lambda: jaxteo.load("truss25"),
    "frame": lambda: jaxteo.Structure(**irregular_frame(0, 3, {"sections": "W12"}), analysis="second-order"),
}


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.slow
def test_lowering_for_cuda(kind, monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    problem = PROBLEMS[kind]()
    for algorithm in [jaxteo.ITEO(), jaxteo.Guided()][: 1 if kind == "frame" else 2]:  # CI compiles Guided on a frame
        keys = jax.random.split(jax.random.key(0), 3)
        state = jax.eval_shape(jax.vmap(algorithm.init, (0, None)), keys, problem)
        traced = jax.jit(jax.vmap(algorithm.step, (0, None))).trace(state, problem)
        text = traced.lower(lowering_platforms=("cuda",)).as_text()
        assert "callback" not in text
