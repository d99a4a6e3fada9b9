"""Turns each region's sums into its record, once the frame's last label has gone."""

from __future__ import annotations

from amaranth import Cat, Module, ResetInserter, Shape, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import CHANNELS, MOMENTS, REGIONS

from ...logic import delay
from .means import Means, Moments
from .sieve import entry_layout
from .sizes import Sizes

RECORD = data.StructLayout({c.name: Shape(c.bits, c.signed) for c in REGIONS.record})
#: A table is its header, and then its records.
ITEM = data.StructLayout({"header": 1, "last": 1})


class Report(wiring.Component):
    """From `start` until `ended`, counts the regions that are `opened`. Then gives `o` a table.

    `count` goes with the header, and `record` with each other item. While it is `reading`, `sums`
    must be those of the entry on offer, two clocks late. It clears every entry that it takes.

    Once `peek` rises, it must stay high until the last record is taken. Those records have no
    moments, and it asks to `keep` their entries, so that they come again in full.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "start": In(1),
                "width": In(range(sizes.width + 1)),
                "height": In(range(sizes.height + 1)),
                "opened": In(1),
                "ended": In(1),
                "entries": In(stream.Signature(entry_layout(sizes))),
                "reading": Out(1),
                "sums": In(sizes.sums),
                "clear": Out(1),
                "o": Out(stream.Signature(ITEM)),
                "peek": In(1),
                "keep": Out(1),
                "count": Out(sizes.slot_bits),
                "record": Out(RECORD),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, count, item = Module(), self.count, self.o.payload
        peeking, kept = delay(m, self.peek, "peeking", reset=True), Signal.like(count)
        m.submodules.means = means = Means(self._sizes)
        m.submodules.moments = ResetInserter(peeking)(moments := Moments(self._sizes))
        # A register here keeps the ledger's multiplexers out of the arithmetic's paths.
        sums, working = delay(m, self.sums, "sums"), Signal()
        for unit in (means, moments):
            m.d.comb += [unit.sums.eq(sums), unit.start.eq(working)]
        self._fill(m, sums, means.results, moments.results)

        with m.FSM() as fsm:
            with m.State("WAIT"):
                with m.If(self.start):
                    m.next = "COUNT"
                with m.Elif(self.entries.valid):
                    m.next = "ASK"
            with m.State("COUNT"):
                m.d.sync += count.eq(count + self.opened)
                with m.If(self.ended):
                    m.next = "HEADER"
            with m.State("HEADER"):
                m.d.comb += [self.o.valid.eq(1), item.header.eq(1), item.last.eq(count == 0)]
                with m.If(self.o.ready):
                    m.next = "WAIT"
            with m.State("ASK"):
                m.next = "FETCH"
            with m.State("FETCH"):
                m.next = "LOOK"
            with m.State("LOOK"):
                # After a reset any slot may seem to be used, but none has been counted.
                with m.If(self.sums.seen & count.any()):
                    m.next = "START"
                with m.Else():
                    m.next = "CLEAR"
            with m.State("START"):
                m.d.comb += working.eq(1)
                m.next = "WORK"
            with m.State("WORK"):
                with m.If(means.done & moments.done):
                    m.next = "RECORD"
            with m.State("RECORD"):
                m.d.comb += [self.o.valid.eq(1), item.last.eq(count == 1)]
                with m.If(self.o.ready):
                    m.d.sync += count.eq(count - 1)
                    m.next = "CLEAR"
                    with m.If(self.peek):
                        m.d.sync += kept.eq(kept + 1)
                        m.next = "KEEP"
            with m.State("KEEP"):
                m.d.comb += [self.keep.eq(1), self.entries.ready.eq(1)]
                with m.If(count == 0):
                    m.d.sync += [count.eq(kept), kept.eq(0)]
                m.next = "WAIT"
            with m.State("CLEAR"):
                m.d.comb += [self.clear.eq(1), self.entries.ready.eq(1)]
                m.next = "WAIT"
        m.d.comb += self.reading.eq(~fsm.ongoing("COUNT"))
        return m

    def _fill(self, m: Module, sums: data.View, means: data.View, moments: data.View) -> None:
        record, grey = self.record, not self._sizes.colour
        sides = sums.left == 0, sums.top == 0
        ends = sums.right + 1 == self.width, sums.bottom + 1 == self.height
        m.d.comb += [
            record.label.eq(self.entries.payload.label),
            record.edge.eq(delay(m, Cat(*sides, *ends).any(), "edge")),
            record.width.eq(delay(m, (sums.right - sums.left + 1)[: len(self.width)], "columns")),
            record.height.eq(delay(m, (sums.bottom - sums.top + 1)[: len(self.height)], "rows")),
            *(record[name].eq(sums[name]) for name in ("sampled", "area", "left", "top")),
            *(record[axis].eq(means[axis]) for axis in "xy"),
            *(record[name].eq(means["grey" if grey else name]) for name in CHANNELS),
            *(record[name].eq(moments[name]) for name in MOMENTS),
        ]
