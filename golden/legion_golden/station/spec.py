"""What a station's hardware, its twin and its host share: sizes, colours, status and settings."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from .. import registers
from ..config import MAX_BIN, CoreConfig
from ..errors import InputError
from ..fields import Field
from ..params import Params
from ..settings import DETAILS

#: Of the status and of a still.
VERSION = 1
PRESETS = ("scene", "objects")
FIRST_DETAIL = 5


class Sweep(NamedTuple):
    """The pixels of a line, or the lines of a frame, in order. Sync pulses are low."""

    active: int
    front_porch: int
    sync: int
    back_porch: int


class Mode(NamedTuple):
    """A screen's timing."""

    across: Sweep
    down: Sweep
    pixel_hz: int


#: The standard has 25.175 MHz. This gives 59.5 frames a second.
VGA = Mode(Sweep(640, 16, 96, 48), Sweep(480, 10, 2, 33), 25_000_000)


class View(IntEnum):
    """What the screen shows."""

    #: The picture, with each region tinted and outlined, and the boxes.
    ALL = 0
    OUTLINES = 1
    #: Each region in its plain colour.
    REGIONS = 2
    PICTURE = 3


class Source(IntEnum):
    """Where the frames come from."""

    TEST = 0
    CAMERA = 1
    HOST = 2


#: A region's colour is chosen by its track's number, or if it has none by its label.
PALETTE = (
    *(0x9CDB43, 0xFF5A4F, 0x29B6F6, 0xFFD23F, 0xB067FF, 0x2EE6A8, 0xFF8C2E, 0xFF6FC1),
    *(0x4F6BFF, 0xD4F542, 0x00C2C7, 0xE8A66B, 0xD93BD9, 0x3DBE4B, 0xA8C8FF, 0xD62F63),
)
BOX_COLOUR = TEXT_COLOUR = 0xFFFFFF
BARS = (0xFFFFFF, 0xFFFF00, 0x00FFFF, 0x00FF00, 0xFF00FF, 0xFF0000, 0x0000FF, 0x000000)

#: The shares of red, green and blue in a grey, in 256ths, by ITU-R BT.601.
GREY_SHARES = (77, 150, 29)


class Shape(NamedTuple):
    """One thing of the test scene. Each runs from side to side in its own third of the frame."""

    colour: int
    #: Cells that it moves in each frame.
    speed: int
    #: A diamond if set, and otherwise a square.
    turned: bool


GROUND = 0x203048
SHAPES = (Shape(0xF07850, 1, False), Shape(0x78E078, 2, True), Shape(0xF0E890, 3, False))
#: A shape reaches from its centre by the frame's height, less this many bits.
REACH_SHIFT = 3

STATUS = (
    Field("version", 0, 0, 8, f"Of this format, which is {VERSION}"),
    Field("sensor_id", 0, 8, 16, "What the sensor's two ID registers read; FFFF if it is silent"),
    Field("answered", 0, 24, 1, "1 if that is the right ID"),
    Field("clock", 0, 25, 1, "1 if the camera's pixel clock is running"),
    Field("vsync", 0, 26, 1, "1 if its frame sync has lately risen"),
    Field("href", 0, 27, 1, "1 if its line sync has lately fallen"),
    Field("source", 0, 28, 2, "The frames are 0 the test scene, 1 the camera's, 2 a host's"),
    Field("width", 1, 0, 16, "Pixels in the shortest line of the camera's last frame"),
    Field("height", 1, 16, 16, "Lines in that frame"),
    Field("view", 2, 0, 2, "0 everything, 1 outlines, 2 regions, 3 the picture alone"),
    Field("detail", 2, 8, 4, "From 1 to 9"),
    Field("sensor_bars", 2, 16, 1, "1 if the sensor is asked for its own colour bars"),
    Field("swapped", 2, 17, 1, "1 if a pixel's low byte is taken to come first"),
    Field("frames", 3, 0, 16, "Frames of the camera or the test scene that were run; wraps"),
    Field("dropped", 3, 16, 16, "Those for which there was no time; wraps"),
    Field("delay", 4, 0, 32, "Clocks from the last such frame's last pixel to its last record"),
)
STATUS_WORDS = STATUS[-1].word + 1
#: The measured width and height stop here.
MOST_MEASURED = 999


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a camera's pixels become a core's cells, and those a screen's pixels."""

    core: CoreConfig
    #: The camera's (width, height).
    camera: tuple[int, int]
    mode: Mode = VGA
    #: The bits of red, green and blue that are kept of the picture, for the screen.
    depth: tuple[int, int, int] = (5, 6, 5)

    def __post_init__(self) -> None:
        if self.core.made_for not in PRESETS:
            raise InputError(f"a camera needs --preset {' or '.join(PRESETS)}")
        sizes = [tuple(side // n for side in self.camera) for n in range(2, MAX_BIN + 1)]
        if (self.core.width, self.core.height) not in sizes:
            raise InputError(
                "the camera's picture is made smaller by a whole number, so --size must be one of "
                + ", ".join(f"{width}x{height}" for width, height in sizes)
            )

    @property
    def side(self) -> int:
        """A cell is the mean of a square of the camera's pixels with this side."""
        return self.camera[1] // self.core.height

    @property
    def zoom(self) -> int:
        """A cell is shown as a square with this side."""
        across, down, _ = self.mode
        return min(across.active // self.core.width, down.active // self.core.height)

    def params(self, detail: int = FIRST_DETAIL) -> Params:
        """What the core runs. For `objects`, each step down in detail doubles the least area."""
        chosen: dict = {"detail": detail}
        if self.core.made_for == "objects":
            chosen = {"min_area": 2 ** (DETAILS[-1] - detail)}
        return Params.create(preset=self.core.made_for, **chosen).changed(track=True)

    def words(self, detail: int) -> dict[int, int]:
        """The register words for that, by address."""
        core, params = self.core, self.params(detail)
        values = registers.settings(params, core.width, core.height, colour=core.colour)
        return registers.pack(registers.writable_fields(core), values)
