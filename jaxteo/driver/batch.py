"""Takes one batch of runs from its checkpoint to its confirmed results."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import numpy as np

from jaxteo.algorithms.best import Best
from jaxteo.algorithms.guided.sizer import SizerState
from jaxteo.display.progress import Report
from jaxteo.driver import environment, loop
from jaxteo.driver.calls import Calls
from jaxteo.driver.checkpoints import Checkpoint
from jaxteo.driver.confirmation import confirmed
from jaxteo.driver.devices import mesh_for
from jaxteo.driver.ending import Ending
from jaxteo.driver.interruptions import dismiss, heed, held
from jaxteo.driver.job import Job
from jaxteo.driver.memory import make_room_for_code
from jaxteo.driver.trial_log import TrialLog
from jaxteo.precision import computing_in

CHUNK_SECONDS = 0.4  # between two looks at progress and at Ctrl-C
CHECKPOINT_SECONDS = 1.5


class Slice(NamedTuple):
    """Some runs of a job.

    Attributes:
        job: The job.
        runs: The numbers of the runs.
        stored: Where they stand.
        save: Keeps a checkpoint; None without a folder.
        log: Keeps each call of a function in plain Python.
        show: The job's `watch`, which only needs to be told whether the study stops here.
    """

    job: Job
    runs: range
    stored: Checkpoint
    save: Callable[[Checkpoint], None] | None
    log: TrialLog | None = None
    show: Callable[[bool], bool] | None = None


class Batch:
    """Runs that advance together: one slice, or several at one step whose problems differ only in their leaves.

    Args:
        slices: Those.
        report: Takes the share of the steps that is done.
    """

    def __init__(self, slices: list[Slice], report: Report) -> None:
        self._slices, self._job, self._report = slices, slices[0].job, report
        job, runs, stored, _, log, self._show = slices[0]
        self._calls = None if log is None else Calls(job, runs, stored.step, log, stored.journal)
        self._shown = stored.step, 0
        self._seconds, self._saved_at = {"compile": 0.0, "run": 0.0}, time.perf_counter()

    def run(self, size: int, ending: Ending, share_of_time: float) -> list[Checkpoint]:
        """Advances the slices, each padded to `size`, to their end. Whatever stops them, the work so far is saved."""
        make_room_for_code()
        with ThreadPoolExecutor(1) as helper:  # tracing leaves a core idle, and so does a single run
            with computing_in(self._job.precision):
                self._compile(size, helper)
            heed()
            try:
                self._search_until_stopped(ending, share_of_time)
                step, carry = self._reached
                outcomes = self._confirmed(carry, step)
            except BaseException:
                self._keep()
                if self._show:
                    self._show(True)
                raise
        finished = step == self._job.pace.steps or self._converged()
        done = [replace(self._standing(own), finished=finished, arrays=a) for own, a in zip(self._slices, outcomes)]
        if not finished:
            self._keep()
        for own, rows, checkpoint in zip(self._slices, self._rows, done):
            if finished and own.save:
                state = loop.to_arrays(carry, rows) if self._job.open_ended else {}
                own.save(replace(checkpoint, arrays=checkpoint.arrays | state))
        return done

    def _compile(self, size: int, helper: ThreadPoolExecutor) -> None:
        job, slices, began = self._job, self._slices, time.perf_counter()
        if self._calls:  # padding would call the user's function in vain
            size = len(slices[0].runs)
        if stacked := len(slices) > 1:
            mesh = mesh_for(len(slices))
            slices = slices + slices[-1:] * (-len(slices) % mesh.size)
            problem = jax.tree.map(lambda *leaves: np.stack(leaves), *(own.job.problem for own in slices))
        else:
            mesh, problem = mesh_for(1 if self._calls else size), job.problem
            size += -size % mesh.size
        self._rows = [slice(i * size, i * size + len(own.runs)) for i, own in enumerate(self._slices)]
        self._program = program = loop.Program(loop.Skeleton.split(job.algorithms[0])[0], job.pace, mesh, stacked)
        numbers, *self._seeding = jax.tree.map(lambda *all_: np.concatenate(all_), *(_inputs(s, size) for s in slices))
        self._arguments = program, program.placed(problem, stacked), program.placed(numbers, True)
        prepared = helper.submit(job.problem.evaluator.prepare_confirmation, job.problem)
        if job.rehearsal:
            helper.submit(job.rehearsal)
        carry = self._advance(None, 0, 0)
        wait([prepared])
        self._seconds["compile"] += time.perf_counter() - began
        step = slices[0].stored.step
        stored = [own.stored.arrays for own in slices]
        self._reached = step, loop.from_arrays(stored, carry, job.open_ended) if step else carry

    def _advance(self, carry: loop.Carry | None, first: int, last: int) -> loop.Carry:
        with computing_in(self._job.precision):
            carry = loop.begin(*self._arguments, *self._seeding, self._job.known) if carry is None else carry
            return jax.block_until_ready(loop.take_steps(*self._arguments, carry, range(first, last)))

    def _steps(self, count: int, seconds: float) -> loop.Carry | None:
        """The runs after so many more steps, or None if the `seconds` are used up between two calls of plain Python."""
        step, carry = self._reached
        if not self._calls:
            return self._advance(carry, step, step + count)
        # `init` may evaluate too, so the first step begins anew until all its points are known.
        attempt = partial(self._advance, carry if step else None, step, step + 1)
        return self._calls.complete(attempt, self._tick, time.perf_counter() + seconds)

    def _search_until_stopped(self, ending: Ending, share_of_time: float) -> None:
        try:
            self._search(ending, share_of_time)
        except KeyboardInterrupt as interruption:
            if not (ending.by_ctrl_c and type(interruption) is KeyboardInterrupt and self._reached[0]):
                raise
            dismiss()
            ending.end("interrupted", self._reached[0])

    def _search(self, ending: Ending, share_of_time: float) -> None:
        """Takes chunks of steps. One that reaches the target is taken again in halves, to find the very step."""
        last, allowed = int(min(self._job.pace.steps, ending.last_step)), ending.seconds * share_of_time
        step, chunk, spent, overshot = self._reached[0], 1, 0.0, 0
        arrived = step > 0 and self._arrived(ending, self._reached[1], step)
        while step < last and not arrived and not self._converged() and (spent == 0 or spent < allowed):
            began, count = time.perf_counter(), min(chunk, last - step)
            carry = self._steps(count, allowed - spent)
            took = time.perf_counter() - began
            spent, self._seconds["run"] = spent + took, self._seconds["run"] + took
            if carry is None:
                break
            arrived = self._arrived(ending, carry, step + count)
            if arrived and count > 1:
                arrived, overshot = False, step + count
            else:
                self._reached = step, _ = step + count, carry
                if self._calls:
                    self._calls.go_on()
                self._tick()
            longest = 1 if self._calls else (overshot - step) // 2 if step < overshot else 8 * count
            chunk = max(int(min(count * min(CHUNK_SECONDS, allowed - spent) / took, longest)), 1)
        ending.seconds -= spent
        if step < self._job.pace.steps and not self._converged() and (arrived or step < last):
            ending.end("target" if arrived else "max_seconds", step)

    def _converged(self) -> bool:
        """Whether the algorithm has an end of its own, which all runs have reached."""
        return isinstance(state := self._reached[1].state, SizerState) and bool(np.all(state.converged))

    def _arrived(self, ending: Ending, carry: loop.Carry, step: int) -> bool:
        """Whether a run has reached the target, also when it is confirmed."""
        best = carry.state.best
        if not (ending.awaits_target and ending.reached(np.asarray(best.objective), np.asarray(best.violation))):
            return False
        return any(ending.reached(own["objective"], own["violation"]) for own in self._confirmed(carry, step))

    def _confirmed(self, carry: loop.Carry, step: int) -> list[dict[str, np.ndarray]]:
        records = -(-step // self._program.stride)
        later = self._calls.unfinished() if self._calls and step == self._reached[0] else None
        return [confirmed(own.job.problem, carry, rows, records, later) for own, rows in zip(self._slices, self._rows)]

    def _tick(self) -> None:
        """Reports the progress, saves it now and then, and stops after an interruption."""
        calls = self._calls.count if self._calls else 0
        pending = calls / (len(self._slices[0].runs) * self._job.pace.each)
        if self._show and self._shown != (self._reached[0], calls) and self._show(False):
            self._shown = self._reached[0], calls
        if isinstance(state := self._reached[1].state, SizerState):
            self._report(np.asarray(state.progress).min(), _best_so_far(state.best, self._job.problem.unit))
        else:
            self._report((self._reached[0] + min(pending, 1)) / self._job.pace.steps)
        if time.perf_counter() - self._saved_at > CHECKPOINT_SECONDS and not calls:  # the log has those
            self._keep()
        heed()

    @held()  # JAX cannot read an array again whose first reading was broken off
    def _keep(self) -> None:
        for own, rows in zip(self._slices, self._rows):
            if own.save:
                journal = own.stored.journal if self._reached[0] == own.stored.step else np.empty(0)
                own.save(replace(self._standing(own), arrays=loop.to_arrays(self._reached[1], rows), journal=journal))
        self._saved_at = time.perf_counter()

    def _standing(self, own: Slice) -> Checkpoint:
        step, made_by = self._reached[0], own.stored.environments
        if step > own.stored.step and (now := environment.present(own.job)) not in made_by:
            made_by = [*made_by, now]
        seconds = {key: own.stored.seconds[key] + spent / len(self._slices) for key, spent in self._seconds.items()}
        return Checkpoint(len(own.runs), step, seconds=seconds, environments=made_by)


def _best_so_far(best: Best, unit: str) -> str:
    feasible = np.asarray(best.objective)[np.asarray(best.violation) == 0]
    return f"best so far {feasible.min():,.7g} {unit}" if len(feasible) else "nothing feasible yet"


def _inputs(own: Slice, size: int) -> tuple[list[np.ndarray], np.ndarray, np.ndarray | None]:
    """The real settings, the seed and the start of each run, with the last repeated up to `size`."""
    job, rows = own.job, np.minimum(own.runs.start + np.arange(size), own.runs.stop - 1)
    setting, seed = np.divmod(rows, len(job.seeds))
    numbers = [np.stack(values) for values in zip(*(loop.Skeleton.split(job.algorithms[i])[1] for i in setting))]
    return numbers, job.seeds[seed].astype(np.uint32), None if job.starts is None else job.starts[seed]
