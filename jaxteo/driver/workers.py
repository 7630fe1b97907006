"""Calls a function in plain Python at many points: in the user's own thread, or on their workers."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

import numpy as np

from jaxteo.errors import InputError, require_count

Function = Callable[[np.ndarray], np.ndarray]
Keep = Callable[[int, np.ndarray], None]
POLL_SECONDS = 0.1  # between two looks at progress and at Ctrl-C, while workers are busy
KEPT = "With `out`, all finished evaluations are kept, and the same call goes on from there."


@contextmanager
def executor_of(workers: int | Executor | None) -> Iterator[Executor | None]:
    """Threads for a count. The user's own executor stays open. A single worker is the user's own thread."""
    if isinstance(workers, Executor | None):
        yield workers
        return
    if hasattr(workers, "get_executor"):
        raise InputError("workers must be a concurrent.futures.Executor; for Dask, pass client.get_executor()")
    require_count("workers, unless it is a concurrent.futures.Executor,", workers, 1)
    threads = ThreadPoolExecutor(workers, "jaxteo-worker")
    try:
        yield threads if workers > 1 else None
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def call_at(
    function: Function,
    points: Sequence[np.ndarray],
    executor: Executor | None,
    keep: Keep,
    tick: Callable[[], None],
    deadline: float,
) -> None:
    """Gives `keep` the number and the values of each point as its call ends, and then calls `tick`.

    No call begins after an error, or after the `deadline` of `time.perf_counter`, but one always does.
    """
    if executor:
        _on_workers(function, points, executor, keep, tick, deadline)
        return
    for number, point in enumerate(points):
        try:
            values = function(point)
        except Exception as error:
            _explain(error, point)
            raise
        keep(number, values)
        tick()
        if time.perf_counter() >= deadline:
            return


def _on_workers(
    function: Function,
    points: Sequence[np.ndarray],
    executor: Executor,
    keep: Keep,
    tick: Callable[[], None],
    deadline: float,
) -> None:
    pending: dict[Future, int] = {}
    errors: dict[int, BaseException] = {}

    def collect() -> None:
        for future in [future for future in pending if future.done()]:
            if error := _error_of(future):
                errors[pending[future]] = error
            else:
                keep(pending[future], future.result())
            del pending[future]

    try:
        for number, point in enumerate(points):
            pending[executor.submit(function, point)] = number
        while pending:
            wait(pending, POLL_SECONDS, FIRST_COMPLETED)
            collect()
            if errors or (time.perf_counter() >= deadline and len(pending) < len(points)):
                pending = {future: number for future, number in pending.items() if not future.cancel()}
            tick()
    finally:
        pending = {future: number for future, number in pending.items() if not future.cancel()}
        collect()
    if errors:
        number, error = min(errors.items())
        if "pickle" in str(error).lower():
            error.add_note("A worker in another process must be sent the function. Threads, as in workers=4, need not.")
        _explain(error, points[number])
        raise error


def _error_of(future: Future) -> BaseException | None:
    return RuntimeError("the executor cancelled a call") if future.cancelled() else future.exception()


def _explain(error: BaseException, point: np.ndarray) -> None:
    error.add_note(f"jaxteo called the function at x = {point.tolist()}. {KEPT}")
