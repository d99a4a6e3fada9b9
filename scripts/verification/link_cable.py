"""A bad cable: a pseudo-terminal that relays to another, and lets its owner meddle."""

from __future__ import annotations

import os
import select
import termios
import threading
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from typing import Self

#: Gets each piece that passes, and gives what is to arrive in its place.
Tamper = Callable[[bytes], bytes]


class Direction:
    """One wire of the cable."""

    def __init__(self, source: int, sink: int) -> None:
        self.source, self.sink = source, sink
        self.tamper: Tamper = bytes
        self.waiting = bytearray()
        self.held_until = 0.0

    def stall(self, seconds: float) -> None:
        """Deliver nothing for a while."""
        self.held_until = time.monotonic() + seconds


class Cable:
    """Clients open `port`. `up` leads to `device`, and `down` back; with no device, nowhere."""

    def __init__(self, device: str | None) -> None:
        near, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        self.port = os.ttyname(self._terminal)
        if device is None:
            far, unplugged = os.openpty()
            tty.setraw(unplugged)
            self._files = [near, self._terminal, far, unplugged]
        else:
            far = os.open(device, os.O_RDWR | os.O_NOCTTY)
            self._files = [near, self._terminal, far]
        for end in (near, far):
            os.set_blocking(end, False)
        self.up, self.down = Direction(near, far), Direction(far, near)
        self._open = True
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Pull the cable out."""
        self._open = False
        self._thread.join()
        while self._files:
            os.close(self._files.pop())

    def mend(self) -> None:
        """Stop meddling."""
        self.up.tamper = self.down.tamper = bytes

    def speed(self) -> int:
        """The rate that the client has set, as a constant of `termios`."""
        return termios.tcgetattr(self._terminal)[5]

    def _relay(self) -> None:
        wires = (self.up, self.down)
        while self._open:
            due = [w.sink for w in wires if w.waiting and time.monotonic() >= w.held_until]
            readable, writable, _ = select.select([w.source for w in wires], due, [], 0.02)
            for wire in wires:
                with suppress(BlockingIOError):
                    if wire.sink in writable:
                        # A copy, since another thread may add to `waiting` during the write.
                        del wire.waiting[: os.write(wire.sink, bytes(wire.waiting[:65536]))]
                    if wire.source in readable:
                        wire.waiting += wire.tamper(os.read(wire.source, 4096))
