"""Free vibration of a batch of designs, as a pair for `solvers.lanczos`. Its eigenvalues are 1 over omega squared."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxteo.precision import real
from jaxteo.solvers.eigen import Operator
from jaxteo.solvers.lanes import RowMap, take
from jaxteo.structures.mechanics.assembly.stiffness_matrix import System
from jaxteo.structures.mechanics.vibration.mass_matrix import Masses


class Vibration:
    """The constant tables."""

    def __init__(self, masses: Masses) -> None:
        self.masses, self.modes, self.back = masses, RowMap(masses.shape), RowMap(masses.shape.T)


class Pair:
    """K and M of some designs.

    Args:
        vibration: Their tables.
        solver: The name of one.
        system: K over the unknowns.
        stiffness: Its parameters.
        mass: Those of M.
    """

    def __init__(self, vibration: Vibration, solver: str, system: System, stiffness: Array, mass: Array) -> None:
        self._tables, self._solver, self._system, self._stiffness = vibration, solver, system, stiffness
        self._mass = take(mass, vibration.masses.parameter)[:, None]
        self._inner = take(stiffness, vibration.masses.inner)[:, None]

    def times_b(self, x: Array) -> Array:
        return self._tables.back(self._mass * self._tables.modes(x))

    def solver(self) -> Operator:
        solver, size = self._system.solver(self._solver), self._system.pattern.size
        factor = solver.factor(self._system.values(self._stiffness))
        return lambda loads: jnp.concatenate([solver.substitute(factor, loads[:size]), loads[size:] / self._inner])

    def random_loads(self, count: int) -> Array:
        draws = np.random.default_rng(0).normal(size=(len(self._mass), count, 1))
        return self._tables.back(jnp.sqrt(self._mass) * real(draws))

    def quotients(self, x: Array) -> Array:
        """x' M x over x' K x, (vectors, lanes): the eigenvalues of eigenvectors, and their derivatives too."""
        u, inner = jnp.split(x, [self._system.pattern.size])
        energy = self._system.energy(self._stiffness, u) + jnp.sum(self._inner * inner**2, axis=0)
        return jnp.sum(self._mass * self._tables.modes(x) ** 2, axis=0) / jnp.where(energy > 0, energy, 1)
