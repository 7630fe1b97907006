"""Models that differ only in their numbers share compiled code, and stack."""

import jax
import numpy as np
import pytest
from generated_models import irregular_frame
from models import TUBES, US, assert_same, close, write

import jaxteo
from jaxteo.driver import batch


def bracket(span=360, load=20, e=10000, stress=25, sag=2):
    """Statically determinate: the chord has load x span / 360, and the tie load x its length / 360."""
    return jaxteo.Structure(
        name=f"{span} {load}",
        kind="truss",
        units=US,
        material={"E": e, "density": 0.1},
        limits={"tension": stress, "compression": stress, "displacement": sag},
        nodes={"A": [0, 0], "B": [0, 360], "C": [span, 0]},
        supports={"A": "pinned", "B": "pinned"},
        groups=[{"members": [[end, "C"]], "bounds": [0.1, 20]} for end in "AB"],
        loads=[{"nodal": {"node": "C", "fy": -load}}],
    )


def fully_stressed(span, load, stress=25):
    return 0.1 * load / 360 / stress * (2 * span**2 + 360**2)


@pytest.mark.slow
def test_an_edit_compiles_nothing_and_is_seen(compilations):
    jaxteo.minimize(bracket(), seeds=2, budget=20_000)
    before = [compilations.count(name) for name in ("advance", "inspect")]
    edited = jaxteo.minimize(bracket(span=250, load=33, e=29000, stress=17, sag=50), seeds=2, budget=20_000)
    assert [compilations.count(name) for name in ("advance", "inspect")] == before
    np.testing.assert_allclose(edited.objective, fully_stressed(250, 33, 17), rtol=5e-3)


def test_a_stack_evaluates_each_structure(float64):
    spans, loads = np.array([200, 300, 450.0]), np.array([10, 40, 25.0])
    stack = jax.tree.map(lambda *leaves: np.stack(leaves), *(bracket(*pair, sag=99) for pair in zip(spans, loads)))
    found, ties = jax.vmap(lambda each: each.evaluate([1, 1]))(stack), np.hypot(spans, 360)
    close(found.objective, 0.1 * (spans + ties))
    close(found.violation, sum(np.maximum(loads * length / 360 / 25 - 1, 0) for length in (spans, ties)))
    with pytest.raises(jaxteo.InputError, match="is a stack of structures"):
        stack.check([1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["iteo", "guided"])
def test_a_sweep_batches_them_and_goes_on_after_an_interruption(algorithm, tmp_path, monkeypatch):
    pairs = [(span, load) for span in (200, 300, 400) for load in (10, 20, 30)]
    structures, sizes, tick = [bracket(*pair, sag=99) for pair in pairs], [], batch.Batch._tick  # noqa: SLF001

    def interrupted(self):
        sizes.append(len(self._slices))
        if len(sizes) == 2:
            raise KeyboardInterrupt
        tick(self)

    monkeypatch.setattr(batch.Batch, "_tick", interrupted)
    with pytest.raises(KeyboardInterrupt):
        jaxteo.sweep(structures, [algorithm], seeds=2, out=tmp_path)
    results = jaxteo.sweep(structures, [algorithm], seeds=2, out=tmp_path)
    assert set(sizes) == {9}
    np.testing.assert_allclose([r.objective.min() for r in results], fully_stressed(*np.transpose(pairs)), rtol=5e-3)
    if algorithm == "iteo":
        assert_same(results[5], jaxteo.minimize(structures[5], seeds=2))


@pytest.mark.slow
def test_a_frame_that_shares_code_has_its_own_answers(tmp_path, float64):
    rows = [",".join(map(str, [name, *own.values()])) for name, own in TUBES.items()]
    table = write(tmp_path, "\n".join([",".join(["name", *TUBES["T2"]]), *rows]), "tubes.csv")
    first = irregular_frame(0, 2, {"file": str(table)})
    second = first | {
        "material": {"E": 21000, "Fy": 36},
        "nodes": {n: [1.1 * x, y] for n, (x, y) in first["nodes"].items()},
    }
    frames, x = [jaxteo.Structure(**model) for model in (first, second)], np.full(4, 12.0)
    assert jax.tree.structure(frames[0]) == jax.tree.structure(frames[1])
    evaluate = jax.jit(lambda frame: frame.evaluate(x))
    _, shared = evaluate(frames[0]), evaluate(frames[1])
    jax.clear_caches()
    close(shared, np.ravel(frames[1].evaluator.confirm(frames[1], x[None])), rtol=1e-3)
    assert shared.violation > 1.2 * frames[0].evaluator.confirm(frames[0], x[None])[1][0] > 0
