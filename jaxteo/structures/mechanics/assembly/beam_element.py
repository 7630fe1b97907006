"""The exact line of one Euler-Bernoulli member in one plane, under an axial force or none.

Along the share s of the length, Y is the deflection from the chord times E I / L^2. Then Y'' is the moment, which
is positive where it sags, and Y'''' + q Y'' is the load times L^2, where q is the compression times L^2 / (E I).
All solutions are sums of the functions F_n(s) = s^n / n! - q s^(n+2) / (n+2)! + ..., of which each is the
derivative of the next. As one series they serve compression, tension and q = 0 alike, with no branch and no sine.
"""

from collections.abc import Sequence
from math import factorial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.solvers.lanes import add_up

TERMS = 21  # of the series, which reaches round-off for any q that is admitted
# Under more tension than this, round-off would swamp the line. Its bending is then that under this tension.
LEAST_Q = {"float64": -144.0, "float32": -25.0}
# The q at which a member buckles between ends that cannot move, with no, one and two hinges.
BUCKLING_Q = np.array([4 * np.pi**2, 20.190728556426630, np.pi**2])
Term = Array | None  # None where the model cannot have it


def _up_to(last: int, z: Array) -> list[Array]:
    """c_n(z) = 1 / n! + z / (n + 2)! + z^2 / (n + 4)! + ..., for n from 0. The lower follow from the last two."""
    series = {last: z * 0, last - 1: z * 0}
    for k in reversed(range(TERMS)):
        series = {n: 1 / factorial(n + 2 * k) + z * value for n, value in series.items()}
    for n in reversed(range(last - 1)):
        series[n] = 1 / factorial(n) + z * series[n + 2]
    return [series[n] for n in range(last + 1)]


@jax.custom_jvp
@jax.jit
def _series(z: Array) -> list[Array]:
    return _up_to(5, z)


@_series.defjvp
@jax.jit
def _(z: tuple[Array], dz: tuple[Array]) -> tuple[list[Array], list[Array]]:
    c = _up_to(7, z[0])
    return c[:6], [(c[n + 1] - n * c[n + 2]) / 2 * dz[0] for n in range(6)]


class Powers:
    """The functions F_n at the distances t, for n up to 5. Without q they are plain powers."""

    def __init__(self, t: Array, q: Term) -> None:
        self._t, self._q = t, q
        self._series = [] if q is None else _series(-q * t**2)

    def __getitem__(self, n: int) -> Array:
        if self._q is None:
            return self._t**n * (1 / factorial(n))
        return self._t**n * self._series[n] if n >= 0 else -self._q * self[n + 2]

    def derivative(self, line: Sequence[Term], order: int) -> Array:
        """A derivative of Y, given at t = 0: Y, its slope, the moment, its slope, the load and its slope."""
        bent = [(n, c) for n, c in enumerate(line) if n >= 2 and c is not None and (n >= order or self._q is not None)]
        terms = [c * self[n - order] for n, c in bent]
        terms += [c * self._t ** (n - order) for n, c in enumerate(line[:2]) if c is not None and n >= order]
        return add_up(terms) if terms else jnp.zeros_like(self._t)


class Element(NamedTuple):
    """A member under its axial force and its loads, in one plane.

    Attributes:
        s: The stability function of an end's moment from its own turn, 4 without axial force.
        t: That from the other end's turn, 2 without.
        clamped: The moments at its start and end if neither could turn.
    """

    s: Array
    t: Array
    clamped: tuple[Array, Array]

    @classmethod
    def of(cls, whole: Powers, loaded: Sequence[Array]) -> "Element":
        """From F_n(1), and from Y, Y' and Y'' at the end for the loads alone, when all are 0 at the start."""
        determinant = whole[3] - 2 * whole[4]  # which equals F_2^2 - F_1 F_3
        moment = (loaded[1] * whole[3] - loaded[0] * whole[2]) / determinant
        shear = (loaded[0] * whole[1] - loaded[1] * whole[2]) / determinant
        clamped = moment, moment * whole[0] + shear * whole[1] + loaded[2]
        return cls((whole[2] - whole[3]) / determinant, whole[3] / determinant, clamped)

    def stiffnesses(self, hinged: np.ndarray) -> tuple[Array, Array]:
        """The stiffnesses of the two bending modes, as multiples of those without axial force."""
        one = (hinged.sum(axis=1) == 1)[:, None, None]
        return jnp.where(one, (self.s - self.t * self._carry_over(hinged)) / 3, (self.s + self.t) / 6), (
            self.s - self.t
        ) / 2

    def end_moments(self, hinged: np.ndarray) -> tuple[Array, Array]:
        """The moments of the loads while the nodes do not turn, given (m, 2) hinges."""
        (start, end), rigid, carried = self.clamped, real(~hinged[..., None, None]), self._carry_over(hinged)
        return rigid[:, 0] * (start + carried * end), rigid[:, 1] * (end + carried * start)

    def first_slope(self, hinged: np.ndarray, turns: tuple[Array, Array]) -> Array:
        """Y' at the start, given the turns of the nodes times E I / L. At a hinge, it makes the moment 0."""
        (start, end), one, both = self.clamped, hinged[:, 0] & ~hinged[:, 1], hinged[:, 0] & hinged[:, 1]
        one, both = one[:, None, None], both[:, None, None]
        propped = (start - self.t * turns[1]) / jnp.where(one, self.s, 1)
        simple = (self.s * start + self.t * end) / jnp.where(both, self.s**2 - self.t**2, 1)
        return jnp.where(both, simple, jnp.where(one, propped, turns[0]))

    def _carry_over(self, hinged: np.ndarray) -> Array:
        """t / s where there is one hinge, and else 0."""
        one = (hinged.sum(axis=1) == 1)[:, None, None]
        return jnp.where(one, self.t, 0) / jnp.where(one, self.s, 1)


def admitted(q: Array, hinged: np.ndarray) -> tuple[Array, Array]:
    """The (m, cases, lanes) q within the range of the formulas, and whether each member is below its own limit."""
    limit = real(BUCKLING_Q[hinged.sum(axis=1), None, None] * (1 - 1e-4))
    return jnp.clip(q, LEAST_Q[q.dtype.name], limit), q < limit
