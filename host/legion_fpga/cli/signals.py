"""Ending as tidily on SIGTERM and SIGHUP as on Ctrl-C."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(KeyboardInterrupt):
    """Another program asked us to end, or the terminal closed."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def raising_on_signals() -> Iterator[None]:
    """The exception unwinds the stack, which ends workers and removes unfinished files."""
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # `nohup` has a signal ignored, and that stands.
    ours = [number for number in known if signal.getsignal(number) is signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        ours = []

    def handle_all(handler: signal._HANDLER) -> None:
        for number in ours:
            signal.signal(number, handler)

    def stop(number: int, _: object) -> None:
        # A closing terminal sends SIGHUP twice, and the second must not cut the tidying short.
        handle_all(lambda *_: None)
        raise Stopped(number)

    handle_all(stop)
    try:
        yield
    finally:
        handle_all(signal.SIG_DFL)
