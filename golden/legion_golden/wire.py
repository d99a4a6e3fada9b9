"""Packets on the UART, as docs/hardware/protocol.md describes them.

The flag, the escape, the reset, the CRC and a packet's first two bytes are the same in every
version, so that any host can tell which version any device speaks.
"""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass
from enum import IntEnum

VERSION = 1

FLAG = 0x7E
ESCAPE = 0x7D
#: An escaped byte is sent with this bit flipped.
FLIP = 0x20

#: An escaped flag empties the device. The 0xFF bytes before it put a UART back in step, since
#: their only falling edge is the start bit.
RESET = bytes([0xFF, 0xFF, ESCAPE, FLAG])

HEADER_BYTES = 3
CRC_BYTES = 4

#: A device that is at work and has nothing to say sends a flag at least once in so many bit times.
KEEP_ALIVE_BITS = 2048

#: An event's fields in order, each with its size in bytes.
EVENT_BYTES = {"x": 2, "y": 2, "size": 3, "period": 1, "stamp": 4}

#: In the label code, this plus n repeats the last label n times. Alone, it sets the top bit of
#: the next label.
REPEAT = 0x80
MAX_REPEAT = 0x7F

#: In the pixel code, this many ones stand for a value that follows in eight bits.
LONGEST_UNARY = 12
#: Each value joins its channel's *activity*, which first loses itself shifted by the decay. A
#: code has as many binary digits as the activity has above the shift.
ACTIVITY_DECAY, ACTIVITY_SHIFT = 2, 3


#: The bit of a frame's kind which says that its body begins with words for the parts' pages.
PAGED = 0x04


class Request(IntEnum):
    """Kinds of packet from the host."""

    INFO = 0x01
    FRAME = 0x02
    PACKED = 0x03
    #: As those two, after settings for the parts' pages. Only for a device that has such a part.
    PAGED_FRAME = FRAME | PAGED
    PAGED_PACKED = PACKED | PAGED
    #: Only for a station. Each asks for its status, and two ask for its tables or a still too.
    STATION = 0x08
    WATCH = 0x09
    STILL = 0x0A


FRAME_REQUESTS = (Request.FRAME, Request.PACKED, Request.PAGED_FRAME, Request.PAGED_PACKED)
STATION_REQUESTS = (Request.STATION, Request.WATCH, Request.STILL)


class Reply(IntEnum):
    """Kinds of packet from the device. Those named BAD refuse a request, and have no body."""

    REGISTERS = 0x80
    EVENTS = 0x81
    SUMMARY = 0x82
    LABELS = 0x83
    BAD_CHECKSUM = 0x84
    BAD_VERSION = 0x85
    BAD_REQUEST = 0x86
    BAD_SETTINGS = 0x87
    #: These follow LABELS, and only for a paged request.
    RESULTS = 0x88
    PART_STATUS = 0x89
    #: These come only from a station, and only once they have been asked for.
    STATION = 0x8A
    TABLE = 0x8B
    STILL = 0x8C


@dataclass(frozen=True)
class Packet:
    """A request or a reply. A reply bears its request's tag."""

    tag: int
    kind: int
    body: bytes = b""
    version: int = VERSION

    def encode(self) -> bytes:
        """The bytes to send."""
        return enclose(bytes([self.version, self.tag, self.kind]) + self.body)


def enclose(content: bytes) -> bytes:
    """Add the CRC, escape the reserved bytes, and put a flag at each end."""
    content += zlib.crc32(content).to_bytes(CRC_BYTES, "little")
    for reserved in (ESCAPE, FLAG):
        content = content.replace(bytes([reserved]), bytes([ESCAPE, reserved ^ FLIP]))
    return bytes([FLAG]) + content + bytes([FLAG])


_ESCAPED = re.compile(re.escape(bytes([ESCAPE])) + b"(.)", re.DOTALL)


class Decoder:
    """Finds packets in bytes that arrive in any pieces, with any damage."""

    def __init__(self) -> None:
        self._open = bytearray()

    def feed(self, data: bytes) -> list[Packet | None]:
        """The packets that `data` completes, with None for each damaged one.

        Anything too short to have been a packet is noise, and is passed over.
        """
        first, *others = data.split(bytes([FLAG]))
        self._open += first
        packets: list[Packet | None] = []
        for piece in others:
            content = _ESCAPED.sub(lambda match: bytes([match[1][0] ^ FLIP]), self._open)
            self._open = bytearray(piece)
            if len(content) < HEADER_BYTES + CRC_BYTES:
                continue
            content, crc = content[:-CRC_BYTES], int.from_bytes(content[-CRC_BYTES:], "little")
            version, tag, kind = content[:HEADER_BYTES]
            intact = zlib.crc32(content) == crc
            packets.append(Packet(tag, kind, content[HEADER_BYTES:], version) if intact else None)
        return packets
