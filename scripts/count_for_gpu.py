"""Compiles the driver's step for an NVIDIA T4 that is absent, and holds its counts within bounds. Nothing is run.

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

SEEDS = 30
BOUNDS = {"ITEO": (250, 0, 300), "Guided": (1150, 0, 1400)}  # on frame24: launches, waits, and kflop a design
LAUNCH, BANDWIDTH, FLOPS = 4e-6, 320e9, {"f64": 127e9, "f32": 4e12}  # half the peaks, as XLA fuses no multiply-add
T4 = """platform_name: "CUDA" device_description_str: "Tesla T4" dnn_version_info { major: 9 minor: 10 }
runtime_version { major: 12 minor: 9 } gpu_device_info { cuda_compute_capability { major: 7 minor: 5 }
core_count: 40 fpus_per_core: 64 clock_rate_ghz: 1.59 memory_bandwidth: 320000000000 l2_cache_size: 4194304
device_memory_size: 16000000000 threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 1024
shared_memory_per_block: 49152 shared_memory_per_core: 65536 shared_memory_per_block_optin: 65536
registers_per_core_limit: 65536 registers_per_block_limit: 65536 driver_version: "13.0.0"
block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535 }"""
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


def compiled_step(problem, algorithm):
    """The optimised HLO of one step of all seeds in float64."""
    mesh = Mesh(np.array(get_topology_desc(platform="cuda", target_config=T4, topology="1x1x1").devices), ("runs",))
    skeleton, numbers = loop.Skeleton.split(algorithm)
    program = loop.Program(skeleton, fitted(algorithm, problem, None, "float64")[1], mesh)
    arguments, there = (problem, [np.full(SEEDS, number) for number in numbers]), NamedSharding(mesh, PartitionSpec())
    with computing_in("float64"), mock.patch.object(jax, "default_backend", lambda: "gpu"):
        carry = loop.begin.jitted.eval_shape(program, *arguments, np.arange(SEEDS, dtype=np.uint32), None)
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


def fused(body):
    """The flops of a kernel, their seconds, and its bytes. Of an array that it picks from, only those parts count."""
    flops, seconds, moved = 0, 0, {}
    for each in body.values():
        work = body[each.operands[0]].numbers if each.code == "reduce" else WORK.get(each.code, 0) * each.numbers
        if each.kind in FLOPS:
            flops, seconds = flops + work, seconds + work / FLOPS[each.kind]
        if each.code in PLACING:
            each = each._replace(bytes=body[each.operands[PLACING[each.code]]].bytes)
        for name in (name for name in each.operands if body[name].code == "parameter"):
            read = each.bytes if each.code in (*PICKING, *PLACING) else body[name].bytes
            moved[name] = min(moved.get(name, 0) + read, body[name].bytes)
    return flops, seconds, sum(moved.values()) + each.bytes


def counts(program, name="ENTRY"):
    """Launches, waits for the host, flops, and the modelled seconds."""
    total = np.zeros(4)
    for each in program[name].values():
        called = [found for found in re.findall(r"%[\w.-]+", each.attributes) if found in program]
        if each.code in ("while", "conditional", "call"):
            turns = re.search(r'known_trip_count":\{"n":"(\d+)', each.attributes)
            inner = counts(program, re.search(r"body=(%[\w.-]+)", each.attributes)[1] if turns else called[-1])
            total += int(turns[1]) * inner if turns else np.add(inner, [0, each.code != "call", 0, 0])
        elif each.code not in NO_KERNEL:
            flops, seconds, size = fused(program[called[0]]) if each.code == "fusion" else (0, 0, 2 * each.bytes)
            total += 1, 0, flops, max(LAUNCH, seconds, size / BANDWIDTH)
    return total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithm", choices=BOUNDS)
    parser.add_argument("--problem", default="frame24", help="the bounds hold for frame24 alone")
    given = parser.parse_args()
    algorithm = getattr(jaxteo, given.algorithm)()
    designs = SEEDS * algorithm.population
    launches, waits, flops, seconds = counts(computations(compiled_step(jaxteo.load(given.problem), algorithm)))
    kflop = flops / designs / 1e3
    print(f"{given.problem}, {given.algorithm}: {launches:.0f} launches and {waits:.0f} waits a step; ", end="")
    print(f"{kflop:.0f} kflop and a modelled {seconds / designs * 1e6:.1f} µs a design")
    within = launches > 0 and kflop > 0 and np.all(np.less_equal([launches, waits, kflop], BOUNDS[given.algorithm]))
    if given.problem == "frame24" and not within:
        sys.exit(f"the bounds on launches, waits and kflop are {BOUNDS[given.algorithm]}")


if __name__ == "__main__":
    main()
