"""The cells' RAM, and the lanes that every word read from it passes through."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig
from legion_golden.geometry import TILE

from ...interfaces import LINKS
from ...logic import delay, net
from .rule import Rule
from .tiles import PATCH, Tiling, from_patch, look


class Cells(wiring.Component):
    """Reads each tile offered on `i`, a word a clock, and puts its cells through the lanes.

    `opening` is high as a tile's first word is read, with `tile`; `patch` must hold its fired
    bits from `read_clocks` later. With `writing`, what the lanes store goes back to RAM. Every word
    that is written takes `tag`, and `read_tag` is that of the word entering the lanes. Cells past
    `corner` are outside the frame.
    """

    def __init__(self, config: CoreConfig, rule: Rule) -> None:
        self._config, self._tiling, self._rule = config, Tiling(config), rule
        tiling, cell, lanes = self._tiling, rule.cell, config.lanes
        self.read_clocks = 1 + tiling.wire_clocks
        #: From `opening` to that word on `o`.
        self.clocks = self.read_clocks + rule.lane_clocks
        self.banks = [tiling.word_ram(cell) for _ in range(lanes)]
        #: There is one, unless the rule has no tags.
        self.tags = [tiling.word_ram(rule.tag_bits)] if rule.tag_bits else []
        word = tiling.word_signature(
            cells=data.ArrayLayout(cell, lanes), ready=lanes, links=data.ArrayLayout(LINKS, lanes)
        )
        load = data.StructLayout(
            {"address": tiling.cell, "cells": data.ArrayLayout(cell, config.pixels_per_beat)}
        )
        super().__init__(
            {
                "shared": In(rule.shared.shape()),
                "tag": In(rule.tag_bits),
                "read_tag": Out(rule.tag_bits),
                "corner": In(tiling.cell),
                "testing": In(1),
                "writing": In(1),
                "load": In(stream.Signature(load, always_ready=True)),
                "i": In(stream.Signature(tiling.tile)),
                "opening": Out(1),
                "tile": Out(tiling.tile),
                "patch": In(PATCH),
                "o": Out(word),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for n, bank in enumerate(self.banks):
            m.submodules[f"bank{n}"] = bank
        for tags in self.tags:
            m.submodules.tags = tags

        address, reading, unfinished = self._read(m)
        # The first entries line up with the RAM's address, and the last with the lanes' results.
        addresses, valid = [address], [reading]
        for clock in range(self.clocks):
            addresses.append(delay(m, addresses[-1], f"address{clock}"))
            valid.append(delay(m, valid[-1], f"valid{clock}", reset=True))
        stored = self._compute(m, addresses[self.read_clocks - 1], addresses[self.read_clocks].beat)
        m.d.comb += [
            self.o.valid.eq(valid[-1]),
            self.o.payload.address.eq(addresses[-1]),
            self.busy.eq(Cat(*valid, unfinished).any()),
        ]
        self._write(m, stored)
        return m

    def _read(self, m: Module) -> tuple[data.View, Signal, Signal]:
        """Step through a tile's words. Returns the address, its validity, and if more follow."""
        tiling = self._tiling
        address, reading, unfinished = Signal(tiling.word, reset_less=True), Signal(), Signal()
        port_free = ~(self.writing & self.o.valid) if tiling.single_port else Value.cast(1)
        m.d.comb += [self.i.ready.eq(port_free & ~unfinished), self.tile.eq(address.tile)]
        m.d.comb += [ram.r_addr.eq(address) for ram in (*self.banks, *self.tags)]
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

    def _compute(self, m: Module, early: data.View, beat: Value) -> list[Value]:
        """Feed the lanes, and return what they store.

        `early` is the address a clock before the data, and `beat` is with it.
        """
        lanes, wire_clocks, word = self._tiling.lanes, self._tiling.wire_clocks, self.o.payload
        inside = delay(m, self._inside(m, early), "inside")
        m.d.comb += [
            self.read_tag.eq(delay(m, ram.r_data, "tag", wire_clocks)) for ram in self.tags
        ]

        def word_of(patch: Value, name: str) -> Signal:
            return net(m, from_patch(patch).word_select(beat, lanes), name)

        fired, stored = word_of(self.patch, "fired"), []
        heard = [word_of(look(self.patch, k), f"heard{k}") for k in range(LINKS)]
        m.d.comb += word.fired.eq(delay(m, fired, "late_fired", self._rule.lane_clocks))
        for n, bank in enumerate(self.banks):
            m.submodules[f"lane{n}"] = lane = self._rule.lane()
            cell = delay(m, bank.r_data, f"cell{n}", wire_clocks)
            for name, _ in self._rule.cell:
                blanked = name in self._rule.blanked
                m.d.comb += lane.cell[name].eq(
                    Mux(inside[n], cell[name], 0) if blanked else cell[name]
                )
            m.d.comb += [
                lane.shared.eq(self.shared),
                lane.testing.eq(self.testing),
                lane.fired.eq(fired[n]),
                lane.heard.eq(Cat(plane[n] for plane in heard)),
                word.cells[n].eq(lane.result),
                word.ready[n].eq(lane.ready),
                word.links[n].eq(lane.links),
            ]
            stored.append(lane.stored)
        return stored

    def _write(self, m: Module, stored: list[Value]) -> None:
        """Store a loaded beat or a word of results, on the next clock."""
        load, word = delay(m, self.load.payload, "load", self._tiling.wire_clocks), self.o.payload
        loading = delay(m, self.load.valid, "loading", self._tiling.wire_clocks, reset=True)
        beat = self._config.pixels_per_beat
        storing = self.writing & self.o.valid
        address = delay(m, Mux(self.writing, word.address, load.address.word), "write_address")
        for n, bank in enumerate(self.banks):
            cell = Signal.like(word.cells[n], name=f"written{n}", reset_less=True)
            m.d.sync += cell.eq(Mux(self.writing, stored[n], load.cells[n % beat]))
            chosen = storing | loading & (load.address.lane[exact_log2(beat) :] == n // beat)
            m.d.comb += [
                bank.w_addr.eq(address),
                bank.w_data.eq(cell),
                bank.w_en.eq(delay(m, chosen, f"write{n}", reset=True)),
            ]
        for tags in self.tags:
            m.d.comb += [
                tags.w_addr.eq(address),
                tags.w_data.eq(self.tag),
                tags.w_en.eq(delay(m, storing | loading, "write_tag", reset=True)),
            ]
