"""The weight and violation of points, as one batch for the solver under any nest of `vmap`."""

from collections.abc import Callable
from functools import lru_cache, partial

import jax
from jax import Array

from jaxteo.solvers.lanes import in_chunks, on_this_host, pointwise
from jaxteo.structures.design.pipeline import Engine
from jaxteo.structures.design.shared_compilation import Blueprint, Numbers

CPU_CHUNK, ACCELERATOR_CHUNK = 2**24, 2**28  # the most numbers in one chunk's factors and forces
STACKED_LANES = 32  # at most, on a CPU, where each model of a stack brings few designs


@lru_cache(maxsize=64)
def scorer(blueprint: Blueprint[Engine], itemized: bool = False) -> Callable[[Numbers, Array], Array]:
    """From a model's numbers and one point to its weight and violation, and if `itemized` its constraints."""

    @partial(jax.jit, static_argnums=0)
    def chunk(solver: str, numbers: Numbers, x: Array) -> Array:
        return blueprint.filled(numbers).score(solver, x, itemized=itemized)

    def on_cpu(stacked: bool, numbers: Numbers, xs: Array) -> Array:
        # The width does not depend on the batch, so every design meets the same machine code.
        engine = blueprint.filled(numbers)
        solver = engine.solvers.cpu
        wanted = engine.system.solver(solver).lanes
        wanted = min(wanted, STACKED_LANES) if stacked and len(xs) <= STACKED_LANES else wanted
        return in_chunks(partial(chunk, solver, numbers), xs, engine.lanes(solver, CPU_CHUNK, wanted))

    def on_accelerator(numbers: Numbers, xs: Array) -> Array:
        engine = blueprint.filled(numbers)
        solver = engine.solvers.accelerator
        chunks = -(-len(xs) // engine.lanes(solver, ACCELERATOR_CHUNK))
        # Rounding up lets the batches that a nest of `vmap` passes through share one trace.
        return in_chunks(partial(chunk, solver, numbers), xs, -(-len(xs) // (chunks * 32)) * 32)

    def batch(stacked: bool, numbers: Numbers, xs: Array) -> Array:
        return on_this_host(numbers, xs, cpu=partial(on_cpu, stacked), default=on_accelerator)

    def single(numbers: Numbers, x: Array) -> Array:
        # Not under a `jit` of its own: the rules for derivatives close over the numbers, and would outlive its trace.
        engine = blueprint.filled(numbers)
        return engine.on_platform(partial(engine.score, differentiable=True, itemized=itemized), x[:, None])[:, 0]

    return pointwise(batch, single)
