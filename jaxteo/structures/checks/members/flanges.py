"""The segments of members against lateral-torsional buckling, between the braces of each flange."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.structures.checks.members.check_lengths import Lengths
from jaxteo.structures.checks.members.segments import Segments
from jaxteo.structures.checks.standards.terms import Gradient, Standard
from jaxteo.structures.mechanics.statics.curves import Curve, Summits
from jaxteo.structures.mechanics.statics.first_order import Analysis, each
from jaxteo.structures.model.runs import Runs


class FlangeSegments:
    """The segments of the flange that is braced more closely take the moments of either sign. Where the other flange
    has longer ones, those follow, with only the moments that compress it.

    Attributes:
        count: The most segments of a member.
    """

    def __init__(self, standard: Standard, analysis: Analysis, runs: Runs, lengths: Lengths) -> None:
        top, bottom = lengths.flanges
        self._standard, self._longer = standard, np.where(top > bottom, 1.0, -1.0)
        self._lengths = [top] if np.array_equal(top, bottom) else [np.minimum(top, bottom), np.maximum(top, bottom)]
        self._segments = [Segments(analysis, runs.lateral, 0, length) for length in self._lengths]
        self._load_side = lengths.load_side if lengths.load_side.any() else None
        self._flange_side = lengths.flange_side
        self.count = sum(len(own.of_members) for own in self._segments)

    def __call__(self, curve: Curve, summits: Summits) -> tuple[Array, Gradient, Array | None]:
        """The (segments, m, cases, lanes) moments and their gradients, and the lengths if the flanges differ."""
        found = []
        for longer, (segments, length) in enumerate(zip(self._segments, self._lengths)):
            diagram = segments.diagram(curve, summits)
            gradient = segments.earned(self._standard.gradient(diagram))
            if self._load_side is not None:
                gradient = gradient._replace(height=segments.load_height(diagram, gradient, self._load_side))
            peak = segments.on_flange(curve, summits, self._longer) if longer else diagram.peak
            found.append((*segments.spread((peak, gradient)), each(length)[None].repeat(len(segments.of_members), 0)))
        if len(found) == 1:
            return *found[0][:2], None
        return jax.tree.map(lambda *parts: jnp.concatenate(parts), *found)

    def sides(self, curve: Curve, summits: Summits, moments: Array) -> tuple[Array, Array]:
        """As much of those `moments` as compresses the flange of a tee, and as much as compresses its stem."""
        flange, stem = (
            jnp.concatenate(
                [own.spread(own.on_flange(curve, summits, sign * self._flange_side)) for own in self._segments]
            )
            for sign in (1, -1)
        )
        return jnp.clip(flange, 0, moments), jnp.clip(stem, 0, moments)
