"""The first pass over a frame's fragments, which finds each place where two of them touch."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import GRADE_BITS

from ...logic import greater, net
from ...ram import Ram
from .sizes import Sizes, pushed


class Survey(wiring.Component):
    """Takes a label a clock, or one in two where three fragments meet.

    It gives pieces of border to `o`, with their ends in either order, and at most one after `room`
    has fallen. It is `idle` when it has given all that it owes.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "i": In(stream.Signature(sizes.fragments)),
                "room": In(1),
                "o": Out(pushed(sizes.border)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, item = Module(), self._sizes, self.i.payload
        cell = data.StructLayout({"label": sizes.bits, "grade": GRADE_BITS})
        m.submodules.line = line = Ram(cell, sizes.width, luts=True, transparent=True)
        x, inner_row, moving = Signal.like(line.r_addr), Signal(), self.i.ready
        with m.If(self.i.valid & moving):
            m.d.sync += x.eq(Mux(item.line_end, 0, x + 1))
            with m.If(item.line_end):
                m.d.sync += inner_row.eq(~item.last)

        own, left, up = Signal(cell, reset_less=True), Signal(cell, reset_less=True), line.r_data
        valid, has_up = Signal(), Signal()
        m.d.comb += [line.r_addr.eq(x), line.r_en.eq(moving)]
        m.d.comb += [line.w_data.eq(own), line.w_en.eq(valid & moving)]

        # What is still `due` to be given of one cell: its border to the left, and the one above.
        due, label, alike = Signal(2), Signal(sizes.bits, reset_less=True), Signal(reset_less=True)
        sides = Signal(data.ArrayLayout(cell, 2), reset_less=True)
        with m.If(moving):
            m.d.sync += [valid.eq(self.i.valid), own.eq(Cat(item.label, item.grade))]
            m.d.sync += [line.w_addr.eq(x), has_up.eq(inner_row)]
            m.d.sync += [label.eq(own.label), alike.eq(left.label == up.label)]
            for n, (other, inside) in enumerate(((left, line.w_addr.any()), (up, has_up))):
                m.d.sync += due[n].eq(valid & inside & (other.label != own.label))
                m.d.sync += sides[n].eq(Cat(other.label, greater(own.grade, other.grade)))
            with m.If(valid):
                m.d.sync += left.eq(own)
        with m.Elif(self.room):
            m.d.sync += due[0].eq(0)

        both, piece = net(m, due.all() & alike, "both"), self.o.payload
        side = cell(Mux(due[0], sides[0], sides[1]))
        m.d.comb += moving.eq(self.room & (alike | ~due.all()))
        m.d.comb += self.idle.eq(~Cat(valid, due, self.o.valid).any())
        m.d.sync += [
            self.o.valid.eq(self.room & due.any()),
            piece.older.eq(side.label),
            piece.younger.eq(label),
            piece.length.eq(1 + both),
            piece.ridge.eq(side.grade + Mux(both, sides[1].grade, 0)),
        ]
        return m
