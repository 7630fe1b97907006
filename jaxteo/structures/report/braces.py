"""What the braces that the checks count on must supply, as the point braces of AISC 360-22, Appendix 6."""

from collections.abc import Iterator

import numpy as np

from jaxteo.display.tables import Cell, Table
from jaxteo.structures.checks.members.check_lengths import ALIKE
from jaxteo.structures.verification.full_analysis import FullAnalysis

EXPLAINED = (
    "Each brace must hold the compressed flange sideways, and the member against twisting. The figures are those of a "
    "point brace in AISC 360-22, Appendix 6, under either standard: 1% of the compression P and 2% of the flange force "
    "M / ho, and the stiffness (8 P + 10 M / ho) / (0.75 Lb), with Ω = 2 under ASD. Next to a point of contraflexure, "
    "double the part of M. Lb is the spacing, or Lp of F2-5 where braces are closer than that. A brace that serves "
    "several members must supply the sum."
)


def braces_table(found: FullAnalysis) -> Table | None:
    """For each group and kind of brace, the most that one must supply."""
    if not (rows := list(_rows(found))):
        return None
    force, length = found.model.units.force, found.model.units.length
    figures = [f"Lb ({length})", f"force ({force})", f"stiffness ({force}/{length})"]
    return Table("Braces that the checks count on", ["group", "brace", "member", *figures], rows)


def _rows(found: FullAnalysis) -> Iterator[list[Cell]]:
    layout, record, profile, actions = found.layout, found.record, found.members.profile, found.demand.actions
    if not (record.standard and record.lengths and profile and actions):
        return
    checked, flange = record.applies["strength"], np.zeros(1)
    if actions.moments[0] is not None and (flanged := profile.is_i | profile.is_open) is not False:
        flange = np.abs(actions.moments[0]).max(axis=0) / profile.ho * flanged
    compression = actions.compression[0]
    # Braces that are closer than the length at which a member yields without buckling gain nothing.
    closest = 1.76 * profile.ry[:, 0] * np.sqrt(layout.E / layout.Fy)
    spacing = np.maximum(np.minimum(*record.lengths.flanges), closest)
    forces = np.max(checked * (0.01 * compression + 0.02 * flange), axis=1)
    margin = 2 if record.standard.level > 1 else 1 / 0.75
    stiffnesses = np.max(checked * (8 * compression + 10 * flange), axis=1) * margin / spacing
    kinds = _kinds(found)
    for group, kind in dict.fromkeys(zip(layout.group.tolist(), kinds.tolist())):
        own = np.flatnonzero((layout.group == group) & (kinds == kind))
        if kind and forces[member := own[np.argmax(forces[own])]] > 1e-6 * forces.max():
            figures = spacing[member], forces[member], stiffnesses[own].max()
            yield [layout.groups[group], kind, layout.members[member], *(float(f"{value:.3g}") for value in figures)]


def _kinds(found: FullAnalysis) -> np.ndarray:
    """(m,) what braces each member sideways, or an empty text where only its ends in the model do."""
    lengths = found.record.lengths
    assert lengths
    others = "at its joints, across the plane" if found.layout.axes == 2 else ""
    stated = np.minimum(*lengths.flanges) < ALIKE * lengths.runs[1]
    return np.where(stated, "stated, and not in the model", np.where(lengths.relying, "members of the model", others))
