"""The limit on overall stability. Its utilisation is 1 over the multiple of the loads at which a design gives way."""

from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.precision import real
from jaxteo.solvers import eigen
from jaxteo.solvers.lanes import on_this_host, stored, take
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
LEVELS = np.array([0, 0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 1, 1.05, 1.15, 1.35, 1.7, 2.2])  # of the loads
FULL, STRIDE = 9, 2  # the place of the loads themselves among those, and the steps down from there to a stable matrix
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
        modes, groups = loading.modes(self._turning), len(layout.groups)
        self.system = System(modes.shapes, None)
        # For each mode, its place among the groups' stiffnesses, which follow one for all springs.
        places = 1 + modes.kind * groups + layout.group[modes.member]
        self._stiffness = np.where(modes.member < 0, 0, places).astype(np.int32)
        self._kinds = int(modes.kind.max()) + 1
        self._multiples = np.array(loading.margins.turns)
        self._cases = 1 if self._together else len(loading.cases)
        self.matrices = self._cases * len(self._multiples)
        self.rows = Rows.shared(self._cases, (MODES - 1) * self._cases, modal=True)

    def utilisations(self, state: State, detailed: bool) -> Array:
        """They have derivatives by the sections, as `_Matrices.modes` says, and by any shape variables."""
        analysed = state.design, state.response
        loaded = self.loading(*(analysed if detailed and state.design.bars else lax.stop_gradient(analysed)))
        loaded = loaded if self._turning else loaded._replace(turns=None)
        matrices = _Matrices(self, state.solver, worst_of_all(loaded) if self._together else loaded, self._multiples)
        if detailed:
            sections = state.design.sections
            own = jnp.concatenate([jnp.ones_like(sections.area[:1]), *sections.stiffnesses(self._kinds)])
            ratios = matrices.modes(jnp.tile(take(own / lax.stop_gradient(own), self._stiffness), self.matrices))
        else:
            ratios = jnp.where(matrices.stand(), 0, real(UNKNOWN))[None]
        ratios = ratios.reshape(len(ratios), len(self._multiples), self._cases, -1).max(axis=1)
        return ratios.reshape(-1, ratios.shape[-1])

    def confirmed(self, found: Verified) -> np.ndarray:
        return np.array([found.overall.failure([case]).utilisation for case in found.overall.failing()])

    def findings(self, found: Verified) -> Iterator[Finding]:
        utilisation, case, member = found.overall.failure()
        where = "nothing gives way" if member is None else f"member {found.layout.members[member]}"
        yield Finding(utilisation, NAME, where, found.model.cases[self.loading.cases[case]])


class _Tried(NamedTuple):
    """For each lane, the places in `LEVELS` of the last matrix that was tried and of the last that was unstable."""

    place: Array
    failed: Array
    factor: tuple[Array, Array]


class _Matrices:
    """Those of some designs. Each multiple of the turns in each load case of each design is a lane."""

    def __init__(self, limit: OverallStability, solver: str, loaded: Loaded, multiples: np.ndarray) -> None:
        self._loading, self._system, self._solver = limit.loading, limit.system, limit.system.solver(solver)
        shape = len(multiples), *jnp.broadcast_shapes(*(values.shape[1:] for values in jax.tree.leaves(loaded)))

        def lanes(values: Array) -> Array:
            return jnp.broadcast_to(values[:, None], (len(values), *shape)).reshape(len(values), 1, -1)

        self._loaded, self._lanes = jax.tree.map(lanes, stored(loaded)), int(np.prod(shape))
        self._multiple = jnp.repeat(real(multiples), self._lanes // len(multiples))[None, None]

    def stand(self) -> Array:
        """(lanes,) whether each is positive definite under its loads."""
        return self._solver.definite(self._factor(lax.stop_gradient(self._parameters(np.ones(1)))[:, 0]))

    def modes(self, growth: Array) -> Array:
        """The (MODES, lanes) utilisations of the modes that give way first.

        Inverse iteration finds them near a level at which the matrix is stable. Each gives way at the level where its
        energy vanishes. For the first, the factorisations have the last word.

        Args:
            growth: (modes, lanes) ones, with the derivatives of the logarithms of the sections. A member that is
                stiffer and stronger by some factor acts as it did under loads that are smaller by that factor.
        """
        frozen = lax.stop_gradient(parameters := self._parameters(LEVELS))
        place, failed, factor = self._first_stable(frozen)
        stands, softening = self._solver.definite(factor), _at(frozen, place - 1) - _at(frozen, place)
        draws = real(np.random.default_rng(0).normal(size=(len(softening), MODES, 1)))
        vectors = eigen.improved(
            lambda loads: jnp.where(stands[None, None], self._solver.substitute(factor, loads), 0),
            lambda u: self._system.times(softening, u),
            self._system.resultant(draws * jnp.sqrt(jnp.maximum(softening, 0))[:, None]),
            iterations=5,
        )
        ratios = _giving_way(parameters, self._system.strains(vectors) ** 2, growth)
        least = jnp.where(failed > FULL, 0, 1.001 / real(LEVELS)[failed])
        most = jnp.where(stands, 0.999 / real(LEVELS)[place], least)
        clipped = jnp.minimum(ratios, most[None]).at[0].set(jnp.clip(ratios[0], least, most))
        return ratios + lax.stop_gradient(clipped - ratios)

    def _first_stable(self, parameters: Array) -> _Tried:
        def again(state: _Tried, stride: int = STRIDE) -> _Tried:
            place = jnp.where(state.place == state.failed, jnp.maximum(state.place - stride, 1), state.place)
            factor = self._factor(_at(parameters, place := jnp.where(state.place > FULL, FULL, place)))
            return _Tried(place, jnp.where(self._solver.definite(factor), state.failed, place), factor)

        def until_stable(state: _Tried) -> _Tried:
            return lax.while_loop(
                lambda state: jnp.any((state.place == state.failed) & (state.place > 1)), again, state
            )

        def without_waiting(state: _Tried) -> _Tried:
            return lax.fori_loop(0, 2, lambda _, state: again(state, 2 * STRIDE), state)

        above = jnp.full(self._lanes, FULL + 1, np.int32)
        empty = jax.tree.map(jnp.zeros_like, jax.eval_shape(self._factor, parameters[:, 0]))
        return on_this_host(_Tried(above, above, empty), cpu=until_stable, default=without_waiting)

    def _factor(self, parameters: Array) -> tuple[Array, Array]:
        return self._solver.factor(self._system.values(parameters))

    def _parameters(self, levels: np.ndarray) -> Array:
        """(modes, levels, lanes) at those levels of the loads."""
        every = self._loading.stiffnesses(self._loaded, real(SPARE * levels[None, :, None]), self._multiple)
        return jnp.concatenate([jnp.broadcast_to(own, (len(own), len(levels), self._lanes)) for own in stored(every)])


def _at(parameters: Array, place: Array) -> Array:
    return jnp.take_along_axis(parameters, place[None, None], axis=1, mode="promise_in_bounds")[:, 0]


def _giving_way(parameters: Array, squares: Array, growth: Array) -> Array:
    """1 over the first level at which some shapes have no energy, or 0 if they keep some.

    It takes the (modes, LEVELS, lanes) stiffnesses, which are linear between the levels, and the (modes, shapes, lanes)
    squares of the strains.
    """
    energies = lax.stop_gradient(jnp.einsum("rkl,rjl->kjl", parameters, squares, precision="highest"))
    after = jnp.maximum(jnp.argmax(energies < 0, axis=0), 1)
    low, high = (
        jnp.take_along_axis(parameters, place[None], axis=1, mode="promise_in_bounds") for place in (after - 1, after)
    )
    lost = (low - high) / real(np.diff(LEVELS))[after - 1][None]
    unloaded = jnp.sum((low + lost * real(LEVELS)[after - 1][None]) * squares * growth[:, None], axis=0)
    crosses = (energies < 0).any(axis=0) & (unloaded > 0)
    return jnp.where(crosses, jnp.sum(lost * squares, axis=0), 0) / jnp.where(crosses, unloaded, 1)
