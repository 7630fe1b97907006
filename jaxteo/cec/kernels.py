"""The basic functions. Each scales its (n,) input as the organisers' program does, and is 0 at 0."""

from math import e, pi

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real


def cigar(z: Array) -> Array:
    return z[0] ** 2 + 1e6 * jnp.sum(z[1:] ** 2)


def discus(z: Array) -> Array:
    return 1e6 * z[0] ** 2 + jnp.sum(z[1:] ** 2)


def elliptic(z: Array) -> Array:
    return jnp.sum(real(np.logspace(0, 6, len(z))) * z**2)


def weierstrass(z: Array) -> Array:
    j = np.arange(21)[:, None]
    height, frequency = 0.5**j, 2 * pi * 3.0**j
    waves = real(height) * jnp.cos(real(frequency) * (0.005 * z[None] + 0.5))
    return jnp.sum(waves) - len(z) * float(np.sum(height * np.cos(frequency / 2)))


def schwefel(z: Array) -> Array:
    u = 10 * z + 420.9687462275036
    size = jnp.abs(u)
    folded = jnp.where(size <= 500, size, 500 - size % 500)
    outside = jnp.maximum(size - 500, 0) ** 2 / (1e4 * len(z))
    return 418.9828872724338 * len(z) + jnp.sum(outside - jnp.sign(u) * folded * jnp.sin(jnp.sqrt(folded)))


def katsuura(z: Array) -> Array:
    n, power = len(z), real(2.0 ** np.arange(1, 33)[:, None])
    scaled = power * (0.05 * z[None])
    ripple = jnp.sum(jnp.abs(scaled - jnp.floor(scaled + 0.5)) / power, axis=0)
    return 10 / n**2 * (jnp.prod((1 + real(np.arange(1, n + 1)) * ripple) ** (10 / n**1.2)) - 1)


def _moments(z: Array) -> tuple[Array, Array, Array]:
    y = 0.05 * z - 1
    squares, total = jnp.sum(y**2), jnp.sum(y)
    return squares, total, (squares / 2 + total) / len(z) + 0.5


def happycat(z: Array) -> Array:
    squares, _, bowl = _moments(z)
    return jnp.abs(squares - len(z)) ** 0.25 + bowl


def hgbat(z: Array) -> Array:
    squares, total, bowl = _moments(z)
    return jnp.sqrt(jnp.abs(squares**2 - total**2)) + bowl


def _valley(a: Array, b: Array) -> Array:
    return 100 * (a**2 - b) ** 2 + (a - 1) ** 2


def rosenbrock(z: Array) -> Array:
    y = 0.02048 * z + 1
    return jnp.sum(_valley(y[:-1], y[1:]))


def griewank_rosenbrock(z: Array) -> Array:
    y = 0.05 * z + 1
    r = _valley(y, jnp.roll(y, -1))
    return jnp.sum(r**2 / 4000 - jnp.cos(r) + 1)


def schaffer(z: Array) -> Array:
    p = z**2 + jnp.roll(z, -1) ** 2
    return jnp.sum(0.5 + (jnp.sin(jnp.sqrt(p)) ** 2 - 0.5) / (1 + p / 1000) ** 2)


def griewank(z: Array) -> Array:
    y = 6 * z
    return 1 + jnp.sum(y**2) / 4000 - jnp.prod(jnp.cos(y / real(np.sqrt(np.arange(1, len(z) + 1)))))


def rastrigin(z: Array) -> Array:
    y = 0.0512 * z
    return jnp.sum(y**2 - 10 * jnp.cos(2 * pi * y) + 10)


def ackley(z: Array) -> Array:
    return 20 + e - 20 * jnp.exp(-0.2 * jnp.sqrt(jnp.mean(z**2))) - jnp.exp(jnp.mean(jnp.cos(2 * pi * z)))
