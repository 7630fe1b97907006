"""Interruptions, damaged files, other settings, other devices and other processes."""

import errno
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import filelock
import numpy as np
import pytest
from models import BRACKET, HYPERBOLA, write

import jaxteo
from jaxteo.driver import batch, files, loop

SAMPLES = Path(__file__).parent / "data" / "format1"


def assert_same(a, b):
    for key in ("x", "objective", "history", "history_evaluations"):
        np.testing.assert_array_equal(getattr(a, key), getattr(b, key))


def run(out=None, problem=HYPERBOLA, **keys):
    return jaxteo.minimize(problem, **{"seeds": 6, "batch_size": 3, "budget": 1000, "out": out} | keys)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"}


def test_stop_and_resume_several_times(tmp_path, monkeypatch):
    unbroken, advance, spans = run(), loop.advance, []

    def interrupted(*arguments):
        first, last = arguments[-1]
        if last > first and len(spans) % 4 == 3:
            spans.append((0, 0))
            raise KeyboardInterrupt
        spans.extend([(first, last)] * (last > first).item())
        return advance(*arguments)

    monkeypatch.setattr(loop, "advance", interrupted)
    stops = 0
    while not (tmp_path / "result.npz").exists():
        try:
            run(tmp_path)
        except KeyboardInterrupt:
            stops += 1
    assert stops >= 2
    assert sum(last - first for first, last in spans) == 2 * 100  # no step is lost, and none is taken twice
    assert_same(jaxteo.Result.load(tmp_path), unbroken)


@pytest.fixture(scope="module")
def finished_once(tmp_path_factory):
    run(folder := tmp_path_factory.mktemp("finished"))
    return folder


@pytest.fixture
def finished(finished_once, tmp_path):
    return Path(shutil.copytree(finished_once, tmp_path / "out"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"algorithm": jaxteo.ITEO(c1=0.5)}, "c1 was -0.25 and is now 0.5"),
        ({"algorithm": jaxteo.TEO()}, "algorithm was ITEO and is now TEO"),
        ({"budget": 500}, "budget was 1000 and is now 500"),
        ({"seeds": 5}, "seeds was"),
        ({"precision": "float32"}, "precision was"),
        ({"start": [1, 1]}, "start was None"),
        (
            {"problem": jaxteo.Problem(lambda x: x[0] + x[1], [0.1, 0.1], [5, 5], name="hyperbola")},
            "changed in: constraints",
        ),
    ],
)
def test_another_study_is_refused_and_nothing_changes(finished, keys, message):
    before = contents(finished)
    with pytest.raises(jaxteo.InputError, match=message):
        run(finished, **keys)
    assert contents(finished) == before


def test_a_truncated_checkpoint_costs_only_its_own_runs(finished):
    kept, damaged = sorted((finished / "checkpoint").glob("job*"))
    stamp = kept.stat().st_mtime_ns
    damaged.write_bytes(damaged.read_bytes()[:500])
    with pytest.raises(jaxteo.InputError, match=f"{damaged.name} is damaged.*delete this one file"):
        run(finished)
    damaged.unlink()
    assert_same(run(finished), run())
    assert kept.stat().st_mtime_ns == stamp


def test_a_full_disk_keeps_what_was_written(finished, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    max((finished / "checkpoint").glob("job*")).unlink()
    before = contents(finished)
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*No space left on device"):
        run(finished)
    assert contents(finished) == before


def test_a_second_process_is_refused(finished):
    with (
        filelock.FileLock(finished / "checkpoint" / "0.lock"),
        pytest.raises(jaxteo.InputError, match="another process"),
    ):
        run(finished)


def test_saved_results_are_not_overwritten(finished):
    shutil.rmtree(finished / "checkpoint")
    with pytest.raises(jaxteo.InputError, match="already holds other results"):
        run(finished)


def test_the_samples_of_format_1_open_and_go_on(tmp_path, monkeypatch):
    saved = jaxteo.Result.load(SAMPLES / "result.npz")
    assert (saved.problem, saved.settings["c1"], saved.design[0], saved.history.shape) == (
        "model",
        -0.25,
        [1.62, 1.62],
        (4, 20),
    )
    shutil.copytree(SAMPLES / "checkpoint", tmp_path / "checkpoint")  # one batch finished, and one begun
    monkeypatch.setattr(batch, "CHECKPOINT_SECONDS", 0)
    resumed = jaxteo.minimize(jaxteo.load(SAMPLES / "model.toml"), seeds=4, budget=200, out=tmp_path)
    np.testing.assert_allclose(resumed.history, saved.history, rtol=1e-12)
    changed = write(tmp_path, BRACKET.replace("-20", "-21"))
    with pytest.raises(jaxteo.InputError, match="the model of model has changed in: loads"):
        jaxteo.minimize(jaxteo.load(changed), seeds=4, budget=200, out=tmp_path)


def test_the_sweep_file_of_format_1_runs():
    results = jaxteo.sweep(SAMPLES / "sweep.toml")
    assert [result.settings["c1"] for result in results] == [-0.25, 0.25]
    np.testing.assert_allclose(results[0].history, jaxteo.Result.load(SAMPLES / "result.npz").history[:2], rtol=1e-12)


# The command line, slowed down and with a checkpoint after every step, so that a signal meets it at work.
SLOW = """
import time
from jaxteo.app import cli
from jaxteo.driver import batch, loop
advance, batch.CHECKPOINT_SECONDS, batch.CHUNK_SECONDS = loop.advance, 0, 0
loop.advance = lambda *arguments: time.sleep(0.01) or advance(*arguments)
cli.main()
"""
STUDY = ("run", "truss10", "--seeds", "7", "--budget", "3000")


@pytest.fixture(scope="module")
def unbroken():
    return jaxteo.minimize(jaxteo.load("truss10"), seeds=7, budget=3000)


def test_killed_at_random_moments(tmp_path, child_environment, python, unbroken):
    rng, stored = random.Random(0), tmp_path / "checkpoint" / "job0-run0.npz"
    for how in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        before = stored.exists() and stored.stat().st_mtime_ns
        command = [sys.executable, "-c", SLOW, *STUDY, "--out", tmp_path]
        with subprocess.Popen(command, env=child_environment, stderr=subprocess.PIPE, text=True) as child:
            while child.poll() is None and before == (stored.exists() and stored.stat().st_mtime_ns):
                time.sleep(0.01)
            time.sleep(rng.uniform(0, 0.5))
            child.send_signal(how)
            said = child.communicate()[1]
        assert child.returncode == (130 if how == signal.SIGINT else -how), said
        assert ("repeat the command to go on" in said) == (how == signal.SIGINT)
    assert 0 < files.read_archive(stored)[0]["step"] < 300
    assert python("-m", "jaxteo", *STUDY, "--out", tmp_path, JAX_NUM_CPU_DEVICES="1").returncode == 0
    assert_same(jaxteo.Result.load(tmp_path), unbroken)


def test_two_processes_give_the_same_runs(tmp_path, child_environment, unbroken):
    code = """
import sys, jax, jaxteo
address, rank, out = sys.argv[1:]
jax.config.update("jax_cpu_collectives_implementation", None)
jax.distributed.initialize(
    address, 2, int(rank), cluster_detection_method="deactivate", coordinator_bind_address=address
)
print(jaxteo.minimize(jaxteo.load("truss10"), seeds=7, budget=3000, out=out).objective.tolist())
"""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    # The processes exchange nothing but files, so they need no collectives, which would listen elsewhere.
    environment = {k: v for k, v in child_environment.items() if not k.lower().endswith("_proxy")}
    commands = [[sys.executable, "-c", code, address, rank, os.fspath(tmp_path)] for rank in "01"]
    children = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) for command in commands]
    try:
        printed = [child.communicate(timeout=200)[0].splitlines()[-1] for child in children]
    finally:
        for child in children:
            child.kill()
    assert printed == [str(unbroken.objective.tolist())] * 2
    assert len(list((tmp_path / "checkpoint").glob("job*"))) == 2
    assert_same(jaxteo.Result.load(tmp_path), unbroken)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits the mappings of a process")
def test_compiled_code_does_not_pile_up_in_a_long_sweep(python):
    done = python(
        "-c",
        "import jaxteo\n"
        "from jaxteo.driver import batch\n"
        "batch.MOST_MAPPINGS = 0\n"
        "problem = jaxteo.Problem(lambda x: x @ x, [0], [1])\n"
        "for population in (2, 3, 4):\n"
        "    jaxteo.minimize(problem, jaxteo.RandomSearch(population=population), seeds=2, budget=12)\n"
        "    print(len(open('/proc/self/maps').readlines()))",
    )
    first, _, last = map(int, done.stdout.split())
    assert last - first < 100
