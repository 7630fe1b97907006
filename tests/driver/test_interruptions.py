"""Signals that arrive where their exception is swallowed, or would do harm."""

import gc
import signal
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import typer
from models import HYPERBOLA, assert_same

import jaxteo
from jaxteo.cli import session
from jaxteo.driver import batch, files, loop
from jaxteo.driver.interruptions import interruptible

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


@pytest.fixture(autouse=True)
def handlers():
    wanted = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: session.terminate}
    earlier = {number: signal.signal(number, handler) for number, handler in wanted.items()}
    yield
    for number, handler in earlier.items():
        signal.signal(number, handler)


def in_the_collector(number):
    def callback(phase, _):
        if phase == "start":
            signal.raise_signal(number)

    gc.callbacks.append(callback)
    try:
        gc.collect(0)
    finally:
        gc.callbacks.remove(callback)


def in_a_finaliser(number):
    weakref.finalize(set(), signal.raise_signal, number)


def under_a_bare_except(number):
    with suppress(BaseException):
        signal.raise_signal(number)


@pytest.mark.parametrize("send", [in_the_collector, in_a_finaliser, under_a_bare_except])
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_command_stops(send, number, status, capsys):
    with pytest.raises(typer.Exit) as stopped, session.session(None):
        send(number)
    assert stopped.value.exit_code == status
    assert capsys.readouterr().err == "Interrupted. With --out DIR, work is kept.\n"


@pytest.mark.parametrize(
    "study",
    [
        lambda out: jaxteo.minimize(HYPERBOLA, seeds=3, budget=1000, out=out),
        lambda out: jaxteo.sweep(HYPERBOLA, ["iteo"], seeds=3, budget=1000, out=out)[0],
    ],
    ids=["minimize", "sweep"],
)
def test_a_study_stops_at_once_and_goes_on(study, tmp_path, monkeypatch):
    advance, spans = loop.advance, []

    def signalled(*arguments):
        spans.append(first := arguments[-1][0])
        if first > 0:
            in_the_collector(signal.SIGINT)
        return advance(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(loop, "advance", signalled)
        with pytest.raises(KeyboardInterrupt):
            study(tmp_path)
    assert sum(first > 0 for first in spans) == 1
    assert list(tmp_path.glob("checkpoint/job*"))
    assert_same(study(tmp_path), study(None))


def test_other_ignored_errors_reach_the_users_hook(monkeypatch):
    ignored = []
    monkeypatch.setattr(sys, "unraisablehook", ignored.append)
    with interruptible():
        weakref.finalize(set(), divmod, 1, 0)
    assert [each.exc_type for each in ignored] == [ZeroDivisionError]
    assert sys.unraisablehook == ignored.append


def test_a_save_is_not_broken_off(tmp_path, monkeypatch):
    to_arrays = loop.to_arrays
    monkeypatch.setattr(batch, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(loop, "to_arrays", lambda *given: signal.raise_signal(signal.SIGINT) or to_arrays(*given))
    with pytest.raises(KeyboardInterrupt):
        jaxteo.minimize(HYPERBOLA, seeds=3, budget=1000, out=tmp_path)
    assert files.read_archive(tmp_path / "checkpoint" / "job0-run0.npz")[0]["step"] == 1


def test_the_users_handlers_decide_and_come_back():
    calls = []
    signal.signal(signal.SIGINT, gentle := lambda number, _: calls.append(number))
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with interruptible():
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGTERM)
    assert calls == [signal.SIGINT]
    assert (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == (gentle, signal.SIG_IGN)


def test_a_study_in_another_thread_is_left_alone():
    errors = []

    def interrupted():
        with interruptible(), ThreadPoolExecutor(1) as thread:
            under_a_bare_except(signal.SIGINT)
            errors.append(thread.submit(jaxteo.minimize, HYPERBOLA, seeds=3, budget=1000).exception())

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert errors == [None]
