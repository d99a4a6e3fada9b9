"""The Radiona ULX3S with the largest ECP5."""

from dataclasses import replace

from legion_golden.config import CoreConfig

from ..board import Board, Bridge, Chip, Video

_PHOTO = CoreConfig(width=256, height=256, lanes=16, photo=True, word_length=10, label_bits=12)
_OBJECTS = CoreConfig(width=256, height=256, lanes=16, preset="objects", label_bits=10)
_SCENE = CoreConfig(width=256, height=256, lanes=16, preset="scene")


def _wiring(first: int, near: str, far: str) -> dict[str, str]:
    """A camera module's two rows, on the header's pairs from `first` on."""
    pairs = {"sda scl": 0, "href vsync": 1, "pclk xclk": 2, "pwdn reset": 3}
    pins = {
        name: f"gpio_0:{first + pair}{row}"
        for names, pair in pairs.items()
        for name, row in zip(names.split(), (near, far), strict=True)
    }
    data = (f"gpio_0:{first + pair}{row}" for pair in (10, 9, 8, 7) for row in (near, far))
    return pins | {"data": " ".join(data)}


_VIDEO = Video(
    # With 25 and 125 MHz for the screen, this comes from a VCO at 625 MHz.
    clock_hz=62_500_000,
    # A flat cable swaps each pair's two rows.
    wirings={
        "j1": _wiring(0, "+", "-"),
        "j1-flat": _wiring(0, "-", "+"),
        "j2": _wiring(14, "+", "-"),
        "j2-flat": _wiring(14, "-", "+"),
    },
    pin_attrs={"IO_TYPE": "LVCMOS33", "DRIVE": "4"},
    socket="hdmi",
    buttons={
        "more": ("button_up", 0),
        "less": ("button_down", 0),
        "next": ("button_right", 0),
        "previous": ("button_left", 0),
        "sensor_bars": ("button_fire", 0),
        "swap": ("button_fire", 1),
        "restart": ("button_pwr", 0),
    },
    # Each is the largest for which the block RAM holds the core and the screen's frames too.
    builds={
        "scene": (CoreConfig(width=160, height=120, preset="scene", label_bits=8), (5, 6, 5)),
        "objects": (replace(_OBJECTS, width=213, height=160, lanes=4, label_bits=9), (4, 4, 4)),
    },
)

BOARD = Board(
    name="ulx3s-85f",
    title="ULX3S 85F",
    chip=Chip(
        name="LFE5U-85F",
        family="ecp5",
        luts=83640,
        block_rams=208,
        block_bits=18432,
        multipliers=156,
    ),
    platform="amaranth_boards.ulx3s:ULX3S_85F_Platform",
    pin_attrs={"uart": {"PULLMODE": "UP"}},
    # With its GPIO0 low, the ESP32 resets the FPGA. That is L2, and from revision 3.1 on, F1.
    # Before then F1 is the ESP32's enable, which may be strapped low, so it is only pulled up.
    held_high={
        "L2": {"IO_TYPE": "LVCMOS33", "DRIVE": "4"},
        "F1": {"IO_TYPE": "LVCMOS33", "OPENDRAIN": "ON", "PULLMODE": "UP"},
    },
    clock_hz=60_000_000,
    baud=3_000_000,
    bridge=Bridge(name="FT231X", fastest=3_000_000),
    usb_ids=((0x0403, 0x6015),),
    loader="ulx3s",
    # The optional DFU bootloader has the first 2 MiB.
    after_bootloader=0x200000,
    folded=CoreConfig(width=256, height=256, lanes=8),
    builds={"photo": _PHOTO, "objects": _OBJECTS, "scene": _SCENE},
    video=_VIDEO,
    sweep=CoreConfig(width=128, height=128, lanes=4),
    arrays={"if": (16, 16), "astable": (8, 8), "relaxation": (8, 8)},
)
