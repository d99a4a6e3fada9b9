"""Drops the regions that are too small, and gives each of the others a slot in the table."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import MIN_AREA_BITS

from ...logic import net
from ..ledger import Ledger
from .sizes import Sizes


class Pass(enum.Enum, shape=3):  # type: ignore[call-arg]
    """What is going through the sieve. `COUNT` and `RANK` are skipped if no region is too small."""

    IDLE = 0
    #: The frame's labels, to count each region's pixels.
    COUNT = 1
    #: Every number up to the highest label, to replace each count with a slot.
    RANK = 2
    #: The frame's labels, on their way out.
    GIVE = 3
    #: Every number again, to list the slots and to clear the counts.
    LIST = 4


def entry_layout(sizes: Sizes) -> data.StructLayout:
    """A label, and its slot in the table."""
    return data.StructLayout({"label": sizes.label_bits, "slot": sizes.slot_bits})


class Sieve(wiring.Component):
    """After `start`, which must wait for `idle`, passes one frame from `i` to `o`.

    If `min_area` is above 1, it asks for the frame `again`. Beside each label on `o` is its `slot`,
    which is 0 for background and for a region that is `left_out` for want of room. Then `entries`
    lists every slot that may have been used, in order. After a reset it lists them all. If any is
    taken with `keep`, the list comes again.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "min_area": In(MIN_AREA_BITS),
                "start": In(1),
                "idle": Out(1),
                "i": In(stream.Signature(sizes.labels)),
                "again": Out(1),
                "o": Out(stream.Signature(sizes.labels)),
                "slot": Out(sizes.slot_bits),
                "left_out": Out(1),
                "entries": Out(stream.Signature(entry_layout(sizes))),
                "keep": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes = Module(), self._sizes
        bits = max(sizes.sums["area"].width, sizes.slot_bits + 1)
        m.submodules.ledger = ledger = Ledger(bits, sizes.label_bits)
        now, feeding, sifting = Signal(Pass, init=Pass.LIST), Signal(init=1), Signal()
        highest = Signal(sizes.label_bits, init=2**sizes.label_bits - 1)
        valid, item = self._feed(m, ledger, now, feeding, highest)

        # The bit above a slot's marks a region that is large enough, but has no room.
        rank, large = Signal(sizes.slot_bits + 1), net(m, ledger.word >= self.min_area, "large")
        place = net(m, Mux(sifting, ledger.word[: len(rank)], item.label), "place")
        left_out = net(m, place[sizes.slot_bits :].any(), "left_out")
        m.d.comb += [
            self.idle.eq(now == Pass.IDLE),
            self.again.eq(now == Pass.COUNT),
            self.o.payload.eq(item),
            self.o.payload.label.eq(Mux(place.any(), item.label, 0)),
            self.slot.eq(Mux(left_out, 0, place)),
            self.left_out.eq(left_out),
            self.entries.payload.label.eq(item.label),
            self.entries.payload.slot.eq(place),
            self.o.valid.eq(valid & (now == Pass.GIVE)),
            self.entries.valid.eq(valid & (now == Pass.LIST) & self.slot.any()),
            ledger.step.eq(
                (self.o.ready | ~self.o.valid) & (self.entries.ready | ~self.entries.valid)
            ),
        ]
        with m.If(valid & (item.label > highest)):
            m.d.sync += highest.eq(item.label)

        def after_last(following: object) -> None:
            with m.If(valid & item.last & ledger.step):
                m.d.sync += [now.eq(following), feeding.eq(following != Pass.IDLE)]

        with m.Switch(now):
            with m.Case(Pass.IDLE):
                wanted = net(m, self.min_area[1:].any(), "wanted")
                m.d.sync += [sifting.eq(wanted), highest.eq(0), rank.eq(1)]
                with m.If(self.start):
                    m.d.sync += [now.eq(Mux(wanted, Pass.COUNT, Pass.GIVE)), feeding.eq(1)]
            with m.Case(Pass.COUNT):
                m.d.comb += ledger.write.eq(valid & item.label.any())
                m.d.comb += ledger.update.eq(ledger.word + 1)
                after_last(Pass.RANK)
            with m.Case(Pass.RANK):
                m.d.comb += [ledger.write.eq(valid), ledger.update.eq(Mux(large, rank, 0))]
                with m.If(valid & large & ~rank[-1]):
                    m.d.sync += rank.eq(rank + 1)
                after_last(Pass.GIVE)
            with m.Case(Pass.GIVE):
                after_last(Pass.LIST)
            with m.Case(Pass.LIST):
                kept = Signal()
                m.d.comb += ledger.write.eq(valid & ~self.keep)
                m.d.sync += kept.eq((kept | self.keep) & ~(valid & item.last & ledger.step))
                after_last(Mux(kept | self.keep, Pass.LIST, Pass.IDLE))
        return m

    def _feed(
        self, m: Module, ledger: Ledger, now: Signal, feeding: Signal, highest: Signal
    ) -> tuple[Signal, data.View]:
        """Look up a pass's items. Returns whether `ledger.word` is one's, and which."""
        number, item = Signal.like(highest, init=0), Signal(self._sizes.labels)
        numbering = net(m, (now == Pass.RANK) | (now == Pass.LIST), "numbering")
        valid = net(m, feeding & (numbering | self.i.valid), "entering")
        m.d.comb += [
            item.eq(Mux(numbering, Cat(number, 0, number == highest), self.i.payload)),
            ledger.address.eq(item.label),
            self.i.ready.eq(feeding & ~numbering & ledger.step),
        ]
        with m.If(valid & ledger.step):
            m.d.sync += [feeding.eq(~item.last), number.eq(Mux(item.last, 0, number + numbering))]
        for n in range(ledger.LATENCY):
            later = Signal(name=f"valid{n}"), Signal.like(item, name=f"item{n}", reset_less=True)
            with m.If(ledger.step):
                m.d.sync += [later[0].eq(valid), later[1].eq(item)]
            valid, item = later
        return valid, item
