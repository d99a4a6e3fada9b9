"""The Radiona ULX3S with the largest ECP5."""

from legion_golden.config import CoreConfig

from ..board import Board, Bridge, Chip

_PHOTO = CoreConfig(width=256, height=256, lanes=16, photo=True, word_length=10, label_bits=12)
_OBJECTS = CoreConfig(width=256, height=256, lanes=16, preset="objects", label_bits=10)
_SCENE = CoreConfig(width=256, height=256, lanes=16, preset="scene")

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
    sweep=CoreConfig(width=128, height=128, lanes=4),
    arrays={"if": (16, 16), "astable": (8, 8), "relaxation": (8, 8)},
)
