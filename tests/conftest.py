import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jax
import pytest

from jaxteo.driver import memory
from jaxteo.precision import QUICK_TO_COMPILE, computing_in

jax.config.update("jax_num_cpu_devices", 2)  # as the command line has on two cores
# Most of the suite's time is compilation. `XLA_FLAGS= pytest` tests the machine code that users get.
options = QUICK_TO_COMPILE | {"xla_backend_optimization_level": 1}
os.environ.setdefault("XLA_FLAGS", " ".join(f"--{key}={value}".lower() for key, value in options.items()))


@pytest.fixture
def float64():
    with computing_in("float64"):
        yield


@pytest.fixture(scope="session")
def child_environment(tmp_path_factory):
    """For new processes: they share one compilation cache, which is not the user's."""
    cache = tmp_path_factory.getbasetemp().parent / "jaxteo-cache"
    root = str(Path(__file__).parents[1])
    return os.environ | {"XDG_CACHE_HOME": str(cache), "PYTHONPATH": root, "JAX_NUM_CPU_DEVICES": "2"}


@pytest.fixture
def python(child_environment, tmp_path):
    def run(*arguments, **environment):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(
            command, env=child_environment | environment, cwd=tmp_path, capture_output=True, text=True, timeout=240
        )

    return run


@pytest.fixture
def cli():
    from typer.testing import CliRunner

    from jaxteo.cli.main import app

    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def compilations(caplog, monkeypatch):
    """Counts how often a function of some name is compiled during the test, in any thread."""
    memory.make_room_for_code()
    monkeypatch.setattr(memory, "MOST_MAPPINGS", 2 * memory.MOST_MAPPINGS)  # so that no code is dropped meanwhile
    jax.config.update("jax_log_compiles", True)
    yield SimpleNamespace(count=lambda name: len(re.findall(rf"Compiling (jit\()?{name}\b", caplog.text)))
    jax.config.update("jax_log_compiles", False)
