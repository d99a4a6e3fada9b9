"""Runs frames on a device: overlapped while all goes well, and again when it does not."""

from __future__ import annotations

import itertools
import os
import secrets
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray

from legion_golden import wire
from legion_golden.errors import InputError, require_int
from legion_golden.params import Params

from .channel import Channel, LinkError
from .exchange import Exchange, Garbled, HardwareRun
from .handshake import DeviceInfo, greet
from .ports import default_rates, find_port
from .station import StationClient

#: Stands for requests or replies, of no use to anyone, that may still be on their way.
_DEBRIS = object()


class Client:
    """A connection to a device. It gives the right labels or raises a LegionError.

    `port` may be "auto", and `baud` None to try the boards' rates. A frame is tried `attempts`
    times; the first is given up after `timeout` seconds of silence, and each later one after more.
    Use a client from one thread at a time.
    """

    def __init__(
        self,
        port: str | os.PathLike[str],
        baud: int | None = None,
        *,
        timeout: float = 2.0,
        attempts: int = 6,
    ) -> None:
        if baud is not None:
            require_int("baud", baud, 1, 2**31 - 1)
        require_int("attempts", attempts, 1, 1000)
        if not 0 < timeout < 1e6:
            raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
        self.port = find_port() if port == "auto" else os.fspath(port)
        #: Tries that have failed on this connection.
        self.retries = 0
        self._timeout, self._attempts = timeout, attempts
        self._tags = (n % 256 for n in itertools.count(secrets.randbelow(256)))
        #: What the device has been sent and has not answered: an Exchange, _DEBRIS or None.
        self._outstanding: object = None
        self._overlap = True

        rates = list(dict.fromkeys([baud or default_rates()[0], *default_rates()]))
        self._channel = Channel(self.port, rates[0])
        try:
            self.info = greet(self._channel, self._tags, rates, timeout)
            if baud not in (None, self._channel.baud):
                self._insist_on(rates[0])
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the port."""
        self._channel.close()

    def refresh(self) -> DeviceInfo:
        """Stop whatever the device is doing, and read `info` again for its error counts."""
        self._outstanding = _DEBRIS
        info = greet(self._channel, self._tags, [self._channel.baud], self._timeout)
        if info.build_hash != self.info.build_hash:
            raise LinkError(f"the device on {self.port} has another build now; connect again")
        # A core that cannot load during read-out loses an overlapped frame's bytes every time.
        if info.overflows > self.info.overflows or info.overflows == 255:
            self._overlap = False
        self.info, self._outstanding = info, None
        return info

    def run(self, image: NDArray[np.uint8], params: Params, *, trace: bool = False) -> HardwareRun:
        """Segment one frame. With `trace`, its events come back too."""
        return self._finish(Exchange(self._channel, self.info, image, params, trace), None)

    def stream(
        self, frames: Iterable[tuple[NDArray[np.uint8], Params]], *, trace: bool = False
    ) -> Iterator[HardwareRun]:
        """Segment frames in order, sending each while the one before is read out.

        It takes from `frames` one ahead of what it has given. An error ends the stream after the
        results of all earlier frames, and leaves the client fit for use.
        """
        prepared = (Exchange(self._channel, self.info, *frame, trace) for frame in frames)
        frame = next(prepared, None)
        while frame is not None:
            self._send(frame)
            following, problem = None, None
            try:
                following = next(prepared, None)
            except Exception as error:
                problem = error
            yield self._finish(frame, following)
            if problem is not None:
                raise problem
            frame = following

    def station(self) -> StationClient:
        """For a device with a camera. Running a frame ends whatever this was doing."""
        if not self.info.station:
            raise InputError(
                f"the build on {self.port} has no camera; load one that has with "
                "'legion flash --board ulx3s-85f --camera ov7670 --preset scene'"
            )
        if self._outstanding is not None:
            self.refresh()
        self._outstanding = _DEBRIS
        return StationClient(self._channel, self._tags, self._timeout, self._attempts)

    def _insist_on(self, baud: int) -> None:
        """The device answered at another rate than the one asked for. That may have been luck,
        on a port that ignores its rate."""
        found = self._channel.baud
        try:
            greet(self._channel, self._tags, [baud], self._timeout / 2)
        except LinkError as error:
            raise LinkError(
                f"wrong baud rate: the device on {self.port} answers at {found}, not {baud}; "
                f"use --baud {found}"
            ) from error

    def _send(self, frame: Exchange) -> None:
        """Have all of a frame on its way, and nothing else."""
        if self._outstanding is not frame:
            if self._outstanding is not None:
                self.refresh()
            frame.start(next(self._tags))
        self._outstanding = _DEBRIS
        frame.send()
        self._outstanding = frame

    def _finish(self, frame: Exchange, following: Exchange | None) -> HardwareRun:
        for attempt in range(1, self._attempts + 1):
            silence = attempt * self._timeout + 4 * wire.KEEP_ALIVE_BITS / self._channel.baud
            try:
                return self._try(frame, following if self._overlap else None, silence)
            except Garbled as error:
                self.retries += 1
                cause, following = error, None
        raise LinkError(
            f"a frame failed {self._attempts} times on {self.port}, the last because {cause}; "
            "try another cable or USB port, or a build with a lower baud rate"
        )

    def _try(self, frame: Exchange, following: Exchange | None, silence: float) -> HardwareRun:
        self._send(frame)
        self._outstanding = _DEBRIS
        if following is not None:
            # The device reads nothing during a run, but its FIFO can hold this much.
            following.start(next(self._tags))
            following.send(self.info.buffer)
        if not frame.take_summary(silence):
            self._outstanding = following
            raise frame.failure()
        if following is not None:
            following.send()
        run = frame.take_labels(silence)
        self._outstanding = following
        return run
