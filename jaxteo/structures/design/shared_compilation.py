"""Lets models that differ only in their numbers share compiled code.

A pipeline is a graph of objects that NumPy has prepared. Its *blueprint* is that graph with every float taken out: the
tables of indices and flags, the shapes, and the functions. The floats are passed in as arguments, so a float has no
value while JAX traces. Decide in `__init__`, keep a flag, and branch on the flag. A class lists under `host_only` the
attributes that no traced code reads, and a copy that is made from a blueprint lacks them.
"""

import hashlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from jax import Array

from jaxteo.precision import real

T = TypeVar("T")
Numbers = Sequence[Array | np.ndarray]
Maker = Callable[[Numbers, dict], Any]  # from the numbers, and the objects made so far, to a copy


class Blueprint(Generic[T]):
    """Equal blueprints give the same code."""

    def __init__(self, make: Maker, digest: str) -> None:
        self._make, self.digest = make, digest

    def filled(self, numbers: Numbers) -> T:
        """The copy with these numbers, in the precision in force."""
        return self._make(numbers, {})

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Blueprint) and self.digest == other.digest


def taken_apart(root: T) -> tuple[Blueprint[T], tuple[np.ndarray, ...]]:
    """The blueprint of an object, and its numbers."""
    walk = _Walk()
    return Blueprint(walk.maker(root), walk.hash.hexdigest()), tuple(walk.numbers)


class _Walk:
    def __init__(self) -> None:
        self.numbers: list[np.ndarray] = []
        self.hash = hashlib.sha256()
        self._objects: dict[int, tuple[int, Maker]] = {}

    def maker(self, value: Any) -> Maker:
        if isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype.kind == "f"):
            place = len(self.numbers)
            self.numbers.append(np.array(value, float))
            self.numbers[-1].flags.writeable = False
            self._note("real", np.shape(value))
            return lambda numbers, _: real(numbers[place])
        if isinstance(value, list | tuple | dict | partial):
            return self._of_container(value)
        if type(value).__module__.startswith("jaxteo.") and not hasattr(value, "digest"):
            return self._of_object(value)
        self._note(_described(value))
        return lambda *_: value

    def _note(self, *facts: object) -> None:
        self.hash.update(repr(facts).encode())

    def _of_container(self, value: Any) -> Maker:
        kind, keys = type(value), list(value) if isinstance(value, dict) else None
        if kind is partial:
            return self._of_partial(value)
        items = list(value if keys is None else value.values())
        self._note(kind.__name__, len(items), keys)
        parts = list(map(self.maker, items))

        def make(numbers: Numbers, made: dict) -> Any:
            own = [part(numbers, made) for part in parts]
            return dict(zip(keys, own)) if keys is not None else kind(own) if kind in (list, tuple) else kind(*own)

        return make

    def _of_partial(self, value: partial) -> Maker:
        function, args, keywords = map(self.maker, (value.func, value.args, value.keywords))
        return lambda *given: partial(function(*given), *args(*given), **keywords(*given))

    def _of_object(self, value: object) -> Maker:
        kind = type(value)
        if id(value) not in self._objects:
            kept = {key: part for key, part in vars(value).items() if key not in getattr(kind, "host_only", ())}
            attributes = self._of_container(kept)
            number = len(self._objects)

            def make(numbers: Numbers, made: dict) -> object:
                if number not in made:
                    made[number] = object.__new__(kind)
                    vars(made[number]).update(attributes(numbers, made))
                return made[number]

            self._objects[id(value)] = number, make
        self._note(kind.__qualname__, self._objects[id(value)][0])
        return self._objects[id(value)][1]


def _described(value: Any) -> object:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, int | str | np.integer | np.bool_ | None):
        return value
    if hasattr(value, "digest"):
        return value.digest
    if hasattr(value, "__code__") and not value.__closure__:
        return value.__module__, value.__qualname__
    raise TypeError(f"traced code cannot hold a {type(value).__name__}; list its attribute under `host_only`")
