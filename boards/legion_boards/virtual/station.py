"""Runs a compiled station, with pictures for its camera and a monitor on its DVI pins."""

from __future__ import annotations

import io
import struct
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Self, cast

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import LegionError
from legion_hw.link.uart import clocks_per_bit
from legion_hw.screen.serialiser import Serialiser
from legion_hw.station import Station, StationConfig

from . import monitor
from .compiler import cached_program
from .terminal import require_terminals, start, start_on_terminal

#: The waits in which a simulation would only show colour bars, or talk slowly to the sensor.
HURRY = {"bars": 0.01, "quarter": 2e-7, "reset": 1e-5, "wake": 1e-5}


def hurried(config: StationConfig) -> StationConfig:
    """The same design, but quick to start."""
    return replace(config, waits=replace(config.waits, **HURRY))


def on_pins(picture: NDArray[np.uint8]) -> bytes:
    """Red, green and blue as a camera sends them: in RGB565, with the high byte first."""
    red, green, blue = np.moveaxis(picture.astype(np.uint16), -1, 0)
    return (red >> 3 << 11 | green >> 2 << 5 | blue >> 3).astype(">u2").tobytes()


class VirtualStation:
    """A running station, whose `port` pyserial opens. Its time passes only while `scans` is read.

    The camera sends each of `pictures` once, at `camera_hz` or else at the screen's pixel clock. It
    is unplugged for a frame's time at each None, and for good after the last. `fed` is set as it
    starts to send that last one.
    """

    def __init__(
        self,
        config: StationConfig,
        pictures: Iterable[NDArray[np.uint8] | None] = (),
        *,
        camera_hz: int | None = None,
    ) -> None:
        require_terminals()
        self.config, self.fed, sensor = config, threading.Event(), config.sensor
        core, pixel_hz = config.layout.core, config.layout.mode.pixel_hz
        what = f"{core.width}x{core.height} {core.made_for} virtual board with its camera"
        domains = ("sync", "pixel", "camera")
        program = cached_program(partial(Station, config), config, "station.cc", what, domains)
        fast = cached_program(Serialiser, None, "serialiser.cc", "serialiser", ("pixel", "serial"))

        registers, values = zip(*sensor.identity, strict=True)
        numbers = [clocks_per_bit(config.clock_hz, config.baud), config.clock_hz, pixel_hz]
        numbers += [camera_hz or pixel_hz, *sensor.size, *sensor.total, sensor.address]
        numbers += [*registers, *values, *sensor.witness]
        self.port, self._station = start_on_terminal(program, numbers)
        with cast(IO[bytes], self._station.stdout) as symbols:
            self._serialiser = start(fast, stdin=symbols)
        self._error: Exception | None = None
        self._feeder = threading.Thread(target=self._feed, args=(pictures,), daemon=True)
        self._feeder.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def scans(self) -> Iterator[NDArray[np.uint16]]:
        """Each frame's symbols on the DVI pins, as `monitor.scans` gives them. Call it once."""
        pairs = cast(IO[bytes], self._serialiser.stdout)
        for scan in monitor.scans(iter(partial(pairs.read, 1 << 16), b""), self.config.layout.mode):
            if self._error:
                raise self._error
            yield scan
        raise LegionError("the virtual board has stopped; start another")

    def screens(self) -> Iterator[NDArray[np.uint8]]:
        """The same frames, in red, green and blue."""
        return (monitor.picture(scan, self.config.layout.mode) for scan in self.scans())

    def close(self) -> None:
        """Stop the station. Its port goes away."""
        self._station.kill()
        self._feeder.join()
        with self._station, self._serialiser:
            self._serialiser.kill()

    def _feed(self, pictures: Iterable[NDArray[np.uint8] | None]) -> None:
        try:
            with io.BufferedWriter(cast(io.RawIOBase, self._station.stdin)) as pipe:
                for picture in pictures:
                    height, width = (0, 0) if picture is None else picture.shape[:2]
                    pipe.write(struct.pack("=2H", width, height))
                    pipe.write(b"" if picture is None else on_pins(picture))
        except BrokenPipeError:
            pass
        except Exception as error:
            self._error = error
        self.fed.set()
