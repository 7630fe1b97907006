"""Files that are either whole or absent, and archives of arrays with a version and without pickle."""

import io
import json
import os
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from jaxteo.errors import InputError

FORMAT = 1  # of results and checkpoints


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replaces `path` in one step, so that a crash or a full disk leaves the previous file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}; earlier files are intact") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_archive(path: Path, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Writes an .npz file of `arrays`, with `header` as JSON under the key "header"."""
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(json.dumps({"format": FORMAT} | header).encode(), np.uint8), **arrays)
    write_atomically(path, buffer.getvalue())


def read_archive(path: Path, advice: str = "") -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header and the arrays of such a file. `advice` ends the message about a damaged one."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays.pop("header").tobytes())
        version = header.pop("format")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (zipfile.BadZipFile, zlib.error, ValueError, KeyError, EOFError, TypeError, NotImplementedError):
        raise InputError(f"{path} is damaged or was not written by jaxteo{advice}") from None
    if version != FORMAT:
        raise InputError(f"{path} has format {version}, and this version of jaxteo reads {FORMAT}; upgrade it")
    return header, arrays
