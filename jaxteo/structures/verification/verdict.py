"""From the analysis of one design to its `Check`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxteo.structures.checks.members.member_checks import UNSTABLE
from jaxteo.structures.design.pipeline import TOLERANCE
from jaxteo.structures.mechanics.statics.equilibrium import refusal
from jaxteo.structures.model.schema import Model
from jaxteo.structures.verification.check import NO_CASE, Check, Finding
from jaxteo.structures.verification.full_analysis import Inspection

SENSITIVE = 10  # below this critical factor, second-order effects count


def check_of(found: Inspection, model: Model, design: Sequence[Any], doubts: Sequence[str]) -> Check:
    """The verdict on a design, whose `warnings` start with the model's `doubts`. Refuses one that does not balance."""
    layout, statics, extremes = found.engine.analysis.layout, found.statics, found.extremes
    if not statics.balanced:
        raise refusal(found.engine.analysis, found.members)
    situations, shown, moving = found.engine.checks.situations, found.governing, found.moving
    members, by_node = _Members(found, model.cases), (len(model.cases), *layout.held.shape)
    limits = {finding.limit: finding for finding in (*members.by_kind(), *_others(found, model.cases))}
    governing = max(limits.values(), key=lambda finding: np.nan_to_num(finding.utilisation, nan=np.inf))
    none = np.zeros_like(extremes.axial)

    def envelope(values: np.ndarray, among: np.ndarray | bool = True) -> np.ndarray:
        """(c, m) the largest in some situations of each load case."""
        return np.maximum.reduceat(values * among, situations.first, axis=1).T

    alike = situations.ultimate == situations.ultimate[shown][situations.case]
    moments, shears = (
        [envelope(own, alike) for own in (*values, none, none)] for values in (extremes.moments, extremes.shears)
    )
    spatial, stiffened = len(layout.directions) == 6, np.array([own.modifiers.A for own in model.groups.values()])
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
        displacements=(statics.displacements / situations.level).T[moving].reshape(by_node),
        reactions=statics.reactions.T[shown].reshape(by_node),
        axial=extremes.axial.T[shown],
        stress=(extremes.axial / found.members.area).T[shown] * stiffened[layout.group],
        moment=moments[0],
        end_forces=statics.end_forces[..., slice(None) if spatial else [0, 1, 5]].reshape(*none.T.shape, -1)[shown],
        utilisation=envelope(members.ratios.max(axis=0, initial=0)),
        shear=shears[0],
        weak_moment=moments[1],
        weak_shear=shears[1],
        warnings=[*doubts, *_unlimited_buckling(found, model.cases), *_sway_sensitive(found, model.cases)],
        _critical_factors=found.factors_with_bars,
        _frequencies=lambda: found.modes.frequencies,
    )


class _Members:
    """The (kinds, m, situations) utilisations of the members. In one that cannot stand, none has a meaning."""

    def __init__(self, found: Inspection, cases: list[str]) -> None:
        self._found, self._checks = found, found.engine.checks
        self._cases = [cases[case] for case in self._checks.situations.case]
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
        yield Finding(float(movement[row]), limit, where, cases[checks.situations.case[case]])
    if limits := found.engine.frequencies:
        ratios = limits.of_design(frequencies := found.modes.frequencies)
        for row in np.argsort(ratios):
            mode, least, bound = (values[row] for values in limits.rows[:3])
            where = f"mode {mode + 1} at {frequencies[mode]:.6g} Hz, at {'least' if least else 'most'} {bound:g}"
            yield Finding(float(ratios[row]), "frequency", where, NO_CASE)
    if checks.least_factor:
        critical = found.critical(case := int(np.argmin(found.critical_factors())))
        where = f"member {names[critical.member]}" if np.isfinite(critical.factor) else "nothing is compressed"
        yield Finding(checks.least_factor / critical.factor, "buckling", where, cases[case])
    if found.response.stable is not None and not found.response.stable.all():
        # A little above the members', so that it governs.
        case = checks.situations.case[np.argmin(found.response.stable)]
        yield Finding(UNSTABLE + 1, "stability", "no second-order equilibrium", cases[case])


def _unlimited_buckling(found: Inspection, cases: list[str]) -> Iterator[str]:
    if found.engine.analysis.layout.frame and not found.engine.checks.least_factor:
        for case in found.buckling_below(1):
            yield (
                f"the frame buckles at {found.critical(case).factor:.3g} times load case '{cases[case]}', "
                "and the model has no `buckling` limit"
            )


def _sway_sensitive(found: Inspection, cases: list[str]) -> Iterator[str]:
    """What a standard asks of a frame with a low critical factor, and this analysis does not have."""
    checks, layout = found.engine.checks, found.engine.analysis.layout
    if not (checks.standard and checks.actions and layout.frame):
        return
    checked = checks.situations.case[np.asarray(checks.rules.strength).any(axis=0)]
    if not (low := [case for case in found.buckling_below(SENSITIVE) if case in checked]):
        return
    case = min(low, key=lambda case: found.critical(case).factor)
    opening = f"load case '{cases[case]}' has a critical factor of {found.critical(case).factor:.3g}"
    if not found.engine.second_order:
        yield f"{opening}, but its moments are of first order and not amplified"
    elif checks.standard.by_stations:
        pushed = found.demand.actions.compression[0][:, np.isin(checks.situations.case, low)].max(axis=1)
        for inertia, length, hinged in zip(found.members.inertias, checks.actions.lengths.runs, layout.hinged):
            bowing = (pushed > np.pi**2 * layout.E * inertia[:, 0] / length**2 / 4) & ~hinged.all(axis=1)
            for member in np.flatnonzero(bowing)[:1]:
                yield (
                    f"{opening}, and member {layout.members[member]} has over a quarter of its Euler load, so "
                    "5.3.2(6) asks for a bow imperfection, which the analysis leaves out"
                )
                return
