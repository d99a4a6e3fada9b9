"""Each item with those around it. `Lines` then `Sweep` make a square window."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Shape, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory

from ..logic import delay, net
from .stage import Stage


def window_layout(shape: ShapeLike, reach: int) -> data.StructLayout:
    """Items from `reach` before one to `reach` after it, and which of them are in the frame."""
    side = 2 * reach + 1
    return data.StructLayout({"items": data.ArrayLayout(shape, side), "inside": side})


class Lines(Stage):
    """Each item in its column, `reach` lines and a clock later, for lines up to `width` long.

    After a frame's last item, lines of padding push out the rest. The next frame must not come
    until they have: refusing it here would chain the stalls of every stage into one slow path.

    `registered` takes a clock more, and a register for the column, so that the RAM's slow output
    need not reach the next stage or another RAM within a clock. `quick` is its older name.
    `luts` keeps the lines out of block RAM.
    """

    def __init__(
        self,
        shape: ShapeLike,
        reach: int,
        width: int,
        *,
        registered: bool = False,
        quick: bool = False,
        luts: bool = False,
    ) -> None:
        self._bits, self._reach, self._width = Shape.cast(shape).width, reach, width
        self._attrs = {"ram_style": "distributed"} if luts else {}
        self._clocks = 1 + (registered or quick)
        super().__init__(shape, window_layout(shape, reach))

    def work(self, m: Module) -> None:
        reach, item, padding, out = self._reach, self.i.payload, Signal(), self.o.payload
        m.submodules.lines = lines = memory.Memory(
            shape=self._bits * 2 * reach, depth=max(self._width, 2), init=[], attrs=self._attrs
        )
        write = lines.write_port()
        read = lines.read_port(transparent_for=[write])  # a frame one pixel wide needs it

        x, last_x = Signal(range(self._width)), Signal(range(self._width))
        above = Signal(2 * reach)  # which of the stored lines are in the frame
        rows = Cat(above, ~padding)
        step = net(m, padding | self.i.valid, "step")
        line_end = net(m, Mux(padding, x == last_x, item.line_end), "line_end")
        last = net(m, line_end & ~rows[reach + 1 :].any(), "last")
        with m.If(step):
            m.d.sync += x.eq(Mux(line_end, 0, x + 1))
            with m.If(~padding):
                m.d.sync += [last_x.eq(x), padding.eq(item.last)]
            with m.If(last):
                m.d.sync += [above.eq(0), padding.eq(0)]
            with m.Elif(line_end):
                m.d.sync += above.eq(rows[1:])

        clocks, stored = self._clocks, read.data
        if clocks > 1:
            # The column before is still on its way into the RAM.
            again = delay(m, step, "step") & (delay(m, x, "column_x") == x)
            stored = Mux(delay(m, again, "overtaken"), write.data, stored)
        column = delay(m, Cat(stored, delay(m, item.data, "item")), "column", clocks - 1)
        stepped = delay(m, step, "stepped", clocks, reset=True)
        m.d.comb += [
            read.addr.eq(x),
            write.addr.eq(delay(m, x, "x", clocks)),
            write.data.eq(column[self._bits :]),
            write.en.eq(stepped),
            out.data.items.eq(column),
            out.data.inside.eq(delay(m, rows, "rows", clocks, reset=True)),
            out.line_end.eq(delay(m, line_end, "line_end", clocks, reset=True)),
            out.last.eq(delay(m, last, "last", clocks, reset=True)),
            self.o.valid.eq(stepped & out.data.inside[reach]),
        ]


class Sweep(Stage):
    """Each item in its row, `reach` items and a clock later.

    Lines flow through with no gap between them. If none follows, blanks push out a line's end.
    """

    def __init__(self, shape: ShapeLike, reach: int) -> None:
        self._shape, self._reach = shape, reach
        super().__init__(shape, window_layout(shape, reach))

    def work(self, m: Module) -> None:
        reach, item, out = self._reach, self.i.payload, self.o.payload
        items = Signal(out.data.items.shape(), reset_less=True)
        ends = Signal(2 * reach + 1, init=2 ** (2 * reach + 1) - 1)  # a blank is a line of its own
        real, last = Signal(reach + 1), Signal(reach + 1)  # from the centre on
        step = net(m, self.i.valid | ends[-1] & real[1:].any(), "step")
        with m.If(step):
            m.d.sync += [
                items.eq(Cat(items[1:], item.data)),
                ends.eq(Cat(ends[1:], item.line_end | ~self.i.valid)),
                real.eq(Cat(real[1:], self.i.valid)),
                last.eq(Cat(last[1:], item.last)),
            ]
        inside = (~ends[min(n, reach) : max(n, reach)].any() for n in range(len(ends)))
        m.d.comb += [
            out.data.items.eq(items),
            out.data.inside.eq(Cat(inside)),
            out.line_end.eq(ends[reach]),
            out.last.eq(last[0]),
            self.o.valid.eq(delay(m, step, "stepped", reset=True) & real[0]),
        ]
