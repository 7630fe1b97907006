"""Nested dissection: an order of elimination that keeps the factor of a wide matrix sparse."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra


def dissected(links: csr_array, leaf: int) -> list[np.ndarray]:
    """All rows in their order, as pieces. Each starts with at most `leaf` rows that no earlier piece touches."""
    pieces: list[np.ndarray] = []
    place = np.full(links.shape[0], np.inf)
    for rows, separates in _parts(links, np.arange(links.shape[0]), leaf):
        if separates:  # those beside one part stay together
            near = links[rows]
            rows = rows[np.argsort(np.minimum.reduceat(place[near.indices], near.indptr[:-1]), kind="stable")]
        place[rows] = np.isfinite(place).sum() + np.arange(len(rows))
        pieces.append(np.append(pieces.pop(), rows) if separates else rows)
    return pieces


def _parts(links: csr_array, rows: np.ndarray, leaf: int) -> Iterator[tuple[np.ndarray, bool]]:
    """The parts of each half, and then the separator between the halves."""
    if len(rows) <= leaf:
        yield rows, False
        return
    own = links[rows][:, rows]
    count, label = connected_components(own, directed=False)
    if count > 1:
        second = np.cumsum(np.bincount(label))[label] > len(rows) / 2
        second = label > 0 if second.all() else second
        separator = np.zeros(len(rows), bool)
    else:
        second, separator = min((_cut(own, level) for level in _levels(own)), key=_cost)
    if not second.any() or (second | separator).all():  # all touch each other
        yield rows, False
        return
    yield from _parts(links, rows[~second & ~separator], leaf)
    yield from _parts(links, rows[second], leaf)
    yield from [(rows[separator], True)] * bool(separator.any())


def _levels(links: csr_array) -> Iterator[np.ndarray]:
    """The distances from some rows that lie far apart."""
    narrow = (numbers.astype(np.int32) for numbers in (links.indices, links.indptr))  # as SciPy 1.13 needs
    links = csr_array((links.data, *narrow), links.shape)
    nearest = dijkstra(links, indices=0, unweighted=True)
    for _ in range(4):
        yield (level := dijkstra(links, indices=np.argmax(nearest), unweighted=True)).astype(int)
        nearest = np.minimum(nearest, level) if _ else level


def _cut(links: csr_array, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows beyond the best level, and those of that level which touch them."""
    leads_on = np.maximum.reduceat(level[links.indices], links.indptr[:-1]) > level
    sizes = np.bincount(level, leads_on)
    beyond = len(level) - np.cumsum(np.bincount(level))
    best = np.argmin(np.where(beyond > 0, sizes + 1e-9, np.inf) / (beyond * (len(level) - beyond - sizes) + 1e-9))
    return level > best, (level == best) & leads_on


def _cost(cut: tuple[np.ndarray, np.ndarray]) -> float:
    second, separator = (int(flags.sum()) for flags in cut)
    return (separator + 1e-9) / (second * (len(cut[0]) - second - separator) + 1e-9)
