"""From the response of a design to the stiffnesses of its deformed shape, at any multiple of its loads."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.sparse import csr_array, vstack

from jaxteo.precision import real
from jaxteo.solvers.lanes import RowMap, add_up, take
from jaxteo.structures.checks.limit import State
from jaxteo.structures.checks.members.member_checks import MemberChecks
from jaxteo.structures.checks.sheet import largest
from jaxteo.structures.checks.system.overall import reserves
from jaxteo.structures.checks.system.overall.beam_braces import Tipping, beam_braces
from jaxteo.structures.checks.system.overall.reserves import Sections, Usage
from jaxteo.structures.mechanics.buckling.deformed import Deformed, Values
from jaxteo.structures.mechanics.statics.curves import MOMENT
from jaxteo.structures.mechanics.statics.diagrams import Diagrams
from jaxteo.structures.mechanics.statics.first_order import Analysis, each
from jaxteo.structures.mechanics.statics.response import Design
from jaxteo.structures.model.schema import Model

ALONE = 1.1  # a mode counts once it is this much weaker than the buckling of a run between rigid braces


class Loaded(NamedTuple):
    """Some designs under their load cases. Each array is (members or pieces, 1 or cases, 1 or lanes).

    Attributes:
        turns: For each axis of the members as drawn, what the loads add to their chords. None stands for nothing.
    """

    sections: Sections
    usage: Usage
    tipping: Tipping | None
    turns: list[Values] | None


class Loading:
    """The constant tables of a model under a standard.

    Attributes:
        cases: The numbers of the load cases in which strength is checked.
        margins: Those that go with its analysis.
    """

    def __init__(self, model: Model, analysis: Analysis, checks: MemberChecks) -> None:
        assert checks.standard and checks.actions
        self._analysis, self._checks, self._standard, layout = analysis, checks, checks.standard, analysis.layout
        self._lengths, self._deformed = checks.actions.lengths, Deformed(analysis, turning=True)
        self.margins = reserves.SECOND_ORDER if model.second_order else reserves.FIRST_ORDER
        case, checked = checks.situations.case, np.asarray(checks.rules.strength).any(axis=0)
        self.cases = np.unique(case[checked])
        leaning = [np.flatnonzero(checked & (case == own)) for own in self.cases]
        self._situations = np.array([np.resize(own, max(map(len, leaning))) for own in leaning], np.int32).T
        self._apart, self._axes = RowMap(vstack(self._deformed.apart)), layout.triad[:, : layout.axes, : layout.axes]
        runs, self.braces = checks.runs, None
        self._runs = [np.array([run.length for run in own]) for own in runs.braced] if runs else []
        if runs and layout.planes > 1:
            stated = [group.unbraced_fraction or group.unbraced_length for group in model.groups.values()]
            relying = np.array([not isinstance(own, float) for own in stated])[layout.group]
            self.braces = beam_braces(analysis, runs, relying & np.asarray(checks.rules.strength).any(axis=1))

    def shapes(self, turning: bool) -> list[csr_array]:
        """The modes of `stiffnesses`, with or without the turns."""
        deformed = self._deformed if turning else Deformed(self._analysis, turning)
        return deformed.shapes + ([self.braces.shape] if self.braces else [])

    @property
    def owners(self) -> np.ndarray:
        """The member of each row of the modes with the turns, or -1."""
        return np.concatenate([self._deformed.owners, *([self.braces.member] if self.braces else [])])

    def __call__(self, state: State) -> Loaded:
        """A load case is the mean of its situations, in which their leans cancel."""
        analysis, standard, response = self._analysis, self._standard, state.response
        members, rules = analysis.of_members(state.design.sections), self._checks.constants()
        assert members.profile and rules.member
        chord, turned = self._chord(state.design), self._lengths.turned[:, None, None]
        stretch = 1 if state.demand.stretch is None else state.demand.stretch
        first, second = (each(own) * stretch for own in self._lengths.buckling)
        lengths = jnp.where(turned, second, first), jnp.where(turned, first, second)
        column = standard.column(
            lengths, members.profile, rules.member._replace(twisting=rules.member.twisting * stretch)
        )
        # A local model scales a section's stiffnesses alone, and its strength is taken to follow them.
        used = self._of_cases(rules.strength) / (standard.factor * _growth(members.area))
        compression = -self._of_cases(response.axial)
        yielding = column.stress * members.profile.A
        usage = Usage(compression, used * jnp.maximum(compression / column.buckling, -compression / yielding))
        tipping, curves = None, [jnp.where(turned, *column.imperfections[::-1]), column.imperfections[1]]
        if response.bending:
            diagrams, bent = Diagrams(analysis, response, members), []
            for plane, (line, modulus, inertia) in enumerate(zip(response.bending, members.moduli, members.inertias)):
                middle = diagrams.sampled(diagrams.bending(plane), 0.5, MOMENT)
                moments = [self._of_cases(own) for own in (line.start, middle, line.end)]
                plastic = standard.factor * column.stress * modulus * _growth(inertia) ** 0.75
                squares = add_up([(own / plastic) ** 2 * weight for own, weight in zip(moments, (1 / 6, 4 / 6, 1 / 6))])
                bent.append(jnp.sqrt(squares + 1e-12) * self._of_cases(rules.strength))
                if self.braces and plane == 0:
                    share, tipping = self.braces.usage(members, largest(list(map(jnp.abs, moments))), plastic)
                    usage = usage._replace(tipping=share)
            usage = usage._replace(squashed=used * jnp.maximum(compression, 0) / column.squash, bent=add_up(bent))
        inertias = members.inertias[: len(self._runs)]
        alone = [each(ALONE * run**2 / (np.pi**2 * analysis.layout.E)) for run in self._runs]
        sections = Sections(members.area, inertias, members.torsion, curves[: len(inertias)], alone, chord)
        u = response.displacements if response.left is None else response.displacements * response.left
        return Loaded(sections, usage, tipping, turns(chord, jnp.split(self._apart(self._of_cases(u)), len(chord))))

    def stiffnesses(self, loaded: Loaded, level: Values, multiple: Values) -> list[Values]:
        """Those of each kind of mode at a `level` of the loads, where the members turn by a `multiple` of their own."""
        sections, usage, factor = loaded.sections, loaded.usage, self._standard.factor
        shares = reserves.bending_shares(self._standard, sections, usage, level)
        members = reserves.reduced(sections, usage, shares, factor, self.margins, level)
        if loaded.turns:
            chord = [own + level * multiple / factor * turn for own, turn in zip(sections.chord, loaded.turns)]
            members = members._replace(chord=chord)
        braced = [self.braces.stiffnesses(loaded.tipping, shares[1], level)] if self.braces and loaded.tipping else []
        return self._deformed.stiffnesses(members) + braced

    def _of_cases(self, values: Array) -> Array:
        every = jnp.broadcast_to(values, (len(values), self._analysis.cases, values.shape[2])).swapaxes(0, 1)
        return add_up([take(every, own) for own in self._situations]).swapaxes(0, 1) / len(self._situations)

    def _chord(self, design: Design) -> list[Array]:
        if not design.bars:
            return [real(np.full((1, 1, 1), float(axis == 0))) for axis in range(self._analysis.layout.axes)]
        spans = design.bars.direction * (design.bars.length / real(self._analysis.layout.length[:, None]))[None]
        return list(jnp.einsum("mij,jml->iml", real(self._axes), spans, precision="highest")[:, :, None])


def turns(chord: list[Values], apart: list[Values]) -> list[Values]:
    """The part across the members' chords of how far their ends move apart."""
    along = add_up([a * b for a, b in zip(chord, apart)]) / add_up([part**2 for part in chord])
    return [moved - along * part for moved, part in zip(apart, chord)]


def worst_of_all(loaded: Loaded) -> Loaded:
    """One load case that works each member as hard as any does. It has the turns of the one nearest to a snap."""
    usage, tipping = jax.tree.map(lambda values: values.max(axis=1, keepdims=True), (loaded.usage, loaded.tipping))
    if not loaded.turns:
        return loaded._replace(usage=usage, tipping=tipping)
    work = jnp.sum(jnp.maximum(loaded.usage.compression, 0) * add_up(list(map(jnp.abs, loaded.turns))), axis=0)
    case = jnp.argmax(work, axis=0)[None, None]
    return Loaded(loaded.sections, usage, tipping, [jnp.take_along_axis(own, case, axis=1) for own in loaded.turns])


def _growth(values: Array) -> Array:
    """1, with the derivatives of the logarithms of the values."""
    return values / lax.stop_gradient(values)
