"""The cells' RAM, and the lanes that every word read from it passes through."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig
from legion_golden.geometry import TILE

from ..integrate_fire.scale import levels_layout
from ..interfaces import LINKS
from ..logic import delay, net
from ..photo.lane import LEARNING, LearningLane
from .lane import Lane, cell_layout
from .tiles import PATCH, Tiling, from_patch, look


def word_signature(config: CoreConfig) -> stream.Signature:
    """Words as they leave the lanes, with which of their cells have fired in this avalanche."""
    layout = {
        "address": Tiling(config).word,
        "cells": data.ArrayLayout(cell_layout(config.word_length), config.lanes),
        "fired": config.lanes,
    }
    return stream.Signature(data.StructLayout(layout), always_ready=True)


class Cells(wiring.Component):
    """Reads each tile offered on `i`, a word a clock, and puts its cells through the lanes.

    `opening` is high as a tile's first word is read, with `tile`; `patch` must hold its fired
    bits from `read_clocks` later. With `writing`, results go back to RAM, and those that fired
    take `parity`. Cells past `corner` are outside the frame, and come out with no links.
    Only a `photo` build heeds `learning`.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._tiling = config, Tiling(config)
        tiling, cell = self._tiling, cell_layout(config.word_length)
        self.read_clocks = 1 + tiling.travel
        self.lane_clocks = 3 if tiling.overlap else 4
        #: From `opening` to that word on `o`.
        self.clocks = self.read_clocks + self.lane_clocks
        self.banks = [tiling.word_ram(cell) for _ in range(config.lanes)]
        self.tags = tiling.word_ram(tiling.epoch_bits)
        load = data.StructLayout(
            {"address": tiling.cell, "cells": data.ArrayLayout(cell, config.pixels_per_beat)}
        )
        super().__init__(
            {
                "levels": In(levels_layout(config.word_length)),
                "epoch": In(tiling.epoch_bits),
                "parity": In(1),
                "corner": In(tiling.cell),
                "testing": In(1),
                "writing": In(1),
                "load": In(stream.Signature(load, always_ready=True)),
                "i": In(stream.Signature(tiling.tile)),
                "opening": Out(1),
                "tile": Out(tiling.tile),
                "patch": In(PATCH),
                "o": Out(word_signature(config)),
                "busy": Out(1),
                "learning": In(LEARNING),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for n, bank in enumerate(self.banks):
            m.submodules[f"bank{n}"] = bank
        m.submodules.tags = self.tags

        address, reading, unfinished = self._read(m)
        # The first entries line up with the RAM's address, and the last with the lanes' results.
        addresses, valid = [address], [reading]
        for clock in range(self.clocks):
            addresses.append(delay(m, addresses[-1], f"address{clock}"))
            valid.append(delay(m, valid[-1], f"valid{clock}", reset=True))
        self._compute(m, addresses[self.read_clocks - 1], addresses[self.read_clocks].beat)
        m.d.comb += [
            self.o.valid.eq(valid[-1]),
            self.o.payload.address.eq(addresses[-1]),
            self.busy.eq(Cat(*valid, unfinished).any()),
        ]
        self._write(m)
        return m

    def _read(self, m: Module) -> tuple[data.View, Signal, Signal]:
        """Step through a tile's words. Returns the address, its validity, and if more follow."""
        tiling = self._tiling
        address, reading, unfinished = Signal(tiling.word, reset_less=True), Signal(), Signal()
        port_free = ~(self.writing & self.o.valid) if tiling.single_port else Value.cast(1)
        m.d.comb += [self.i.ready.eq(port_free & ~unfinished), self.tile.eq(address.tile)]
        m.d.comb += [ram.r_addr.eq(address) for ram in (*self.banks, self.tags)]
        m.d.sync += [
            reading.eq(port_free & (unfinished | self.i.valid)),
            self.opening.eq(self.i.valid & self.i.ready),
        ]
        with m.If(self.i.ready):
            m.d.sync += [address.tile.eq(self.i.payload), address.beat.eq(0)]
            m.d.sync += unfinished.eq(self.i.valid & (tiling.beats > 1))
        with m.Elif(port_free):
            m.d.sync += address.beat.eq(address.beat + 1)
            m.d.sync += unfinished.eq(address.beat + 2 != tiling.beats)
        return address, reading, unfinished

    def _inside(self, m: Module, address: data.View) -> Value:
        """Which lanes of a word hold cells of the frame."""
        tiling, edge = self._tiling, self.corner.word.tile
        last_column, last_row = (place[:2] for place in tiling.position(self.corner))
        right, bottom = address.tile.x == edge.x, address.tile.y == edge.y
        columns = net(m, Cat(1, (~right | (last_column >= n) for n in range(1, TILE))), "columns")
        rows = net(m, Cat(1, (~bottom | (last_row >= n) for n in range(1, TILE))), "rows")
        cells = Cat(Mux(row, columns, 0) for row in rows)
        return cells.word_select(address.beat, tiling.lanes)

    def _compute(self, m: Module, early: data.View, beat: Value) -> None:
        """Feed the lanes. `early` is the address a clock before the data, and `beat` is with it."""
        lanes, word_length = self._tiling.lanes, self._config.word_length
        travel = self._tiling.travel
        inside = delay(m, self._inside(m, early), "inside")
        age = net(
            m, (self.epoch - delay(m, self.tags.r_data, "tag", travel))[: len(self.epoch)], "age"
        )
        halvings = Signal(range(word_length), reset_less=True)
        m.d.sync += halvings.eq(Mux(age[len(halvings) :].any(), -1, age))

        def word_of(patch: Value, name: str) -> Signal:
            return net(m, from_patch(patch).word_select(beat, lanes), name)

        kind = LearningLane if self._config.photo else Lane
        fired = word_of(self.patch, "fired")
        heard = [word_of(look(self.patch, k), f"heard{k}") for k in range(LINKS)]
        for n, bank in enumerate(self.banks):
            m.submodules[f"lane{n}"] = lane = kind(word_length, self.lane_clocks)
            if self._config.photo:
                m.d.comb += lane.learning.eq(self.learning)
            cell = delay(m, bank.r_data, f"cell{n}", travel)
            m.d.comb += [
                lane.levels.eq(self.levels),
                lane.testing.eq(self.testing),
                lane.cell.y.eq(cell.y),
                lane.cell.links.eq(Mux(inside[n], cell.links, 0)),
                lane.cell.leader.eq(inside[n] & cell.leader),
                lane.cell.parity.eq(cell.parity),
                lane.fired.eq(fired[n]),
                lane.heard.eq(Cat(plane[n] for plane in heard)),
                lane.halvings.eq(halvings),
                self.o.payload.cells[n].eq(lane.result),
                self.o.payload.fired[n].eq(lane.result_fired),
            ]

    def _write(self, m: Module) -> None:
        """Store a loaded beat or a word of results, on the next clock."""
        load, word = delay(m, self.load.payload, "load", self._tiling.travel), self.o.payload
        loading = delay(m, self.load.valid, "loading", self._tiling.travel, reset=True)
        beat = self._config.pixels_per_beat
        storing = self.writing & self.o.valid
        address = delay(m, Mux(self.writing, word.address, load.address.word), "write_address")
        for n, bank in enumerate(self.banks):
            cell = Signal.like(word.cells[n], name=f"written{n}", reset_less=True)
            m.d.sync += cell.eq(Mux(self.writing, word.cells[n], load.cells[n % beat]))
            with m.If(self.writing & word.fired[n]):
                m.d.sync += cell.parity.eq(self.parity)
            chosen = storing | loading & (load.address.lane[exact_log2(beat) :] == n // beat)
            m.d.comb += [
                bank.w_addr.eq(address),
                bank.w_data.eq(cell),
                bank.w_en.eq(delay(m, chosen, f"write{n}", reset=True)),
            ]
        m.d.comb += [
            self.tags.w_addr.eq(address),
            self.tags.w_data.eq(self.epoch),
            self.tags.w_en.eq(delay(m, storing | loading, "write_tag", reset=True)),
        ]
