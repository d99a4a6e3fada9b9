"""The labels' RAM and its read-out. It is apart from the cells', so the next frame can load."""

from __future__ import annotations

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig

from ...interfaces import carried_layout, settings_layout
from ...logic import delay, net
from ...ram import FieldRams, Ram
from ...raster import Raster
from .tiles import Tiling

#: Clocks from choosing a pixel to its label entering the FIFO.
_LATENCY = 4
#: Deep enough that the FIFO does not run dry while reads resume after a stall.
_DEPTH = 16


def _choose(words: Value, index: Value, bits: int) -> Value:
    return Array(words[low : low + bits] for low in range(0, len(words), bits))[index]


class Labels(wiring.Component):
    """Gives `label` to the cells that fired in each word of `i`, with the fields that they carry.

    `start` asks for the frame's area to be zeroed, which is over when `dirty` falls. That waits for
    the last frame's `reading` to end or, if it `zeroes_early`, to leave each row. `read` starts the
    read-out: a beat a clock, or one in two from single-port RAM. `again` repeats it.
    """

    def __init__(self, config: CoreConfig, cell: data.StructLayout, *, zeroes_early: bool) -> None:
        self._carried = config.rules[-1].carries
        cells = {"cells": data.ArrayLayout(cell, config.lanes)} if self._carried else {}
        self._config, self._tiling, self._zeroes_early = config, Tiling(config), zeroes_early
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "corner": In(self._tiling.tile),
                "start": In(1),
                "dirty": Out(1),
                "i": In(self._tiling.word_signature(**cells)),
                "label": In(config.arithmetic.label_bits),
                "read": In(1),
                "again": In(1),
                "reading": Out(1),
                "o": Out(stream.Signature(carried_layout(config))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling = self._tiling
        carried = sum(self._carried.values())
        shape = data.StructLayout({"label": len(self.label), "carried": carried})
        banks = [
            FieldRams(shape, tiling.word_ram) if carried else tiling.word_ram(len(self.label))
            for _ in range(tiling.lanes)
        ]
        for n, bank in enumerate(banks):
            m.submodules[f"bank{n}"] = bank
        self._write(m, banks, self._read(m, banks))
        return m

    def _write(self, m: Module, banks: list[Ram | FieldRams], row: Value) -> None:
        tiling, word = self._tiling, self.i.payload
        zeroed = Signal(tiling.word)
        behind = (zeroed.tile.y < row) & ~self.again if self._zeroes_early else 0
        zeroing = net(m, self.dirty & (~self.reading | behind), "zeroing")
        with m.If(self.start):
            m.d.sync += [self.dirty.eq(1), zeroed.eq(0)]
        with m.Elif(zeroing):
            across = Cat(zeroed.beat, zeroed.tile.x)
            m.d.sync += across.eq(across + 1)
            with m.If(zeroed.beat.all() & (zeroed.tile.x == self.corner.x)):
                m.d.sync += [across.eq(0), zeroed.tile.y.eq(zeroed.tile.y + 1)]
                m.d.sync += self.dirty.eq(zeroed.tile.y != self.corner.y)

        address = delay(m, Mux(self.dirty, zeroed, word.address), "write_address")
        label = delay(m, Mux(self.dirty, 0, self.label), "label")
        for n, bank in enumerate(banks):
            chosen = zeroing | self.i.valid & word.fired[n]
            carried = (delay(m, word.cells[n][name], f"{name}{n}") for name in self._carried)
            m.d.comb += [
                bank.w_addr.eq(address),
                bank.w_data.eq(Cat(label, *carried)),
                bank.w_en.eq(delay(m, chosen, f"write{n}", reset=True)),
            ]

    def _read(self, m: Module, banks: list[Ram | FieldRams]) -> Value:
        """Returns the row of tiles that is being read."""
        config, tiling, beat = self._config, self._tiling, self._config.pixels_per_beat
        low = exact_log2(beat)
        m.submodules.raster = raster = Raster(config.width // beat, config.height)
        cell = tiling.cell_at(raster.x.shift_left(low), raster.y)
        ending = self.o.valid & self.o.ready & self.o.payload.last
        with m.If(self.read):
            m.d.sync += self.reading.eq(1)
            m.d.sync += [
                raster.width.eq(self.settings.width >> low),
                raster.height.eq(self.settings.height),
            ]
        with m.Elif(ending):
            m.d.sync += self.reading.eq(self.again)

        if tiling.single_port:
            # The RAM keeps reading the pixel on offer, so it is its own output register.
            m.d.sync += self.o.valid.eq(self.reading & ~raster.step)
            m.d.comb += [bank.r_addr.eq(cell.word) for bank in banks]
            m.d.comb += [
                raster.step.eq(self.o.valid & self.o.ready),
                self.o.payload.label.eq(Array(bank.r_data for bank in banks)[cell.lane]),
                self.o.payload.line_end.eq(raster.line_end),
                self.o.payload.last.eq(raster.last),
            ]
            return cell.word.tile.y

        # No stall signal could cross the chip to every RAM in time, so reads run ahead into a FIFO.
        layout: data.Layout = carried_layout(config)
        m.submodules.ahead = ahead = fifo.SyncFIFO(width=layout.size, depth=_DEPTH)
        fetching = Signal()
        begin = self.read | ending & self.again
        with m.If(begin | raster.step & raster.last):
            m.d.sync += fetching.eq(begin)
        address = delay(m, cell.word, "read_address")
        words = Cat(delay(m, bank.r_data, f"word{n}") for n, bank in enumerate(banks))
        lane = delay(m, cell.lane[low:], "lane", _LATENCY - 1)
        stored = delay(
            m, Value.cast(_choose(words, lane, len(words) // len(banks) * beat)), "chosen"
        )
        bits = len(self.label) * beat
        ends = delay(m, Cat(raster.line_end, raster.last), "ends", _LATENCY)
        m.d.comb += [bank.r_addr.eq(address) for bank in banks]
        m.d.comb += [
            raster.step.eq(fetching & (ahead.level < _DEPTH - _LATENCY)),
            ahead.w_data.eq(Cat(stored[:bits], ends, stored[bits:])),
            ahead.w_en.eq(delay(m, raster.step, "fetched", _LATENCY, reset=True)),
            self.o.payload.eq(ahead.r_data),
            self.o.valid.eq(ahead.r_rdy),
            ahead.r_en.eq(self.o.ready),
        ]
        return cell.word.tile.y
