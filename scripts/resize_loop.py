"""The usual loop of design programs, on jaxteo's own analysis and checks, as a yardstick for weights."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from jaxteo.precision import computing_in

FREE_PASSES, MOST_PASSES = 30, 1000  # after the first, sections only grow, so that the loop ends
STIFFENED = 16  # the limits nearest to their bounds, which virtual work looks at


@partial(jax.jit, static_argnums=2)
def _analysed(structure, x, count):
    local = structure.evaluator.separate(structure, x)
    values, rows = jax.lax.top_k(local.shared, min(count, len(local.shared)))
    slopes = local.slopes(jax.nn.one_hot(rows, len(local.shared)) * jnp.isfinite(values)[:, None])
    return local.evaluation, local.own + 1, local.cost, values, jnp.einsum("kgo,kgr->gor", local.effects, slopes)


def resize_loop(structure, by_virtual_work=False):
    """The lightest feasible weight that the loop meets.

    Each group takes the lightest section that carries its present forces. While another limit is broken, a margin on
    all of them grows. With `by_virtual_work`, only the groups that stiffen the structure most for their weight grow.
    """
    x, margin, lightest = np.floor((structure.lower + structure.upper) / 2 + 0.5), 1.0, np.inf
    rows = STIFFENED if by_virtual_work else 1
    for count in range(MOST_PASSES):
        with computing_in("float64"):
            (weight, violation), utilisation, cost, values, changes = jax.device_get(_analysed(structure, x, rows))
        lightest = min(lightest, float(weight) if violation == 0 else np.inf)
        allowed = margin * utilisation <= 1
        allowed &= np.arange(1, allowed.shape[1] + 1) >= x[:, None] * (count >= FREE_PASSES)
        choice = np.where(allowed.any(axis=1), allowed.argmax(axis=1), structure.upper.astype(int) - 1)
        choice = _stiffened(choice, allowed, cost, values, changes) if by_virtual_work else choice
        needed = np.minimum(choice + 1.0, structure.upper)
        if np.array_equal(needed, x):
            if violation == 0:
                break
            margin *= 1.02
        x = needed
    return lightest


def _stiffened(choice, allowed, cost, values, changes):
    """Takes the step that removes the most predicted excess for its weight, until none is left or none helps."""
    groups = np.arange(len(choice))
    while True:
        present = changes[groups, choice]
        predicted, dearer = values + present.sum(axis=0), cost - cost[groups, choice, None]
        gain = np.maximum(predicted, 0).sum() - np.maximum(predicted + changes - present[:, None], 0).sum(axis=2)
        worth = np.where(allowed & (dearer > 0), np.nan_to_num(gain) / np.where(dearer > 0, dearer, 1), 0)
        group, option = np.unravel_index(worth.argmax(), worth.shape)
        if worth[group, option] <= 1e-12:
            return choice
        choice[group] = option
