"""A calculation as an engineer writes it down. A search reads only its utilisation, and XLA drops the rest."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxteo.solvers.lanes import stored

# Units, in terms of the model's force and length.
LENGTH, AREA, MODULUS, FORCE, MOMENT, STRESS = "{L}", "{L}2", "{L}3", "{F}", "{F} {L}", "{F}/{L}2"
STATIC = {"static": True}


def largest(values: Sequence[Array]) -> Array:
    """The largest, entry by entry."""
    return reduce(jnp.maximum, values)


def least(values: Sequence[Array]) -> Array:
    """The least, entry by entry."""
    return reduce(jnp.minimum, values)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Line:
    """A figure on the way, or with a resistance a check, whose value is the demand.

    Attributes:
        name: A symbol, or the number of a clause.
        part: The heading above it.
        along: "segment" or "station" if its arrays run over those on their first axis, and else "".
        applies: Where it is part of the calculation.
    """

    name: str = field(metadata=STATIC)
    words: str = field(metadata=STATIC)
    unit: str = field(metadata=STATIC)
    part: str = field(metadata=STATIC)
    along: str = field(metadata=STATIC)
    value: Array
    resistance: Array | None
    applies: Array

    @property
    def utilisation(self) -> Array:
        """That of a check, and 0 where it does not apply."""
        assert self.resistance is not None
        return jnp.where(self.applies, self.value / self.resistance, 0)

    def of(self, column: int) -> "Line":
        """One member's part of a line whose arrays are (segments or stations, members)."""
        return jax.tree.map(lambda values: values[:, column], self)


class Sheet:
    """The lines of one calculation, for many members at once."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._part = "", ""
        self._only: Array | None = None

    @contextmanager
    def only(self, where: Array | None) -> Iterator[None]:
        """A block whose lines apply only there, or with None wherever they say."""
        self._only = where
        yield
        self._only = None

    def begin(self, part: str, along: str = "") -> None:
        """Starts the next part."""
        self._part = part, along

    def note(self, symbol: str, words: str, value: Array, unit: str = "", where: ArrayLike = True) -> Array:
        """Writes down a figure, and returns it."""
        self.lines.append(Line(symbol, words, unit, *self._part, value, None, self._applying(where)))
        return value

    def check(
        self,
        clause: str,
        words: str,
        demand: Array,
        resistance: ArrayLike = 1.0,
        unit: str = "",
        where: ArrayLike = True,
    ) -> Array:
        """Writes down a check, and returns its utilisation."""
        resistance = jnp.asarray(resistance, demand.dtype)
        self.lines.append(Line(clause, words, unit, *self._part, demand, resistance, self._applying(where)))
        return self.lines[-1].utilisation

    def utilisation(self) -> Array:
        """The largest of all checks, and along their first axis."""
        alike: dict[str, list[Array]] = {}
        for line in self.lines:
            if line.resistance is not None:
                alike.setdefault(line.along, []).append(line.utilisation)
        # If they were not stored, XLA would compute each segment and station in scalar code.
        return largest([largest(list(values)) for values in stored(list(map(largest, alike.values())))])

    def _applying(self, where: ArrayLike) -> Array:
        return jnp.asarray(where) if self._only is None else self._only & where
