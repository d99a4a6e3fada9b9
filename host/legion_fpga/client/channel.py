"""A serial port that carries packets, and is read at all times."""

from __future__ import annotations

import errno
import os
import queue
import re
import sys
import threading
import time
from contextlib import suppress

import serial

from legion_golden.errors import InputError, LegionError
from legion_golden.wire import Decoder, Packet

#: The writer looks between pieces of this size for a change of mind.
_PIECE = 1024
#: Seconds that one piece may take. A system's buffer drains in less at 4800 baud.
_WRITE_TIMEOUT = 15

#: How pyserial and the system refuse a baud rate.
_REFUSALS: tuple[type[Exception], ...] = (ValueError, OverflowError, OSError)
if sys.platform != "win32":
    import termios

    _REFUSALS += (termios.error,)


class LinkError(LegionError):
    """The device could not be reached, or did not answer properly."""


def _error_number(error: OSError) -> int | None:
    """On Windows pyserial gives the cause only as text, and a port in use as access denied."""
    if error.errno is None and (
        cause := re.search(r"(FileNotFound|Permission)Error\(", str(error))
    ):
        return errno.ENOENT if cause[1] == "FileNotFound" else errno.EBUSY
    return error.errno


def _open(port: str) -> serial.Serial:
    """At pyserial's default rate, so that a refused port is not confused with a refused rate."""
    try:
        return serial.Serial(port, timeout=1, write_timeout=_WRITE_TIMEOUT, exclusive=True)
    except OSError as error:
        number = _error_number(error)
        if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            why = "there is no such port; check the cable and the name, or use --port auto"
        elif number in (errno.EACCES, errno.EPERM):
            why = "permission denied; join the port's group (often dialout) and log in again"
        elif number in (errno.EAGAIN, errno.EBUSY):
            why = "another program is using it; close that one first"
        elif os.name == "posix" and number in (None, errno.EISDIR):
            why = "it is not a serial port; name one such as /dev/ttyUSB1, or use --port auto"
        else:
            why = str(error)
        raise LinkError(f"cannot open {port}: {why}") from error


def _set_rate(line: serial.Serial, baud: int) -> bool:
    """Whether the port takes the rate. A pseudo-terminal works at any."""
    try:
        line.baudrate = baud
    except _REFUSALS as error:
        # macOS sets rates above 230400 with IOSSIOSPEED, which only a real port's driver knows.
        return getattr(error, "errno", None) == errno.ENOTTY and bool(
            re.fullmatch(r"/dev/(ttys|pts/)\d+", os.ttyname(line.fileno()))
        )
    return True


class Channel:
    """One thread reads and one writes, so that neither a long upload nor a slow caller lets the
    system's receive buffer overrun."""

    def __init__(self, port: str, baud: int) -> None:
        self.port = port
        self.bytes_received = 0
        self._serial = _open(port)
        if not _set_rate(self._serial, baud):
            self._serial.close()
            raise InputError(f"{port} cannot run at {baud} baud; choose another --baud")
        #: The rate that the port is set to. pyserial's own record keeps one that was refused.
        self.baud = baud
        # On Linux this cuts an FTDI bridge's latency timer from 16 ms to 1.
        with suppress(AttributeError, NotImplementedError, ValueError):
            self._serial.set_low_latency_mode(True)
        self._packets: queue.SimpleQueue[Packet | None] = queue.SimpleQueue()
        self._pieces: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._last_sign_of_life = 0.0
        self._closed = self._lost = False
        self._threads = [threading.Thread(target=f, daemon=True) for f in (self._read, self._write)]
        for thread in self._threads:
            thread.start()

    def set_baud(self, baud: int) -> bool:
        """Change the rate, if the port can."""
        self._check()
        if baud != self.baud:
            if not _set_rate(self._serial, baud):
                # pyserial may have set a stand-in rate on its way to the refusal.
                _set_rate(self._serial, self.baud)
                return False
            self.baud = baud
        return True

    def send(self, data: bytes) -> None:
        """Queue bytes for sending."""
        self._check()
        for start in range(0, len(data), _PIECE):
            self._pieces.put(data[start : start + _PIECE])

    @property
    def waiting(self) -> int:
        """How many packets have come and not been taken."""
        return self._packets.qsize()

    def drop_unsent(self) -> None:
        """Forget what is queued."""
        with suppress(queue.Empty):
            while True:
                self._pieces.get_nowait()

    def receive(self, silence: float, deadline: float) -> Packet | None:
        """The next packet, or None for a damaged one.

        Raises TimeoutError after `silence` seconds with no byte in either direction, or once
        `time.monotonic()` passes `deadline`.
        """
        self._last_sign_of_life = time.monotonic()
        while (wait := min(self._last_sign_of_life + silence, deadline) - time.monotonic()) > 0:
            with suppress(queue.Empty):
                packet = self._packets.get(timeout=wait)
                if packet is None:
                    self._check()
                return packet
        self._check()
        raise TimeoutError

    def close(self) -> None:
        """Stop both threads and let go of the port."""
        if self._closed:
            return
        self._closed = True
        self._pieces.put(b"")
        self._serial.cancel_read()
        self._serial.cancel_write()
        for thread in self._threads:
            thread.join()
        self._serial.close()

    def _check(self) -> None:
        if self._closed:
            raise LinkError(f"the connection to {self.port} is closed; connect again")
        if self._lost:
            raise LinkError(f"{self.port} went away; check the cable and connect again")

    def _lose(self) -> None:
        self._lost = True
        self._packets.put(None)

    def _read(self) -> None:
        decoder = Decoder()
        try:
            while not self._closed:
                if data := self._serial.read(self._serial.in_waiting or 1):
                    self.bytes_received += len(data)
                    self._last_sign_of_life = time.monotonic()
                    for packet in decoder.feed(data):
                        self._packets.put(packet)
        except OSError:
            self._lose()

    def _write(self) -> None:
        while (piece := self._pieces.get()) and not self._closed:
            try:
                self._serial.write(piece)
                self._last_sign_of_life = time.monotonic()
            except serial.SerialTimeoutException:
                self.drop_unsent()
            except OSError:
                self._lose()
