"""The chapters together: direct analysis (C), available strengths, and combined forces (H)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.solvers.lanes import add_up
from jaxteo.structures.checks.sheet import FORCE, LENGTH, MOMENT, Sheet, largest
from jaxteo.structures.checks.standards.aisc360 import compression, flexure, shear
from jaxteo.structures.checks.standards.aisc360.elements import Elements, elements, write_classes
from jaxteo.structures.checks.standards.aisc360.flexure import State
from jaxteo.structures.checks.standards.terms import (
    Actions,
    ColumnStrength,
    Diagram,
    Gradient,
    Member,
    both_ways,
    critical_arm,
    warping_stress,
)
from jaxteo.structures.model.layout import Numbers
from jaxteo.structures.sections.section import Profile
from jaxteo.structures.sections.shapes import Properties, Shape

NOTIONAL = 0.002  # C2-1
GRAVITY_ONLY = 0.01  # a smaller sideways load, as a share of the weight, does not settle which way a frame leans
LEAST_TANGENT = 0.05  # a member that has less fails in compression anyway


@dataclass(frozen=True)
class AISC360:
    """By LRFD, or with `allowable` by ASD."""

    allowable: bool
    stiffness = 0.8  # C2.3
    by_stations = False

    @property
    def name(self) -> str:
        return f"AISC 360-22 {'ASD' if self.allowable else 'LRFD'}"

    @property
    def level(self) -> float:
        return 1.6 if self.allowable else 1.0

    @property
    def margin(self) -> float:
        return 1 / (0.877 * self.factor)

    @property
    def factor(self) -> float:
        return self._factor("")

    def tilts(self, height: float, lateral: np.ndarray) -> list[np.ndarray]:
        """C2.2b: with the sideways load, or in every direction without one."""
        if np.linalg.norm(lateral) > GRAVITY_ONLY:
            return [NOTIONAL * both_ways(lateral)[0]]
        return [NOTIONAL * direction for direction in both_ways(lateral)]

    def tangent(self, profile: Profile, member: Member, pushed: Array) -> Array:
        """C2-2: τb."""
        area = compression.effective_area(profile, elements(profile, member), jnp.ones_like(member.Fy))
        share = jnp.maximum(self.level * pushed / (member.Fy * area), 0.5)
        return jnp.maximum(4 * share * (1 - share), LEAST_TANGENT)

    def column(self, lengths: tuple[Array, Array], profile: Profile, member: Member) -> ColumnStrength:
        e, one = elements(profile, member), jnp.ones_like(member.Fy)
        buckling = compression.nominal_strength(Sheet(), lengths, profile, member, e, one > 0)
        return ColumnStrength(member.Fy, member.Fy * compression.effective_area(profile, e, one), buckling, [one] * 2)

    def softening(self, share: Numbers, imperfection: Numbers) -> Numbers:
        return compression.softening(share)

    def gradient(self, diagram: Diagram) -> Gradient:
        return Gradient(flexure.gradient_factor(diagram))

    def outside(self, sections: Properties, E: float, Fy: float, bent: bool) -> Iterator[tuple[np.ndarray, str]]:
        shape, d, t, root = sections["shape"], sections["d"], sections["tw"], np.sqrt(E / Fy)
        yield (
            (shape == Shape.ROUND) & (d / t >= 0.45 * root**2),
            "a tube with D / t of 0.45 E / Fy needs a shell's check",
        )
        if bent:
            web = (d - 2 * sections["k"]) / t
            yield (shape == Shape.ROLLED_I) & (web > 3.76 * root), "a web that is not compact needs F4 or F5"
            yield (shape == Shape.BOX) & (d / t - 3 > min(5.7 * root, 260)), "a slender web needs F7.3(c)"

    def calculate(self, sheet: Sheet, actions: Actions, profile: Profile, member: Member) -> None:
        e = elements(profile, member)
        write_classes(sheet, profile, e, bent=any(moment is not None for moment in actions.moments))
        axial = self._axial(sheet, actions, profile, member, e)
        if not (moments := self._flexure(sheet, actions, profile, member, e)):
            return
        bending, sheared = add_up(moments), self._shear(sheet, actions, profile, member, e)
        twisted = None
        if actions.torque is not None:
            sheet.begin("Torsion, H3")
            states = shear.torsion_states(profile, member, e, actions.torque != 0)
            twisted = self._checked(sheet, states, jnp.abs(actions.torque), MOMENT)
            if profile.is_rolled is not False:
                sheet.check("H3-8", "Vr / Vc + Tr / Tc", sheared + twisted, where=profile.is_rolled & (twisted > 0))
        sheet.begin("Combined forces, H", along="segment")
        heavy, bent = axial >= 0.2, bending > 0
        first = sheet.check(
            "H1-1a", "Pr / Pc + 8/9 (Mrx / Mcx + Mry / Mcy)", axial + 8 / 9 * bending, where=heavy & bent
        )
        second = sheet.check("H1-1b", "Pr / 2 Pc + Mrx / Mcx + Mry / Mcy", axial / 2 + bending, where=~heavy & bent)
        if twisted is not None:
            words, hollow = "Pr / Pc + Mr / Mc + (Vr / Vc + Tr / Tc)²", jnp.logical_not(profile.is_rolled)
            sheet.check("H3-6", words, axial + bending + (sheared + twisted) ** 2, where=hollow & (twisted > 0.2))
        if actions.warping and profile.is_rolled is not False:
            self._warping(sheet, actions, profile, member, largest([first, second, axial]))

    def _warping(self, sheet: Sheet, actions: Actions, p: Profile, member: Member, untwisted: Array) -> None:
        """H3.3(a) sums elastic stresses. It takes over from H1 as the torque grows, so that a slight one is no step."""
        assert actions.warping
        where, available = p.is_rolled & (actions.warping.torque != 0), self.factor * member.Fy
        w = sheet.note(
            "w", "σw / φ Fy", warping_stress(sheet, actions.warping, p, member, where) / available, where=where
        )
        bending = [jnp.abs(own) / modulus for own, modulus in zip(actions.moments, (p.Sx, p.Sy)) if own is not None]
        elastic = add_up([jnp.maximum(actions.compression, actions.tension) / p.A, *bending]) / available
        sheet.note("e", "(Pr / A + Mrx / Sx + Mry / Sy) / φ Fy", elastic, where=where)
        sheet.note("h", "the utilisation without torsion", untwisted, where=where)
        used = w + jnp.maximum(untwisted, jnp.minimum(elastic, untwisted + w))
        sheet.check("H3-7", "w + max(h, min(e, h + w))", used, where=where)

    def _factor(self, clause: str) -> float:
        """φ, or 1 / Ω."""
        resistance, safety = (1.0, 1.5) if clause == shear.STOCKY_WEB else (0.9, 1.67)
        return 1 / safety if self.allowable else resistance

    def _checked(self, sheet: Sheet, states: Iterable[State], demand: Array, unit: str) -> Array:
        """The demand over the least available strength."""
        return largest(
            [
                sheet.check(c, words, demand, self._factor(c) * nominal, unit, where)
                for c, words, nominal, where in states
            ]
        )

    def _axial(self, sheet: Sheet, actions: Actions, p: Profile, member: Member, e: Elements) -> Array:
        sheet.begin("Axial force, D and E")
        pushed = actions.compression > 0
        for axis, length in zip("xy", actions.lengths):
            sheet.note(f"Lc{axis}", f"buckling length about {axis}", length, LENGTH, pushed)
        buckling = State(
            "E3, E7",
            "buckling, Fn Ae",
            compression.nominal_strength(sheet, actions.lengths, p, member, e, pushed),
            pushed,
        )
        yielding = State("D2-1", "yielding, Fy A", member.Fy * p.A, actions.tension > 0)
        return jnp.maximum(
            self._checked(sheet, [buckling], actions.compression, FORCE),
            self._checked(sheet, [yielding], actions.tension, FORCE),
        )

    def _flexure(self, sheet: Sheet, actions: Actions, p: Profile, member: Member, e: Elements) -> list[Array]:
        (strong, weak), ratios = actions.moments, []
        if strong is not None and actions.gradient:
            sheet.begin("Flexure about x, F", along="segment")
            sheet.note("Lb", "unbraced length", member.unbraced, LENGTH, strong != 0)
            cb = sheet.note("Cb", "moment gradient, F1-1", jnp.maximum(actions.gradient.critical, 1), where=strong != 0)
            free = (strong != 0) & (member.unbraced > 0) & jnp.logical_not(p.is_round)
            centred, arm = critical_arm(sheet, actions.gradient, p, member, free)
            cb = sheet.note(
                "Cb", "times what that height leaves of Mcr", cb * arm / centred, where=free & (arm != centred)
            )
            ratios.append(
                self._checked(sheet, flexure.states(sheet, p, member, e, cb, strong != 0), jnp.abs(strong), MOMENT)
            )
        if weak is not None:
            sheet.begin("Flexure about y, F")
            ratios.append(
                self._checked(sheet, flexure.states(sheet, p, member, e, None, weak != 0), jnp.abs(weak), MOMENT)
            )
        return ratios

    def _shear(self, sheet: Sheet, actions: Actions, p: Profile, member: Member, e: Elements) -> Array:
        (strong, weak), ratios = actions.shears, []
        if strong is not None and weak is not None and p.is_round is not False:  # a tube takes the resultant
            strong = jnp.where(p.is_round, jnp.hypot(strong, weak), strong)
        for axis, force in zip("xy", (strong, weak)):
            if force is not None:
                sheet.begin(f"Shear with the moment about {axis}, G")
                ratios.append(
                    self._checked(
                        sheet, shear.shear_states(p, member, e, axis == "x", force != 0), jnp.abs(force), FORCE
                    )
                )
        return largest(ratios)
