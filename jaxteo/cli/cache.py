"""The folder of compiled code. Whoever can write to it can run code as the user, so it is the user's alone."""

import glob
import os
import re
from contextlib import suppress
from pathlib import Path

import jax

from jaxteo import compiled

MOST_BYTES = 500 * 2**20


def keep_compiled_code() -> None:
    """Keeps it in the folder, unless the user has chosen one for JAX."""
    if jax.config.jax_compilation_cache_dir is not None:  # type: ignore[attr-defined]
        return
    with suppress(OSError, RuntimeError):  # no home folder, a read-only one, or somebody else's
        compiled.keep_in(folder := private_folder())
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)


def private_folder() -> Path:
    """The folder, made or mended, and cut down to its size limit."""
    folder = _folder()
    folder.mkdir(0o700, parents=True, exist_ok=True)
    found = folder.stat()
    if hasattr(os, "getuid") and found.st_uid != os.getuid():
        raise PermissionError(f"{folder} belongs to another user")
    was_open = os.name == "posix" and found.st_mode & 0o022  # then nothing in it can be trusted
    folder.chmod(0o700)
    entries, total = {path: path.stat() for path in folder.iterdir() if path.is_file()}, 0
    for path in sorted(entries, key=lambda path: -max(entries[path].st_atime, entries[path].st_mtime)):
        total += entries[path].st_size
        if was_open or total > MOST_BYTES:
            path.unlink(missing_ok=True)
    return folder


def drop_damaged_entry(warning: str) -> bool:
    """Whether JAX warns of an entry of ours that it cannot read. That is deleted, since JAX never replaces one."""
    found = re.match(r"Error reading persistent compilation cache entry for '([^']+)'", warning)
    with suppress(OSError, RuntimeError):
        if found and jax.config.jax_compilation_cache_dir == str(_folder()):  # type: ignore[attr-defined]
            for path in _folder().glob(f"{glob.escape(found[1])}-*"):  # the warning names the function, not its entry
                path.unlink(missing_ok=True)
            return True
    return False


def _folder() -> Path:
    chosen = Path(os.environ.get("XDG_CACHE_HOME", ""))
    home = chosen if chosen.is_absolute() else Path.home() / ".cache"
    if not home.is_absolute():
        raise RuntimeError("the home folder is a relative path")
    return home / "jaxteo"
