"""The Radiona ULX3S with the smallest ECP5."""

from dataclasses import replace

from legion_golden.config import CoreConfig

from ..board import Chip
from . import ulx3s_85f

_FOLDED = CoreConfig(width=128, height=64, lanes=2, fast_frontend=False, lut_ram=True)
# The line buffers take half of its block RAM, and the logic nearly all of its LUTs.
_PHOTO = replace(
    _FOLDED,
    width=64,
    height=48,
    lanes=1,
    profile=False,
    photo=True,
    word_length=10,
    label_bits=8,
    event_bits=14,
    packing=False,
)
# With the table and the tracks, this takes every block RAM.
_OBJECTS = replace(
    _FOLDED,
    width=96,
    height=64,
    profile=False,
    preset="objects",
    label_bits=8,
    event_bits=9,
    packing=False,
)

BOARD = replace(
    ulx3s_85f.BOARD,
    name="ulx3s-12f",
    title="ULX3S 12F",
    # nextpnr offers the 25F's resources on this part. Builds are held to the datasheet's.
    chip=Chip(
        name="LFE5U-12F",
        family="ecp5",
        luts=12144,
        block_rams=32,
        block_bits=18432,
        multipliers=28,
    ),
    platform="amaranth_boards.ulx3s:ULX3S_12F_Platform",
    folded=_FOLDED,
    builds={
        "photo": _PHOTO,
        "objects": _OBJECTS,
        "scene": "its edge map alone nearly fills the chip",
    },
    video="its block RAM cannot hold the screen's frames",
    sweep=replace(_FOLDED, width=64, height=64),
    arrays={"if": (8, 8), "astable": (6, 6), "relaxation": (6, 6)},
)
