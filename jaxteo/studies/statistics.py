"""Tests of significance that stay true for few problems and many pairs."""

from itertools import permutations
from math import factorial

import numpy as np

MOST_ENUMERATED = 3_000_000  # sums of ranks, at any one problem
RESAMPLES = 200_000


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down correction of p values."""
    order = np.argsort(p)
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)[np.argsort(order)]


def friedman_p(ranks: np.ndarray) -> float:
    """The chance that ranks in random order, (problems, algorithms), have sums as far apart as these.

    It is exact where all orders can be counted, and else from seeded random ones. Only above 10 problems
    and 6 algorithms is the chi-squared approximation trusted.
    """
    from scipy import stats

    problems, algorithms = ranks.shape
    if not np.ptp(ranks, axis=1).any():
        return 1.0
    if problems > 10 and algorithms > 6:
        return float(stats.friedmanchisquare(*ranks.T).pvalue)
    sums, chances = _all_sums(ranks) or _random_sums(ranks)
    return float(min(chances[np.square(sums).sum(axis=1) >= np.square(ranks.sum(axis=0)).sum()].sum(), 1))


def _all_sums(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Each set of sums that can occur and its chance, or None if there are too many."""
    sums = ranks[:1]
    chances: np.ndarray = np.ones(1)
    for row in ranks[1:]:
        if len(sums) * factorial(len(row)) * len(row) > MOST_ENUMERATED:
            return None
        orders = np.array(list(permutations(row)))
        sums, same = np.unique(np.sort(sums[:, None] + orders).reshape(-1, len(row)), axis=0, return_inverse=True)
        chances = np.bincount(same.ravel(), np.repeat(chances / len(orders), len(orders)))
    return sums, chances


def _random_sums(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sums of random orders. The observed order is one of them, so that p is never 0."""
    rng, count = np.random.default_rng(0), min(RESAMPLES, 20 * MOST_ENUMERATED // ranks.size)
    sums = sum(rng.permuted(np.tile(row, (count, 1)), axis=1) for row in ranks)
    return np.vstack([sums, ranks.sum(axis=0)]), np.full(count + 1, 1 / (count + 1))
