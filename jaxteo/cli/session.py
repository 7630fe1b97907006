"""Turns bad input, a lack of memory and an interruption into one line and an exit status."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import jax
import typer

from jaxteo.driver.interruptions import interruptible
from jaxteo.errors import InputError, printable

HEARTBEAT_SECONDS = 30  # after which the other tasks of a cluster job give up a silent one
_OUT_OF_MEMORY = "out of memory; lower --batch-size or the population. With --out, the work so far is kept"


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a scheduler sends it before it kills a job. It saves the work as Ctrl-C does."""


def terminate(*_: object) -> NoReturn:
    """The handler of SIGTERM."""
    raise Terminated


@contextmanager
def session(out: Path | None, distributed: bool = False) -> Iterator[None]:
    """The block in which a command works."""
    try:
        if distributed:
            _join_cluster(out)
        with interruptible():
            yield
    except (InputError, OSError) as error:
        _stop(f"error: {getattr(error, 'strerror', None) or error}", 2)
    except (MemoryError, jax.errors.JaxRuntimeError) as error:
        if not isinstance(error, MemoryError) and "out of memory" not in str(error).lower():
            raise
        _stop(f"error: {_OUT_OF_MEMORY}", 2)
    except KeyboardInterrupt as interruption:
        advice = f"The work is kept in {out}: repeat the command to go on." if out else "With --out DIR, work is kept."
        _stop(f"Interrupted. {advice}", 143 if isinstance(interruption, Terminated) else 130)


def _stop(message: str, status: int) -> NoReturn:
    print(printable(message), file=sys.stderr)
    raise typer.Exit(status) from None


def _join_cluster(out: Path | None) -> None:
    if out is None:
        raise InputError("--distributed needs --out, a folder that all tasks share")
    try:
        jax.distributed.initialize(heartbeat_timeout_seconds=HEARTBEAT_SECONDS)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"--distributed found no cluster job, such as Slurm's, to join: {error}") from None
    signal.signal(signal.SIGTERM, terminate)  # JAX's pre-emption service has just taken it, and would only note it
