"""The 15 functions of the CEC 2015 expensive suite, as the organisers' program evaluates them."""

import warnings
from collections.abc import Callable
from functools import partial
from math import log
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxteo.cec import kernels as k
from jaxteo.cec.constants import Constants, constants
from jaxteo.precision import real
from jaxteo.problem import Formulas, Problem, Space
from jaxteo.solvers.lanes import add_up, in_chunks, pointwise

Kernel = Callable[[Array], Array]


class Component(NamedTuple):
    kernel: Kernel
    sigma: float
    factor: float
    rotated: bool = True


SIMPLE = {
    1: k.cigar, 2: k.discus, 3: k.weierstrass, 4: k.schwefel, 5: k.katsuura,
    6: k.happycat, 7: k.hgbat, 8: k.griewank_rosenbrock, 9: k.schaffer,
}  # fmt: skip
HYBRID = {  # each kernel with its tenths of the coordinates
    10: {k.schwefel: 3, k.rastrigin: 3, k.elliptic: 4},
    11: {k.griewank: 2, k.weierstrass: 2, k.rosenbrock: 3, k.schaffer: 3},
    12: {k.katsuura: 1, k.happycat: 2, k.griewank_rosenbrock: 2, k.schwefel: 2, k.ackley: 3},
}
COMPOSITION = {
    13: [
        Component(k.rosenbrock, 10, 1),
        Component(k.elliptic, 20, 1e-6),
        Component(k.cigar, 30, 1e-26),
        Component(k.discus, 40, 1e-6),
        Component(k.elliptic, 50, 1e-6, rotated=False),
    ],
    14: [Component(k.schwefel, 10, 0.25), Component(k.rastrigin, 30, 1), Component(k.elliptic, 50, 1e-7)],
    15: [
        Component(k.hgbat, 10, 10),
        Component(k.rastrigin, 10, 10),
        Component(k.schwefel, 10, 2.5),
        Component(k.weierstrass, 20, 25),
        Component(k.elliptic, 20, 1e-6),
    ],
}
# Weierstrass multiplies its argument by up to 2 pi 3^20 and Katsuura by up to 2^32, and the others take
# the cosine of a number in the millions.
NEEDS_FLOAT64 = {
    3: "Weierstrass",
    5: "Katsuura",
    8: "Griewank-Rosenbrock",
    11: "Weierstrass",
    12: "Katsuura",
    15: "Weierstrass",
}


def error(function: int, data: Constants, x: Array) -> Array:
    """F(x) - 100 k, which is 0 at the optimum."""
    if function in COMPOSITION:
        return _compose(COMPOSITION[function], data, x)
    z = _moved(x, data, 0, rotated=function != 4)
    if function in SIMPLE:
        return SIMPLE[function](z)
    cuts = np.cumsum(list(HYBRID[function].values()))[:-1] * len(x) // 10
    parts = jnp.split(z[data.permutations[0] - 1], cuts)
    return add_up([kernel(part) for kernel, part in zip(HYBRID[function], parts)])


def _moved(x: Array, data: Constants, component: int, rotated: bool) -> Array:
    shifted = x - real(data.centres[component])
    return jnp.sum(real(data.matrices[component]) * shifted[None], axis=1) if rotated else shifted


def _compose(components: list[Component], data: Constants, x: Array) -> Array:
    heights = [c.factor * c.kernel(_moved(x, data, i, c.rotated)) + 100 * i for i, c in enumerate(components)]
    distance = jnp.sum((x[None] - real(data.centres)) ** 2, axis=1)
    spread = real([2 * len(x) * c.sigma**2 for c in components])
    # The weights exp(-d / spread) / sqrt(d) as logarithms, which cannot underflow. At a centre it alone counts.
    logarithms = -distance / spread - 0.5 * jnp.log(jnp.where(distance > 0, distance, 1))
    return jnp.sum(jnp.stack(heights) * jax.nn.softmax(jnp.where(distance > 0, logarithms, 99 * log(10))))


class _Evaluator(Formulas):
    def __init__(self, number: int, dimension: int) -> None:
        def single(x: Array) -> Array:
            return error(number, constants()[number, dimension], x)[None]

        # In chunks of one width, sums round alike in any batch; these functions magnify any difference.
        chunk = jax.jit(jax.vmap(single, in_axes=1, out_axes=1))
        on_cpu = partial(in_chunks, chunk, lanes=20)
        batch = partial(lax.platform_dependent, cpu=on_cpu, default=jax.vmap(single))
        value = pointwise(lambda _, __, xs: batch(xs), lambda _, x: single(x))
        super().__init__(lambda x: (value((), x)[0], real([-1])))
        self._fine_terms = NEEDS_FLOAT64.get(number)
        self._which = number, dimension

    def __reduce__(self) -> tuple[type, tuple[int, int]]:
        return type(self), self._which

    def for_study(self, problem: Space, precision: str) -> Formulas:
        if precision == "float32" and self._fine_terms:
            warnings.warn(
                f"{problem.name} cannot be trusted in float32, where the fine terms of its "
                f"{self._fine_terms} function are noise; use float64",
                stacklevel=4,
            )
        return self


class Function(Problem):
    """One function of the suite in one dimension. Its objective is the error, and its budget is 50 D."""

    best_known = 0.0

    def __init__(self, number: int, dimension: int) -> None:
        box = np.full(dimension, 100.0)
        super().__init__(_Evaluator(number, dimension), -box, box, name=f"cec15-f{number}-d{dimension}")
        self.number, self.budget = number, 50 * dimension
