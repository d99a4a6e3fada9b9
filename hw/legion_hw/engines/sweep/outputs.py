"""Every cell's output, kept apart from the cells so that a word can see its neighbours'."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...logic import delay
from .rows import Rows

#: Clocks from `r_address` to its `window`.
READ_CLOCKS = 4


class Outputs(wiring.Component):
    """Two bits for each cell: its output now, and the one that is `coming`.

    A sweep reads the first and writes the second, and `swap` exchanges them. So all marked cells
    switch at once, whatever the order of the rows. `clear` makes a word's present outputs 0.

    `window` has the rows above, at and below the word, each with a further cell at both ends. That
    needs the addresses of the words beside it in the clocks before and after its own. Bits beyond
    the frame mean nothing.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._rows = rows = Rows(config)
        super().__init__(
            {
                "swap": In(1),
                "r_address": In(rows.address),
                # Yosys 0.71 can take an ArrayLayout's `window[1]` for a bit of `window`, and crash.
                "window": Out(rows.lanes + 2).array(3),
                "clear": In(1),
                "write": In(1),
                "w_address": In(rows.address),
                "coming": In(rows.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, now = self._rows, Signal()
        m.d.sync += now.eq(now ^ self.swap)
        w_address = delay(m, Cat(now == self.clear, self.w_address), "write_address")
        w_data = delay(m, Mux(self.clear, 0, self.coming), "coming")
        w_en = delay(m, self.write | self.clear, "write", reset=True)

        # A RAM has one port to read, so each row of the window has a copy of its own.
        for dy, line in enumerate(self.window, -1):
            m.submodules[f"copy{dy + 1}"] = copy = rows.ram(rows.lanes, low_bits=1)
            y = (self.r_address.y + dy)[: len(self.r_address.y)]
            ahead = delay(m, copy.r_data, f"ahead{dy + 1}")
            middle = delay(m, ahead, f"middle{dy + 1}")
            m.d.comb += [
                copy.r_addr.eq(delay(m, Cat(now, self.r_address.column, y), f"address{dy + 1}")),
                copy.w_addr.eq(w_address),
                copy.w_data.eq(w_data),
                copy.w_en.eq(w_en),
                line.eq(Cat(delay(m, middle[-1], f"behind{dy + 1}"), middle, ahead[0])),
            ]
        return m
