"""Takes one batch of runs from its checkpoint to its confirmed results."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxteo.driver import loop
from jaxteo.driver.checkpoints import Checkpoints
from jaxteo.driver.devices import mesh_for
from jaxteo.driver.job import Job
from jaxteo.precision import computing_in
from jaxteo.problem import Problem

CHUNK_SECONDS = 0.4  # between two looks at progress and at Ctrl-C
CHECKPOINT_SECONDS = 1.5
MOST_MAPPINGS = 20_000  # of memory; Linux ends a process at 65,530 by default
Stored = tuple[dict[str, Any], dict[str, np.ndarray]]


def run_batch(
    job: Job, runs: range, size: int, store: Checkpoints, name: str, report: Callable[[float], None]
) -> Stored:
    """Finishes the job's `runs`, padded to `size`, and calls `report` with the share that is done."""
    stored = store.load(name)
    if stored and stored[0]["finished"]:
        return {**stored[0], "compile": 0.0}, stored[1]
    _make_room_for_code()
    with computing_in(job.precision):
        began = time.perf_counter()
        with ThreadPoolExecutor(1) as helper:  # tracing leaves a core idle
            helper.submit(job.problem._prepare_confirmation)
            advance, carry = _compiled(job, runs, size)
        compile_seconds = time.perf_counter() - began
        step, seconds = 0, 0.0
        if stored:
            carry, step, seconds = loop.from_arrays(stored[1], carry), stored[0]["step"], stored[0]["run"]

        def save(carry: loop.Carry, step: int, seconds: float) -> None:
            if store.folder:
                store.save(name, {"finished": False, "step": step, "run": seconds}, loop.to_arrays(carry, len(runs)))

        done, chunk, saved_at = (carry, step, seconds), 1, seconds
        try:
            while step < job.pace.steps:
                began, stop = time.perf_counter(), min(step + chunk, job.pace.steps)
                carry = jax.block_until_ready(advance(carry, step, stop))
                took = time.perf_counter() - began
                chunk = int(np.clip((stop - step) * CHUNK_SECONDS / took, 1, 8 * chunk))
                done = carry, step, seconds = carry, stop, seconds + took
                report(step / job.pace.steps)
                if seconds - saved_at > CHECKPOINT_SECONDS:
                    save(*done)
                    saved_at = seconds
            arrays = _confirmed(job.problem, carry, len(runs))
        except KeyboardInterrupt:
            save(*done)
            raise
    header = {"finished": True, "run": seconds, "compile": compile_seconds}
    store.save(name, header, arrays)
    return header, arrays


def _make_room_for_code() -> None:
    """JAX keeps all that it compiles, at some 400 mappings a job on a CPU, which would end a long sweep."""
    with suppress(OSError):  # only Linux has this file, and this limit
        if Path("/proc/self/maps").read_bytes().count(b"\n") > MOST_MAPPINGS:
            jax.clear_caches()


def _compiled(job: Job, runs: range, size: int) -> tuple[Callable[..., loop.Carry], loop.Carry]:
    """A compiled function that advances the batch, and the batch at its start."""
    mesh = mesh_for(size)
    rows = np.minimum(runs.start + np.arange(size + -size % mesh.size), runs.stop - 1)
    setting, seed = np.divmod(rows, len(job.seeds))
    skeletons, leaves = zip(*(loop.Skeleton.split(job.algorithms[i]) for i in setting))
    numbers = [np.stack(values) for values in zip(*leaves)]
    program = loop.Program(skeletons[0], job.pace, mesh)
    starts = None if job.starts is None else job.starts[seed]

    def advance(carry: loop.Carry, first: int, last: int) -> loop.Carry:
        return loop.advance(program, job.problem, numbers, carry, np.array([first, last], np.int32))

    carry = loop.begin(program, job.problem, numbers, job.seeds[seed].astype(np.uint32), starts)
    return advance, jax.block_until_ready(advance(carry, 0, 0))


def _confirmed(problem: Problem, carry: loop.Carry, runs: int) -> dict[str, np.ndarray]:
    """Each run's best point, evaluated anew in float64, with its history."""

    def points(positions: Any) -> np.ndarray:
        whole = np.where(problem.integer, np.floor(positions + 0.5), positions)
        return np.clip(whole, problem.lower, problem.upper)

    best = carry.state.best
    x, searched, history, fallbacks = (
        np.array(array, dtype=float)[:runs] for array in (best.x, best.objective, carry.history, carry.fallbacks)
    )
    x = points(x)
    objective, violation = map(np.array, problem._confirm(x))
    for earlier in points(fallbacks).swapaxes(0, 1):
        if (overturned := np.isfinite(history[:, -1]) & ~(violation <= 0)).any():
            cost, excess = problem._confirm(earlier)
            better = overturned & (excess <= 0)
            x[better], objective[better], violation[better] = earlier[better], cost[better], 0
    failed = ~(np.isfinite(searched) & np.isfinite(objective) & np.isfinite(violation))
    objective[failed], violation[failed] = np.nan, np.inf
    # The history ends on the confirmed cost and never claims less.
    confirmed = np.where(violation == 0, objective, np.nan)[:, None]
    history = np.where(history == history[:, -1:], confirmed, np.maximum(history, confirmed))
    history[:, -1:] = confirmed
    counts = np.asarray(carry.evaluations)[:runs]
    sensitivities = np.asarray(getattr(carry.state, "sensitivities", np.zeros(runs)), dtype=np.int64)[:runs]
    outcome = {"x": x, "objective": objective, "violation": violation, "sensitivities": sensitivities}
    return outcome | {"history": history, "history_evaluations": counts}
