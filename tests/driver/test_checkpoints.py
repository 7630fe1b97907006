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
import pytest
from models import HYPERBOLA, assert_same

import jaxteo
from jaxteo import version
from jaxteo.driver import files, loop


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
        pytest.raises(jaxteo.InputError, match=r"another process.*delete .*0.lock"),
    ):
        run(finished)


def test_saved_results_are_not_overwritten(finished):
    shutil.rmtree(finished / "checkpoint")
    with pytest.raises(jaxteo.InputError, match="already holds other results"):
        run(finished)


# The command line, slowed down and with a checkpoint after every step, so that a signal meets it at work.
SLOW = """
import signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
from jaxteo.cli.main import main
from jaxteo.driver import batch, loop
advance, batch.CHECKPOINT_SECONDS, batch.CHUNK_SECONDS = loop.advance, 0, 0
loop.advance = lambda *arguments: time.sleep(0.01) or advance(*arguments)
main()
"""
STUDY = ("run", "truss10", "--seeds", "7", "--budget", "3000")


@pytest.fixture(scope="module")
def unbroken():
    return jaxteo.minimize(jaxteo.load("truss10"), seeds=7, budget=3000)


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.slow
def test_killed_at_random_moments(tmp_path, child_environment, python, unbroken):
    rng, stored = random.Random(0), tmp_path / "checkpoint" / "job0-run0.npz"
    for how in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        before = stored.exists() and stored.stat().st_mtime_ns
        command = [sys.executable, "-c", SLOW, *STUDY, "--out", tmp_path]
        with subprocess.Popen(command, env=child_environment, stderr=subprocess.PIPE, text=True) as child:
            while child.poll() is None and before == (stored.exists() and stored.stat().st_mtime_ns):
                time.sleep(0.01)
            time.sleep(rng.uniform(0, 0.5))
            child.send_signal(how)
            said = child.communicate()[1]
        assert child.returncode == (-how if how == signal.SIGKILL else 128 + how), said
        assert ("repeat the command to go on" in said) == (how != signal.SIGKILL)
    assert 0 < files.read_archive(stored)[0]["step"] < 300
    assert python("-m", "jaxteo", *STUDY, "--out", tmp_path, JAX_NUM_CPU_DEVICES="1").returncode == 0
    assert_same(jaxteo.Result.load(tmp_path), unbroken)


@pytest.mark.slow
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
@pytest.mark.slow
def test_compiled_code_does_not_pile_up_in_a_long_sweep(python):
    done = python(
        "-c",
        "import jaxteo\n"
        "from jaxteo.driver import memory\n"
        "memory.MOST_MAPPINGS = 0\n"
        "problem = jaxteo.Problem(lambda x: x @ x, [0], [1])\n"
        "for population in (2, 3, 4):\n"
        "    jaxteo.minimize(problem, jaxteo.RandomSearch(population=population), seeds=2, budget=12)\n"
        "    print(len(open('/proc/self/maps').readlines()))",
    )
    first, _, last = map(int, done.stdout.split())
    assert last - first < 100


def interrupt_after(monkeypatch, steps, error=KeyboardInterrupt):
    """Stops a study once it has taken so many steps. Returns the sizes of the batches that it advances."""
    advance, sizes, taken = getattr(loop.advance, "original", loop.advance), [], []

    def counted(*arguments):
        first, last = arguments[-1]
        sizes.append(len(arguments[-2].history))
        if sum(taken) >= steps and last > first:
            raise error
        taken.append(last - first)
        return advance(*arguments)

    counted.original = advance
    monkeypatch.setattr(loop, "advance", counted)
    return sizes


@pytest.mark.slow
@pytest.mark.parametrize("steps", [0, 5])
def test_a_smaller_batch_size_counts_on_going_on(tmp_path, monkeypatch, steps):
    unbroken = run()
    interrupt_after(monkeypatch, steps, MemoryError)
    with pytest.raises(MemoryError):
        run(tmp_path, batch_size=None)
    sizes = interrupt_after(monkeypatch, 120)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, batch_size=2)
    assert set(sizes) == {2}
    monkeypatch.undo()
    assert_same(run(tmp_path, batch_size=None), unbroken)


def test_seeds_are_added_to_a_finished_folder(finished):
    before = {path: content for path, content in contents(finished).items() if path.name.startswith("job")}
    assert_same(run(finished, seeds=9), run(seeds=9))
    assert contents(finished).items() >= before.items()
    assert len(jaxteo.Result.load(finished).seeds) == 9
    for seeds in (6, [*range(8), 20, 21]):
        with pytest.raises(jaxteo.InputError, match="seeds was"):
            run(finished, seeds=seeds)


def test_seeds_are_added_to_a_sweep_and_to_a_start(tmp_path):
    def sweep(seeds, out):
        return jaxteo.sweep(HYPERBOLA, {"iteo": {"c1": [0, 0.2]}}, seeds=seeds, budget=1000, out=out, batch_size=3)

    sweep(3, tmp_path / "sweep")
    for added, unbroken in zip(sweep(6, tmp_path / "sweep"), sweep(6, None), strict=True):
        assert_same(added, unbroken)
    run(tmp_path / "start", seeds=3, start=[2, 2])
    assert_same(run(tmp_path / "start", start=[2, 2]), run(start=[2, 2]))


def test_results_name_the_versions_that_made_them(finished, tmp_path, monkeypatch):
    first, made_by = jaxteo.Result.load(finished), version.VERSION
    interrupt_after(monkeypatch, 5)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "half")
    monkeypatch.undo()
    monkeypatch.setattr(version, "VERSION", "9.9.9")
    with pytest.warns(UserWarning, match=rf"made with jaxteo {made_by} \(now 9.9.9\)"):
        again, mixed = run(finished), run(tmp_path / "half")
    assert (again.environment, again.seconds) == (first.environment, first.seconds)
    assert mixed.environment["jaxteo"] == f"{made_by} + 9.9.9"


@pytest.mark.parametrize("code", ["ENOLCK", "EOPNOTSUPP", "ENOSYS"])
def test_a_file_system_without_locks_gets_a_warning(finished, monkeypatch, code):
    def flock(*_):
        raise OSError(getattr(errno, code), code)

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with pytest.warns(UserWarning, match=rf"0.lock cannot be locked on this file system \({code}\)"):
        assert run(finished).feasible.all()
