"""The window read from RAM a column at a time, with nine comparators."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from ...interfaces import GREY
from ...logic import delay, net, popcount
from ...ram import Ram
from .classify import REACH, SIDE, VERDICT, SetStage, in_foreground, similar_range, within_radius

#: A column being read: either to fetch the centre pixel, or to `test` against it. `inside` says
#: that it is in the frame, `near` that it holds neighbours, and `final` that it ends the window.
_READ = data.StructLayout({"centre": 1, "test": 1, "inside": 1, "near": 1, "final": 1})


class SerialWindow(SetStage):
    """Takes a line at a pixel a clock, then sweeps the line four above it.

    A pixel costs the window's side plus two clocks in all, and at least five.
    """

    def __init__(self, settings: data.View, width: int) -> None:
        self._width = width
        super().__init__(settings, GREY, VERDICT)

    def work(self, m: Module) -> None:
        self._compare(m, *self._columns(m))

    def _columns(self, m: Module) -> tuple[data.View, Signal, data.View]:
        """Fill and sweep. Returns a column, its rows that are in the frame, and its purpose."""
        settings, pixel = self.settings, self.i.payload
        m.submodules.lines = lines = Ram(data.ArrayLayout(GREY, SIDE), self._width, inline=True)

        x, last_x = Signal(range(self._width)), Signal(range(self._width))
        rows, padding = Signal(SIDE), Signal()
        offset = Signal(range(-REACH, REACH + 1))
        radius = net(m, Mux(settings.radius.any(), settings.radius, 1), "radius")
        column = net(m, x + offset, "column")
        filling, purpose = Signal(), Signal(_READ)
        line_end = net(m, Mux(self.full, x == last_x, pixel.line_end), "line_end")
        m.d.comb += [
            self.full.eq(1),
            lines.r_addr.eq(column),
            lines.w_en.eq(delay(m, filling, "filling", reset=True)),
            lines.w_addr.eq(delay(m, x, "x")),
            lines.w_data.eq(Cat(lines.r_data.as_value()[8:], delay(m, pixel.data, "pixel"))),
        ]
        with m.If(filling | purpose.final):
            m.d.sync += x.eq(Mux(line_end, 0, x + 1))

        with m.FSM():
            with m.State("FILL"):
                m.d.comb += [self.full.eq(padding), filling.eq(padding | self.i.valid)]
                with m.If(filling & line_end):
                    m.d.sync += rows.eq(Cat(rows[1:], ~padding))
                    with m.If(~padding):
                        m.d.sync += [last_x.eq(x), padding.eq(pixel.last)]
                    m.next = "SETTLE"
            with m.State("SETTLE"):  # lets the line's last write land
                with m.If(rows[REACH]):
                    m.next = "CENTRE"
                with m.Else():
                    m.next = "FILL"
            with m.State("CENTRE"):
                m.d.comb += purpose.centre.eq(1)
                m.d.sync += offset.eq(-radius)
                m.next = "SWEEP"
            with m.State("SWEEP"):
                m.d.comb += [
                    purpose.test.eq(1),
                    purpose.inside.eq(~column[-1] & (column[:-1] <= last_x)),
                    purpose.near.eq(offset.matches(-1, 0, 1)),
                    purpose.final.eq(offset == radius),
                ]
                m.d.sync += offset.eq(Mux(purpose.final, 0, offset + 1))
                with m.If(purpose.final & line_end):
                    with m.If(~rows[REACH + 1 :].any()):
                        m.d.sync += [rows.eq(0), padding.eq(0)]
                    m.next = "FILL"
                with m.Elif(purpose.final):
                    m.next = "CENTRE"
        last = line_end & ~rows[REACH + 1 :].any()
        m.d.comb += Cat(self.o.payload.line_end, self.o.payload.last).eq(
            delay(m, Cat(line_end, last), "ends", 3)
        )
        return lines.r_data, delay(m, rows, "rows"), delay(m, purpose, "read", reset=True)

    def _compare(self, m: Module, pixels: data.View, rows: Signal, read: data.View) -> None:
        settings, verdict = self.settings, self.o.payload.data
        low, high = Signal(8, reset_less=True), Signal(8, reset_less=True)
        present = Signal(reset_less=True)
        next_low, next_high = similar_range(m, pixels[REACH], settings)
        with m.If(read.centre):
            m.d.sync += [low.eq(next_low), high.eq(next_high)]
            m.d.sync += present.eq(in_foreground(pixels[REACH], settings))

        passed = Cat((p >= low) & (p <= high) & in_foreground(p, settings) for p in pixels)
        wanted = present & settings.threshold.any() & read.inside
        tests = delay(m, Mux(wanted, passed & rows & within_radius(settings), 0), "tests")
        tested = delay(m, read, "tested", reset=True)

        with m.If(tested.centre):
            m.d.sync += [verdict.count.eq(0), verdict.present.eq(present)]
        with m.Elif(tested.test):
            m.d.sync += verdict.count.eq(verdict.count + popcount(tests))
        with m.If(tested.near):
            for row in range(3):
                near = verdict.near.word_select(row, 3)
                m.d.sync += near.eq(Cat(near[1:], tests[REACH - 1 + row]))
        m.d.sync += self.o.valid.eq(tested.final)
