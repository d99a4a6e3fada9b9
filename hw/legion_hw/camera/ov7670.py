"""The OmniVision OV7670, on a module with no FIFO, for VGA in RGB565.

The values are OmniVision's recommended ones, as Linux's driver for it gives them. The datasheet
calls many of these registers reserved. They rest on those documents alone.
"""

from __future__ import annotations

from .sensor import Sensor, Write

_CLKRC, _COM7, _COM15, _SCALING_YSC = 0x11, 0x12, 0x40, 0x71
#: With the PLL multiplying by four, this makes PCLK as fast as XCLK.
_RATE = (_CLKRC, 0x01)


def _writes(text: str) -> tuple[Write, ...]:
    """From words such as `7a:2010`, each a register and the values from that one up."""
    runs = (word.split(":") for word in text.split())
    return tuple(
        (int(first, 16) + n, value)
        for first, values in runs
        for n, value in enumerate(bytes.fromhex(values))
    )


_UNSCALED = "3a:04 0c:00 3e:00 70:3a3511f0 a2:02 15:00"
_GAMMA = "7a:20101e355a697680888f96a3afc4d7e8"
#: COM8, at 13, keeps automatic gain and exposure off until their limits are set.
_EXPOSURE = "13:e0 00:00 10:00 0d:40 14:18 a5:05d8d8f0909407 24:9533e3 9f:786803 13:e5"
_RESERVED = (
    "0e:614b 16:02 1e:07 21:0291 29:07 33:0b 35:0b 37:1d712a 3c:78 4d:4020 69:00 6b:4a 74:10 "
    "8d:4f00000000 96:00 9a:00 b0:840c0e82 b8:0a"
)
_WHITE_BALANCE = "43:0af03458283a 59:88884467490e 6c:0a55119f 6a:40 01:4060 13:e7"
_EDGES_AND_NOISE = (
    "41:08 3f:00 75:05e1 4c:00 77:01 4b:09 c9:60 41:38 56:40 34:11 3b:12 a4:88 "
    "96:003020308429034c3f 78:04"
)
#: 79 chooses a hidden register, and c8 then writes it.
_HIDDEN = (
    "79:01 c8:f0 79:0f c8:00 79:10 c8:7e 79:0a c8:80 79:0b c8:01 79:0c c8:0f 79:0d c8:20 "
    "79:09 c8:80 79:02 c8:c0 79:03 c8:40 79:05 c8:30 79:26"
)
#: Full-range RGB565, with its colour matrix.
_FORMAT = "12:04 8c:00 04:00 40:d0 14:38 4f:b3b3003da7e4 58:9e 3d:c0"
#: From pixel 158 round to pixel 14 of the 784, and from line 10 to line 490.
_WINDOW = "17:1301 32:b6 19:027a 03:0a"

SENSOR = Sensor(
    name="ov7670",
    size=(640, 480),
    total=(784, 510),
    address=0x21,
    identity=((0x0A, 0x76), (0x0B, 0x73)),
    reset=(_COM7, 0x80),
    table=(
        _RATE,
        *_writes(f"{_UNSCALED} {_GAMMA} {_EXPOSURE} {_RESERVED} {_WHITE_BALANCE}"),
        *_writes(f"{_EDGES_AND_NOISE} {_HIDDEN}"),
        *_writes(f"{_FORMAT} {_WINDOW}"),
        # The picture is poor unless this is written again after the format.
        _RATE,
    ),
    witness=(_COM15, 0xD0),
    bars=((_SCALING_YSC, 0x35), (_SCALING_YSC, 0xB5)),
)
