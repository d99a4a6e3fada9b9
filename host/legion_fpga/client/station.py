"""Asks a station for its status, its tables and its stills."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from legion_golden import wire
from legion_golden.station import bodies
from legion_golden.station.spec import Source
from legion_golden.streams import Results
from legion_golden.wire import Reply, Request

from .channel import Channel, LinkError

T = TypeVar("T")

#: A caller that is behind by more tables than this gets the newer ones.
MOST_WAITING = 100


class StationClient:
    """As `Client.station` gives it. Each request is tried `attempts` times."""

    def __init__(
        self, channel: Channel, tags: Iterator[int], timeout: float, attempts: int
    ) -> None:
        self._channel, self._tags, self._attempts = channel, tags, attempts
        self._silence = timeout + 4 * wire.KEEP_ALIVE_BITS / channel.baud

    def status(self) -> dict[str, int]:
        """The fields of `legion_golden.station.spec.STATUS`."""
        return self._ask(Request.STATION, Reply.STATION, bodies.read_status)

    def still(self) -> NDArray[np.uint8]:
        """The picture that is on the screen, with nothing drawn on it. It may have no pixels."""
        return self._ask(Request.STILL, Reply.STILL, bodies.read_still)

    def tables(self) -> Iterator[tuple[Source, Results]]:
        """Each frame's table, for ever. One that arrives damaged is passed over."""
        self._ask(Request.WATCH, Reply.STATION, bodies.read_status)
        silences = 0
        while silences < self._attempts:
            try:
                packet, silences = self._channel.receive(self._silence, math.inf), 0
            except TimeoutError:
                # Asking again does no harm, and starts a device that has been reset in between.
                self._channel.send(wire.Packet(next(self._tags), Request.WATCH).encode())
                silences += 1
                continue
            if packet and packet.kind == Reply.TABLE and self._channel.waiting <= MOST_WAITING:
                yield self._read(bodies.read_table, packet.body)
        raise self._no_answer()

    def _no_answer(self) -> LinkError:
        return LinkError(
            f"the device on {self._channel.port} gave no sound answer in {self._attempts} tries; "
            "check its power and its cable"
        )

    def _ask(self, request: Request, reply: Reply, read: Callable[[bytes], T]) -> T:
        for attempt in range(1, self._attempts + 1):
            tag = next(self._tags)
            self._channel.send(wire.RESET * (attempt > 1) + wire.Packet(tag, request).encode())
            try:
                while packet := self._channel.receive(attempt * self._silence, math.inf):
                    if packet.tag == tag and packet.kind == reply:
                        return self._read(read, packet.body)
                    if Reply.BAD_CHECKSUM <= packet.kind <= Reply.BAD_SETTINGS:
                        break
            except TimeoutError:
                continue
        raise self._no_answer()

    def _read(self, read: Callable[[bytes], T], body: bytes) -> T:
        try:
            return read(body)
        except ValueError as error:
            raise LinkError(
                f"the device on {self._channel.port} cannot be understood: {error}; run 'legion "
                "flash' again, or install the release of legion-fpga that built it"
            ) from error
