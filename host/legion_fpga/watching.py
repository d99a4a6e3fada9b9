"""What a board with a camera reports, in the forms that people use."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import LegionError
from legion_golden.station.spec import Source, View

from .images import Frame
from .table import Table

if TYPE_CHECKING:
    from .client import Client

SOURCES = {Source.TEST: "test scene", Source.CAMERA: "camera", Source.HOST: "host"}
_NO_CAMERA = "no frames come from the camera, so this is the test scene; 'legion info' says why"


def camera_status(client: Client) -> dict[str, Any]:
    """The station's status fields, with names and truth values in place of codes."""
    status: dict[str, Any] = dict(client.station().status())
    flags = ("answered", "clock", "vsync", "href", "sensor_bars", "swapped")
    return status | {
        **{name: bool(status[name]) for name in flags},
        "sensor_id": f"{status['sensor_id']:04X}",
        "source": SOURCES[Source(status["source"])],
        "view": View(status["view"]).name.lower(),
    }


def described(status: Mapping[str, Any], clock_hz: int) -> dict[str, str]:
    """The same, as rows for a person."""

    def arrives(name: str) -> str:
        return "arrives" if status[name] else "is missing"

    verdict = "which is right" if status["answered"] else "so it has not answered properly"
    return {
        "camera ID": f"{status['sensor_id']}, {verdict}",
        **{f"camera {pin}": arrives(name) for pin, name in _PINS.items()},
        "camera frame": f"{status['width']}x{status['height']}",
        "first byte": "the low one" if status["swapped"] else "the high one",
        "sensor's bars": "on" if status["sensor_bars"] else "off",
        "on the screen": f"{status['source']}, view {status['view']}, detail {status['detail']}",
        "frames": f"{status['frames']} run, {status['dropped']} dropped",
        "delay": f"{1e3 * status['delay'] / clock_hz:.2f} ms from last pixel to last record",
    }


_PINS = {"PCLK": "clock", "VSYNC": "vsync", "HREF": "href"}


def still(client: Client) -> NDArray[np.uint8]:
    """The picture on the screen."""
    picture = client.station().still()
    if not picture.size:
        raise LegionError("the screen has no frame yet; try again")
    return picture


def tables(client: Client) -> Iterator[Table]:
    """A table for each frame that reaches us. Notices say what became of the others."""
    station, size = client.station(), (client.info.max_width, client.info.max_height)

    def each() -> Iterator[Table]:
        start, last_source, last_number = None, None, None
        for source, table in station.tables():
            now, header = time.monotonic(), table.header
            start, number = start or now, header["frame"]
            missed = number - last_number - 1 if last_number else 0
            notices = {
                _NO_CAMERA: source == Source.TEST != last_source,
                f"the tables of {missed} earlier frames did not reach us": missed > 0,
                f"the core had no time for {header['dropped']} earlier frames": header["dropped"],
                "the camera's frame was too small, and was padded": header["faults"],
            }
            frame = Frame(
                pixels=np.zeros((0, 0), np.uint8),
                source=SOURCES[source],
                time=round(now - start, 3),
            )
            said = tuple(text for text, holds in notices.items() if holds)
            yield Table._of(frame, size, table, said, _place=number)
            last_source, last_number = source, number

    return each()
