"""The operations of a sparse factorisation on square tiles, and the steps in which they are done.

Factorisation and substitution have one form. Each *target* loses some products of two tiles that are finished, and
is then finished itself by the inverse of its pivot's factor. A step does many such operations that do not wait for
each other.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

Terms = Sequence[tuple[int, int]]


class Target(NamedTuple):
    """A tile of the factor or of a vector. In each term, the first is a tile of the factor and the second its like."""

    number: int
    pivot: int
    terms: Terms
    is_pivot: bool = False


class Operations(NamedTuple):
    """(k,) targets with their pivots, and (k, terms, 2) the tiles whose products they lose. Tile 0 is zero."""

    target: np.ndarray
    pivot: np.ndarray
    terms: np.ndarray


class Step(NamedTuple):
    """Its parts are done in this order."""

    updates: Operations  # which leave their targets unfinished
    pivots: Operations
    finishes: Operations


class Room(NamedTuple):
    """The operations in each part of a step, and the terms of an update."""

    updates: int
    pivots: int
    finishes: int
    terms: int


def in_rounds(targets: Iterable[Target], factorising: bool) -> list[Step]:
    """The fewest steps, each as wide as it can be. A target takes all its terms at once."""
    parts: dict[int, tuple[list, list, list]] = defaultdict(lambda: ([], [], []))
    done, inverted = {0: -1}, dict[int, int]()
    for target in targets:
        step = max((done[tile] + 1 for term in target.terms for tile in term[not factorising :]), default=0)
        step = done[target.number] = max(step, inverted.get(target.pivot, 0))
        if target.is_pivot:
            inverted[target.pivot] = step
        parts[step][1 if target.is_pivot else 2].append(target)
    return [Step(*(_operations(part) for part in parts[step])) for step in sorted(parts)]


def in_equal_steps(targets: Iterable[Target], factorising: bool, room: Room, spare: int) -> Step:
    """Steps of one size, stacked. Each operation takes the first that has room; idle ones work on the `spare` tile."""
    updates, pivots, finishes = parts = [_Places(count) for count in room[:3]]
    done, inverted = {0: -1}, dict[int, int]()
    for target in targets:
        waits = sorted((max(done[a], done[b]) if factorising else done[b], a, b) for a, b in target.terms)
        step = -1
        for end in range((len(waits) - 1) % room.terms + 1, len(waits) + 1, room.terms):
            chunk = waits[max(end - room.terms, 0) : end]
            step = updates.take(max(step, chunk[-1][0]) + 1, target._replace(terms=[term[1:] for term in chunk]))
        step = max(step, inverted.get(target.pivot, 0))
        done[target.number] = (pivots if target.is_pivot else finishes).take(step, target._replace(terms=()))
        if target.is_pivot:
            inverted[target.pivot] = done[target.number]
    count = max(done.values()) + 1
    return Step(*(part.stacked(count, Target(spare, 0, ()), terms) for part, terms in zip(parts, (room.terms, 0, 0))))


class _Places:
    """One part of all steps."""

    def __init__(self, room: int) -> None:
        self._room, self._steps, self._next = room, defaultdict[int, list[Target]](list), dict[int, int]()

    def take(self, earliest: int, target: Target) -> int:
        step, passed = earliest, []
        while step in self._next:  # it is full
            passed.append(step)
            step = self._next[step]
        self._next.update(dict.fromkeys(passed, step))
        self._steps[step].append(target)
        if len(self._steps[step]) == self._room:
            self._next[step] = step + 1
        return step

    def stacked(self, count: int, idle: Target, terms: int) -> Operations:
        room = max(map(len, self._steps.values()), default=0)
        every = [target for step in range(count) for target in (self._steps[step] + [idle] * room)[:room]]
        return Operations(*(table.reshape(count, room, *table.shape[1:]) for table in _operations(every, terms)))


def _operations(targets: list[Target], most: int | None = None) -> Operations:
    counts = np.array([len(target.terms) for target in targets], int)
    terms = np.zeros((len(targets), counts.max(initial=0) if most is None else most, 2), np.int32)
    terms[np.arange(terms.shape[1]) < counts[:, None]] = np.reshape(
        [t for each in targets for t in each.terms], (-1, 2)
    )
    number, pivot = np.array([target[:2] for target in targets], np.int32).reshape(-1, 2).T
    return Operations(number, pivot, terms)
