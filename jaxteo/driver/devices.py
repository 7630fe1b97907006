"""The devices that seeds are spread over."""

import os
import re

import jax
import numpy as np
from jax.sharding import Mesh

from jaxteo.errors import InputError


def use_all_cores() -> int:
    """Makes each CPU core a JAX device, so that `minimize` spreads seeds over them. Returns their number.

    Call it before JAX computes anything. A count that is already set, by `JAX_NUM_CPU_DEVICES` for
    example, is left alone. On a machine with a GPU it does no harm.
    """
    if (chosen := jax.config.jax_num_cpu_devices) > 0:  # type: ignore[attr-defined]
        return chosen
    if flag := re.search(r"host_platform_device_count=(\d+)", os.environ.get("XLA_FLAGS", "")):
        return int(flag[1])
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        jax.config.update("jax_num_cpu_devices", cores)
    except RuntimeError:
        raise InputError("JAX has already started: restart Python and call use_all_cores() first") from None
    return cores


def mesh_for(runs: int) -> Mesh:
    """This process's devices, but no more than shorten the longest share of `runs`."""
    devices = jax.local_devices()
    share = -(-runs // len(devices))
    return Mesh(np.array(devices[: -(-runs // share)]), ("runs",))
