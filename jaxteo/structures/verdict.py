"""From the analysis of one design to its `Check`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxteo.structures.checks.limits import UNSTABLE
from jaxteo.structures.engine import TOLERANCE
from jaxteo.structures.findings import Check, Finding
from jaxteo.structures.inspection import Inspection
from jaxteo.structures.mechanics.statics import refusal
from jaxteo.structures.model.schema import Model


def check_of(found: Inspection, model: Model, design: Sequence[Any], doubts: Sequence[str]) -> Check:
    """The verdict on a design, whose `warnings` start with the model's `doubts`. Refuses one that does not balance."""
    layout, statics, extremes = found.engine.analysis.layout, found.statics, found.extremes
    if not statics.balanced:
        raise refusal(found.engine.analysis, found.members)
    members, by_node = _Members(found, model.cases), (len(model.cases), *layout.held.shape)
    limits = {finding.limit: finding for finding in (*members.by_kind(), *_others(found, model.cases))}
    governing = max(limits.values(), key=lambda finding: np.nan_to_num(finding.utilisation, nan=np.inf))
    none = np.zeros_like(extremes.axial)
    moments, shears = ([*values, none, none] for values in (extremes.moments, extremes.shears))
    spatial = len(layout.directions) == 6
    return Check(
        weight=found.weight,
        feasible=governing.utilisation - 1 <= TOLERANCE,
        governing=governing,
        design=dict(zip(layout.groups, design)),
        groups={name: members.worst(np.flatnonzero(layout.group == i)) for i, name in enumerate(layout.groups)},
        limits=limits,
        units=model.units.model_dump(),
        cases=model.cases,
        nodes=layout.nodes,
        members=layout.members,
        directions=layout.directions,
        member_groups=[layout.groups[i] for i in layout.group],
        displacements=statics.displacements.T.reshape(by_node),
        reactions=statics.reactions.T.reshape(by_node),
        axial=extremes.axial.T,
        stress=(extremes.axial / found.members.area).T,
        moment=moments[0].T,
        end_forces=statics.end_forces[..., slice(None) if spatial else [0, 1, 5]].reshape(*none.T.shape, -1),
        utilisation=members.ratios.max(axis=0, initial=0).T,
        shear=shears[0].T,
        weak_moment=moments[1].T,
        weak_shear=shears[1].T,
        warnings=[*doubts, *_unlimited_buckling(found, model.cases)],
        _critical_factors=found.critical_factors,
    )


class _Members:
    """The (kinds, m, cases) utilisations of the members. In a load case that cannot stand, none has a meaning."""

    def __init__(self, found: Inspection, cases: list[str]) -> None:
        self._found, self._cases, self._checks = found, cases, found.engine.checks
        self.ratios = np.reshape(found.ratios[: len(self._checks.kinds)], self._checks.applies.shape)
        if found.response.stable is not None:
            self.ratios = np.where(found.response.stable | ~self._checks.applies, self.ratios, UNSTABLE)

    def by_kind(self) -> Iterator[Finding]:
        """The worst of each kind of check."""
        everywhere = np.arange(self.ratios.shape[1])
        return filter(None, (self.worst(everywhere, [kind]) for kind in range(len(self.ratios))))

    def worst(self, members: np.ndarray, kinds: list[int] | None = None) -> Finding | None:
        """The largest utilisation among some members."""
        kinds = kinds or list(range(len(self.ratios)))
        own = np.where(self._checks.applies[:, members], self.ratios[:, members], -1)[kinds]
        if not own.size or own.max() < 0:
            return None
        kind, place, case = np.unravel_index(np.argmax(own), own.shape)
        member, limit = members[place], list(self._checks.kinds)[kinds[kind]]
        if limit == "stress":
            pushed = "buckling" if self._checks.rules.compression[member, case] == 0 else "compression"
            limit = "tension" if self._found.response.axial[member, case] >= 0 else pushed
        where = f"member {self._found.engine.analysis.layout.members[member]}"
        return Finding(float(own.max()) + 0.0, limit, where, self._cases[case])


def _others(found: Inspection, cases: list[str]) -> Iterator[Finding]:
    """Findings of the movements and of the whole structure. The largest of each kind comes last."""
    checks, names = found.engine.checks, found.engine.analysis.layout.members
    movement = found.ratios[len(checks.kinds)]
    for row in np.argsort(movement):
        limit, where, case, _ = checks.movements.rows[row]
        yield Finding(float(movement[row]), limit, where, cases[case])
    if checks.least_factor:
        critical = found.critical(case := int(np.argmin(found.critical_factors())))
        where = f"member {names[critical.member]}" if np.isfinite(critical.factor) else "nothing is compressed"
        yield Finding(checks.least_factor / critical.factor, "buckling", where, cases[case])
    if found.response.stable is not None and not found.response.stable.all():
        # A little above the members', so that it governs.
        yield Finding(UNSTABLE + 1, "stability", "no second-order equilibrium", cases[np.argmin(found.response.stable)])


def _unlimited_buckling(found: Inspection, cases: list[str]) -> Iterator[str]:
    if found.engine.analysis.layout.frame and not found.engine.checks.least_factor:
        for case in found.buckling_below(1):
            yield (
                f"the frame buckles at {found.critical(case).factor:.3g} times load case '{cases[case]}', "
                "and the model has no `buckling` limit"
            )
