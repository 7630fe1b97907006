"""How axial forces soften members against buckling, between their ends too.

In each plane a member has eight coordinates: the strains of its two bending modes and of its sway, and five *inner*
shapes that leave its nodes alone. Their curvatures are orthonormal polynomials up to degree 6, so each has the
stiffness I and no coupling. That gives the load of a member clamped at both ends, the hardest case, to 1e-5, and
follows an axial force that varies along the member, which stability functions cannot.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Legendre, legendre

from jaxteo.structures.mechanics.loads.member_loads import Stretches
from jaxteo.structures.mechanics.statics.first_order import Analysis
from jaxteo.structures.model.layout import Layout

OUTER, INNER = 3, 5
SIZE = OUTER + INNER
STIFF = np.array([1.0, 1, 0] + [1] * INNER)  # the sway has no stiffness of its own
_POINTS, _WEIGHTS = (np.array(legendre.leggauss(SIZE + 1)) + np.array([[1], [0]])) / 2  # on 0 to 1


@cache
def slopes(start_hinged: bool, end_hinged: bool) -> list[Legendre]:
    """The slope of each coordinate's shape along the share of the length, over the root of L / E."""
    p = [np.sqrt(2 * n + 1) * Legendre.basis(n, domain=[0, 1]) for n in range(INNER + 2)]
    side, none = (1 if start_hinged else -1), 0 * p[0]
    if start_hinged and end_hinged:
        modes, inner = [none, none], p
    elif start_hinged or end_hinged:
        modes, inner = [(side * np.sqrt(3) * p[0] + p[1]) / 2, none], [(p[0] - side * np.sqrt(3) * p[1]) / 2, *p[2:]]
    else:
        modes, inner = [p[1], -p[0]], p[2:]
    turned = [curvature.integ(lbnd=0) for curvature in modes + inner[:INNER]]
    level = [slope - slope.integ(lbnd=0)(1) for slope in turned]
    return [*level[:2], p[0], *level[2:]]


class Softening:
    """The matrices by which compression lowers the stiffness. The rows of each table are the members in each plane.

    Attributes:
        of_mean: (SIZE, SIZE, rows) for a unit of mean tension.
        of_loads: (SIZE, SIZE, rows, 2, cases) for what loads along a member add to that, or None.
    """

    def __init__(self, analysis: Analysis) -> None:
        layout, stretches = analysis.layout, analysis.stretches
        self.hinged = layout.hinged.reshape(-1, 2)
        self.member = np.tile(np.arange(len(layout.members), dtype=np.int32), layout.planes)
        scale = -(layout.length**2 / layout.E)[self.member]
        values = self.evaluated(np.broadcast_to(_POINTS, (len(scale), len(_POINTS))), np.arange(len(scale)))
        self.of_mean = np.einsum("irp,jrp,p,r->ijr", values, values, _WEIGHTS, scale)
        self.of_loads = None
        if layout.frame and stretches.present[0].any():
            self.of_loads = self._of_loads(layout, stretches, scale)

    def _of_loads(self, layout: Layout, stretches: Stretches, scale: np.ndarray) -> np.ndarray:
        """Integrates the tension that varies along each stretch, of shape (stretches, 2, cases, points)."""
        load, slope, bend = (stretches.at_starts(0, order)[..., None] for order in (3, 4, 5))
        t = stretches.size[:, None, :, None] * _POINTS
        tension = stretches.at_ends(0, 2)[stretches.member, ..., None] - load - slope * t - bend * t**2 / 2
        tension *= (stretches.size / layout.length[stretches.member, None])[:, None, :, None] * _WEIGHTS
        shares, planes = stretches.start[..., None] + t[:, 0], []
        for rows in stretches.member + len(layout.members) * np.arange(layout.planes)[:, None]:
            values = self.evaluated(shares.reshape(len(rows), -1), rows).reshape(SIZE, *shares.shape)
            products = np.einsum("iscp,jscp,s->scpij", values, values, scale[rows]).reshape(*shares.shape, -1)
            planes.append(np.add.reduceat(tension.swapaxes(1, 2) @ products, stretches.of_members[0]))
        return np.concatenate(planes).transpose(3, 0, 2, 1).reshape(SIZE, SIZE, len(scale), 2, -1)

    def deflections(self, layout: Layout, local: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """(planes, m, shares) how far members with these (SIZE, rows) coordinates are from their chords."""
        rows = np.arange(len(self.member))
        shapes = self.evaluated(np.broadcast_to(shares, (len(rows), len(shares))), rows, integrated=True)
        shapes[OUTER - 1] = 0  # the sway turns the chord
        bending = np.einsum("irs,ir->rs", shapes, local).reshape(layout.planes, len(layout.length), -1)
        return bending * (layout.length * np.sqrt(layout.length / layout.E))[:, None]

    def evaluated(self, shares: np.ndarray, rows: np.ndarray, integrated: bool = False) -> np.ndarray:
        """(SIZE, k, points) the slopes of k rows at their (k, points) shares, or the deflections from their starts."""
        values = np.zeros((SIZE, *shares.shape))
        for hinges in np.unique(self.hinged, axis=0):
            own = (self.hinged[rows] == hinges).all(axis=1)
            values[:, own] = [(s.integ(lbnd=0) if integrated else s)(shares[own]) for s in slopes(*hinges.tolist())]
        return values
