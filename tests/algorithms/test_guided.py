import jax
import jax.numpy as jnp
import numpy as np
import pytest
from generated_models import each_its_own, lightest_by_enumeration, random_truss, roof, small_structures, tall_frame
from resize_loop import resize_loop

import jaxteo
from jaxteo.structures.search import screened_model


@pytest.mark.parametrize("name", ["space truss", "three-storey frame"])
@pytest.mark.slow
def test_it_finds_the_enumerated_optimum(name, float64):
    structure = jaxteo.Structure(**small_structures()[name])
    optimum, _ = lightest_by_enumeration(structure)
    result = jaxteo.minimize(structure, jaxteo.Guided(), seeds=4, budget=500)
    np.testing.assert_allclose(result.objective, optimum, rtol=1e-12)
    assert (result.evaluations[0], result.sensitivities[0]) == (496, 31)


@pytest.mark.slow
def test_it_refines_a_start_to_the_proven_optimum():
    truss = jaxteo.load("truss72")
    start = truss.encode(
        [1.8, 0.563, 0.111, 0.25, 1.266, 0.442, 0.196, 0.141, 0.563, 0.442, 0.111, 0.25, 0.141, 0.766, 0.391, 0.442]
    )
    result = jaxteo.minimize(truss, jaxteo.Guided(), seeds=4, start=start)
    assert np.all(result.history[:, 0] <= 403.5944)
    np.testing.assert_allclose(result.objective, 389.33417, rtol=1e-7)


@pytest.mark.slow
def test_continuous_sizing_with_buckling():
    result = jaxteo.minimize(jaxteo.load("truss120"), jaxteo.Guided(), seeds=2, budget=600)
    assert result.feasible.all()
    np.testing.assert_allclose(result.objective, 33249.436, rtol=1e-5)


@pytest.mark.slow
def test_it_converges_along_a_curved_valley():
    problem = jaxteo.Problem(lambda x: jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2), [-5] * 5, [5] * 5)
    np.testing.assert_allclose(jaxteo.minimize(problem, jaxteo.Guided(), seeds=6).x, 1, atol=1e-6)


@pytest.mark.slow
def test_it_fits_a_badly_conditioned_polynomial():
    basis, values = np.vander(t := np.linspace(0, 1, 40), 6), np.sin(5 * t)
    problem = jaxteo.Problem(lambda x: jnp.sum((basis @ x - values) ** 2), [-100] * 6, [100] * 6)
    result = jaxteo.minimize(problem, jaxteo.Guided(), seeds=4)
    np.testing.assert_allclose(result.objective, np.linalg.lstsq(basis, values)[1][0], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("model", [roof(3, sag=0.04), each_its_own(tall_frame(8)) | {"analysis": "second-order"}])
def test_with_a_variable_for_each_member_it_beats_the_resize_loop(model):
    structure = jaxteo.Structure(**model)
    result = jaxteo.minimize(structure, jaxteo.Guided(), seeds=2, budget=800)
    assert result.feasible.all() and np.all(result.objective < resize_loop(structure))


@pytest.mark.slow
def test_a_frame_in_second_order_with_too_many_groups_to_screen(monkeypatch):
    monkeypatch.setattr(screened_model, "MOST_GROUPS", 50)
    structure = jaxteo.Structure(**each_its_own(tall_frame(9)) | {"analysis": "second-order"})
    result = jaxteo.minimize(structure, jaxteo.Guided(), seeds=2, budget=800)
    assert not structure.evaluator.screened
    assert result.feasible.all() and np.all(result.objective < resize_loop(structure))


@pytest.mark.slow
def test_many_continuous_areas_reach_the_closed_form():
    """In a determinate truss with one limit on displacement, each area goes as the root of its virtual work."""
    nodes = [[100 * (i // 2), 100 * (i % 2)] for i in range(62)]
    members = [ends for i in range(0, 60, 2) for ends in ([i, i + 2], [i + 1, i + 3], [i + 1, i + 2], [i + 2, i + 3])]
    keys = roof(1) | {
        "nodes": nodes,
        "supports": {0: "pinned", 1: "pinned"},
        "loads": [{"nodal": {"node": 61, "fy": -1}}],
    }
    keys["groups"] = [{"members": [ends], "bounds": [0.01, 100]} for ends in members]
    cantilever = jaxteo.Structure(**keys | {"limits": {"displacement": {"limit": 10, "nodes": 61, "axes": "y"}}})
    force_times_length = 100 * (30**2 + 2 * 30 + 30)  # over the chords, the diagonals and the posts
    result = jaxteo.minimize(cantilever, jaxteo.Guided(), seeds=2, budget=800)
    assert result.feasible.all()
    np.testing.assert_allclose(result.objective, 0.283 * force_times_length**2 / 29000 / 10, rtol=1e-3)


@pytest.mark.slow
def test_a_users_problem_with_mixed_and_fixed_variables():
    problem = jaxteo.Problem(
        lambda x: 1e6 * (x[0] + x[1] + (3 * x[2] - 2) ** 2 + jnp.sqrt(x[3])) - 1e7,
        lower=[-5, 0.1, -100, 4],
        upper=[5, 5, 100, 4],
        constraints=lambda x: -jnp.log(x[0] * x[1]),  # NaN on half of the box
        integer=[False, False, True, False],
    )
    result = jaxteo.minimize(problem, jaxteo.Guided(), seeds=4)
    assert result.feasible.all()
    np.testing.assert_allclose(result.objective, -5e6, rtol=1e-5)
    assert result.x[:, 2:].tolist() == [[1, 4]] * 4


@pytest.mark.slow
def test_the_model_is_exact_when_one_bar_changes(float64):
    model = random_truss(0, groups=1)
    model["groups"] = [{"members": [ends], "areas": [0.5, 1, 4]} for ends in model["groups"][0]["members"]]
    truss = jaxteo.Structure(**model)
    x = np.full(truss.size, 2.0)

    @jax.jit
    def predicted(x):
        local = truss.evaluator.linearize(truss, x)
        return local.constraints + local.changes(jnp.arange(len(local.constraints)), local.options)[1] + 1

    ratios = predicted(x)
    for bar, place in ((3, 1), (7, 3), (12, 3)):
        exact = np.concatenate(
            truss.evaluator.inspector.analyse(np.where(np.arange(truss.size) == bar, place, x)).ratios
        )
        near = exact > 0.2  # a ratio near 0 may change its sign, which the model does not follow
        np.testing.assert_allclose(ratios[bar, place - 1][near], exact[near], atol=1e-7)


def test_it_says_where_it_cannot_apply():
    def outside(x):
        return jax.pure_callback(np.sum, jax.ShapeDtypeStruct((), x.dtype), x)

    with pytest.raises(jaxteo.InputError, match="cannot differentiate"):
        jaxteo.minimize(jaxteo.Problem(outside, [0], [1]), jaxteo.Guided())
    with pytest.raises(jaxteo.InputError, match="too large for Guided"):
        jaxteo.minimize(jaxteo.Problem(jnp.sum, [0] * 6000, [1] * 6000), jaxteo.Guided())
    table = jaxteo.Problem(lambda x: jnp.array([3.0, 1, 2])[x[0].astype(int)], [0], [2], integer=[True])
    with pytest.warns(UserWarning, match="every derivative of problem is zero"):
        jaxteo.Guided().init(jax.random.key(0), table)
