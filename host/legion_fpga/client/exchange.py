"""One frame's request, and the checking of its replies."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legion_golden import registers, wire, wire_bodies
from legion_golden.errors import InputError, RunLimitError, TooManyRegionsError
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.run import EVENT, Run
from legion_golden.spike_stream import read_spikes
from legion_golden.streams import Results
from legion_golden.wire import Reply

from .channel import Channel, LinkError
from .handshake import DeviceInfo

#: A device that shows life but never ends a frame is given up after this many seconds, and as
#: many more for each pixel in each period. The slowest virtual board needs far less.
PATIENCE = 120.0
PATIENCE_PER_PIXEL = 2e-3

_REFUSALS: dict[int, str] = {
    Reply.BAD_CHECKSUM: "the frame reached the device damaged",
    Reply.BAD_REQUEST: "the device found the request malformed",
    Reply.BAD_SETTINGS: "the device refused the settings",
}


class Garbled(Exception):
    """One try failed, and another may not."""


@dataclass(frozen=True, kw_only=True)
class HardwareRun(Run):
    """A run, with the device's own count of its clocks."""

    #: From first pixel to last label, less those spent waiting on the link.
    cycles: int
    #: Parts of `cycles`, or None from a build that does not count them. The rest is read-out.
    load_cycles: int | None
    search_cycles: int | None
    avalanche_cycles: int | None


def _check(image: NDArray[np.uint8], params: Params, info: DeviceInfo) -> None:
    info.require(params)
    channels = ((), (3,)) if params.front_end.colour else ((),)
    if (
        image.ndim < 2
        or image.shape[2:] not in channels
        or image.dtype != np.uint8
        or not image.size
    ):
        raise InputError(
            "a frame must be a 2-D array of uint8 with at least one pixel, or for photo one "
            f"of RGB, not {image.dtype} of shape {image.shape}"
        )
    height, width = image.shape[:2]
    if width > info.max_width or height > info.max_height:
        raise InputError(
            f"a {width}x{height} frame does not fit the device's {info.max_width}x"
            f"{info.max_height}; scale it down, or use a larger build"
        )


class Exchange:
    """`start` a try, `send` it in one or two parts, then `take_summary` and `take_labels`."""

    def __init__(
        self, channel: Channel, info: DeviceInfo, image: NDArray, params: Params, trace: bool
    ) -> None:
        image = np.asarray(image)
        _check(image, params, info)
        self._channel, self._info, self._params, self._trace = channel, info, params, trace
        self._shape = height, width = image.shape[:2]
        settings = registers.settings(params, width, height, trace=trace, colour=image.ndim == 3)
        words = registers.pack(registers.frame_fields(params), settings)
        uploads = registers.upload_writes(params)
        self._request = wire_bodies.frame_request(image, words, info.packing, uploads)

    def start(self, tag: int) -> None:
        """Begin a new try, with nothing sent."""
        self._tag = tag
        self._unsent = wire.Packet(tag, *self._request).encode()

    def send(self, limit: int | None = None) -> None:
        """Send what is left of the request, or up to `limit` bytes of it."""
        part = self._unsent[:limit]
        self._unsent = self._unsent[len(part) :]
        self._channel.send(part)

    def take_summary(self, silence: float) -> bool:
        """Wait for the run to end. True if labels follow."""
        work = self._shape[0] * self._shape[1] * self._params.periods
        self._patience = PATIENCE + work * (PATIENCE_PER_PIXEL + 200 / self._channel.baud)
        self._deadline = time.monotonic() + self._patience
        batches, kinds = [np.zeros(0, EVENT)], (Reply.EVENTS, Reply.RESULTS, Reply.SUMMARY)
        #: The bodies of the frame's RESULTS. Those of a live stream come during the run.
        self._bodies: list[bytes] = []
        try:
            while (packet := self._receive(silence, *kinds)).kind != Reply.SUMMARY:
                if packet.kind == Reply.RESULTS:
                    self._bodies.append(packet.body)
                else:
                    batches.append(wire_bodies.read_events(packet.body))
            self._status = wire_bodies.read_summary(packet.body)
            outcome = Outcome(self._status["outcome"])
        except ValueError as error:
            raise Garbled(str(error)) from error
        self._events = np.concatenate(batches)
        if self._events.size != (expected := self._status["events"] * self._trace):
            raise Garbled(f"{self._events.size} events came in place of {expected}")
        return outcome == Outcome.OK

    def failure(self) -> Exception:
        """Why no labels follow."""
        if self._status["outcome"] == Outcome.TOO_MANY_REGIONS:
            return TooManyRegionsError(self._info.label_bits)
        return RunLimitError(self._status["events"])

    def take_labels(self, silence: float) -> HardwareRun:
        """Wait for the labels, and for whatever the parts report after them."""
        body = self._receive(silence, Reply.LABELS).body
        shape = 0 if self._params.no_labels else self._shape[0], self._shape[1]
        try:
            labels, cycles = wire_bodies.read_labels(body, shape[0] * shape[1])
        except ValueError as error:
            raise Garbled(str(error)) from error
        results, part_status = self._take_results(silence)
        status, info, params = self._status, self._info, self._params
        phases = ("load_cycles", "search_cycles", "avalanche_cycles")
        counts: dict[str, Any] = {name: status[name] if info.profile else None for name in phases}
        return HardwareRun(
            **wire_bodies.reported(
                status, self._events, labels.reshape(shape), params, info.word_length
            ),
            **self._recorded(results),
            results=results,
            status=part_status,
            cycles=cycles,
            **counts,
        )

    def _take_results(self, silence: float) -> tuple[dict[str, Results], dict[str, int]]:
        """Wait for the streams and the status fields of the parts that worked on the frame."""
        if not self._request[0] & wire.PAGED:
            return {}, {}
        bodies, kinds = self._bodies, (Reply.RESULTS, Reply.PART_STATUS)
        while (packet := self._receive(silence, *kinds)).kind == Reply.RESULTS:
            bodies.append(packet.body)
        try:
            parts = self._params.parts
            return wire_bodies.read_results(bodies, parts), wire_bodies.read_part_status(
                packet.body, parts
            )
        except ValueError as error:
            raise Garbled(str(error)) from error

    def _recorded(self, results: dict[str, Results]) -> dict[str, Any]:
        """Take any stream of spikes out of the results, and give the spikes and traces in it."""
        if "spikes" not in results:
            return {}
        try:
            stream = results.pop("spikes")
            return read_spikes(stream, self._params, self._info.arithmetic, self._shape)
        except ValueError as error:
            raise Garbled(str(error)) from error

    def _receive(self, silence: float, *kinds: Reply) -> wire.Packet:
        try:
            packet = self._channel.receive(silence, self._deadline)
        except TimeoutError:
            if time.monotonic() < self._deadline:
                raise Garbled("the device fell silent") from None
            raise LinkError(
                f"the device on {self._channel.port} had not ended the frame after "
                f"{self._patience:.0f} s; check it with 'legion selftest'"
            ) from None
        if packet is None:
            raise Garbled("a reply arrived damaged")
        if (packet.version, packet.tag) != (wire.VERSION, self._tag) or packet.kind not in kinds:
            raise Garbled(_REFUSALS.get(packet.kind, "a reply came out of turn"))
        return packet
