"""What may be wrong with a design although no limit of its model rules it out."""

from collections.abc import Iterator

import numpy as np

from jaxteo.errors import some
from jaxteo.structures.design.pipeline import Pipeline
from jaxteo.structures.mechanics.vibration.mass_matrix import Masses
from jaxteo.structures.model.lines import KINK
from jaxteo.structures.model.runs import distinct
from jaxteo.structures.verification.floor_forces import floor_forces
from jaxteo.structures.verification.full_analysis import FullAnalysis
from jaxteo.structures.verification.open_shapes import doubts_about_open_shapes

SENSITIVE = 10  # below this critical factor, second-order effects count
NEAR_A_SNAP = 2.0  # below this multiple of the loads, a change of geometry adds over a tenth to the forces
TELLING = 0.1  # of a member's resistance; a smaller force that a floor takes from it gets no warning
LUMPED = 0.05  # the share of a frequency by which lumped mass may overstate it
MOST_NAMED = 200  # members of one warning


def doubts_about(pipeline: Pipeline, found: FullAnalysis) -> Iterator[str]:
    """A sentence for each."""
    yield from _unlimited_buckling(found)
    yield from _change_of_geometry(found)
    yield from _unamplified(pipeline, found)
    yield from _unbraced_arches(pipeline, found)
    yield from _within_floors(pipeline, found)
    yield from _lumped(pipeline, found)
    yield from _soft_springs(pipeline, found)
    yield from doubts_about_open_shapes(found)


def _unlimited_buckling(found: FullAnalysis) -> Iterator[str]:
    if found.layout.frame and not found.record.least_factor:
        for case in found.buckling_below(1):
            yield (
                f"the frame buckles at {found.critical(case).factor:.3g} times load case '{found.model.cases[case]}', "
                "and the model has no `buckling` limit"
            )


def _change_of_geometry(found: FullAnalysis) -> Iterator[str]:
    """A frame that only buckles has its critical factor to say so."""
    if found.model.checked_overall or not found.model.loaded:
        return
    utilisation, case, member = found.overall.failure(highest=NEAR_A_SNAP)
    if member is not None and not (found.layout.frame and found.overall.buckles_as_drawn(case, 1.1 / utilisation)):
        yield (
            f"in its deformed shape the structure snaps through or buckles at about {1 / utilisation:.2g} times load "
            f"case '{found.model.cases[case]}', near member {found.layout.members[member]}; only a standard's limit "
            "on overall stability checks that"
        )


def _unamplified(pipeline: Pipeline, found: FullAnalysis) -> Iterator[str]:
    checks = pipeline.checks
    if not (checks.standard and found.layout.frame) or found.model.second_order:
        return
    checked = checks.situations.case[np.asarray(checks.rules.strength).any(axis=0)]
    if low := [case for case in found.buckling_below(SENSITIVE) if case in checked]:
        case = min(low, key=lambda case: found.critical(case).factor)
        yield (
            f"load case '{found.model.cases[case]}' has a critical factor of {found.critical(case).factor:.3g}, "
            "but its moments are of first order and not amplified"
        )


def _unbraced_arches(pipeline: Pipeline, found: FullAnalysis) -> Iterator[str]:
    """The nodes of a planar curve look like joints, but nothing says that they are held across the plane."""
    layout, runs, lengths = found.layout, pipeline.checks.runs, found.record.lengths
    if not (runs and lengths and layout.planes == 1):
        return
    failing = (found.member_ratios("strength").max(axis=1) > 1) & (lengths.unbraced == lengths.runs[1])
    for group in np.unique(layout.group[failing]):
        run = runs.lateral[np.flatnonzero(failing & (layout.group == group))[0]]
        if abs(layout.triad[run.members[0], 0] @ layout.triad[run.members[-1], 0]) < np.cos(KINK):
            yield (
                f"group '{layout.groups[group]}' is a curve that is taken to be free across its plane over all its "
                f"{run.length:.3g} {found.model.units.length}; state its `unbraced_length` if something braces it"
            )


def _within_floors(pipeline: Pipeline, found: FullAnalysis) -> Iterator[str]:
    if not (layout := found.layout).floors:
        return
    rules, area = pipeline.checks.rules, found.members.area
    tension = floor_forces(layout, found.statics, pipeline.analysis.loading.nodal)
    resistance = area * np.where(np.asarray(rules.strength) > 0, rules.Fy, rules.tension)
    if layout.frame:
        euler = np.pi**2 * found.members.inertia * (layout.E / layout.length**2)[:, None]
        resistance = np.where((tension < 0) & np.isfinite(resistance), np.minimum(resistance, euler), resistance)
    shares = np.abs(tension) / resistance
    for group in np.unique(layout.group[shares.max(axis=1) > TELLING]):
        members = np.flatnonzero((layout.group == group) & (shares.max(axis=1) > TELLING))
        members = members[np.argsort(-shares[members].max(axis=1), kind="stable")]
        forces = (tension[member, np.argmax(shares[member])] for member in members)
        named = [
            f"{layout.members[own]} ({force:.4g} {found.model.units.force})" for own, force in zip(members, forces)
        ]
        yield (
            f"a rigid floor takes the axial force from members of group '{layout.groups[group]}', so they were checked "
            f"without it; by statics it reaches {shares[members].max():.0%} of their resistance. Tension is positive: "
            f"{some(named, MOST_NAMED)}. Unless the floor really carries that, take their nodes out of it"
        )


def _lumped(pipeline: Pipeline, found: FullAnalysis) -> Iterator[str]:
    """Lumped mass leaves out how a frame's members vibrate between their nodes."""
    model = found.model
    if not (found.layout.frame and model.mass_matrix == "lumped" and model.limits.frequency):
        return
    consistent = Masses(model.model_copy(update={"mass_matrix": "consistent"}), pipeline.analysis)
    true, lumped = found.modes_with(consistent).frequencies, found.modes.frequencies
    for mode in sorted({limit.mode - 1 for limit in model.limits.frequency}):
        if abs(lumped[mode] / true[mode] - 1) > LUMPED:
            yield (
                f"mode {mode + 1} has {lumped[mode]:.4g} Hz only because the mass is lumped at the nodes; with "
                f'mass_matrix = "consistent" it has {true[mode]:.4g} Hz'
            )


def _soft_springs(pipeline: Pipeline, found: FullAnalysis) -> Iterator[str]:
    """The lengths for strength take any spring to hold the end of a run."""
    layout, runs = found.layout, pipeline.checks.runs
    if not (runs and "strength" in found.record.applies):
        return
    soft = set()
    for plane, (spans, deflecting) in enumerate(zip(runs.spans, runs.deflecting)):
        for run in distinct(own for own, span in zip(deflecting, spans) if own is not span):
            tip, member = run.nodes[-1], run.members[-1]
            spring = layout.springs[tip, : layout.axes] @ layout.triad[member, 1 + plane, : layout.axes] ** 2
            if spring < 3 * layout.E[member] * found.members.inertias[plane][member, 0] / run.length**3:
                soft.add(layout.nodes[tip])
    if soft:
        yield (
            f"the spring at {some(sorted(soft), MOST_NAMED)} is softer than the run that ends on it, yet the checks of "
            "strength take it to hold that end; without the spring, the run is checked as a cantilever"
        )
