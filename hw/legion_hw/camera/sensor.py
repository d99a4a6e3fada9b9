"""What there is to know of a sensor with an SCCB bus, whose eight data pins carry RGB565."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module

from legion_golden.errors import require_choice

#: Each is a module here, with a SENSOR.
SENSOR_NAMES = ("ov7670",)

#: A register's number, and a value for it.
Write = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """Its VSYNC is high between frames, its HREF is high during a line, and both they and the data
    are steady as PCLK rises."""

    name: str
    #: The (width, height) that `table` gives, and the same with the blanking.
    size: tuple[int, int]
    total: tuple[int, int]
    #: Its 7-bit address on the bus.
    address: int
    #: The two registers that say what it is, with what they hold.
    identity: tuple[Write, Write]
    #: The write that resets its registers, and those that then set it up.
    reset: Write
    table: tuple[Write, ...]
    #: A register that holds another value if the sensor has lost its settings.
    witness: Write
    #: The writes that turn its own colour bars off, and on.
    bars: tuple[Write, Write]


def get_sensor(name: str) -> Sensor:
    """The sensor of that name."""
    require_choice("camera", name, SENSOR_NAMES)
    return import_module(f"{__package__}.{name}").SENSOR
