"""The folder of compiled code."""

import json
import os

import pytest
from models import BRACKET, write

from jaxteo.cli import cache

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it tests POSIX permissions")


def test_it_is_private_absolute_and_bounded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setattr(cache, "MOST_BYTES", 25)
    folder = cache.private_folder()
    assert (folder, folder.stat().st_mode & 0o777) == (tmp_path / ".cache" / "jaxteo", 0o700)
    for age, name in enumerate(("new", "middle", "old")):
        os.utime(write(folder, "ten bytes.", name), (1000 - age,) * 2)
    assert {path.name for path in cache.private_folder().iterdir()} == {"new", "middle"}
    folder.chmod(0o775)  # others could have written these
    assert (list(cache.private_folder().iterdir()), folder.stat().st_mode & 0o777) == ([], 0o700)


@pytest.mark.slow
def test_an_entry_that_was_cut_short_is_replaced(python, tmp_path):
    command = "-m", "jaxteo", "run", write(tmp_path, BRACKET), "--seeds", 1, "--budget", 10
    python(*command, XDG_CACHE_HOME=str(tmp_path))
    (entry,) = (tmp_path / "jaxteo").glob("jit_advance-*")
    entry.write_bytes(entry.read_bytes()[:100])
    done = python(*command, XDG_CACHE_HOME=str(tmp_path))
    assert (done.returncode, "warning" in done.stderr, entry.stat().st_size > 100) == (0, False, True)


@pytest.mark.slow
def test_a_kept_program_serves_other_loads_but_no_other_structure(python, tmp_path):
    def sized(model):
        done = python("-m", "jaxteo", "size", write(tmp_path, model), "--json", XDG_CACHE_HOME=str(tmp_path))
        return json.loads(done.stdout)["runs"][0]["design"], len(list((tmp_path / "jaxteo").glob("jit_advance-*")))

    assert sized(BRACKET) == ([1.62, 1.62], 1)
    assert sized(BRACKET.replace("fy = -20", "fy = -10")) == ([0.5, 1.62], 1)
    assert sized(BRACKET.replace('[["A", "C"]]', '[["A", "C"], ["A", "B"]]')) == ([1.62, 1.62], 2)
