"""A folder in which a study keeps its work: what it is, and one file for each batch of runs."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import jax
import numpy as np

from jaxteo.driver.files import read_archive, write_archive
from jaxteo.errors import InputError


class Checkpoints:
    """The batches of one study. Without a folder it keeps nothing.

    Attributes:
        batch_sizes: For each job, the runs in a batch. They are stored, so that other hardware can go on.
    """

    def __init__(self, folder: Path | None, batch_sizes: list[int]) -> None:
        self.folder, self.batch_sizes = folder, batch_sizes

    def save(self, name: str, header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        """Stores a batch."""
        if self.folder:
            write_archive(self.folder / f"{name}.npz", header, arrays)

    def load(self, name: str) -> tuple[dict[str, Any], dict[str, np.ndarray]] | None:
        """A stored batch, if there is one."""
        if not self.folder or not (path := self.folder / f"{name}.npz").exists():
            return None
        return read_archive(path, "; delete this one file to redo its runs, and all others are kept")

    def wait_for(self, name: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """A batch that another process finishes. If that process dies, jax.distributed ends this one."""
        while not ((stored := self.load(name)) and stored[0]["finished"]):
            time.sleep(0.5)
        return stored


@contextmanager
def checkpoints(out: Path | None, study: list[dict[str, Any]], batch_sizes: list[int]) -> Iterator[Checkpoints]:
    """Opens `out` for the study, one description for each job, and keeps other processes out meanwhile."""
    if out is None:
        yield Checkpoints(None, batch_sizes)
        return
    folder, rank = out / "checkpoint", jax.process_index()
    manifest = folder / "study.npz"
    if not manifest.exists() and (found := [n for n in ("result.npz", "runs.csv") if (out / n).exists()]):
        raise InputError(f"{out} already holds other results ({found[0]}); choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(error.errno, f"cannot make the folder {folder}: {error.strerror}") from None
    try:
        lock = filelock.FileLock(folder / f"{rank}.lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another process is working in {out}; wait for it, or choose another folder") from None
    with lock:
        if rank == 0:
            for leftover in folder.glob(".*.partial") if jax.process_count() == 1 else ():
                leftover.unlink()
            if not manifest.exists():
                write_archive(manifest, {"study": study, "batch_sizes": batch_sizes}, {})
        while not manifest.exists():
            time.sleep(0.1)
        header, _ = read_archive(manifest, "; restore it, or choose another folder")
        if differences := _differences(header["study"], json.loads(json.dumps(study))):
            raise InputError(
                f"{out} holds a different study: {'; '.join(differences[:4])}. "
                "Nothing was changed; repeat the earlier settings, or choose another folder"
            )
        yield Checkpoints(folder, header["batch_sizes"])


def _differences(stored: list[dict[str, Any]], asked: list[dict[str, Any]]) -> list[str]:
    if len(stored) != len(asked):
        return [f"it had {len(stored)} combinations of problem, algorithm and sizes, and now has {len(asked)}"]
    found = []
    for old, new in zip(stored, asked):
        keys = [key for key in old | new if old.get(key) != new.get(key)]
        for key in [key for key in keys if key in ("problem", "algorithm")] or keys:
            if key == "model":
                parts = [part for part in old[key] | new[key] if old[key].get(part) != new[key].get(part)]
                found.append(f"the model of {new['problem']} has changed in: {', '.join(parts)}")
            else:
                found.append(f"{key} was {_short(old.get(key))} and is now {_short(new.get(key))}")
    return list(dict.fromkeys(found))


def _short(value: Any) -> str:
    if isinstance(value, list) and len(text := str(value)) > 40:
        return f"{text[:24]} ... {text[-12:]} ({len(value)} values)"
    return str(value)
