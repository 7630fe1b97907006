"""Every call of a function in plain Python, appended to a file as soon as it has returned.

The file is a row of little-endian float64 numbers. Each trial is its length, the four numbers of `HEAD`, its point and
its values. A last trial that a crash cut short is dropped.
"""

import os
import time
from array import array
from collections.abc import Iterator
from pathlib import Path

import jax
import numpy as np

HEAD = ("run", "step", "place", "repeat")
SYNC_SECONDS = 1.0  # the work that a power cut may cost; a killed process loses none


class TrialLog:
    """The trials of some runs. Each process has a file of its own, whose name begins with `stem`, if that is given."""

    def __init__(self, stem: Path | None) -> None:
        self._stem, self._own, self._synced_at = stem, array("d"), 0.0
        self._path = stem and stem.with_name(f"{stem.name}{jax.process_index()}.bin")
        if self._path and self._path.exists():
            self._own = _whole_trials(self._path)
            os.truncate(self._path, 8 * len(self._own))

    def add(self, head: tuple[int, int, int, int], point: np.ndarray, values: np.ndarray) -> None:
        """Keeps one trial."""
        numbers = np.concatenate([[len(HEAD) + len(point) + len(values), *head], point, values])
        self._own.frombytes(numbers.tobytes())
        if not self._path:
            return
        try:
            with self._path.open("ab") as file:
                file.write(numbers.astype("<f8").tobytes())
                if time.monotonic() - self._synced_at > SYNC_SECONDS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced_at = time.monotonic()
        except OSError as error:
            raise OSError(
                error.errno, f"cannot write {self._path}: {error.strerror}; earlier trials are intact"
            ) from None

    def __iter__(self) -> Iterator[np.ndarray]:
        """Each trial without its length, those of other processes too."""
        others = sorted(self._stem.parent.glob(f"{self._stem.name}*.bin")) if self._stem else []
        for numbers in (self._own, *(_whole_trials(path) for path in others if path != self._path)):
            copied = np.array(numbers)
            yield from (copied[first:last] for first, last in _spans(numbers))


def trial_rows(logs: dict[range, TrialLog], setting: int, n: int) -> np.ndarray:
    """The trials of one setting, given the log for each range of seeds, in the order in which each seed asked for them.

    A row has the place of its seed, its step, its point of n variables, its violation, its cost, and its constraints.
    """
    found = []
    for seeds, log in logs.items():
        for trial in log:
            of_setting, seed = divmod(int(trial[0]), len(seeds))
            if of_setting == setting:
                trial[0] = seeds[seed]
                found.append(trial)
    cost = len(HEAD) + n
    rows = np.full((len(found), max(map(len, found), default=cost + 1)), np.nan)
    given = np.arange(rows.shape[1]) < np.array(list(map(len, found)))[:, None]  # a failed one may lack its constraints
    rows[given] = np.concatenate([[], *found])
    violation = np.maximum(rows[:, cost + 1 :], 0).sum(axis=1, where=given[:, cost + 1 :])
    table = np.column_stack([rows[:, :2], rows[:, len(HEAD) : cost], violation, rows[:, cost:]])
    return table[np.lexsort([rows[:, 2], rows[:, 1], rows[:, 0]])]


def _whole_trials(path: Path) -> array:
    content = path.read_bytes()
    numbers = array("d", np.frombuffer(content, "<f8", len(content) // 8).astype(float).tobytes())
    return numbers[: max((last for _, last in _spans(numbers)), default=0)]


def _spans(numbers: array) -> Iterator[tuple[int, int]]:
    last = 0
    while last < len(numbers) and len(HEAD) < numbers[last] < len(numbers) - last:
        first, last = last + 1, last + 1 + int(numbers[last])
        yield first, last
