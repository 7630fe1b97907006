"""The limit on overall stability. Its utilisation is 1 over the multiple of the loads at which a design gives way."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.precision import real
from jaxteo.solvers import eigen
from jaxteo.solvers.lanes import on_this_host, stored
from jaxteo.structures.checks.limit import Finding, Limit, Rows, State, Verified
from jaxteo.structures.checks.system.overall.loaded import Loaded, Loading, worst_of_all
from jaxteo.structures.mechanics.assembly.stiffness_matrix import System
from jaxteo.structures.mechanics.statics.response import Method
from jaxteo.structures.model.layout import Layout

NAME = "overall stability"
MODES = 4  # of each load case in a local model
MOST_APART = 3  # load cases of a wide frame in a search; more are taken together
SPARE = 1.002  # a search asks for this multiple of the loads, since its factorisation rounds
UNKNOWN = 1.5  # the utilisation of a design that gives way, where a search does not ask by how much
TRIED = np.array([1, 0.75, 0.5, 0.25, 0.1, 0.02])  # the levels, in turn, at which a stable matrix is sought
LEVELS = np.array([0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 1, 1.05, 1.15, 1.35, 1.7, 2.2])  # of a mode's energy
STEEP = 0.25  # a member that has less of its length along an axis, but some, may be part of something shallow


class OverallStability(Limit):
    """One factorisation decides whether a design stands in a load case, so no mode is missed.

    A search spares a wide frame most of them: it takes the worst of all load cases for each member, which is on the
    safe side, and leaves out the turns if nothing is shallow. The final check does neither.
    """

    second_opinion = True

    def __init__(self, loading: Loading, method: Method, layout: Layout) -> None:
        self.loading, self._together = loading, method.shares_factor and len(loading.cases) > MOST_APART
        along = np.abs(layout.triad[:, 0])
        self._turning = not method.shares_factor or bool(np.any((along > 1e-6) & (along < STEEP)))
        self.system = System(loading.shapes(self._turning), None)
        self._multiples = np.array(loading.margins.turns)
        self._cases = 1 if self._together else len(loading.cases)
        self.matrices = self._cases * len(self._multiples)
        self.rows = Rows.shared(self._cases, (MODES - 1) * self._cases, modal=True)

    def utilisations(self, state: State, detailed: bool) -> Array:
        loaded = self.loading(state)
        loaded = loaded if self._turning else loaded._replace(turns=None)
        matrices = _Matrices(self, state.solver, worst_of_all(loaded) if self._together else loaded, self._multiples)
        if detailed:
            ratios = matrices.modes()
        else:
            ratios = jnp.where(matrices.solver.definite(matrices.factor(real(np.ones(1)))), 0, real(UNKNOWN))[None]
        ratios = ratios.reshape(len(ratios), len(self._multiples), self._cases, -1).max(axis=1)
        return ratios.reshape(-1, ratios.shape[-1])

    def confirmed(self, found: Verified) -> np.ndarray:
        return np.array([found.overall.failure([case]).utilisation for case in found.overall.failing()])

    def findings(self, found: Verified) -> Iterator[Finding]:
        utilisation, case, member = found.overall.failure()
        where = "nothing gives way" if member is None else f"member {found.layout.members[member]}"
        yield Finding(utilisation, NAME, where, found.model.cases[self.loading.cases[case]])


class _Matrices:
    """Those of some designs. Each multiple of the turns in each load case of each design is a lane."""

    def __init__(self, limit: OverallStability, solver: str, loaded: Loaded, multiples: np.ndarray) -> None:
        self._loading, self._system, self.solver = limit.loading, limit.system, limit.system.solver(solver)
        shape = len(multiples), *jnp.broadcast_shapes(*(values.shape[1:] for values in jax.tree.leaves(loaded)))

        def lanes(values: Array) -> Array:
            return jnp.broadcast_to(values[:, None], (len(values), *shape)).reshape(len(values), 1, -1)

        self._loaded, self._lanes = jax.tree.map(lanes, stored(loaded)), int(np.prod(shape))
        self._frozen = lax.stop_gradient(self._loaded)
        self._multiple = jnp.repeat(real(multiples), self._lanes // len(multiples))[None, None]

    def factor(self, level: Array) -> tuple[Array, Array]:
        """At (1 or lanes,) levels of the loads."""
        return self.solver.factor(self._system.values(self._parameters(self._frozen, level[None])[:, 0]))

    def modes(self) -> Array:
        """The (MODES, lanes) utilisations of the modes that give way first, with their derivatives.

        Inverse iteration finds them near a level at which the matrix is stable. Each gives way at the level where its
        energy vanishes. For the first, the factorisations have the last word.
        """
        tried, factor = self._first_stable()
        stands, level = self.solver.definite(factor), real(TRIED)[tried]
        both = self._parameters(self._frozen, real(np.array([[0.9], [1]])) * level[None])
        softening = both[:, 0] - both[:, 1]
        draws = real(np.random.default_rng(0).normal(size=(len(softening), MODES, 1)))
        vectors = eigen.improved(
            lambda loads: jnp.where(stands[None, None], self.solver.substitute(factor, loads), 0),
            lambda u: self._system.times(softening, u),
            self._system.resultant(draws * jnp.sqrt(jnp.maximum(softening, 0))[:, None]),
            iterations=5,
        )
        squares, parameters = self._system.strains(vectors) ** 2, self._parameters(self._loaded, real(LEVELS[:, None]))
        ratios = _inverse_root(jnp.einsum("rkl,rjl->kjl", parameters, squares, precision="highest"))
        failed = (tried > 0) | ~stands
        least = jnp.where(failed, 1.001 / real(TRIED)[tried - stands], 0)
        most = jnp.where(stands, jnp.where(failed, 1, 0.999) / level, least)
        clipped = jnp.minimum(ratios, most[None]).at[0].set(jnp.clip(ratios[0], least, most))
        return ratios + lax.stop_gradient(clipped - ratios)

    def _first_stable(self) -> tuple[Array, tuple[Array, Array]]:
        """The (lanes,) places in `TRIED` of the first stable matrices, or else of the last, and their factor."""
        Found = tuple[Array, tuple[Array, Array], Array]

        def again(state: Found, stride: int = 1) -> Found:
            tried = jnp.where(state[2], jnp.where(state[0] < 0, 0, state[0] + stride), state[0])
            factor = self.factor(real(TRIED)[tried])
            return tried, factor, ~self.solver.definite(factor) & (tried < len(TRIED) - 1)

        def until_stable(state: Found) -> Found:
            return lax.while_loop(lambda state: state[2].any(), again, state)

        def without_waiting(state: Found) -> Found:
            return lax.fori_loop(0, 2, lambda _, state: again(state, 2), state)

        empty = jax.tree.map(jnp.zeros_like, jax.eval_shape(self.factor, real(np.ones(self._lanes))))
        start = jnp.full(self._lanes, -1, np.int32), empty, jnp.ones(self._lanes, bool)
        return on_this_host(start, cpu=until_stable, default=without_waiting)[:2]

    def _parameters(self, loaded: Loaded, levels: Array) -> Array:
        """(modes, k, lanes) at (k, 1 or lanes) levels of the loads."""
        every = self._loading.stiffnesses(loaded, SPARE * levels[None], self._multiple)
        return jnp.concatenate(stored([jnp.broadcast_to(own, (len(own), len(levels), self._lanes)) for own in every]))


def _inverse_root(energies: Array) -> Array:
    """1 over the first level at which (LEVELS, ...) energies fall to 0, or 0 if they do not."""
    after = jnp.maximum(jnp.argmax(energies < 0, axis=0), 1)
    low, high = (jnp.take_along_axis(energies, place[None], axis=0)[0] for place in (after - 1, after))
    crosses = (high < 0) & (low > 0)
    level = real(LEVELS)[after - 1] + real(np.diff(LEVELS))[after - 1] * low / jnp.where(crosses, low - high, np.inf)
    return jnp.where(crosses, 1 / level, 0)
