"""Takes one batch of runs from its checkpoint to its confirmed results."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import jax
import numpy as np

from jaxteo.driver import environment, loop
from jaxteo.driver.checkpoints import Checkpoint
from jaxteo.driver.confirmation import confirmed
from jaxteo.driver.devices import mesh_for
from jaxteo.driver.ending import Ending
from jaxteo.driver.job import Job
from jaxteo.driver.memory import make_room_for_code
from jaxteo.precision import computing_in

CHUNK_SECONDS = 0.4  # between two looks at progress and at Ctrl-C
CHECKPOINT_SECONDS = 1.5


class Batch:
    """Some runs of a job, which advance together.

    Args:
        job: The job.
        runs: The numbers of the runs.
        stored: Where they stand.
        save: Keeps a checkpoint; None without a folder.
        report: Takes the share of the steps that is done.
    """

    def __init__(
        self,
        job: Job,
        runs: range,
        stored: Checkpoint,
        save: Callable[[Checkpoint], None] | None,
        report: Callable[[float], None],
    ) -> None:
        self._job, self._runs, self._stored, self._save, self._report = job, runs, stored, save, report
        self._journal = job.problem.evaluator.journal
        self._seconds, self._saved_at = dict(stored.seconds), time.perf_counter()

    def run(self, size: int, ending: Ending, share_of_time: float) -> Checkpoint:
        """Advances the runs, padded to `size`, to their end. Whatever stops them, the work so far is saved."""
        make_room_for_code()
        with computing_in(self._job.precision):
            self._compile(size)
        try:
            self._search(ending, share_of_time)
            step, carry = self._reached
            outcome = self._confirmed(carry, step)
        except BaseException:
            self._keep()
            raise
        done = replace(self._standing(), finished=step == self._job.pace.steps, arrays=outcome)
        if not done.finished:
            self._keep()
        elif self._save:
            self._save(done)
        return done

    def _compile(self, size: int) -> None:
        job, began = self._job, time.perf_counter()
        if self._journal:  # padding would call the user's function in vain
            size = len(self._runs)
        mesh = mesh_for(1 if self._journal else size)
        rows = np.minimum(self._runs.start + np.arange(size + -size % mesh.size), self._runs.stop - 1)
        setting, seed = np.divmod(rows, len(job.seeds))
        skeletons, leaves = zip(*(loop.Skeleton.split(job.algorithms[i]) for i in setting))
        self._program = loop.Program(skeletons[0], job.pace, mesh)
        self._numbers = [np.stack(values) for values in zip(*leaves)]
        self._seeding = job.seeds[seed].astype(np.uint32), None if job.starts is None else job.starts[seed]
        with ThreadPoolExecutor(1) as helper:  # tracing leaves a core idle
            helper.submit(job.problem.evaluator.prepare_confirmation, job.problem)
            carry = self._advance(None, 0, 0)
        self._seconds["compile"] += time.perf_counter() - began
        step = self._stored.step
        self._reached = step, loop.from_arrays(self._stored.arrays, carry) if step else carry
        if self._journal:
            self._journal.restore(self._stored.journal)

    def _advance(self, carry: loop.Carry | None, first: int, last: int) -> loop.Carry:
        arguments = self._program, self._job.problem, self._numbers
        with computing_in(self._job.precision):
            carry = loop.begin(*arguments, *self._seeding) if carry is None else carry
            return jax.block_until_ready(loop.advance(*arguments, carry, np.array([first, last], np.int32)))

    def _steps(self, count: int) -> loop.Carry:
        """The runs after so many more steps."""
        step, carry = self._reached
        if not self._journal:
            return self._advance(carry, step, step + count)
        # `init` may evaluate too, so the first step begins anew until all its points are known.
        return self._journal.complete(lambda: self._advance(carry if step else None, step, step + 1), self._tick)

    def _search(self, ending: Ending, share_of_time: float) -> None:
        """Takes chunks of steps. One that reaches the target is taken again in halves, to find the very step."""
        last, allowed = int(min(self._job.pace.steps, ending.last_step)), ending.seconds * share_of_time
        step, chunk, spent, overshot = self._reached[0], 1, 0.0, 0
        arrived = step > 0 and self._arrived(ending, self._reached[1], step)
        while step < last and not arrived and (spent == 0 or spent < allowed):
            began, count = time.perf_counter(), min(chunk, last - step)
            carry = self._steps(count)
            took = time.perf_counter() - began
            spent, self._seconds["run"] = spent + took, self._seconds["run"] + took
            arrived = self._arrived(ending, carry, step + count)
            if arrived and count > 1:
                arrived, overshot = False, step + count
            else:
                self._reached = step, _ = step + count, carry
                if self._journal:
                    self._journal.clear()
                self._tick()
            longest = 1 if self._journal else (overshot - step) // 2 if step < overshot else 8 * count
            chunk = max(int(min(count * min(CHUNK_SECONDS, allowed - spent) / took, longest)), 1)
        ending.seconds -= spent
        if step < self._job.pace.steps and (arrived or step < last):
            ending.end("target" if arrived else "max_seconds", step)

    def _arrived(self, ending: Ending, carry: loop.Carry, step: int) -> bool:
        """Whether a run has reached the target, also when it is confirmed."""
        best = carry.state.best
        if not (ending.awaits_target and ending.reached(np.asarray(best.objective), np.asarray(best.violation))):
            return False
        outcome = self._confirmed(carry, step)
        return ending.reached(outcome["objective"], outcome["violation"])

    def _confirmed(self, carry: loop.Carry, step: int) -> dict[str, np.ndarray]:
        return confirmed(self._job.problem, carry, len(self._runs), records=-(-step // self._program.stride))

    def _tick(self) -> None:
        """Reports the progress, and saves it now and then."""
        pending = self._journal.count / (len(self._runs) * self._job.pace.each) if self._journal else 0
        self._report((self._reached[0] + min(pending, 1)) / self._job.pace.steps)
        if time.perf_counter() - self._saved_at > CHECKPOINT_SECONDS:
            self._keep()

    def _keep(self) -> None:
        if self._save:
            journal = self._journal.rows() if self._journal else np.empty(0)
            arrays = loop.to_arrays(self._reached[1], len(self._runs))
            self._save(replace(self._standing(), arrays=arrays, journal=journal))
        self._saved_at = time.perf_counter()

    def _standing(self) -> Checkpoint:
        step, made_by = self._reached[0], self._stored.environments
        if step > self._stored.step and (now := environment.present(self._job)) not in made_by:
            made_by = [*made_by, now]
        return Checkpoint(len(self._runs), step, seconds=dict(self._seconds), environments=made_by)
