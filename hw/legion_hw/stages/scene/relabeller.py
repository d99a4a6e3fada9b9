"""Numbers the regions that are left, and gives each fragment's cells their region's number."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...logic import delay, net
from ...ram import Ram
from ..ledger import Ledger
from .sizes import Sizes


class Relabeller(wiring.Component):
    """After `start`, it reads the `state` of each `region` up to `count`, until it has `numbered`.

    Then labels can pass, at one a clock. The last is taken from `i` only as it leaves on `o`, so
    that whoever sends them sees in that clock whether they are wanted again.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "count": In(sizes.bits),
                "start": In(1),
                "region": Out(sizes.bits),
                "state": In(sizes.oscillator),
                "numbered": Out(1),
                "i": In(stream.Signature(sizes.labels)),
                "o": Out(stream.Signature(sizes.labels)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), self._sizes.bits
        m.submodules.numbers = numbers = Ram(bits, 2**bits, transparent=True)
        self._pass_labels(m, numbers)

        # A leader is older than its followers, so its number is known before theirs are needed.
        asking, number = Signal(), Signal(bits)
        final = net(m, asking & (self.region == self.count), "final")
        answered = delay(m, asking, "answered", Ledger.LATENCY, reset=True)
        follows = delay(m, self.state.joined, "follows")
        with m.If(answered):
            m.d.comb += [numbers.r_addr.eq(self.state.leader), numbers.r_en.eq(1)]
        m.d.comb += [
            numbers.w_addr.eq(delay(m, self.region, "region", Ledger.LATENCY + 1)),
            numbers.w_data.eq(Mux(follows, numbers.r_data, number)),
            numbers.w_en.eq(delay(m, answered, "writing", reset=True)),
            self.numbered.eq(delay(m, final, "numbered", Ledger.LATENCY + 1, reset=True)),
        ]
        m.d.sync += [
            asking.eq(self.start | asking & ~final),
            self.region.eq(Mux(self.start, 1, self.region + asking)),
            number.eq(Mux(self.start, 1, number + (numbers.w_en & ~follows))),
        ]
        return m

    def _pass_labels(self, m: Module, numbers: Ram) -> None:
        i, o = self.i, self.o
        item, valid, closing = Signal.like(i.payload, reset_less=True), Signal(), Signal()
        moving = net(m, o.ready | ~o.valid, "moving")
        leaving = net(m, o.valid & o.ready & o.payload.last, "leaving")
        m.d.comb += [numbers.r_addr.eq(i.payload.label), numbers.r_en.eq(moving)]
        m.d.comb += i.ready.eq(Mux(i.payload.last, leaving, moving))
        with m.If(moving):
            m.d.sync += [item.eq(i.payload), valid.eq(i.valid & ~closing), o.valid.eq(valid)]
            m.d.sync += [o.payload.eq(item), o.payload.label.eq(numbers.r_data)]
            m.d.sync += closing.eq(i.valid & i.payload.last & ~leaving)
