"""Two tasks of a mock Slurm job on the loopback address."""

import os
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from models import write

import jaxteo

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")]
# The tasks exchange nothing but files, so they need no collectives, which would listen on other addresses.
TASK = """
import jax
jax.config.update("jax_cpu_collectives_implementation", None)
from jaxteo.cli.main import main
main()
"""


@pytest.fixture
def job(child_environment, tmp_path):
    tasks = []

    def start(*flags):
        with socket.create_server(("127.0.0.1", 0)) as free:
            address = f"127.0.0.1:{free.getsockname()[1]}"
        environment = {key: value for key, value in child_environment.items() if not key.lower().endswith("_proxy")}
        environment |= {"SLURM_JOB_ID": "1", "SLURM_STEP_NODELIST": "127.0.0.1", "SLURM_NTASKS": "2"}
        environment |= {"JAX_COORDINATOR_ADDRESS": address, "JAX_COORDINATOR_BIND_ADDRESS": address}
        command = [sys.executable, "-c", TASK, "run", "cec15-f1-d10", "--out", tmp_path, "--distributed", *flags]
        for rank in "01":
            own = environment | {"SLURM_PROCID": rank, "SLURM_LOCALID": rank}
            tasks.append(subprocess.Popen(command, env=own, stderr=subprocess.PIPE, text=True))
        return tasks[-2:]

    yield start
    for task in tasks:
        task.kill()
        task.communicate()


def test_the_tasks_share_a_study_and_add_seeds_to_it(job, tmp_path):
    for seeds in (2, 6):
        assert [task.wait(200) for task in job("--seeds", str(seeds))] == [0, 0]
    alone = jaxteo.sweep("cec15-f1-d10", ["iteo"], seeds=6)[0]
    np.testing.assert_allclose(jaxteo.Result.load(tmp_path).objective, alone.objective, rtol=1e-9)


@pytest.mark.parametrize("rank", [0, 1])
def test_a_task_that_fails_ends_and_so_does_the_other(job, tmp_path, rank):
    (tmp_path / "checkpoint").mkdir()
    write(tmp_path / "checkpoint", "damaged", f"job0-run{rank}.npz")
    tasks = job("--seeds", "2", "--budget", str(10**9))
    assert (tasks[rank].wait(120), "is damaged" in tasks[rank].stderr.read()) == (2, True)
    assert tasks[1 - rank].wait(120) != 0


def test_sigterm_ends_a_task(job, tmp_path):
    tasks = job("--seeds", "2", "--budget", str(10**9))
    while all(task.poll() is None for task in tasks) and len(list(tmp_path.glob("checkpoint/job*"))) < 2:
        time.sleep(0.1)
    tasks[1].terminate()
    assert (tasks[1].wait(120), "The work is kept" in tasks[1].stderr.read()) == (143, True)
