"""Numbering of the nodes that keeps a matrix narrow."""

from itertools import permutations

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import reverse_cuthill_mckee


def bandwidth(pattern: csr_array) -> int:
    """The farthest that an entry lies from the diagonal."""
    rows, columns = pattern.nonzero()
    return int(np.abs(rows - columns).max(initial=0))


def first_neighbour(pattern: csr_array) -> np.ndarray:
    """For each row, the first column with an entry. Every row has one on the diagonal."""
    return np.minimum.reduceat(pattern.indices, pattern.indptr[:-1])


def front_size(pattern: csr_array) -> int:
    """The most unknowns that elimination has touched and not yet removed at any one time."""
    entered = np.bincount(first_neighbour(pattern), minlength=pattern.shape[0]).cumsum()
    return int((entered - np.arange(1, len(entered) + 1)).max())


def narrow_order(links: csr_array, coordinates: np.ndarray) -> np.ndarray:
    """The best of several orders of the nodes, given their symmetric adjacency and (n, axes) places.

    Reverse Cuthill-McKee suits any shape, but crosses a regular frame diagonally, where a sweep along an
    axis is narrower.
    """
    links = csr_array(links + eye_array(len(coordinates)))
    orders: list[np.ndarray] = [reverse_cuthill_mckee(links, symmetric_mode=True)]
    orders += [np.lexsort(coordinates.T[list(axes)]) for axes in permutations(range(coordinates.shape[1]))]

    def cost(order: np.ndarray) -> tuple[int, int]:
        pattern = links[order][:, order]
        return 3 * front_size(pattern) + bandwidth(pattern), front_size(pattern)

    return min(orders, key=cost)
