"""Makes a picture smaller by averaging squares of pixels."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory

from ..logic import delay, net
from ..video import Stage


class Binner(Stage):
    """Gives the rounded mean of each `side`×`side` square, for each byte of a pixel.

    Frames must be whole squares, and at most `width` of them wide. `busy` is high from a frame's
    first pixel until its last mean is taken.
    """

    def __init__(self, bits: int, side: int, width: int) -> None:
        self._side, self._width, self.busy = side, width, Signal()
        super().__init__(bits, bits)

    def work(self, m: Module) -> None:
        side, pixel, area = self._side, self.i.payload, self._side**2
        sums = data.ArrayLayout(range(256 * area), len(pixel.data) // 8)
        m.submodules.line = line = memory.Memory(shape=sums, depth=max(self._width, 2), init=[])
        write, read = line.write_port(), line.read_port(transparent_for=())

        x, column, row = Signal(range(self._width)), Signal(range(side)), Signal(range(side))
        right, bottom = column == side - 1, row == side - 1
        across = Signal(sums)
        with m.If(self.i.valid):
            for n, total in enumerate(across):
                m.d.sync += total.eq(Mux(column == 0, 0, total) + pixel.data.word_select(n, 8))
            m.d.sync += [column.eq(Mux(right, 0, column + 1)), x.eq(x + right), self.busy.eq(1)]
            with m.If(pixel.line_end):
                m.d.sync += [x.eq(0), row.eq(Mux(bottom, 0, row + 1))]
        with m.Elif(self.o.valid & self.o.payload.last):
            m.d.sync += self.busy.eq(0)

        # A word is read at least two clocks after it was written, since a square is that wide.
        top, total = delay(m, row == 0, "top"), Signal(sums)
        m.d.comb += [
            t.eq(a + Mux(top, area // 2, r))
            for t, a, r in zip(total, across, read.data, strict=True)
        ]
        m.d.comb += [read.addr.eq(x), write.addr.eq(delay(m, x, "x")), write.data.eq(total)]
        m.d.comb += write.en.eq(delay(m, self.i.valid & right, "adding", reset=True))

        # With this many bits, multiplying by the reciprocal divides every sum exactly.
        point = len(total[0]) + (area - 1).bit_length()
        means = (value * -(-(1 << point) // area) >> point for value in delay(m, total, "total"))
        ends = net(m, right & bottom, "ends")
        self.give(m, delay(m, Cat(mean[:8] for mean in means), "mean"), 3, when=ends)
