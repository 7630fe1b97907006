"""The forces and utilisations of all members, as one table."""

import numpy as np

from jaxteo.display.tables import Table
from jaxteo.structures.verification.check import Check, cleaned


def member_table(check: Check, most: int | None = None) -> Table:
    """Every member in every load case, or the `most` rows of the highest utilisations."""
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
    values = np.stack([*map(cleaned, columns.values()), check.utilisation], axis=-1).tolist()
    title, order, groups = "Members", np.arange(check.utilisation.size), check.member_groups
    if most and most < len(order):
        title, order = "The most utilised members; members.csv has all", np.argsort(-check.utilisation.T, None)[:most]
    rows = [
        [check.members[m], groups[m], check.design[groups[m]], check.cases[c], *values[c][m]]
        for m, c in zip(*np.divmod(order, len(check.cases)))
    ]
    return Table(title, ["member", "group", "section", "load case", *columns, "utilisation"], rows)
