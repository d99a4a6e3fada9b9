"""Everything that is chosen when a station is generated."""

from __future__ import annotations

from dataclasses import dataclass

from legion_golden.station.spec import Layout

from ..camera.sensor import Sensor


@dataclass(frozen=True, kw_only=True)
class Waits:
    """In seconds. A simulation shortens those in which nothing happens."""

    #: The colour bars at the start.
    bars: float = 2.0
    #: A quarter of a bit on the sensor's bus. At 25 kHz, the FPGA's weak pull-up is enough.
    quarter: float = 10e-6
    #: As in `camera.setup.Pauses`.
    reset: float = 0.01
    wake: float = 0.3
    poll: float = 0.5
    #: A camera's clock, syncs or frames count as gone after this.
    patience: float = 0.25
    #: From one frame of the test scene to the next.
    period: float = 1 / 30
    #: From a host's last frame until the camera has the core again.
    host: float = 10.0
    #: Between two looks at the buttons, which is longer than they bounce.
    debounce: float = 0.02


@dataclass(frozen=True, kw_only=True)
class StationConfig:
    """One build of a station."""

    layout: Layout
    sensor: Sensor
    clock_hz: int
    baud: int
    #: Whether it starts by taking each pixel's low byte to come first.
    swap_bytes: bool = False
    waits: Waits = Waits()

    def clocks(self, wait: str) -> int:
        """One of the `waits`, in the core's clocks."""
        return max(round(getattr(self.waits, wait) * self.clock_hz), 3)
