"""One kind of check of members, as a limit."""

from collections.abc import Iterator

import numpy as np
from jax import Array

from jaxteo.structures.checks.limit import UNSTABLE, Finding, Limit, Rows, State, Verified
from jaxteo.structures.checks.members.member_checks import MemberChecks


class MemberLimit(Limit):
    """It has a row for each member in each situation.

    Attributes:
        kind: The name of the check.
        applies: (m, situations) where the check has a limit.
    """

    def __init__(self, checks: MemberChecks, kind: str, group: np.ndarray) -> None:
        """Takes the (m,) group of each member."""
        place = list(checks.kinds).index(kind)
        self._checks, self.kind, self.applies = checks, kind, checks.applies[place]
        owner, local = (np.repeat(values, self.applies.shape[1]) for values in (group, checks.local()[place]))
        self.rows = Rows.shared(len(owner))._replace(owner=owner, local=local)

    def utilisations(self, state: State, detailed: bool) -> Array:
        ratios = self._checks.ratios(self.kind, state.demand, state.design.sections)
        return ratios.reshape(-1, state.response.axial.shape[-1])

    def findings(self, found: Verified) -> Iterator[Finding]:
        if self.applies.any():
            yield self.worst(found, np.flatnonzero(self.applies.any(axis=1)))

    def by_member(self, found: Verified, members: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The (members, situations) utilisations. In a situation that cannot stand, none has a meaning."""
        ratios, stable = found.ratios_of(self).reshape(self.applies.shape)[members], found.response.stable
        return ratios if stable is None else np.where(stable | ~self.applies[members], ratios, UNSTABLE)

    def worst(self, found: Verified, members: np.ndarray) -> Finding:
        """The largest utilisation among some members, of which at least one has this limit."""
        ratios = np.where(self.applies[members], self.by_member(found, members), -1)
        place, situation = np.unravel_index(np.argmax(ratios), ratios.shape)
        member, limit = members[place], self.kind
        if limit == "stress":
            pushed = "buckling" if self._checks.rules.compression[member, situation] == 0 else "compression"
            limit = "tension" if found.response.axial[member, situation] >= 0 else pushed
        case = found.model.cases[found.situations.case[situation]]
        return Finding(float(ratios.max()) + 0.0, limit, f"member {found.layout.members[member]}", case)
