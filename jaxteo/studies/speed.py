"""How fast each solver analyses a structure on this machine's devices, and whether they agree."""

import time
from collections.abc import Iterator
from os import PathLike
from typing import NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxteo.errors import InputError
from jaxteo.precision import computing_in
from jaxteo.problem import Problem
from jaxteo.structures.structure import Structure
from jaxteo.studies.benchmarks import load

STUDY, CROWD = 300, 20_000  # designs in a step: of 30 seeds of ITEO, and of enough to fill a card
SECONDS = 0.5
AGREEMENT = 1e-6


class Speed(NamedTuple):
    """One solver on all the devices of one platform, in float64."""

    device: str
    solver: str
    chosen: bool  # by "auto"
    designs: int
    analyses_per_second: float
    compile_seconds: float
    difference: float  # from the weights and violations of the CPU's own solver, relatively

    @property
    def agrees(self) -> bool:
        return self.difference <= AGREEMENT


def speeds(name: str | PathLike[str]) -> Iterator[Speed]:
    """Times the analysis and the checks of random designs, first on the CPU and then on any accelerator."""
    if not isinstance(structure := load(name), Structure):
        raise InputError(f"{name} is no structure, so it has no solver to time")
    pipeline, expected = structure.evaluator.pipeline, None
    pattern = pipeline.method.system.pattern
    points = np.random.default_rng(0).uniform(structure.lower, structure.upper, (STUDY, structure.size))
    for platform in dict.fromkeys(["cpu", jax.default_backend()]):
        devices = jax.local_devices(backend=platform)
        chosen = pipeline.solvers.cpu if platform == "cpu" else pattern.for_accelerator
        for solver in dict.fromkeys([chosen, pipeline.solvers.cpu, "tiled", pattern.for_accelerator]):
            for designs in [STUDY, CROWD] if platform != "cpu" and solver == chosen else [STUDY]:
                batch = np.resize(points, (designs + -designs % len(devices), structure.size))
                values, first, usual = _timed(load(name, solver=solver), batch, devices)
                expected = values if expected is None else expected
                difference = float(np.max(np.abs(values - expected) / np.maximum(expected, 1)))
                label, rate = f"{len(devices)} x {devices[0].device_kind}", len(batch) / usual
                yield Speed(label, solver, solver == chosen, len(batch), rate, max(first - usual, 0), difference)


def _timed(problem: Problem, points: np.ndarray, devices: list) -> tuple[np.ndarray, float, float]:
    """The (2, STUDY) first values, the seconds of the first call, and the median of the later ones."""
    mesh, rows = Mesh(np.array(devices), ("designs",)), PartitionSpec("designs")
    spread = jax.shard_map(jax.vmap(problem.evaluate), mesh=mesh, in_specs=rows, out_specs=rows, check_vma=False)
    times: list[float] = []
    with computing_in("float64"):
        evaluate, placed = jax.jit(spread), jax.device_put(points, NamedSharding(mesh, rows))
        while len(times) < 4 or sum(times[1:]) < SECONDS:
            began = time.perf_counter()
            values = jax.block_until_ready(evaluate(placed))
            times.append(time.perf_counter() - began)
        return np.array(values)[:, :STUDY], times[0], float(np.median(times[1:]))
