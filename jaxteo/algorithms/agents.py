"""Evaluated positions, and the ways in which populations keep and renew them. There are p agents and n variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxteo.problem import Evaluation

Cost = Callable[[Evaluation], Array]


class Agents(NamedTuple):
    """Evaluated positions. They keep cost and violation apart, so that any penalty can be applied anew."""

    positions: Array
    evaluation: Evaluation

    @classmethod
    def blank(cls, positions: Array) -> Agents:
        """Agents that any others replace."""
        worst = jnp.full(len(positions), jnp.inf, positions.dtype)
        return cls(positions, Evaluation(worst, worst))

    def at(self, places: Array | slice) -> Agents:
        return jax.tree.map(lambda rows: rows[places], self)

    def joined(self, others: Agents) -> Agents:
        return jax.tree.map(lambda *both: jnp.concatenate(both), self, others)


def ascending(cost: Array) -> Array:
    """The stable `argsort`. For a few agents, comparing all pairs is several times faster than a sort."""
    if len(cost) > 48:
        return jnp.argsort(cost).astype(jnp.int32)
    index = jnp.arange(len(cost), dtype=jnp.int32)
    before = jnp.where(index[:, None] < index[None], cost[:, None] <= cost[None], cost[:, None] < cost[None])
    rank = jnp.sum(before, axis=0, dtype=jnp.int32)
    return jnp.sum(jnp.where(rank[:, None] == index[None], index[:, None], 0), axis=0, dtype=jnp.int32)


def recall(agents: Agents, memory: Agents, cost_of: Cost, filled: Array) -> tuple[Agents, Array]:
    """The agents with a `filled` memory in place of the worst ones, best first, and their costs."""
    pool, count, size = agents.joined(memory), len(agents.positions), len(memory.positions)
    cost = cost_of(pool.evaluation)
    order, place = ascending(cost[:count]), jnp.arange(count, dtype=jnp.int32)
    kept = jnp.where((place >= count - size) & filled, place + size, order)
    kept = kept[ascending(cost[kept])]
    return pool.at(kept), cost[kept]


def greedy(parents: Agents, trials: Agents, cost_of: Cost) -> tuple[Agents, Array]:
    """Each trial in place of its parent if it costs no more, and the costs."""
    pool, count = parents.joined(trials), len(parents.positions)
    cost, place = cost_of(pool.evaluation), jnp.arange(count, dtype=jnp.int32)
    kept = jnp.where(cost[count:] <= cost[:count], place + count, place)
    return pool.at(kept), cost[kept]


def elite(memory: Agents, agents: Agents, cost_of: Cost) -> Agents:
    """As many of the best of both as the memory holds, best first. A newcomer wins a tie."""
    pool = agents.joined(memory)
    return pool.at(ascending(cost_of(pool.evaluation))[: len(memory.positions)])


def redraw(positions: Array, fresh: Array, whether: Array, which: Array) -> Array:
    """Where `whether`, (p, 1), an agent takes a `fresh` value for the coordinate that its uniform `which` picks."""
    n = positions.shape[1]
    chosen = jnp.floor(which * n) == jnp.arange(n, dtype=positions.dtype)[None]
    return jnp.where(chosen & whether, fresh, positions)
