"""Finds mechanisms, which a Cholesky factorisation can pass over with finite, meaningless numbers."""

import numpy as np
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import norm, splu

from jaxteo.errors import InputError
from jaxteo.structures.mechanics.geometry import Geometry

# The least deformation of the members per unit of movement. The stiffness matrix has its square, so below
# this not even float64 can tell the structure from a mechanism.
LEAST_DEFORMATION = 1e-7


def require_stable(geometry: Geometry) -> None:
    """Refuses a structure that can move without deforming a member, whatever its loads and sections."""
    node, direction = np.divmod(geometry.free, len(geometry.directions))
    turns = direction >= geometry.axes
    modes = geometry.stacked_modes()
    # Without units: rotations count as movement over a typical length, and every mode is of size 1.
    scale = np.where(np.arange(geometry.held.size) % len(geometry.directions) < geometry.axes, 1.0, 0.0)
    scale[scale == 0] = 1 / np.median(geometry.length)
    size = np.concatenate([norm(mode @ diags_array(scale), axis=1) for mode in geometry.modes])
    modes = diags_array(1 / np.where(size > 0, size, 1)) @ modes @ diags_array(scale[geometry.free])
    # Inverse iteration leads to the softest movement; the shift keeps a singular matrix solvable.
    factor = splu((modes.T @ modes + LEAST_DEFORMATION**2 * eye_array(len(node))).tocsc())
    movement = np.random.default_rng(0).normal(size=len(node))
    for _ in range(12):
        movement = factor.solve(movement)
        movement /= np.linalg.norm(movement)
    if np.linalg.norm(modes @ movement) > LEAST_DEFORMATION:
        return
    worst = np.argmax(np.abs(movement) * np.where(turns, 1e-3, 1))
    advice = "add a member or a support"
    if not geometry.held.any():
        advice = "the model has no supports"
    elif geometry.axes == 3 and (flat := np.ptp(geometry.places, axis=0) == 0).any():
        worst = np.argmax(np.abs(movement) * np.where(flat[direction], 1, 1e-6))
        advice = "all nodes lie in one plane, so give two coordinates for a planar truss"
    raise InputError(
        f"the structure is unstable (a mechanism): node '{geometry.nodes[node[worst]]}' can move in "
        f"{geometry.directions[direction[worst]]} without deforming any member; {advice}"
    )
