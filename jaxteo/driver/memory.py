"""How many runs fit into memory at once, and which studies fit at all."""

import os
from contextlib import suppress
from pathlib import Path

import jax
import numpy as np

from jaxteo import compiled
from jaxteo.driver.job import Job
from jaxteo.driver.loop import MAX_RECORDS
from jaxteo.errors import InputError, require_count

# For each device, the most runs in a batch, and the most numbers in their populations together.
CPU_BATCH, ACCELERATOR_BATCH = (120, 2**20), (2048, 2**23)
MOST_MAPPINGS = 20_000  # of memory; Linux ends a process at 65,530 by default
ASSUMED_MEMORY = 2**36  # where the system does not tell


def batch_size(job: Job, most: int | None, processes: int) -> int:
    """The size of equal batches that fit in memory and keep every process busy."""
    return even_share(job.runs, most_at_once(job, most), processes)


def most_at_once(job: Job, most: int | None) -> int:
    """The runs that this process holds at once: as many as the user says, or else as suit its devices."""
    if most is not None:
        require_count("batch_size", most, 1)
        return most
    runs, numbers = CPU_BATCH if jax.default_backend() == "cpu" else ACCELERATOR_BATCH
    return jax.local_device_count() * int(np.clip(numbers // (job.pace.each * job.problem.size), 1, runs))


def even_share(runs: int, most: int, processes: int = 1) -> int:
    """The size of the fewest equal batches of at most `most` runs, of which each process gets as many."""
    batches = -(-runs // (most * processes)) * processes
    return -(-runs // batches)


def bytes_of_run(job: Job) -> int:
    """What the result of one run takes, with the copies made in gathering and saving it."""
    return 3 * (12 * min(job.pace.steps, MAX_RECORDS) + 40 * job.problem.size)


def require_room(job: Job, results: int) -> None:
    """Refuses a study that this machine cannot hold, given the bytes of all its `results`."""
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        memory = ASSUMED_MEMORY
    population = 4 * 8 * job.pace.each * (job.problem.size + 2)  # positions, their draws, and one copy of each
    for needed, what, advice in (
        (population, f"a population of {job.pace.each:,} in {job.problem.size:,} variables", "use a smaller one"),
        (results, "the histories of all runs", "use fewer seeds or settings at a time"),
    ):
        if needed > memory:
            sizes = f"at least {needed / 1e9:,.0f} GB, and this machine has {memory / 1e9:,.0f} GB"
            raise InputError(f"{what} would take {sizes}; {advice}")


def make_room_for_code() -> None:
    """JAX keeps all that it compiles, at some 400 mappings a job on a CPU, which would end a long sweep."""
    with suppress(OSError):  # only Linux has this file, and this limit
        if Path("/proc/self/maps").read_bytes().count(b"\n") > MOST_MAPPINGS:
            jax.clear_caches()
            compiled.forget_programs()
