"""Keeps a period's borders, and then gives them again under the names of their ends' leaders."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import delay, net
from ...ram import Ram
from ..ledger import Ledger
from .sizes import Sizes, pushed

#: Clocks from asking for a border to having it, and from then to knowing both its leaders.
_READ, _NAMED = 2, Ledger.LATENCY + 2


class Renamer(wiring.Component):
    """Keeps the borders on `i` since `restart`. While there is `room`, it gives one in two clocks.

    It is `done` when it has given them all. `state` must be that of the `region` of two clocks ago.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "restart": In(1),
                "i": In(pushed(sizes.border)),
                "room": In(1),
                "region": Out(sizes.bits),
                "state": In(sizes.oscillator),
                "o": Out(pushed(sizes.border)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes = Module(), self._sizes
        m.submodules.kept = kept = Ram(sizes.border, sizes.borders)
        since = Signal(_READ + _NAMED)
        left = net(m, kept.r_addr != kept.w_addr, "left")
        m.d.sync += since.eq(Cat(self.room & left & ~since[0], since))
        m.d.sync += [
            kept.w_addr.eq(Mux(self.restart, 0, kept.w_addr + self.i.valid)),
            kept.r_addr.eq(Mux(self.restart, 0, kept.r_addr + since[0])),
        ]
        border = Signal(sizes.border, reset_less=True)
        with m.If(since[_READ - 1]):
            m.d.sync += border.eq(kept.r_data)
        asked = delay(m, self.region, "asked", Ledger.LATENCY)
        name = delay(m, Mux(self.state.joined, self.state.leader, asked), "name")
        m.d.comb += [
            kept.w_data.eq(self.i.payload),
            kept.w_en.eq(self.i.valid),
            self.region.eq(Mux(since[_READ], border.older, border.younger)),
            self.o.valid.eq(delay(m, since[-1], "valid", reset=True)),
            self.o.payload.eq(delay(m, border, "late", _NAMED)),
            self.o.payload.older.eq(delay(m, name, "first_name")),
            self.o.payload.younger.eq(name),
            self.done.eq(~left & ~since.any() & ~self.o.valid),
        ]
        return m
