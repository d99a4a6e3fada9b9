"""The Sipeed Tang Nano 9K."""

from legion_golden.config import CoreConfig

from ..board import Board, Bridge, Chip

BOARD = Board(
    name="tangnano9k",
    title="Tang Nano 9K",
    chip=Chip(
        name="GW1NR-9C",
        family="gowin",
        luts=8640,
        block_rams=26,
        block_bits=18432,
        multipliers=20,
    ),
    platform="amaranth_boards.tang_nano_9k:TangNano9kPlatform",
    # The LEDs' bank is powered at 1.8 V, where amaranth-boards has 3.3 V.
    pin_attrs={"led": {"IO_TYPE": "LVCMOS18"}},
    clock_hz=27_000_000,
    baud=3_000_000,
    # Sipeed's published firmware takes these rates as codes for much faster ones.
    bridge=Bridge(name="BL702", fastest=3_000_000, reserved=range(10_001, 12_000)),
    # It answers as an FT2232: JTAG on the first channel, the UART on the second.
    usb_ids=((0x0403, 0x6010),),
    usb_interface=1,
    loader="tangnano9k",
    folded=CoreConfig(
        width=64, height=80, lanes=1, fast_frontend=False, profile=False, lut_ram=True
    ),
    builds={
        "photo": "even a 64x48 one needs about 12,000 LUTs, and it has 8,640",
        "objects": "even a 32x24 one needs about 8,900 LUTs, and it has 8,640",
        "scene": "it has the edge map of photo, which is already too large",
    },
    arrays={"if": (5, 5), "astable": (4, 4), "relaxation": (4, 4)},
)
