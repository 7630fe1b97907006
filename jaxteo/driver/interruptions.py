"""Keeps Ctrl-C and SIGTERM from getting lost, and from breaking off a save.

Python raises them in whatever code runs next. A finaliser or a callback of the garbage collector ignores them, and so
does a bare `except`. JAX has both, so what a handler raises is also noted, and raised again at the next safe place.
"""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType


class _Watch(threading.local):
    on = holding = False
    noted: BaseException | None = None


_watch = _Watch()


@contextmanager
def interruptible() -> Iterator[None]:
    """A block that an interruption ends for sure: at once, at the next `heed`, or in place of its usual end."""
    with ExitStack() as undo:
        if not _watch.on and threading.current_thread() is threading.main_thread():  # only that one gets signals
            undo.callback(vars(_watch).clear)
            _watch.on = True
            undo.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
            sys.unraisablehook = partial(_unless_noted, sys.unraisablehook)
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    undo.callback(signal.signal, number, handler)
                    signal.signal(number, partial(_noting, handler))
        yield
        heed()


def heed() -> None:
    """Raises the interruption that has come, if one has."""
    if (interruption := _watch.noted) is not None:
        _watch.noted = None
        raise interruption


def dismiss() -> None:
    """Forgets an interruption that has been dealt with."""
    _watch.noted = None


@contextmanager
def held() -> Iterator[None]:
    """A part of an `interruptible` block in which an interruption is only noted."""
    try:
        _watch.holding = True
        yield
    finally:
        _watch.holding = False


def _noting(handler: Callable[[int, FrameType | None], object], number: int, frame: FrameType | None) -> None:
    try:
        handler(number, frame)
    except BaseException as interruption:
        _watch.noted = interruption
        if not _watch.holding:
            raise


def _unless_noted(hook: Callable[[sys.UnraisableHookArgs], object], ignored: sys.UnraisableHookArgs) -> None:
    if _watch.noted is None or ignored.exc_value is not _watch.noted:
        hook(ignored)
