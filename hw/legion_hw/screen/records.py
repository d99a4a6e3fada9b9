"""Reads, from a table of regions, what the screen needs of each record."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import REGIONS
from legion_golden.streams import WORD_BITS, place

from ..logic import delay
from .frames import Sizes


class RecordReader(wiring.Component):
    """`valid` pulses after each record. A table starts after each result."""

    def __init__(self, sizes: Sizes) -> None:
        super().__init__(
            {
                "tap": In(sizes.tap),
                "valid": Out(1),
                "label": Out(sizes.label_bits),
                "hue": Out(sizes.hue),
                "box": Out(sizes.box),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, word = Module(), self.tap.word
        (offsets, words), (_, header) = place(REGIONS.record), place(REGIONS.header)
        index = Signal(range(-header, words))
        with m.If(self.tap.result):
            m.d.sync += index.eq(-header)
        with m.Elif(word.valid):
            m.d.sync += index.eq(Mux(index == words - 1, 0, index + 1))

        record = {}
        for column in REGIONS.record:
            if column.name in ("label", "left", "top", "width", "height", "track"):
                record[column.name] = held = Signal(column.bits, name=column.name, reset_less=True)
                number, low = divmod(offsets[column.name], WORD_BITS)
                with m.If(word.valid & (index == number)):
                    m.d.sync += held.eq(word.data[low:])
        m.d.sync += [
            self.valid.eq(delay(m, word.valid & (index == words - 1), "whole", reset=True)),
            self.label.eq(record["label"]),
            self.hue.eq(Mux(record["track"].any(), record["track"], record["label"])),
            self.box.left.eq(record["left"]),
            self.box.top.eq(record["top"]),
            self.box.right.eq(record["left"] + record["width"]),
            self.box.bottom.eq(record["top"] + record["height"]),
        ]
        return m
