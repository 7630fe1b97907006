"""Two other methods for expensive costs. Each starts anew from a random point until its budget is spent.

Both start in the inner four fifths of the box, with a reach of a fifth of its width, as is usual on BBOB.
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import minimize


class _Spent(Exception):
    pass


def _restarted(search, cost, size, bound, budget, seed):
    """Repeats `search(cost, start, attempt)` in the box from -bound to bound."""
    random, calls = np.random.default_rng(seed), iter(range(budget))

    def counted(x):
        if next(calls, None) is None:
            raise _Spent
        return cost(x)

    with suppress(_Spent):
        for attempt in range(budget):
            search(counted, random.uniform(-0.8 * bound, 0.8 * bound, size), attempt)


def cobyqa(cost, size, bound, budget, seed):
    """SciPy's COBYQA."""

    def search(cost, start, _):
        options = {"maxfev": budget + 1, "initial_tr_radius": 0.4 * bound, "final_tr_radius": 1e-9 * bound}
        minimize(cost, start, method="COBYQA", bounds=[(-bound, bound)] * size, options=options)

    _restarted(search, cost, size, bound, budget, seed)


def lq_cma(cost, size, bound, budget, seed):
    """pycma's CMA-ES with a linear or quadratic surrogate."""
    import cma

    def search(cost, start, attempt):
        options = {"bounds": [-bound, bound], "seed": 1000 * seed + attempt + 1, "verbose": -9}
        cma.fmin_lq_surr2(cost, start, 0.4 * bound, options)

    _restarted(search, cost, size, bound, budget, seed)


PEERS = {"lq-CMA-ES": lq_cma, "COBYQA": cobyqa}
