"""How a frame's cells are laid out in RAM, and the walk along a row."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from legion_golden.config import CoreConfig

from ...logic import delay, times
from ...ram import Ram


class Rows:
    """A row is `columns` words, and a word has a cell for each lane."""

    def __init__(self, config: CoreConfig) -> None:
        self.lanes, self.lane_bits = config.lanes, exact_log2(config.lanes)
        self.columns, self.height = -(-config.width // config.lanes), config.height
        self.words = self.columns * self.height
        self.y = range(max(self.height, 2))  # a RAM of row numbers needs some width
        self.address = data.StructLayout({"column": ceil_log2(self.columns), "y": self.y})
        self.cell = data.StructLayout({"lane": self.lane_bits, "word": self.address})
        #: `last` ends a row, and `inside` names the lanes whose cells are in the frame.
        self.step = data.StructLayout({"address": self.address, "last": 1, "inside": self.lanes})

    def cell_at(self, x: Value, y: Value) -> data.View:
        """The address of the cell at a position."""
        x = Cat(x, Const(0, self.cell.size))[: self.lane_bits + self.address["column"].width]
        return self.cell(Cat(x, y, Const(0, self.cell.size))[: self.cell.size])

    @staticmethod
    def position(cell: data.View) -> tuple[Value, Value]:
        """The x and y of a cell's address."""
        return Cat(cell.lane, cell.word.column), cell.word.y

    def ram(self, shape: ShapeLike, low_bits: int = 0) -> Ram:
        """A word at each address, or one for each value of `low_bits` further bits below it."""

        def place(address: Value) -> Value:
            if self.columns.bit_count() == 1:
                return address
            word = self.address(address[low_bits:])
            return Cat(address[:low_bits], times(word.y, self.columns) + word.column)

        bits = low_bits + self.address.size
        return Ram(shape, self.words << low_bits, address=bits, place=place)


class Walker(wiring.Component):
    """Gives each word of each row on `i`. `width` is the frame's.

    `hold` stops the words from the next clock on. Even then, the addresses in the clocks before and
    after a word are those of its neighbours in the row, as `Outputs` needs.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._rows = rows = Rows(config)
        super().__init__(
            {
                "width": In(range(config.width + 1)),
                "hold": In(1),
                "i": In(stream.Signature(rows.y)),
                "o": Out(stream.Signature(rows.step, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, step = self._rows, self.o.payload
        end = rows.cell(delay(m, rows.cell_at(self.width - 1, Const(0)).as_value(), "end"))
        walking, address = Signal(), Signal(rows.address, reset_less=True)
        last, behind, giving = Signal(), Signal(), Signal()
        m.d.comb += [
            last.eq(address.column == end.word.column),
            giving.eq(walking & ~behind & ~self.hold),
            self.i.ready.eq(~walking | giving & last),
        ]
        with m.If(self.i.ready):
            m.d.sync += [walking.eq(self.i.valid), address.column.eq(0)]
            m.d.sync += address.y.eq(self.i.payload)
        with m.Else():
            # While it is held, it goes to and fro between the next word and the one before.
            m.d.sync += behind.eq(self.hold & ~behind)
            m.d.sync += address.column.eq(address.column + Mux(self.hold & ~behind, -1, 1))
        m.d.sync += [
            self.o.valid.eq(giving),
            step.address.eq(address),
            step.last.eq(last),
            step.inside.eq(Cat(~last | (end.lane >= lane) for lane in range(rows.lanes))),
        ]
        return m
