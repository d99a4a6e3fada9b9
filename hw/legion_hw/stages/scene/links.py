"""Each region's list of neighbours, with the pulse that it sends to each."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...logic import delay, net
from ...ram import Ram
from ..ledger import Ledger
from .sizes import PERIOD_BITS, PULSE, Sizes, pushed


def pulse_layout(sizes: Sizes) -> data.StructLayout:
    """A pulse on its way."""
    return data.StructLayout({"target": sizes.bits, "pulse": PULSE})


class Links(wiring.Component):
    """Adds each border on `i` to the lists of both its ends. They must come two clocks apart.

    Each `period` has lists of its own, and `restart` must come before its first border. Before a
    frame's first, `clear` must be high once for each `region`.

    While it is `idle`, `eager` says whether the `region` of two clocks ago excites any younger one.
    `walk` then gives that region's pulses to `o`, at one a clock.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "period": In(PERIOD_BITS),
                "restart": In(1),
                "i": In(pushed(sizes.link)),
                "region": In(sizes.bits),
                "clear": In(1),
                "eager": Out(1),
                "walk": In(1),
                "o": Out(pushed(pulse_layout(sizes))),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, pulse = Module(), self._sizes, pulse_layout(self._sizes)
        # Entries count from 1, and 0 ends a list.
        place = range(2 * sizes.borders)
        head = data.StructLayout({"first": place, "period": PERIOD_BITS, "eager": 1})
        m.submodules.heads = heads = Ledger(head, sizes.bits)
        m.submodules.entries = entries = Ram(
            data.StructLayout({"sends": pulse, "next": place}), len(place)
        )
        link, back = self.i.payload, delay(m, self.i.payload, "back")
        returning = delay(m, self.i.valid, "returning", reset=True)
        entry = Mux(returning, Cat(back.older, back.pulse), Cat(link.younger, link.pulse))
        excites = delay(m, self.i.valid & (link.pulse > 0), "excites", Ledger.LATENCY)
        reading = delay(m, self.i.valid | returning, "reading", reset=True)
        adding = delay(m, reading, "adding", Ledger.LATENCY - 1, reset=True)
        current = net(m, heads.word.period == self.period, "current")
        m.d.comb += [
            heads.address.eq(
                Mux(self.i.valid, link.older, Mux(returning, back.younger, self.region))
            ),
            heads.write.eq(adding | delay(m, self.clear, "clearing", Ledger.LATENCY, reset=True)),
            heads.update.first.eq(entries.w_addr),
            heads.update.period.eq(Mux(adding, self.period, 0)),
            heads.update.eager.eq(self.eager | excites),
            self.eager.eq(current & heads.word.eager),
            entries.w_data.sends.eq(delay(m, entry, "entry", Ledger.LATENCY)),
            entries.w_data.next.eq(Mux(current, heads.word.first, 0)),
            entries.w_en.eq(adding),
        ]
        m.d.sync += entries.w_addr.eq(Mux(self.restart, 1, entries.w_addr + adding))

        starting, walking = delay(m, self.walk, "starting", reset=True), Signal()
        first, following = delay(m, heads.word.first, "first"), entries.r_data.next
        m.d.sync += walking.eq(starting | walking & following.any())
        m.d.sync += [self.o.valid.eq(walking), self.o.payload.eq(entries.r_data.sends)]
        m.d.comb += entries.r_addr.eq(Mux(walking, following, first))
        m.d.comb += self.idle.eq(~Cat(returning, reading, adding, starting, walking).any())
        return m
