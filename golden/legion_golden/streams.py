"""A result stream: what a part reports of each frame, as a header and then records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

WORD_BITS = 32


class Route(IntEnum):
    """Where a stream's words go."""

    NOWHERE = 0
    #: Its own AXI4-Stream port, or the UART.
    PORT = 1
    #: One word at a time, through AXI4-Lite.
    REGISTER = 2


class Column(NamedTuple):
    """One number of a header or a record, of up to 63 bits."""

    name: str
    bits: int
    doc: str
    signed: bool = False


class Results(NamedTuple):
    """One frame's part of a stream. `records` is a structured array."""

    header: dict[str, int]
    records: NDArray


def place(columns: tuple[Column, ...]) -> tuple[dict[str, int], int]:
    """Each column's first bit, and how many words they fill.

    They are packed in order from bit 0. One that would not fit in the rest of a word starts the
    next, so a new column at the end moves none of the others.
    """
    offsets, end = {}, 0
    for column in columns:
        if end % WORD_BITS + column.bits > WORD_BITS:
            end += -end % WORD_BITS
        offsets[column.name], end = end, end + column.bits
    return offsets, -(-end // WORD_BITS)


@dataclass(frozen=True, kw_only=True)
class Stream:
    """Each frame that gives labels gives one `header` too, and then any number of `record`s."""

    name: str
    doc: str
    header: tuple[Column, ...]
    record: tuple[Column, ...]
    #: A live stream is given while the network runs, and is over before the frame's result, even if
    #: that is a failure. The run waits for it to be taken.
    live: bool = False

    def __post_init__(self) -> None:
        for columns in (self.header, self.record):
            if not columns or not all(0 < column.bits < 64 for column in columns):
                raise ValueError(
                    f"stream {self.name} needs a header and a record, with columns of 1 to 63 bits"
                )

    def results(self, header: Mapping[str, Any], **columns: ArrayLike) -> Results:
        """Results from a value for each of the header's columns, and an array for the record's.

        A twin leaves out what only a device can know, such as how many frames came before.
        """
        import numpy as np  # `legion --help` reads the declarations, and does not wait for NumPy

        length = max(np.size(values) for values in columns.values())
        records = np.zeros(length, [(column.name, "i8") for column in self.record])
        for name, values in columns.items():
            records[name] = values
        return Results(
            {c.name: int(header[c.name]) for c in self.header if c.name in header}, records
        )

    def decode(self, data: bytes) -> Results:
        """Results from one frame's words, low byte first. Raises ValueError if some are missing."""
        first, size = (4 * place(columns)[1] for columns in (self.header, self.record))
        if len(data) < first or (len(data) - first) % size:
            raise ValueError(f"{len(data)} bytes are not a header and whole records of {self.name}")
        rows = [_unpack(self.record, data[n : n + size]) for n in range(first, len(data), size)]
        columns = {column.name: [row[column.name] for row in rows] for column in self.record}
        return self.results(_unpack(self.header, data[:first]), **columns)


def _unpack(columns: tuple[Column, ...], data: bytes) -> dict[str, int]:
    number, offsets, values = int.from_bytes(data, "little"), place(columns)[0], {}
    for name, bits, _, signed in columns:
        value = number >> offsets[name] & (1 << bits) - 1
        values[name] = value - (value >> bits - 1 << bits) * signed
    return values
