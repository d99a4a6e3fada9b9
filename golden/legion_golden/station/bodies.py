"""What is inside a station's own packets. Each reader raises ValueError for a wrong body."""

from __future__ import annotations

import struct

import numpy as np
from numpy.typing import NDArray

from .. import registers
from ..parts.regions.spec import REGIONS
from ..streams import Results
from ..wire_bodies import read_words
from .spec import STATUS, STATUS_WORDS, VERSION, Source

#: A still's version, width and height.
_STILL = struct.Struct("<BHH")


def _require_version(body: bytes, what: str) -> None:
    if body[:1] != bytes([VERSION]):
        raise ValueError(f"{what} is not of version {VERSION}")


def read_status(body: bytes) -> dict[str, int]:
    """The status fields. A later release may send further words."""
    _require_version(body, "its status")
    return registers.unpack(STATUS, read_words(body[: 4 * STATUS_WORDS], range(STATUS_WORDS)))


def read_table(body: bytes) -> tuple[Source, Results]:
    """Where a frame came from, and its table of regions."""
    table = REGIONS.decode(body[1:])
    if len(table.records) != table.header["count"]:
        raise ValueError(f"{len(table.records)} records came of {table.header['count']}")
    return Source(body[0]), table


def read_still(body: bytes) -> NDArray[np.uint8]:
    """A picture's red, green and blue."""
    _require_version(body, "its still")
    _, width, height = _STILL.unpack(body[: _STILL.size].ljust(_STILL.size))
    return np.frombuffer(body[_STILL.size :], np.uint8).reshape(height, width, 3).copy()
