"""The few pairs of a member and a situation that can govern each group, and their checks with other sections."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.solvers.lanes import stored, take
from jaxteo.structures.checks.rules import Demand
from jaxteo.structures.checks.sheet import Sheet
from jaxteo.structures.checks.standards.terms import Stations
from jaxteo.structures.design.pipeline import Pipeline

NUDGE = 0.02  # the share by which a force is raised, to see how much of a utilisation is due to it


class Pairs(NamedTuple):
    """Some pairs for each group, as (pairs, groups) numbers."""

    member: Array
    situation: Array

    def of(self, values: Array) -> Array:
        """The entries of (..., m, 1 or situations) values, as (..., pairs, groups)."""
        return values[..., self.member, self.situation if values.shape[-1] > 1 else 0]


def largest_of_each(values: Array, labels: np.ndarray) -> Array:
    """The place of the largest among the (..., places) values that share a label, as (..., labels)."""
    counts, order = np.bincount(labels), np.argsort(labels, kind="stable").astype(np.int32)
    places = order[(np.cumsum(counts) - counts)[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)]
    return jnp.asarray(places)[np.arange(len(counts)), jnp.argmax(values[..., places], axis=-1)]


def critical_pairs(group: np.ndarray, applies: np.ndarray, ratios: Array, forces: Sequence[Array]) -> Pairs:
    """Each group's pair of the largest utilisation, and one more for each force, which may govern another section.

    Args:
        group: (m,) the group of each member.
        applies: (m, situations) where the check has a limit.
        ratios: Its utilisations, likewise.
        forces: Each member's own forces, likewise. Members of one run share a utilisation, and these tell them apart.
    """

    def within_group(values: Array) -> Array:
        most = jax.ops.segment_max(jnp.where(applies, values, 0).max(axis=1), group, group.max() + 1, True)
        return values / (take(most, group)[:, None] + jnp.finfo(values.dtype).tiny ** 0.5)

    used, shares = within_group(ratios), list(map(within_group, forces))
    scores = jnp.where(applies[None], jnp.stack([used + 1e-4 * sum(shares), *(own + used / 2 for own in shares)]), -1)
    member = largest_of_each(scores.max(axis=2), group)
    return Pairs(member, jnp.take_along_axis(jnp.argmax(scores, axis=2), member, axis=1).astype(np.int32))


def with_every_option(pipeline: Pipeline, kind: str, pairs: Pairs, demand: Demand, x: Array) -> tuple[Array, Array]:
    """One kind of check on some pairs, under the forces of the design x.

    Returns:
        The (pairs, groups, options) utilisations with each entry of the groups' lists, and the (pairs, groups, forces)
        shares of the present ones that are due to the axial force and to the moment in each plane.
    """
    sizing, planes = pipeline.sizing, pipeline.analysis.layout.planes
    counts, groups = sizing.counts, np.arange(len(x), dtype=np.int32)
    first = (np.cumsum(counts) - counts).astype(np.int32)
    # The lanes are all entries of all lists, and then each present section once for each force that is nudged.
    owner = np.concatenate([groups.repeat(counts), groups.repeat(1 + planes)])
    listed = np.arange(counts.sum(), dtype=np.int32) - first.repeat(counts)
    place = jnp.concatenate([listed, (x.astype(np.int32) - 1).repeat(1 + planes)])
    nudges = 1 + NUDGE * np.hstack([np.zeros((1 + planes, len(listed))), np.tile(np.eye(1 + planes), len(x))])
    picked, rules = jax.tree.map(
        lambda values: pairs.of(values[..., 0])[..., None, owner], (demand, pipeline.checks.constants())
    )
    sections = jax.tree.map(lambda values: values[None, None], sizing.listed(sizing.start[owner] + place))
    arguments = stored((_scaled(picked, *real(nudges)), sections, rules))
    ratios = jnp.broadcast_to(pipeline.checks.kinds[kind](*arguments, Sheet()), (len(pairs.member), 1, len(owner)))[
        :, 0
    ]
    options = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    present = ratios[:, first + x.astype(np.int32) - 1, None]
    nudged = ratios[:, len(listed) :].reshape(-1, len(x), 1 + planes)
    return ratios[:, options], jnp.clip((nudged / jnp.maximum(present, 1e-9) - 1) / NUDGE, 0, 2)


def _scaled(demand: Demand, axial: Array, *bending: Array) -> Demand:
    """The demand with (lanes,) factors on its axial forces, and on the moments and shears in each plane."""

    def times(factor: Array, values: object) -> object:
        return jax.tree.map(lambda own: own * jnp.broadcast_to(factor, own.shape), values)

    def by_axis(pair: tuple) -> tuple:  # a planar frame may bend a section about either axis
        return times(bending[0], pair[0]), times(bending[-1], pair[1])

    if actions := demand.actions:
        if stations := actions.stations:
            stations = Stations._make([times(axial, stations.tension), *map(by_axis, stations[1:])])
        forces = {key: times(axial, getattr(actions, key)) for key in ("compression", "tension")}
        forces |= {key: by_axis(getattr(actions, key)) for key in ("moments", "shears")}
        actions = actions._replace(stations=stations, **forces)  # type: ignore[arg-type]
    moments = list(map(times, bending, demand.moments))
    return demand._replace(axial=times(axial, demand.axial), moments=moments, actions=actions)  # type: ignore[arg-type]
