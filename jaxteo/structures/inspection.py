"""The full float64 check of one design."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import QUICK_TO_COMPILE, computing_in
from jaxteo.structures.checks.rules import peak_moment
from jaxteo.structures.engine import TOLERANCE, Engine, Response
from jaxteo.structures.findings import Check, Finding
from jaxteo.structures.mechanics.analysis import Forces
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section


class Inspected(NamedTuple):
    """One design's weight, blocks of utilisations, members' sections, response and peak moments."""

    weight: Array
    ratios: list[Array]
    section: Section
    response: Response
    peak: Array


class Inspector:
    """Analyses single designs. Unless told otherwise it uses the dense solver, so that a design which a
    CPU found with the banded one is confirmed by a second solver."""

    def __init__(self, model: Model, engine: Engine) -> None:
        self.model, self.engine = model, engine
        # It runs once for each seed, which repays the first level of optimisation.
        self._compiled = jax.jit(self._trace, compiler_options=QUICK_TO_COMPILE | {"xla_backend_optimization_level": 1})

    def analyse(self, x: np.ndarray) -> Any:
        """The analysis of a point, in NumPy arrays."""
        with computing_in("float64"):
            return jax.tree.map(lambda array: np.asarray(array)[..., 0], self._compiled(x))

    def _trace(self, x: Array) -> Inspected:
        engine = self.engine
        section = engine.sizing.sections(x[:, None])
        response = engine.respond(engine.accelerator_solver, section)
        forces = response.demand.forces
        peak = jnp.zeros_like(forces.axial) if forces.start is None else peak_moment(forces)
        ratios = engine.ratios(response, section)
        return Inspected(engine.weight(section), ratios, engine.of_members(section), response, peak)

    def confirm(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights and violations of (k, groups) points."""
        distinct, index = np.unique(points, axis=0, return_inverse=True)
        scores = np.empty((2, len(distinct)))
        for i, x in enumerate(distinct):
            weight, blocks, *_ = self.analyse(x)
            excess = np.concatenate(blocks) - 1
            scores[:, i] = weight, np.where(excess <= TOLERANCE, 0, excess).sum()
        return scores[0, index.ravel()], scores[1, index.ravel()]

    def check(self, x: np.ndarray) -> Check:
        """The full check of one point."""
        geometry, cases = self.engine.analysis.geometry, self.model.cases
        weight, blocks, section, response, peak = self.analyse(x)
        forces = response.demand.forces
        ratios = np.reshape(blocks[:-1], (len(blocks) - 1, *forces.axial.shape))  # (kinds, members, cases)
        limits = self._limits(ratios, blocks[-1], forces)
        governing = max(limits.values(), key=lambda finding: np.nan_to_num(finding.utilisation, nan=np.inf))
        displacements = np.zeros((geometry.held.size, len(cases)))
        displacements[geometry.free] = response.displacements
        by_node = (len(cases), *geometry.held.shape)
        return Check(
            weight=float(weight),
            feasible=governing.utilisation - 1 <= TOLERANCE,
            governing=governing,
            design=dict(zip(geometry.groups, self.engine.sizing.decode(x))),
            groups={
                name: self._worst(ratios, forces, np.flatnonzero(geometry.group == i))
                for i, name in enumerate(geometry.groups)
            },
            limits=limits,
            units=self.model.units.model_dump(),
            cases=cases,
            nodes=geometry.nodes,
            members=geometry.members,
            directions=geometry.directions,
            member_groups=[geometry.groups[i] for i in geometry.group],
            displacements=displacements.T.reshape(by_node),
            reactions=self._unbalanced(section, response.strains).T.reshape(by_node) * geometry.held + 0.0,
            axial=forces.axial.T,
            stress=(forces.axial / section.area).T,
            moment=peak.T,
            end_forces=_end_forces(forces, geometry.length[:, None]),
            utilisation=ratios.max(axis=0, initial=0).T,
        )

    def _worst(self, ratios: np.ndarray, forces: Forces, members: np.ndarray) -> Finding | None:
        """The largest of the (kinds, members, cases) utilisations among some members."""
        checks = self.engine.checks
        own = np.where(checks.applies[:, members], ratios[:, members], -1)
        if not own.size or own.max() < 0:
            return None
        kind, place, case = np.unravel_index(np.argmax(own), own.shape)
        member, limit = members[place], list(checks.kinds)[kind]
        if limit == "stress":
            pushed = "buckling" if checks.rules.compression[member, case] == 0 else "compression"
            limit = "tension" if forces.axial[member, case] >= 0 else pushed
        where = f"member {self.engine.analysis.geometry.members[member]}"
        return Finding(float(own.max()) + 0.0, limit, where, self.model.cases[case])

    def _limits(self, ratios: np.ndarray, movement: np.ndarray, forces: Forces) -> dict[str, Finding]:
        found = {}
        for kind in range(len(ratios)):
            only = np.where(np.arange(len(ratios))[:, None, None] == kind, ratios, -1)
            if worst := self._worst(only, forces, np.arange(ratios.shape[1])):
                found[worst.limit] = worst
        for row in np.argsort(movement):  # the largest of each kind comes last
            limit, where, case, _ = self.engine.checks.movements[row]
            found[limit] = Finding(float(movement[row]), limit, where, self.model.cases[case])
        return found

    def _unbalanced(self, section: Section, strains: list[np.ndarray]) -> np.ndarray:
        """Internal forces less loads, (components, cases): the reactions, and round-off elsewhere."""
        geometry, loading = self.engine.analysis.geometry, self.engine.analysis.loading
        stiffness = (section.area, section.inertia, section.inertia)
        internal = sum(mode.T @ (p * strain) for mode, p, strain in zip(geometry.modes, stiffness, strains))
        uniform = loading.uniform.swapaxes(0, 1).copy()
        uniform[-1] += section.mass * loading.gravity
        return internal - loading.nodal - loading.spread @ uniform.reshape(-1, uniform.shape[-1])


def _end_forces(forces: Forces, length: np.ndarray) -> np.ndarray:
    axial, slope, start, end, bulge = np.broadcast_arrays(*(0.0 if f is None else f for f in forces))
    shear, half_load = (end - start) / length, bulge / length
    return np.array([-axial - slope, half_load + shear, -start, axial - slope, half_load - shear, end]).T + 0.0
