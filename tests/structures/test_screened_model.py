"""The predictions of the screened local model, against analyses of the changed designs."""

import jax
import numpy as np
import pytest
from generated_models import tall_frame

import jaxteo


@pytest.mark.slow
def test_it_predicts_the_largest_utilisation_after_one_group_changes(float64):
    model = tall_frame(6) | {"analysis": "second-order"}
    structure = jaxteo.Structure(**model)
    x = jaxteo.size(structure).x[0]

    @jax.jit
    def predicted(x):
        local = structure.evaluator.linearize(structure, x)
        shifts = local.changes(np.arange(len(local.constraints)), local.options)[1]
        return local.options, (local.constraints + shifts).max(axis=2)

    options, excess = map(np.asarray, predicted(x))
    errors = []
    for group, option in np.argwhere(np.isfinite(options) & (np.abs(excess) < 0.15)):
        changed = np.where(np.arange(len(x)) == group, options[group, option], x)
        errors.append(structure.evaluator.inspect(changed)[1].max_ratio - 1 - excess[group, option])
    assert len(errors) > 50 and np.median(np.abs(errors)) < 0.003 and np.quantile(np.abs(errors), 0.9) < 0.03
