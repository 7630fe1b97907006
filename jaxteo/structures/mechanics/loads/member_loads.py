"""What the loads within members do by themselves: the part of each line that is 0 at the member's start."""

from collections.abc import Iterator, Sequence
from math import factorial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array

from jaxteo.precision import real
from jaxteo.solvers.lanes import Largest, RowMap, take
from jaxteo.structures.mechanics.assembly.beam_element import Powers, Term
from jaxteo.structures.mechanics.loads.load_cases import Loading
from jaxteo.structures.model.layout import Layout


class Weighed(NamedTuple):
    """(rows, cases, 1) tables of what is given, and of what a unit of mass adds. Either may be absent."""

    given: np.ndarray | None
    own: np.ndarray | None

    @classmethod
    def of(cls, table: np.ndarray, present: np.ndarray) -> "Weighed":
        """From a (rows, 2, cases) table, and (2,) flags."""
        return cls(*(table[:, part, :, None] if present[part] else None for part in (0, 1)))

    def __call__(self, mass: Array) -> Term:
        """For (rows, 1, lanes) masses."""
        return plus(
            None if self.given is None else real(self.given), None if self.own is None else real(self.own) * mass
        )


def plus(*terms: Term) -> Term:
    """The sum of the terms that exist."""
    present = [term for term in terms if term is not None]
    return sum(present[1:], present[0]) if present else None


class Stretches:
    """Sums the jumps of the loads, at the start of each stretch and at the end of each member.

    An `axis` is local x, y or z, and an `order` that of a derivative of the line Y of `beam_element`, from 0 to 5.
    Along x, order 3 is the load so far, times L.

    Attributes:
        present: (axes, kinds of jump, 2) which loads the model may have, as given and by weight.
    """

    host_only = ("_jumps",)

    def __init__(self, loading: Loading, layout: Layout) -> None:
        self.member, self.start, self.size = loading.member, loading.start, loading.size
        self._jumps, self._members = loading.jumps, int(self.member[-1]) + 1
        self.cut = len(self.member) > self._members
        self._first = np.searchsorted(self.member, np.arange(self._members + 1))
        # Each stretch, with itself and each before it on its member.
        before = np.arange(len(self.member)) - np.searchsorted(self.member, self.member)
        self._target = np.repeat(np.arange(len(before)), before + 1)
        self._source = self._target - (np.arange(len(self._target)) - np.searchsorted(self._target, self._target))
        self._gaps = self.start[self._target] - self.start[self._source]
        present = np.asarray(self._jumps.any(axis=(2, 4)))
        self.present: np.ndarray = present if layout.aligned else np.broadcast_to(present.any(axis=0), present.shape)
        across = range(1, 1 + layout.planes * layout.frame)
        self._lines = {axis: list(map(Weighed.of, self._jumps[axis], self.present[axis])) for axis in across}
        self._starts = {
            axis: [self.weighed(axis, order, self.at_starts(axis, order)) for order in range(6)] for axis in across
        }
        self._by_member, self._by_stretch = (
            _summing(rows) if self.cut else None for rows in (self.member, self._target)
        )

    def weighed(self, axis: int, order: int, table: np.ndarray, at_starts: bool = True) -> Weighed:
        """A table that comes from those of this order at the starts, or else at the ends."""
        orders = np.arange(3, 6)
        reaching = orders == order if at_starts and not self.cut else orders >= order
        return Weighed.of(table, np.asarray(self.present[axis, reaching].any(axis=0)))

    def spread(self, values: Array) -> Array:
        """Values of the members as those of their stretches."""
        return take(values, self.member) if self.cut else values

    def largest(self, values: Array) -> Array:
        """The largest of the values of each member's stretches."""
        return Largest(self.member)(values) if self.cut else values

    @property
    def of_members(self) -> np.ndarray:
        """(most, m) the stretches of each member, with its last repeated."""
        return np.minimum(
            self._first[:-1] + np.arange(np.diff(self._first).max())[:, None], self._first[1:] - 1
        ).astype(np.int32)

    def locate(self, member: int, share: float, after: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The stretch just after a share of a member's length, or just before, and the distance from its start.

        Each has one entry, or one for each load case if those are cut differently.
        """
        first, last = self._first[member : member + 2]
        stretch = first + np.sum(self.start[first + 1 : last] < share + (1e-9 if after else -1e-9), axis=0)
        return stretch, share - self.start[stretch, np.arange(len(stretch))]

    def pieces(self, member: int, low: float, high: float) -> Iterator[tuple[np.ndarray, ...]]:
        """The stretches between two shares of a member's length, each with its part of that as distances."""
        first = self.locate(member, low)[0]
        last = np.maximum(self.locate(member, high, after=False)[0], first)
        for step in range(np.max(last - first) + 1):
            place = (stretch := np.minimum(first + step, last)), np.arange(len(first))
            yield (
                stretch,
                np.maximum(low - self.start[place], 0),
                np.minimum(high - self.start[place], self.size[place]),
            )

    def at_ends(self, axis: int, order: int) -> np.ndarray:
        """(m, 2, cases) without an axial force."""
        return self._summed(axis, order, self.member, np.arange(len(self.member)), 1 - self.start)

    def at_starts(self, axis: int, order: int) -> np.ndarray:
        """(stretches, 2, cases) likewise, with what begins there."""
        return self._summed(axis, order, self._target, self._source, self._gaps)

    def loaded_ends(self, axis: int, mass: Array, q: Array, whole: Powers) -> list[Array]:
        """Orders 0 to 2 at the ends, each (m, cases, lanes), under an axial force with these F_n(1)."""
        line = self._line(axis, mass)
        powers = Powers(real(1 - self.start[..., None]), self.spread(q)) if self.cut else whole
        parts = (jnp.broadcast_to(powers.derivative(line, order), self.spread(q).shape) for order in range(3))
        return [self._by_member(part) if self._by_member else part for part in parts]

    def loaded_starts(self, axis: int, mass: Array, q: Term) -> list[Term]:
        """All six orders at the starts, each (stretches, cases, lanes)."""
        plain = [table(self.spread(mass)) for table in self._starts[axis]]
        if q is None or not self._by_stretch:
            return plain
        powers = Powers(real(self._gaps[..., None]), take(q, self.member[self._source]))
        line = [term if term is None else take(term, self._source) for term in self._line(axis, mass)]
        return [self._by_stretch(powers.derivative(line, order)) for order in range(4)] + plain[4:]

    def _line(self, axis: int, mass: Array) -> Sequence[Term]:
        return [None] * 3 + [jump(self.spread(mass)) for jump in self._lines[axis]]

    def _summed(self, axis: int, order: int, target: np.ndarray, source: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        total = np.zeros((target[-1] + 1, *self._jumps.shape[3:]))
        for n, jump in enumerate(self._jumps[axis], 3):
            if n >= order and jump.any():
                np.add.at(total, target, jump[source] * (gaps ** (n - order) / factorial(n - order))[:, None])
        return total


def _summing(rows: np.ndarray) -> RowMap:
    return RowMap(csr_array((np.ones(len(rows)), (rows, np.arange(len(rows))))))
