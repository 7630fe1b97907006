"""Settings as pytrees: numbers are leaves, and sizes and switches are static."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from functools import partial, wraps
from typing import Any, Self

import jax
import numpy as np

from jaxteo.algorithms import log_scale
from jaxteo.errors import InputError, require_count

STATIC = {"static": True}  # the metadata of a field that is no leaf


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """The base of the built-in algorithms. Each subclass is a frozen dataclass and a pytree.

    Its `init`, `step`, `ask` and `tell` are wrapped, so that they never meet a variable on a log scale.
    """

    population: int = dataclasses.field(default=10, metadata=STATIC)
    iterations: int = dataclasses.field(default=2000, metadata=STATIC)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        jax.tree_util.register_pytree_with_keys(cls, cls._flatten, cls._unflatten)
        for name in log_scale.WRAPPERS.keys() & vars(cls).keys():
            setattr(cls, name, _on_any_scale(vars(cls)[name], log_scale.WRAPPERS[name]))

    def __post_init__(self) -> None:
        require_count("population", self.population, 1)
        require_count("iterations", self.iterations, 1)
        require_count("population times iterations", int(self.population) * int(self.iterations), 1)
        for name in self._names(static=False):
            self._require(name, np.isfinite, "a finite number")
            if type(value := getattr(self, name)) is int:  # so that 1 and 1.0 share compiled code
                object.__setattr__(self, name, float(value))
        for field in dataclasses.fields(self):
            if isinstance(field.default, bool) and not isinstance(value := getattr(self, field.name), bool):
                raise InputError(f"{field.name} must be true or false, not {value!r}")

    def with_budget(self, evaluations: int) -> Self:
        """The same algorithm with as many whole iterations as fit into `evaluations`."""
        require_count(f"the budget of a population of {self.population}", evaluations, self.population)
        return dataclasses.replace(self, iterations=evaluations // self.population)

    def _require(self, name: str, holds: Callable[[np.ndarray], np.ndarray], rule: str) -> None:
        value = getattr(self, name)
        if isinstance(value, jax.core.Tracer):
            return
        if np.asarray(value).dtype.kind not in "iuf" or not np.all(holds(np.asarray(value))):
            raise InputError(f"{name} must be {rule}, not {value!r}")

    def _require_probability(self, *names: str) -> None:
        for name in names:
            self._require(name, lambda chance: (chance >= 0) & (chance <= 1), "a probability from 0 to 1")

    @classmethod
    def _names(cls, static: bool) -> list[str]:
        return [field.name for field in dataclasses.fields(cls) if ("static" in field.metadata) == static]

    def _flatten(self) -> tuple[list, tuple]:
        leaves = [(jax.tree_util.GetAttrKey(name), getattr(self, name)) for name in self._names(static=False)]
        return leaves, tuple(getattr(self, name) for name in self._names(static=True))

    @classmethod
    def _unflatten(cls, static: tuple, leaves: Iterable[object]) -> Self:
        # JAX fills pytrees with tracers, axes and placeholders, so this skips the validation.
        settings = object.__new__(cls)
        vars(settings).update(zip(cls._names(static=True) + cls._names(static=False), (*static, *leaves)))
        return settings


def _on_any_scale(method: Callable[..., Any], wrapper: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def wrapped(self: Settings, *arguments: object, **named: object) -> Any:
        return wrapper(partial(method, self), *arguments, **named)

    return wrapped
