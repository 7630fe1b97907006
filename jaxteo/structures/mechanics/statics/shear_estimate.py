"""What shear deformation would do to the first-order displacements of one design. The analysis leaves it out."""

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from jaxteo.structures.mechanics.statics.first_order import Analysis
from jaxteo.structures.sections.section import Section


def displacements(analysis: Analysis, members: Section, shear_areas: np.ndarray) -> np.ndarray:
    """(components, cases) with Timoshenko's members, whose (m, planes) shear areas are 0 where they do not shear.

    The `members` are (m,) NumPy arrays. Shear only softens the mode in which both ends turn the same way, by
    1 + 12 E I / (G As L^2), or with a hinge a quarter of that term; and the loads' stress in that mode with it.
    """
    layout, geometry, loading = analysis.layout, analysis.geometry, analysis.loading
    stiffnesses = [np.asarray(members.stiffnesses(analysis.kinds)[mode.stiffness]) for mode in geometry.modes]
    given, weight = analysis.lever_loads
    loads = given + (weight @ np.asarray(members.mass))[:, None] * loading.gravity
    for plane in range(geometry.planes):
        first, area = 1 + 2 * plane, np.where(shear_areas[:, plane] > 0, shear_areas[:, plane], np.inf)
        factor = np.where(layout.hinged[plane].any(axis=1), 3, 12)
        left = 1 / (1 + factor * layout.E * stiffnesses[first] / (layout.G * area * layout.length**2))
        tables = analysis.clamping_stresses(plane)
        together, opposed = tables[:, :, 0] + tables[:, :, 1] * np.asarray(members.mass)[:, None]
        loads -= (
            geometry.modes[first].shape.T @ (left[:, None] * together) + geometry.modes[first + 1].shape.T @ opposed
        )
        stiffnesses[first] = left * stiffnesses[first]
    matrix = sum(
        (mode.shape.T @ diags_array(k) @ mode.shape for mode, k in zip(geometry.modes, stiffnesses)),
        geometry.springs.T @ geometry.springs,
    )
    if not (basis := geometry.basis).nnz:
        return loading.settlement
    free = splu(csc_array(basis.T @ matrix @ basis)).solve(basis.T @ (loads - matrix @ loading.settlement))
    return basis @ free + loading.settlement
