"""The line of a member along each of its stretches, and the places where it or one of its derivatives peaks."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.precision import real
from jaxteo.solvers.lanes import add_up, computed_once, take
from jaxteo.structures.mechanics.assembly.beam_element import Powers, Term

DEFLECTION, MOMENT, SHEAR = 0, 2, 3  # derivatives of a line


class Curve(NamedTuple):
    """The line of `beam_element` on each stretch. Each array is (stretches, 1 or cases, 1 or lanes).

    Attributes:
        line: Its six coefficients at the stretch's start.
        size: The length of the stretch, as a share of the member's.
        q: The member's compression, as `beam_element` scales it.
    """

    line: Sequence[Term]
    size: Array
    q: Term = None

    def at(self, t: Array, order: int) -> Array:
        """A derivative at the distances t from the starts, as shares of the members' lengths."""
        return Powers(t, self.q).derivative(self.line, order)

    def at_several(self, t: Array, order: int) -> Array:
        """The same for distances that have a further first axis."""
        return jax.tree.map(lambda term: term[None], self).at(t, order)

    def at_places(self, stretch: np.ndarray | Array, t: np.ndarray | Array, order: int) -> Array:
        """A derivative at (places, 1 or cases) distances along those stretches, as (places, cases, lanes)."""
        return jax.tree.map(partial(of_stretches, stretch), self).at(real(t[..., None]), order)

    def scaled(self, factor: Array) -> "Curve":
        """The same line times a factor for each stretch."""
        return self._replace(line=[term if term is None else term * factor for term in self.line])


class Summits(NamedTuple):
    """The places on each stretch where a curve may peak, and its sizes there: (places, stretches, cases, lanes)."""

    t: Array
    heights: Array


def of_stretches(stretch: np.ndarray | Array, values: Array) -> Array:
    """The (stretches, 1 or cases, lanes) values at (places, 1 or cases) stretches."""
    if (cases := stretch.shape[1]) == 1:
        return take(values, stretch[:, 0])
    every = jnp.broadcast_to(values, (len(values), cases, values.shape[2])).reshape(len(values) * cases, -1)
    return take(every, stretch * cases + np.arange(cases, dtype=stretch.dtype)[None])


def peak(curves: Sequence[Curve], order: int) -> Array:
    """The largest size along each stretch, (stretches, cases, lanes), of the vector of some curves' derivatives."""
    if _has_closed_form(curves, order):
        (curve,) = curves
        ends = curve.line[order], curve.at(curve.size, order)
        return reduce(jnp.maximum, [*(jnp.abs(end) for end in ends if end is not None), *_level(curve, order)[1]])
    frozen = lax.stop_gradient(curves)  # at a peak, moving along changes nothing
    found = _climbed(frozen, order, added=False)
    found = jnp.concatenate([jnp.broadcast_to(end * curves[0].size, found[0].shape)[None] for end in (0, 1)] + [found])
    best = highest(Summits(found, computed_once(partial(_sizes, order=order, added=False), frozen, found)))
    return _sizes(curves, best[None], order, added=False)[0]


def summits(curve: Curve) -> Summits:
    """The peaks of the moment within each stretch."""
    if _has_closed_form([curve], MOMENT):
        return computed_once(lambda curve: Summits(*map(jnp.stack, _level(curve, MOMENT))), curve)
    return summits_of_sum([curve])


def summits_of_sum(curves: Sequence[Curve]) -> Summits:
    """The peaks within each stretch of the sum of the sizes of some moments."""
    found = _climbed(lax.stop_gradient(curves), MOMENT, added=True)
    return Summits(found, computed_once(partial(_sizes, order=MOMENT, added=True), curves, found))


def highest(found: Summits) -> Array:
    """The place of the highest summit of each stretch."""
    best, most = found.t[0], found.heights[0]
    for t, height in zip(found.t[1:], found.heights[1:]):
        best, most = jnp.where(height > most, t, best), jnp.maximum(height, most)
    return best


def _has_closed_form(curves: Sequence[Curve], order: int) -> bool:
    """Whether `_level` applies: to a shear, and to a moment under a load that does not vary."""
    return len(curves) == 1 and (order == SHEAR or (order == MOMENT and curves[0].line[5] is None))


def _level(curve: Curve, order: int) -> tuple[list[Array], list[Array]]:
    """The places within each stretch where a derivative f is level, and its sizes there. One that is absent has size 0.

    It solves f'' + q f = constant, so f''^2 + q f'^2 is the same everywhere. That gives f'' where f' is 0, and so f.
    With k^2 = q, the place t follows from tan(k t / 2) / k, which is called `half` here.
    """
    zero = jnp.zeros(jnp.broadcast_shapes(*(term.shape for term in jax.tree.leaves(curve))), curve.size.dtype)
    line, q = [zero if term is None else term + zero for term in curve.line], curve.q
    if q is not None:
        line[4:] = line[4] - q * line[2], line[5] - q * line[3]
    value, slope, bend = line[order : order + 3]
    square = bend**2 if q is None else bend**2 + q * slope**2
    root = jnp.abs(bend) if q is None else jnp.sqrt(jnp.maximum(square, _tiny()))
    both = bend + jnp.where(bend < 0, -root, root)
    exists = (jnp.abs(both) > jnp.abs(slope)) & (square > 0)
    half = jnp.where(exists, -slope, 0) / jnp.where(exists, both, 1)
    places, heights = [2 * lax.stop_gradient(half)], [value + slope * half]
    if q is not None:
        t, wave = _arc(*lax.stop_gradient((half, q))), np.pi * lax.rsqrt(jnp.maximum(lax.stop_gradient(q), 2))
        wave = jnp.where(q > 2, wave, np.inf)  # a member under less compression is shorter than a quarter of a wave
        places = [jnp.where(t < 0, t + 2 * wave, t), t + wave]
        heights.append(value + both / jnp.maximum(q, 2))
    within = [exists & (t > 0) & (t < curve.size) for t in places]
    return places, [jnp.where(inside, jnp.abs(height), 0) for inside, height in zip(within, heights)]


def _arc(half: Array, q: Array) -> Array:
    """The t of `_level`, in compression and in tension alike. Halving the angle makes a short series enough."""
    for _ in range(3):
        half /= 1 + jnp.sqrt(jnp.maximum(1 + q * half**2, 0))
    z = q * half**2
    return 16 * half * (1 - z * (1 / 3 - z * (1 / 5 - z / 7)))


def _climbed(curves: Sequence[Curve], order: int, added: bool) -> Array:
    """A moment has up to two peaks on a stretch and a deflection up to three, so Newton's method has several starts."""
    starts, steps = (5, 6) if order == DEFLECTION else (3, 3)
    shape = jnp.broadcast_shapes(*(term.shape for term in jax.tree.leaves(curves)))
    size, tiny = curves[0].size[None], _tiny()
    curves = jax.tree.map(lambda term: term[None], curves)

    def climb(_: int, t: Array) -> Array:
        powers = [Powers(t, curve.q) for curve in curves]
        values, slopes, bends = ([p.derivative(c.line, order + k) for p, c in zip(powers, curves)] for k in range(3))
        values = list(map(jnp.sign, values)) if added else values
        rise, curvature = _dot(values, slopes), _dot(values, bends)
        if len(curves) > 1 and not added:
            curvature += _dot(slopes, slopes) - rise * (rise / (_dot(values, values) + tiny))
        longest = size * (0.75 / starts if order == DEFLECTION else 0.4)
        return jnp.clip(t + jnp.clip(rise / (jnp.abs(curvature) + tiny), -longest, longest), 0, size)

    shares = real((np.arange(starts) + 0.5) / starts).reshape(-1, 1, 1, 1)
    return lax.fori_loop(0, steps, climb, jnp.broadcast_to(size * shares, (starts, *shape)))


def _sizes(curves: Sequence[Curve], t: Array, order: int, added: bool) -> Array:
    values = [curve.at_several(t, order) for curve in curves]
    if added or len(values) == 1:
        return add_up(list(map(jnp.abs, values)))
    return jnp.sqrt(_dot(values, values) + _tiny() ** 2)


def _tiny() -> float:
    return jnp.finfo(jnp.result_type(float)).tiny ** 0.5


def _dot(a: Sequence[Array], b: Sequence[Array]) -> Array:
    return add_up([x * y for x, y in zip(a, b)])
