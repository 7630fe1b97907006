"""Discrete variables: search a table of what each single change is predicted to do.

Choosing one option for each variable, cheapest under linear constraints, is a multiple-choice knapsack.
Its Lagrangian relaxation prices the constraints, which moves all variables at once and shows which few
options matter. A tabu walk among those then looks for combinations that use up the slack.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.solvers.lanes import take

DUAL_STEPS = np.geomspace(1.2, 0.25, 50, dtype=np.float32)  # the step lengths of the dual ascent
FINE = 0.3  # on a violation, at first
LEAST_PRICE = 1e-4
TENURE = (2, 10)  # a value that was left stays barred for the first, plus up to the second, number of moves


class Table(NamedTuple):
    """A separable model of r constraints, for n variables with k options each.

    Its figures are float32 in any precision: they only suggest points, and that halves their time.
    """

    options: Array  # (n, k)
    cost: Array  # (n, k) the change of the cost, as a share of it; inf for an option that does not exist
    shift: Array  # (n, k, r) the change of the constraints
    constraints: Array  # (r,) before any change

    def shortlist(self, prices: Array, count: int) -> "Table":
        """Each variable's `count` most promising options.

        Most are the cheapest at the `prices`. Those always favour one kind of design, so a few places go
        to the cheapest options that violate little, whatever slack they use up.
        """
        excess = jnp.maximum(self.constraints[None, None] + self.shift, 0)
        plain = self.cost + _weighted(excess, prices + FINE)
        count = min(count, plain.shape[1])
        spared = plain <= -lax.top_k(-plain, max(count // 3, 1))[0][:, -1:]
        merit = self.charged(prices) + _weighted(excess, prices)
        _, kept = lax.top_k(jnp.where(spared, 1e3 - plain, -merit), count)
        options, cost, shift = (self.pick(values, kept) for values in self[:3])
        return Table(options, cost, shift, self.constraints)

    def charged(self, prices: Array) -> Array:
        """The (n, k) terms of the Lagrangian."""
        return self.cost + _weighted(self.shift, prices)

    def pick(self, values: Array, choice: Array) -> Array:
        """The entries of (n, k, ...) values at (n, ...) choices."""
        n, k = self.cost.shape
        first = (k * np.arange(n, dtype=np.int32)).reshape(n, *(1,) * (choice.ndim - 1))
        return take(values.reshape(n * k, *values.shape[2:]), first + choice.astype(jnp.int32))


def relax(table: Table, prices: Array) -> tuple[Array, Array]:
    """Dual ascent from `prices`: the new prices, and each variable's most frequent choice on the way."""

    def ascend(prices: Array, length: Array) -> tuple[Array, Array]:
        choice = jnp.argmin(table.charged(prices), axis=1)
        values = table.constraints + table.pick(table.shift, choice).sum(axis=0)
        # The prices span orders of magnitude, so they change by factors.
        return jnp.clip(prices * jnp.exp(jnp.clip(length * values, -1, 1)), LEAST_PRICE, 10), choice

    prices, choices = lax.scan(ascend, prices, jnp.asarray(DUAL_STEPS))
    late = choices[len(choices) // 2 :, :, None] == jnp.arange(table.cost.shape[1], dtype=choices.dtype)[None, None]
    return prices, table.pick(table.options, jnp.argmax(late.sum(axis=0), axis=1))


class _Walker(NamedTuple):
    choice: Array  # (n,)
    fines: Array  # (r,) what a violation costs on top of its price
    barred_until: Array  # (n, k)


def walk(table: Table, start: Array, prices: Array, rand: Array) -> tuple[Array, Array, Array]:
    """Changes one variable at a time, one move for each of `rand`, from the options nearest to `start`.

    A constraint's fine rises while it is violated and falls while it holds, so the walk keeps crossing
    the boundary, where the optimum lies.

    Returns:
        The (moves, n) choices visited, and the predicted cost and violation of each.
    """
    n, k = table.cost.shape
    variable, option = np.indices((n, k), dtype=np.int32)

    def move(walker: _Walker, inputs: tuple[Array, Array]) -> tuple[_Walker, tuple[Array, ...]]:
        (choice, fines, barred_until), (time, tenure) = walker, inputs
        own, cost = table.pick(table.shift, choice), table.pick(table.cost, choice)
        values = table.constraints + own.sum(axis=0)
        violated = values > 1e-6
        fines = jnp.clip(
            fines * jnp.where(violated, 1.4, jnp.where(violated.any(), 0.99, 0.85)).astype(fines.dtype), 0.01, 1e3
        )
        without, charge = values[None] - own, prices + fines
        score = table.cost - cost[:, None] + _weighted(jnp.maximum(without[:, None] + table.shift, 0), charge)
        current = option == choice[:, None]
        best = jnp.argmin(jnp.where(current | (barred_until > time), jnp.inf, score)).astype(jnp.int32)
        moved = variable == best // k
        # The variable that moved rests for a move or two, and the value that it left stays barred for longer.
        barred_until = jnp.where(
            moved, jnp.maximum(barred_until, time + jnp.where(current, tenure, tenure / 4)), barred_until
        )
        after = _Walker(jnp.where(moved[:, 0], best % k, choice), fines, barred_until)
        return after, (choice, cost.sum(), jnp.maximum(values, 0).sum())

    missing = jnp.where(jnp.isfinite(table.cost), 0, jnp.inf)
    choice = jnp.argmin(jnp.abs(table.options - start[:, None]) + missing, axis=1).astype(jnp.int32)
    walker = _Walker(choice, jnp.full_like(prices, FINE), jnp.zeros_like(table.cost))
    tenures = (TENURE[0] + TENURE[1] * rand).astype(jnp.float32)
    return lax.scan(move, walker, (jnp.arange(len(rand), dtype=np.float32), tenures))[1]  # type: ignore[return-value]


def _weighted(values: Array, weights: Array) -> Array:
    # On a CPU a product is several times faster than the same sum written with `jnp.sum`.
    return jnp.matmul(values, weights, precision="highest")
