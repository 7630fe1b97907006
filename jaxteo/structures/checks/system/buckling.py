"""The limit on the elastic critical factor of the whole structure."""

from collections.abc import Iterator
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.precision import real
from jaxteo.solvers import eigen
from jaxteo.solvers.lanes import on_this_host
from jaxteo.structures.checks.limit import Finding, Limit, Rows, State, Verified
from jaxteo.structures.checks.members.lrfd_benchmark import LEAST_CRITICAL_FACTOR
from jaxteo.structures.checks.members.member_checks import MemberChecks
from jaxteo.structures.mechanics.buckling.batched import Buckling, Pencil
from jaxteo.structures.mechanics.buckling.geometric_stiffness import Softening
from jaxteo.structures.mechanics.statics.first_order import Analysis
from jaxteo.structures.model.schema import Model
from jaxteo.structures.sections.section import Section

MODES = 4  # of each load case in a local model, since a good design has several near its limit
REMOTE = 1e-3  # a smaller utilisation by buckling is not sought
MISSED = 1.1  # the utilisation of a design that is proven to buckle too early, where the estimate says it does not


def least_factor(model: Model, checks: MemberChecks) -> float | None:
    """The least critical factor that a model allows: its own limit, or else the default of its strength rule."""
    if model.limits.buckling is not None:  # lengths from a factor below 1 would fail anyway
        return float(model.limits.buckling) or (1.0 if checks.needs_factor else None)
    if checks.standard:
        return checks.standard.level if model.second_order else checks.standard.margin
    return LEAST_CRITICAL_FACTOR if "strength" in checks.kinds else None


class CriticalFactor(Limit):
    """Where a second-order analysis or overall stability implies the `least` factor, only the final check tests it.

    Attributes:
        tables: What a search needs to test it, or None where it is implied.
    """

    second_opinion = True

    def __init__(self, model: Model, analysis: Analysis, least: float) -> None:
        implied = (
            bool(model.standard) and (model.second_order or model.kind == "truss") and model.limits.buckling is None
        )
        self.least, self.tables = least, None if implied else Buckling(analysis, Softening(analysis))
        cases = 0 if implied else analysis.cases
        self.rows = Rows.shared(cases, (MODES - 1) * cases, modal=True)

    def utilisations(self, state: State, detailed: bool) -> Array:
        known = state.solver, state.tolerance, state.design.sections, state.response.linear_axial
        if state.buckling is None and not detailed:
            return self._excess(*known)
        modes = self.modes(*known) if state.buckling is None else state.buckling
        return modes.reshape(-1, modes.shape[-1])

    def confirmed(self, found: Verified) -> np.ndarray:
        return np.array([self.least / found.critical(case).factor for case in found.buckling_below(self.least)])

    def findings(self, found: Verified) -> Iterator[Finding]:
        critical = found.critical(case := int(np.argmin(found.critical_factors())))
        where = f"member {found.layout.members[critical.member]}"
        where = where if np.isfinite(critical.factor) else "nothing is compressed"
        yield Finding(self.least / critical.factor, "buckling", where, found.model.cases[case])

    def modes(self, solver: str, tolerance: float, sections: Section, axial: Array) -> Array:
        """The utilisations of the lowest modes under these tensions, (MODES, cases, lanes), with their derivatives."""
        assert self.tables
        least, pencil = self.least, partial(Pencil, self.tables, solver)
        frozen = pencil(*lax.stop_gradient((sections, axial)))
        modes = eigen.largest(frozen, MODES, REMOTE / least, (1 + tolerance) / least, iterations=6)
        values = pencil(sections, axial).quotients(modes.vectors)
        proven = jnp.clip(values[0], modes.lower * (1 + 4 * jnp.finfo(values.dtype).eps), modes.upper)
        values = values.at[0].add(lax.stop_gradient(proven - values[0]))
        return least * values.reshape(MODES, *axial.shape[1:])

    def _excess(self, solver: str, tolerance: float, sections: Section, axial: Array) -> Array:
        """The utilisations, (cases, lanes), of the designs that buckle too early, and 0 for the others.

        One factorisation decides which those are. By how much is an estimate, which only steers a search.
        """
        assert self.tables
        pencil = Pencil(self.tables, solver, sections, axial)
        _, stands = pencil.shifted(real((1 + tolerance) / self.least))

        def estimated() -> Array:
            estimate = self.least * eigen.estimate(pencil, 8)
            return jnp.where(stands, 0, jnp.where(estimate > 1 + max(tolerance, 0), estimate, MISSED))

        def if_needed() -> Array:
            return lax.cond(stands.all(), lambda: real(jnp.zeros(stands.shape)), estimated)

        return on_this_host(cpu=if_needed, default=estimated).reshape(axial.shape[1:])
