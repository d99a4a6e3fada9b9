"""The table as a label stage: its header, and the counters that outlast an abort."""

from __future__ import annotations

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring

from legion_golden.parts.regions.spec import REGIONS, VERSION, colour_step, table_size

from ...interfaces import GREY
from ..stage import LabelStage
from .sizes import Sizes
from .table import Table


class Regions(LabelStage):
    """Measures each region, and makes those of less than `min_area` background."""

    reset_by_abort = False

    def elaborate(self, platform: object) -> Module:
        m, config, arithmetic = Module(), self.config, self.config.arithmetic
        capacity = table_size(arithmetic.largest, arithmetic.label_bits)
        assert capacity, "only software has no limit"
        table = Table(
            Sizes(
                width=config.width,
                height=config.height,
                label_bits=arithmetic.label_bits,
                capacity=capacity,
                step=colour_step(arithmetic.largest),
                colour=config.colour,
            )
        )
        m.submodules.table = ResetInserter(self.abort)(table)
        wiring.connect(m, wiring.flipped(self.i), table.i)
        wiring.connect(m, table.o, wiring.flipped(self.o))
        pixel, out = self.pixels.payload, self.results.regions
        m.d.comb += [
            table.min_area.eq(self.settings.min_area),
            table.width.eq(self.settings.width),
            table.height.eq(self.settings.height),
            table.beat.valid.eq(self.pixels.valid),
            table.beat.line_end.eq(pixel.line_end),
            table.beat.last.eq(pixel.last),
            table.pixel.eq(Mux(self.colour, pixel.data, pixel.data[:GREY].replicate(3))),
            table.peek.eq(self.peeked),
            table.begin.eq(self.begin),
            table.failed.eq(self.failed),
            self.busy.eq(table.busy),
            self.again.eq(table.again),
            out.valid.eq(table.items.valid),
            out.payload.last.eq(table.items.payload.last),
            table.items.ready.eq(out.ready),
            *(out.payload.record[c.name].eq(table.record[c.name]) for c in REGIONS.record),
        ]
        self._head(m, table)
        return m

    def _head(self, m: Module, table: Table) -> None:
        out = self.results.regions
        header, ended = out.payload.header, self.begin | self.failed
        frame = Signal.like(header.frame)
        with m.If(ended):
            m.d.sync += frame.eq(frame + 1)

        def since_last_table(name: str, pulse: Value, bits: int) -> Signal:
            """A frame adds its pulses as it ends, up to what `bits` can count. Nothing wraps."""
            pulses = Signal(bits, name=f"new_{name}")
            total = Signal(len(header[name]), name=name)
            with m.If(ended):
                both = total + pulses
                m.d.sync += [pulses.eq(pulse), total.eq(Mux(both[-1], -1, both))]
            with m.Elif(pulse & ~pulses.all()):
                m.d.sync += pulses.eq(pulses + 1)
            with m.If(out.valid & out.ready & table.items.payload.header):
                m.d.sync += total.eq(0)
            return total

        m.d.comb += [
            header.version.eq(VERSION),
            header.overflow.eq(table.overflow),
            header.count.eq(table.count),
            header.frame.eq(frame),
            header.dropped.eq(since_last_table("dropped", self.dropped, len(header.dropped))),
            header.faults.eq(since_last_table("faults", self.fault, 1)),
        ]
