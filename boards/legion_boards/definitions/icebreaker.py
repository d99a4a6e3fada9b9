"""The 1BitSquared iCEBreaker."""

from legion_golden.config import CoreConfig

from ..board import Board, Bridge, Chip

BOARD = Board(
    name="icebreaker",
    title="iCEBreaker",
    chip=Chip(
        name="iCE40UP5K",
        family="ice40",
        luts=5280,
        block_rams=30,
        block_bits=4096,
        sprams=4,
        multipliers=8,
    ),
    platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
    clock_hz=24_000_000,
    baud=3_000_000,
    bridge=Bridge(name="FT2232H", fastest=12_000_000),
    # Its first channel is the SPI port to the flash, which the FPGA boots from.
    usb_ids=((0x0403, 0x6010),),
    usb_interface=1,
    loader="ice40_generic",
    loads_to_ram=False,
    folded=CoreConfig(
        width=128, height=128, lanes=1, fast_frontend=False, profile=False, ram="spram"
    ),
    builds={
        "photo": (
            "its logic is twice the chip's LUTs, and its line buffers need 35 block RAMs of 30"
        ),
        "objects": "even a 32x24 one needs about 7,500 LUTs of its 5,280, and 52 block RAMs of 30",
        "scene": "it has the edge map of photo, which is already too large",
    },
    arrays={"if": (5, 5), "astable": (3, 3), "relaxation": (4, 4)},
)
