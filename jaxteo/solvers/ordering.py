"""Numbering of the nodes that keeps a matrix narrow."""

from heapq import heappop, heappush

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import breadth_first_order, reverse_cuthill_mckee

MOST_GREEDY = 5000  # nodes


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


def narrow_order(links: csr_array, grounded: np.ndarray) -> np.ndarray:
    """The best of several orders of the nodes, given their symmetric adjacency and which are beside a support.

    Reverse Cuthill-McKee suits any shape, but crosses a regular frame diagonally. A sweep from the supports is
    narrower, and so is often the user's own order. None reads the coordinates, which may then change without a new
    compilation.
    """
    links = csr_array(links + eye_array(count := len(grounded)))
    orders = [
        reverse_cuthill_mckee(links, symmetric_mode=True),
        np.arange(count),
        _sweep(links, np.flatnonzero(grounded)),
    ]
    if count <= MOST_GREEDY:
        orders += [_greedy(links, guide[::way]) for guide in orders for way in (1, -1)]

    def cost(order: np.ndarray) -> tuple[int, int]:
        pattern = links[order][:, order]
        return front_size(pattern), bandwidth(pattern)

    return min(orders, key=cost)


def _sweep(links: csr_array, first: np.ndarray) -> np.ndarray:
    """Level by level from some nodes, each level in the order of the one before. What they do not reach comes last."""
    count = links.shape[0]
    root = csr_array((np.ones(len(first)), (0 * first, first)), (1, count + 1))
    reached = breadth_first_order(vstack([hstack([links, csr_array((count, 1))]), root], "csr"), count)[0][1:]
    return np.append(reached, np.setdiff1d(np.arange(count), reached))


def _greedy(links: csr_array, guide: np.ndarray) -> np.ndarray:
    """Removes next the node that opens the fewest others, among those in or beside the front. The guide breaks ties."""
    near, rank = [row.tolist() for row in np.split(links.indices, links.indptr[1:-1])], np.argsort(guide).tolist()
    closed, opened, order = list(map(len, near)), set[int](), dict[int, None]()
    for start in guide.tolist():
        heap = [(0, 0, start)]
        while heap:
            if (node := heappop(heap)[2]) not in order:
                order[node] = None
                for new in set(near[node]) - opened:
                    opened.add(new)
                    for other in near[new]:
                        closed[other] -= 1
                        heappush(heap, (closed[other], rank[other], other))
    return np.array(list(order))
