"""Files that are either whole or absent, and archives of arrays with a version and without pickle."""

import io
import json
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from jaxteo.errors import InputError

FORMAT = 3  # of results and checkpoints; every earlier one is read too
Header = dict[str, Any]  # as JSON holds it


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replaces `path` in one step, so that a crash or a full disk leaves the previous file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}; earlier files are intact") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_archive(path: Path, header: Header, arrays: dict[str, np.ndarray]) -> None:
    """Writes an .npz file of `arrays`, with `header` as JSON under the key "header"."""
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(json.dumps(header | {"format": FORMAT}).encode(), np.uint8), **arrays)  # type: ignore[arg-type]
    write_atomically(path, buffer.getvalue())


def read_archive(path: Path, advice: str = "") -> tuple[Header, dict[str, np.ndarray]]:
    """The header, with its "format", and the arrays of such a file. `advice` ends the message about a damaged one."""
    try:
        content = io.BytesIO(path.read_bytes())
    except OSError as error:
        cause = "no such file" if isinstance(error, FileNotFoundError) else f"cannot be read: {error.strerror}"
        raise InputError(f"{path}: {cause}") from None
    try:
        with zipfile.ZipFile(content) as archive:
            # Reading each member to its end tests its checksum, which np.load may stop short of.
            members = {name.removesuffix(".npy"): io.BytesIO(archive.read(name)) for name in archive.namelist()}
            if len(members) != int.from_bytes(content.getbuffer()[-12:-10], "little"):  # the directory's own count
                raise ValueError
        arrays = {name: np.load(member, allow_pickle=False) for name, member in members.items()}
        header = json.loads(arrays.pop("header").tobytes())
        newer = header["format"] > FORMAT
    except MemoryError:
        raise
    except Exception:  # damage shows as almost any error of zipfile, zlib, numpy or json
        raise InputError(f"{path} is damaged or was not written by jaxteo{advice}") from None
    if newer:
        raise InputError(f"{path} has format {header['format']}, and this jaxteo reads up to {FORMAT}; upgrade it")
    return header, arrays
