"""Keeps compiled programs in a folder, so that a later process neither traces nor compiles them.

JAX's own cache knows a program by its traced code, and tracing takes seconds for a frame under a standard. Here a
program is known by a description that its caller vouches for, by the shapes of its arguments, and by all that made it.
"""

import hashlib
import os
import pickle
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, Generic, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import serialize_executable

T = TypeVar("T")
Describe = Callable[..., str]
_PACKAGES = ("jax", "jaxlib", "numpy", "scipy", "optax", "evosax")
_folder: Path | None = None
_loaded: dict[Path, jax.stages.Compiled] = {}


def keep_in(folder: Path) -> None:
    """Turns the keeping on. Reading a program runs code, so nobody else may be able to write to the folder."""
    global _folder
    _folder = folder


def forget_programs() -> None:
    """Frees the programs that this process has loaded."""
    _loaded.clear()


class Kept(Generic[T]):
    """A function under `jax.jit`, whose first argument is static.

    Args:
        function: The function.
        options: Those of the compiler.
        describe: Given the same arguments, a text that differs whenever anything that tracing reads of them does.
    """

    def __init__(self, function: Callable[..., T], options: dict[str, int | bool], describe: Describe) -> None:
        self._function, self._options, self._describe = function, options, describe
        self.jitted = jax.jit(function, static_argnums=0, compiler_options=options)

    def with_options(self, more: dict[str, int | bool]) -> "Kept[T]":
        """The same function with further options. The two must never be called with the same arguments."""
        return Kept(self._function, self._options | more, self._describe)

    def __call__(self, static: object, *arguments: object) -> T:
        if _folder is None or jax.default_backend() != "cpu" or jax.process_count() > 1:
            return self.jitted(static, *arguments)
        leaves, tree = jax.tree.flatten(arguments)
        facts = self._describe(static, *arguments), _makers(), jnp.result_type(float), list(map(_signature, leaves))
        path = _folder / f"jit_{self._function.__name__}-{hashlib.sha256(repr(facts).encode()).hexdigest()}"
        if path not in _loaded:
            _loaded[path] = _read(path) or self._compiled(path, static, tree, leaves)
        return _loaded[path](*leaves)

    def _compiled(self, path: Path, static: object, tree: Any, leaves: list) -> jax.stages.Compiled:
        def of_leaves(*leaves: object) -> T:
            return self._function(static, *tree.unflatten(leaves))

        jax.config.update("jax_persistent_cache_min_compile_time_secs", np.inf)  # or JAX would keep a second copy
        compiled = jax.jit(of_leaves, keep_unused=True).lower(*leaves).compile(self._options)  # type: ignore[arg-type]
        devices = [device.id for device in compiled.runtime_executable().local_devices()]  # type: ignore[union-attr]
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        with suppress(OSError):  # a full disk only costs the next start its time
            content = pickle.dumps((serialize_executable.serialize(compiled), devices))
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        return compiled


def kept(options: dict[str, int | bool], describe: Describe) -> Callable[[Callable[..., T]], Kept[T]]:
    """`Kept` as a decorator."""
    return lambda function: Kept(function, options, describe)


def _read(path: Path) -> jax.stages.Compiled | None:
    """The program in a file, unless that is absent or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(content[32:]).digest() != content[:32]:
        return None
    jax.jit(jnp.linalg.cholesky).lower(np.eye(2))  # JAX finds LAPACK only when it first lowers a call of it
    (code, inputs, outputs), numbers = pickle.loads(content[32:])
    devices = {device.id: device for device in jax.local_devices()}
    return serialize_executable.deserialize_and_load(
        code, inputs, outputs, execution_devices=[devices[n] for n in numbers]
    )


def _signature(leaf: Any) -> str:
    return f"{jax.typeof(leaf)} {getattr(leaf, 'sharding', '')}"


@cache
def _makers() -> str:
    """Everything besides its arguments that decides a program: the code, the settings and the processor."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    facts: list[object] = [platform.python_version(), jax.device_count(), hashlib.sha256(b"".join(sources)).digest()]
    facts += sorted((name, value) for name, value in os.environ.items() if name.startswith(("JAX_", "XLA_")))
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            facts.append(metadata.version(package))
    processor = None
    with suppress(OSError):
        processor = re.search(r"^(flags|Features).*", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return repr([*facts, processor[0] if processor else platform.node()])
