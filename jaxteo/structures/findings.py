"""What the check of a design found, in terms that an engineer reads, and as tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxteo.display.tables import Table


class Finding(NamedTuple):
    """A utilisation with its kind of limit, its member or nodes, and its load case."""

    utilisation: float
    limit: str
    where: str
    case: str


@dataclass(frozen=True, repr=False, eq=False)
class Check:
    """The analysis of one design, in the model's units, for c load cases, n nodes and m members.

    Attributes:
        weight: The structure's mass.
        feasible: Whether no utilisation exceeds 1 + 1e-9.
        governing: The largest utilisation of any limit.
        design: The area or section name of each group.
        groups: Each group's largest member utilisation, or None where its members have no limit.
        limits: The largest utilisation of each kind of limit.
        units: The units of length, force and mass.
        cases: The names along the axes of length c, and `nodes`, `members` and `directions` likewise.
        member_groups: The group of each member.
        displacements: (c, n, directions) movements, and in a frame rotations, by the right hand.
        reactions: (c, n, directions) what supports and springs exert, and 0 elsewhere.
        axial: (c, m) the tension at the middle of each member.
        stress: (c, m) that tension over the area.
        moment: (c, m) the largest absolute bending moment along each member, about its local z.
        end_forces: (c, m, 6) axial force, shear and moment on the start and then on the end, in the
            member's axes. In a spatial frame, (c, m, 12): three forces and three moments on each.
        utilisation: (c, m) the largest utilisation of each member.
        shear: (c, m) the largest absolute shear along each member that goes with `moment`.
        weak_moment: (c, m) as `moment`, about local y in a spatial frame, and `weak_shear` likewise.
        warnings: What looks wrong in the model or the design, though no limit rules it out.
    """

    weight: float
    feasible: bool
    governing: Finding
    design: dict[str, Any]
    groups: dict[str, Finding | None]
    limits: dict[str, Finding]
    units: dict[str, str]
    cases: list[str]
    nodes: list[str]
    members: list[str]
    directions: tuple[str, ...]
    member_groups: list[str]
    displacements: np.ndarray
    reactions: np.ndarray
    axial: np.ndarray
    stress: np.ndarray
    moment: np.ndarray
    end_forces: np.ndarray
    utilisation: np.ndarray
    shear: np.ndarray
    weak_moment: np.ndarray
    weak_shear: np.ndarray
    warnings: list[str]
    _critical_factors: Callable[[], np.ndarray]

    @cached_property
    def critical_factor(self) -> np.ndarray:
        """(c,) the multiple of each load case that buckles the structure elastically, or inf if none does."""
        return self._critical_factors()

    def __getstate__(self) -> dict[str, object]:
        """A copy holds the factors, and not the whole structure that they come from."""
        return vars(self) | {"_critical_factors": self.critical_factor.copy}

    @property
    def max_ratio(self) -> float:
        """The largest utilisation of any limit."""
        return self.governing.utilisation

    def __repr__(self) -> str:
        ratio, limit, where, case = self.governing
        verdict = "feasible" if self.feasible else "INFEASIBLE"
        return (
            f"{self.weight:,.7g} {self.units['mass']}, {verdict}; "
            f"governing limit: {limit} at {ratio:.6f} ({where}, load case {case})"
        )

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in check_tables(self))


def design_tables(check: Check) -> list[Table]:
    """Each group's section and governing check, and the worst case of each limit."""
    groups = []
    for name, found in check.groups.items():
        details = (
            [found.where.removeprefix("member "), found.case, found.limit, found.utilisation] if found else [None] * 4
        )
        groups.append([name, check.design[name], *details])
    limits = [[f.limit, f.where, f.case, f.utilisation] for f in sorted(check.limits.values(), reverse=True)]
    weight = f"Weight {check.weight:,.7g} {check.units['mass']}, {'feasible' if check.feasible else 'INFEASIBLE'}"
    return [
        Table(weight, ["group", "section", "member", "load case", "limit", "utilisation"], groups),
        Table("Limits, the governing one first", ["limit", "where", "load case", "utilisation"], limits),
    ]


def check_tables(check: Check) -> list[Table]:
    """The design's tables, then the largest displacements and the reactions."""
    length, force = check.units["length"], check.units["force"]
    moved, reactions = [], []
    for case, displacements, forces in zip(check.cases, check.displacements, _cleaned(check.reactions)):
        for direction, values in zip(check.directions, _cleaned(displacements).T):
            node = int(np.argmax(np.abs(values)))
            moved.append(
                [
                    case,
                    direction,
                    check.nodes[node],
                    float(values[node]),
                    "rad" if direction.startswith("r") else length,
                ]
            )
        reactions += [[case, node, *row.tolist()] for node, row in zip(check.nodes, forces) if row.any()]
    names = [f"m{d[1]} ({force} {length})" if d.startswith("r") else f"f{d} ({force})" for d in check.directions]
    factors = list(zip(check.cases, check.critical_factor.tolist())) if "rz" in check.directions else []
    return [
        *design_tables(check),
        *([Table("Elastic buckling", ["load case", "critical factor"], factors)] if factors else []),
        Table("Largest displacements", ["load case", "direction", "node", "value", "unit"], moved),
        Table("Reactions", ["load case", "node", *names], reactions),
    ]


def _cleaned(values: np.ndarray) -> np.ndarray:
    """Round-off as plain zeros."""
    return np.where(np.abs(values) < 1e-11 * np.abs(values).max(), 0.0, values)


def member_table(check: Check) -> Table:
    """Every member in every load case."""
    length, force = check.units["length"], check.units["force"]
    columns = {f"axial ({force})": check.axial, f"stress ({force}/{length}2)": check.stress}
    if "rx" in check.directions:
        columns[f"torsion ({force} {length})"] = check.end_forces[..., 9]
        for axis, moment, shear in (
            ("strong", check.moment, check.shear),
            ("weak", check.weak_moment, check.weak_shear),
        ):
            columns |= {f"peak {axis} moment ({force} {length})": moment, f"peak {axis} shear ({force})": shear}
    elif "rz" in check.directions:
        for end, first in (("start", 0), ("end", 3)):
            columns[f"shear at {end} ({force})"] = check.end_forces[..., first + 1]
            columns[f"moment at {end} ({force} {length})"] = check.end_forces[..., first + 2]
        columns[f"peak moment ({force} {length})"] = check.moment
        columns[f"peak shear ({force})"] = check.shear
    values = np.stack([*map(_cleaned, columns.values()), check.utilisation], axis=-1).tolist()
    rows = [
        [member, group, check.design[group], case, *values[c][m]]
        for m, (member, group) in enumerate(zip(check.members, check.member_groups))
        for c, case in enumerate(check.cases)
    ]
    return Table("Members", ["member", "group", "section", "load case", *columns, "utilisation"], rows)
