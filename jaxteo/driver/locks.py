"""Keeps a second process out of a folder, where the file system can."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from jaxteo.errors import InputError


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Holds the lock file `path`. The system frees it when the process ends, however that happens."""
    if cause := _why_no_locks(path.parent):
        warnings.warn(
            f"{path} cannot be locked on this file system ({cause}), so nothing keeps a second process out of "
            "the folder; start only one",
            stacklevel=2,
        )
        yield
        return
    try:
        lock = filelock.FileLock(path).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"another process is working in {path.parents[1]}; wait for it, or choose another folder. "
            f"If none is, on any host, delete {path}"
        ) from None
    with lock:
        yield


def _why_no_locks(folder: Path) -> str | None:
    """Tries a file of its own. On Lustre or NFS, filelock may mistake a failure for a holder, or leave a marker."""
    if os.name != "posix":
        return None
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.strerror or str(error)
    return None
