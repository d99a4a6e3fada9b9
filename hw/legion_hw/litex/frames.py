"""Frames from memory as a stream of pixels, by LiteX's DMA reader."""

from __future__ import annotations

from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAReader
from litex.soc.interconnect import stream, wishbone
from litex.soc.interconnect.csr import CSR, CSRStatus, CSRStorage
from migen import Cat, If, Signal, log2_int

from legion_golden.config import CoreConfig

from ..interfaces import pixel_bits


class FrameReader(LiteXModule):
    """A write to `start` sends one frame, unless it is `busy` or the frame is empty.

    A grey pixel is a byte, and each row starts on a multiple of four bytes. In a core with colour,
    a pixel is the word 0x00RRGGBB. The other registers may be changed while a frame is being sent.
    """

    def __init__(self, bus: wishbone.Interface, config: CoreConfig, endianness: str) -> None:
        self.bus, self.source = bus, stream.Endpoint([("data", pixel_bits(config))])
        self.address = CSRStorage(bus.address_width, name="address", description="The first pixel")
        self.width = CSRStorage(16, name="width", description="Pixels in a row")
        self.height = CSRStorage(16, name="height", description="Rows")
        self.start = CSR(name="start")
        self.busy = CSRStatus(name="busy", description="The core has yet to take the whole frame")

        # The reader's "little" reverses a word's bytes, and its "big" leaves them alone.
        swapped = endianness == "big" and not config.colour
        self.reader = WishboneDMAReader(bus, endianness="little" if swapped else "big")
        self.beats = stream.Converter(32, 32 if config.colour else pixel_bits(config))
        self.comb += self.reader.source.connect(self.beats.sink)

        width, start = self.width.storage, Signal()
        filled = (width != 0) & (self.height.storage != 0)
        self.comb += start.eq(self.start.re & ~self.busy.status & filled)
        self._fetch(start, width if config.colour else (width + 3) >> 2)
        self._mark(start, width[log2_int(config.pixels_per_beat) :])
        data = self.beats.source.data
        # AXI4-Stream video has green lowest, and then blue and red.
        pixel = Cat(data[8:16], data[:8], data[16:24]) if config.colour else data
        self.comb += self.source.data.eq(pixel)

    def _fetch(self, start: Signal, words: Signal) -> None:
        """Ask for the frame's words in turn, and mark each row's last."""
        asked, length, column, rows = self.reader.sink, Signal(16), Signal(16), Signal(16)
        self.comb += [asked.valid.eq(rows != 0), asked.last.eq(column == length)]
        self.sync += If(
            start,
            asked.address.eq(self.address.storage[2:]),
            length.eq(words),
            column.eq(1),
            rows.eq(self.height.storage),
        ).Elif(
            asked.valid & asked.ready,
            asked.address.eq(asked.address + 1),
            column.eq(column + 1),
            If(asked.last, column.eq(1), rows.eq(rows - 1)),
        )

    def _mark(self, start: Signal, beats: Signal) -> None:
        """Say where the frame starts and its rows end, and drop what pads a row's last word."""
        taken, source = self.beats.source, self.source
        length, left, rows = Signal(16), Signal(16), Signal(16)
        self.comb += [
            self.busy.status.eq(rows != 0),
            source.valid.eq(taken.valid & (left != 0)),
            source.last.eq(left == 1),
            taken.ready.eq(source.ready | (left == 0)),
        ]
        self.sync += If(
            start,
            length.eq(beats),
            left.eq(beats),
            rows.eq(self.height.storage),
            source.first.eq(1),
        ).Elif(
            taken.valid & taken.ready,
            source.first.eq(0),
            If(taken.last, left.eq(length), rows.eq(rows - 1)).Elif(left != 0, left.eq(left - 1)),
        )
