"""All utilisations of one design as rows, and as a function that can be differentiated."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.problem import Evaluation
from jaxteo.structures.checks.members.rules import Demand
from jaxteo.structures.design.pipeline import BUCKLING_MODES, Engine
from jaxteo.structures.sections.section import STIFFNESSES, Section


class Responses(NamedTuple):
    """Those of one design, which has one lane."""

    ratios: Array  # (rows,)
    weight: Array
    demand: Demand
    energy: Array  # (kinds, groups) of each stiffness parameter


class Rows:
    """They are those of `Checks`, the bars' collapse, the buckling modes, and the frequencies with their neighbours.

    Attributes:
        count: Their number.
        first_mode: The first of those that are modes.
        owner: The group whose member each row checks, or -1.
        counted: Those that the violation sums. The other modes only guide a search.
        stability: Those that say whether there is an equilibrium.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, checks, cases, group = engine, engine.checks, engine.analysis.cases, engine.analysis.layout.group
        first = checks.applies.size + checks.movements.count
        self.stability = slice(first, first + cases * bool(engine.second_order or engine.shaping))
        self.first_mode = self.stability.stop + len(group) * bool(engine.shaping)
        counted = [np.ones(self.first_mode, bool), np.arange(BUCKLING_MODES * cases * bool(engine.buckling)) < cases]
        if engine.frequencies:
            counted.append(np.arange(len(engine.frequencies.rows.mode)) < engine.frequencies.count)
        self.counted = np.concatenate(counted)
        self.count, owners = len(self.counted), np.tile(np.repeat(group, cases), len(checks.kinds))
        self.owner = np.pad(owners, (0, self.count - len(owners)), constant_values=-1)

    def respond(self, solver: str, section: Section, scale: Array, mass: Array, shape: Array) -> Responses:
        """With the groups' stiffnesses scaled by (kinds, groups) factors and their masses by (groups,), at a shape."""
        engine = self._engine
        bars = engine.shaping.bars(shape[:, None]) if engine.shaping else None
        stiffer = {name: getattr(section, name) * factor[:, None] for name, factor in zip(STIFFNESSES, scale)}
        scaled = engine.sizing.with_fitted_radius(section._replace(mass=section.mass * mass[:, None], **stiffer))
        response, demand, ratios, modes = engine.assess(solver, scaled, bars=bars)
        further = engine.further_ratios(solver, scaled, bars, response.stable, derivatives=True)
        ratios += further[: bool(bars)]
        if engine.buckling:
            modes = engine.buckling_modes(solver, scaled, response) if modes is None else modes
            ratios.append(modes.reshape(-1, 1))
        squares = jnp.sum(jnp.concatenate(response.strains)[..., 0] ** 2, axis=1)
        energy = jax.ops.segment_sum(squares, engine.analysis.parameter, scale.size).reshape(scale.shape)
        return Responses(
            jnp.concatenate(ratios + further[bool(bars) :])[:, 0], engine.weight(scaled, bars)[0], demand, energy
        )

    def evaluation(self, found: Responses) -> Evaluation:
        return Evaluation(found.weight, self._engine.violation([jnp.where(self.counted, found.ratios, 0)[:, None]])[0])
