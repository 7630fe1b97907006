"""Linear elastic analysis of a batch of designs. The designs are the last axis of every array."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array, triu

from jaxteo import solvers
from jaxteo.errors import InputError
from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap, add_up, take
from jaxteo.solvers.ordering import bandwidth
from jaxteo.structures.mechanics.geometry import Geometry
from jaxteo.structures.mechanics.loading import Loading
from jaxteo.structures.sections.section import Section

MAX_BAND = 30_000_000  # unknowns times half bandwidth


class Forces(NamedTuple):
    """Forces in members, each (members, cases, lanes) or broadcast to it.

    At the share s of a member's length, the tension is axial + slope (1 - 2 s), and the moment is
    start (1 - s) + end s + bulge s (1 - s), positive when it sags a member drawn from left to right.
    What a model cannot have is None.
    """

    axial: Array
    slope: Array | None = None
    start: Array | None = None
    end: Array | None = None
    bulge: Array | None = None


class Analysis:
    """The constant tables of one structure, and the traced functions that use them."""

    def __init__(self, geometry: Geometry, loading: Loading) -> None:
        self.geometry, self.loading = geometry, loading
        groups = len(geometry.groups)
        # The stiffness parameters are all areas, then all inertias. Each mode is linear in one of them.
        self.parameter = np.concatenate([geometry.group + groups * (k > 0) for k in range(len(geometry.modes))])
        self.pattern, self.assemble = _assembly(geometry.stacked_modes(), self.parameter)
        self.modes = [RowMap(mode[:, geometry.free]) for mode in geometry.modes]
        self.modes_transposed = [RowMap(mode[:, geometry.free].T) for mode in geometry.modes]
        spread = loading.spread[geometry.free]
        uniform = loading.uniform.swapaxes(0, 1).reshape(spread.shape[1], -1)
        self.loads = loading.nodal[geometry.free] + spread @ uniform
        members = np.arange(len(geometry.group))
        in_group = csr_array((np.ones(len(members)), (members, geometry.group)))
        self.self_weight = RowMap(spread[:, -len(members) :] @ in_group) if loading.gravity.any() else None

    def displacements(self, solver: solvers.Solver, section: Section) -> Array:
        """The unknown displacements, (unknowns, cases, lanes), on one factorisation for each design."""
        parameters = jnp.concatenate([section.area, section.inertia])
        loads = jnp.broadcast_to(real(self.loads)[..., None], (*self.loads.shape, parameters.shape[-1]))
        if self.self_weight:
            loads += self.self_weight(section.mass)[:, None] * real(self.loading.gravity)[None, :, None]
        return solvers.solve(solver, self._values, self._stiffness_times, parameters, loads)

    def _values(self, parameters: Array) -> Array:
        is_one = np.arange(len(self.assemble.index))[:, None] == 1
        return jnp.where(is_one, 1, self.assemble(parameters))

    def _stiffness_times(self, parameters: Array, u: Array) -> Array:
        stresses = jnp.split(
            take(parameters, self.parameter)[:, None] * jnp.concatenate(self.strains(u)), len(self.modes)
        )
        return add_up([back(stress) for back, stress in zip(self.modes_transposed, stresses)])

    def strains(self, u: Array) -> list[Array]:
        """The amplitude of each mode of deformation, (members, cases, lanes)."""
        return [mode(u) for mode in self.modes]

    def forces(self, strains: list[Array], section: Section) -> Forces:
        """The forces in the members, given the sections of the members, each (members, 1, lanes)."""
        geometry = self.geometry
        axial = section.area * _each(geometry.axial_root) * strains[0]
        if not geometry.frame:
            return Forces(axial)
        slope = self._line_load(geometry.along * geometry.length[:, None] / 2, section)
        bulge = self._line_load(geometry.across * -(geometry.length[:, None] ** 2) / 2, section)
        moments = []
        for end, sign in enumerate((-1, 1)):  # a counter-clockwise moment hogs the start and sags the end
            bending = add_up([_each(sign * geometry.mixing[:, k, end]) * strains[1 + k] for k in (0, 1)])
            clamping = 0 if bulge is None else _each(self.loading.fixity[:, end]) * bulge
            moments.append(section.inertia * bending - clamping)
        return Forces(axial, slope, moments[0], moments[1], bulge)

    def _line_load(self, weights: np.ndarray, section: Section) -> Array | None:
        """The members' uniform loads, self-weight included, projected on (members, axes) weights."""
        given = np.einsum("ma,mac->mc", weights, self.loading.uniform)[..., None]
        own = np.outer(weights[:, -1], self.loading.gravity)[..., None]
        if own.any():
            return real(given) + real(own) * section.mass
        return real(given) if given.any() else None


def _each(values: np.ndarray) -> Array:
    """One constant for each member, shaped to multiply (members, cases, lanes)."""
    return real(values[:, None, None])


def _assembly(modes: csr_array, parameter: np.ndarray) -> tuple[csr_array, RowMap]:
    """The stiffness matrix as a pattern of value numbers, and the map from the parameters to the values."""
    size, terms = modes.shape[1], RowMap(modes)
    rows, columns = np.broadcast_arrays(terms.index[:, :, None], terms.index[:, None, :])
    products = terms.weight[:, :, None] * terms.weight[:, None, :]
    wanted = (products != 0) & (rows <= columns)
    places, place = np.unique(rows[wanted].astype(np.int64) * size + columns[wanted], return_inverse=True)
    each = RowMap(csr_array((products[wanted], (place, parameter[np.nonzero(wanted)[0]]))))
    # A regular structure repeats a few entries many times, and each distinct one is computed once.
    _, first, value = np.unique(np.hstack([each.index, each.weight]), axis=0, return_index=True, return_inverse=True)
    each.index, each.weight = (np.pad(table[first], ((2, 0), (0, 0))) for table in (each.index, each.weight))
    upper = csr_array((value.ravel() + 2, np.divmod(places, size)), (size, size))
    pattern = csr_array(upper + triu(upper, 1).T)
    if size * (band := bandwidth(pattern)) > MAX_BAND:
        raise InputError(
            f"the model has {size:,} unknowns and a half bandwidth of {band:,}; "
            f"the limit on their product is {MAX_BAND:,}"
        )
    return pattern, each
