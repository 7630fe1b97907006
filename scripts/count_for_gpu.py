"""Compiles the driver's step for an NVIDIA GPU that is absent, and holds its counts within bounds. Nothing is run.

It needs `pip install jax==0.10.2 jax-cuda12-plugin==0.10.2 jax-cuda12-pjrt==0.10.2 nvidia-cuda-nvcc-cu12`.
"""

import argparse
import os
import re
import sys
from math import prod
from typing import NamedTuple
from unittest import mock

os.environ["JAX_PLATFORMS"] = "cpu"  # so that the plugin looks for no driver

import jax
import numpy as np
from jax.experimental.topologies import get_topology_desc
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import jaxteo
from jaxteo.driver import loop
from jaxteo.driver.pace import fitted
from jaxteo.precision import computing_in
from jaxteo.studies.size import sizer_for

SEEDS = 30
LAUNCH = 4e-6  # seconds
# The most launches a step, and kflop a design. No step may wait for the host.
BOUNDS = {
    ("frame24", "ITEO"): (250, 300),
    ("frame24", "Guided"): (1150, 1400),
    ("building-aisc", "ITEO"): (2840, 15_600),
    ("building-aisc", "size"): (4610, 51_600),
    ("hall", "ITEO"): (420, 930),
    ("hall", "size"): (1160, 5_600),
    ("truss72-freq", "ITEO"): (2750, 1350),
}


class Gpu(NamedTuple):
    capability: tuple[int, int]
    cores: int
    threads: int  # of a core, like the next
    shared_bytes: int
    ghz: float
    bandwidth: int
    flops: dict  # half the peaks, as XLA fuses no multiply-add

    def description(self):
        (major, minor), shared = self.capability, self.shared_bytes
        return f"""platform_name: "CUDA" device_description_str: "sm_{major}{minor}"
        dnn_version_info {{ major: 9 minor: 10 }} runtime_version {{ major: 12 minor: 9 }}
        gpu_device_info {{ cuda_compute_capability {{ major: {major} minor: {minor} }} core_count: {self.cores}
        fpus_per_core: 64 clock_rate_ghz: {self.ghz} memory_bandwidth: {self.bandwidth} l2_cache_size: 4194304
        device_memory_size: 16000000000 threads_per_warp: 32 threads_per_block_limit: 1024
        threads_per_core_limit: {self.threads} shared_memory_per_block: 49152 shared_memory_per_core: {shared}
        shared_memory_per_block_optin: {shared} registers_per_core_limit: 65536 registers_per_block_limit: 65536
        driver_version: "13.0.0" block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535 }}"""


GPUS = {
    "T4": Gpu((7, 5), 40, 1024, 65536, 1.59, 320 * 10**9, {"f64": 127e9, "f32": 4e12}),
    "A100": Gpu((8, 0), 108, 2048, 166912, 1.41, 1555 * 10**9, {"f64": 4.87e12, "f32": 9.7e12}),
}
WORK = dict.fromkeys(["add", "subtract", "multiply", "maximum", "minimum"], 1)
WORK |= dict.fromkeys(["divide", "sqrt", "rsqrt", "exponential", "log", "log-plus-one", "power"], 16)
NO_KERNEL = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier", "async-done", "copy-done"}
PICKING = {"gather", "slice", "dynamic-slice"}
PLACING = {"scatter": -1, "dynamic-update-slice": 1}  # and the operand that is written


class Instruction(NamedTuple):
    kind: str
    numbers: int
    bytes: int
    code: str
    operands: list
    attributes: str


def compiled_step(problem, algorithm, runs, gpu):
    """The optimised HLO of one step of some runs in float64."""
    devices = get_topology_desc(platform="cuda", target_config=gpu.description(), topology="1x1x1").devices
    mesh = Mesh(np.array(devices), ("runs",))
    skeleton, numbers = loop.Skeleton.split(algorithm)
    program = loop.Program(skeleton, fitted(algorithm, problem, None, "float64")[1], mesh)
    arguments, there = (problem, [np.full(runs, number) for number in numbers]), NamedSharding(mesh, PartitionSpec())
    with computing_in("float64"), mock.patch.object(jax, "default_backend", lambda: "gpu"):
        carry = loop.begin.jitted.eval_shape(program, *arguments, np.arange(runs, dtype=np.uint32), None)
        arguments += carry, np.int32(0)
        shapes = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=there), arguments)
        return loop.advance_once.lower(program, *shapes).compile().as_text()


def computations(hlo):
    """The instructions of each by their names. The program itself is under "ENTRY"."""
    found = {}
    for name, body in re.findall(r"^(ENTRY|%\S+) [^\n]*\{\n(.*?)^\}", hlo, re.M | re.S):
        own = found[name] = {}
        for target, result, code, operands, rest in re.findall(r"(%\S+) = (.*?) ([a-z][\w-]*)\((.*?)\)(.*)", body):
            arrays = re.findall(r"([a-z]+(\d*))\[([\d,]*)\]", result) or [("", "", "")]
            sizes = [prod(map(int, filter(None, shape.split(",")))) for *_, shape in arrays]
            size = sum(count * int(bits or 8) // 8 for count, (_, bits, _) in zip(sizes, arrays))
            own[target] = Instruction(arrays[0][0], sizes[0], size, code, re.findall(r"%[\w.-]+", operands), rest)
    return found


def fused(body, gpu):
    """The flops of a kernel, their seconds, and its bytes. Of an array that it picks from, only those parts count."""
    flops, seconds, moved = 0, 0, {}
    for each in body.values():
        work = body[each.operands[0]].numbers if each.code == "reduce" else WORK.get(each.code, 0) * each.numbers
        if each.kind in gpu.flops:
            flops, seconds = flops + work, seconds + work / gpu.flops[each.kind]
        if each.code in PLACING:
            each = each._replace(bytes=body[each.operands[PLACING[each.code]]].bytes)
        for name in (name for name in each.operands if body[name].code == "parameter"):
            read = each.bytes if each.code in (*PICKING, *PLACING) else body[name].bytes
            moved[name] = min(moved.get(name, 0) + read, body[name].bytes)
    return flops, seconds, sum(moved.values()) + each.bytes


def counts(program, gpu, name="ENTRY"):
    """Launches, waits for the host, flops, and the modelled seconds."""
    total = np.zeros(4)
    for each in program[name].values():
        called = [found for found in re.findall(r"%[\w.-]+", each.attributes) if found in program]
        if each.code in ("while", "conditional", "call"):
            turns = re.search(r'known_trip_count":\{"n":"(\d+)', each.attributes)
            inner = counts(program, gpu, re.search(r"body=(%[\w.-]+)", each.attributes)[1] if turns else called[-1])
            total += int(turns[1]) * inner if turns else np.add(inner, [0, each.code != "call", 0, 0])
        elif each.code not in NO_KERNEL:
            flops, seconds, size = fused(program[called[0]], gpu) if each.code == "fusion" else (0, 0, 2 * each.bytes)
            total += 1, 0, flops, max(LAUNCH, seconds, size / gpu.bandwidth)
    return total


def within_bounds(name, method, target):
    """Prints the counts of one step. `size` makes one run, and the others 30."""
    problem = jaxteo.load(name)
    algorithm, runs = (sizer_for(problem), 1) if method == "size" else (getattr(jaxteo, method)(), SEEDS)
    program, designs = computations(compiled_step(problem, algorithm, runs, GPUS[target])), runs * algorithm.population
    launches, waits, flops, _ = counts(program, GPUS[target])
    kflop = flops / designs / 1e3
    times = (f"{counts(program, gpu)[3] / designs * 1e6:.1f} on the {label}" for label, gpu in GPUS.items())
    print(
        f"{name}, {method}: {launches:.0f} launches and {waits:.0f} waits a step; {kflop:.0f} kflop a design;", end=" "
    )
    print(f"modelled µs a design: {', '.join(times)}", flush=True)
    most_launches, most_kflop = BOUNDS.get((name, method), (np.inf, np.inf))
    return waits == 0 and 0 < launches <= most_launches and 0 < kflop <= most_kflop


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="*", metavar="PROBLEM:METHOD", help="by default, all that have bounds")
    parser.add_argument("--gpu", default="T4", choices=GPUS, help="the one to compile for")
    given = parser.parse_args()
    steps = [tuple(step.rsplit(":", 1)) for step in given.steps] or BOUNDS
    if failed := [step for step in steps if not within_bounds(*step, given.gpu)]:
        sys.exit(f"these steps wait for the host, or pass their bounds on launches and kflop: {failed}")


if __name__ == "__main__":
    main()
