"""The keys of the groups, as arrays over the members."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxteo.structures.model.layout import Layout
from jaxteo.structures.model.schema import Model


class Given:
    """What a model states of each member."""

    def __init__(self, model: Model, layout: Layout) -> None:
        self.model, self._group = model, layout.group

    def limits(self, name: str) -> list[Any]:
        """One kind of limit, for each group."""
        return [self.model.limit(group, name) for group in self.model.groups.values()]

    def stated(self, key: str) -> np.ndarray:
        """(m,) a key of the groups, or NaN."""
        return self.of_members([getattr(group, key) for group in self.model.groups.values()])

    def unbraced(self, length: np.ndarray) -> np.ndarray:
        """(m,) the stated unbraced length of members or runs that are so long, or NaN."""
        return np.fmin(length * self.stated("unbraced_fraction"), self.stated("unbraced_length"))

    def of_members(self, values: Sequence[object]) -> np.ndarray:
        """Values of the groups as those of their members."""
        return np.array(values, dtype=float)[self._group]
