"""Each region's sums, and the description of it that the network reads."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import FRACTION, MEAN_BITS

from ...logic import delay, net
from ...ram import Ram
from ...scales import logarithm, quotient
from ..ledger import Ledger
from .sizes import Sizes, pushed

#: A join reads the member's row, and a clock later the leader's. Counted from the first of those:
#: when the leader's is written, when its first mean is begun, and when another join may be taken.
_WRITE = 1 + Ledger.LATENCY
_DIVIDE = _WRITE + 1
_NEXT = _DIVIDE + len(MEAN_BITS) - Ledger.LATENCY - 1
_QUOTIENT_BITS = max(MEAN_BITS.values()) + FRACTION


class Sums(wiring.Component):
    """Adds `cells` to their regions at one a clock, and then takes `joins` at one in eight.

    Each join describes its leader anew, and a member of 0 adds nothing to it. While it is `idle`,
    `description` is that of the `region` of a clock ago. `clear` empties the row at `place`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "cells": In(pushed(sizes.cell)),
                "joins": In(stream.Signature(sizes.join)),
                "clear": In(1),
                "place": In(sizes.bits),
                "idle": Out(1),
                "region": In(sizes.bits),
                "description": Out(sizes.description),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, cells = Module(), self._sizes, self.cells
        m.submodules.ledger = ledger = Ledger(sizes.sums, sizes.bits)
        join, taken = Signal(sizes.join, reset_less=True), self.joins.valid & self.joins.ready
        # Bit n is set n clocks after a join was begun.
        since = Signal(_DIVIDE + len(MEAN_BITS) + _QUOTIENT_BITS + 1)
        m.d.sync += since.eq(Cat(taken, since))
        with m.If(taken):
            m.d.sync += join.eq(self.joins.payload)
        row = Mux(self.clear, self.place, Mux(since[0], join.member, join.leader))
        adding = delay(m, cells.valid, "adding", Ledger.LATENCY, reset=True)
        clearing = delay(m, self.clear, "clearing", Ledger.LATENCY, reset=True)
        m.d.comb += [
            self.joins.ready.eq(~since[:_NEXT].any()),
            self.idle.eq(~since.any()),
            ledger.address.eq(Mux(cells.valid, cells.payload.region, row)),
            ledger.write.eq(adding | clearing | since[_WRITE]),
        ]
        self._add(m, ledger.word, ledger.update, adding, since[_WRITE - 1])
        with m.If(clearing):
            m.d.comb += ledger.update.eq(0)
        self._describe(m, ledger.word, join.leader, since[_DIVIDE:])
        return m

    def _add(self, m: Module, old: data.View, new: data.View, cell: Value, member: Value) -> None:
        """Add a `cell`, or else the row that was on show in the clock of `member`."""
        more, late = Signal.like(old, reset_less=True), delay(m, self.cells.payload, "cell")
        m.d.sync += [more.area.eq(1), *(more[name].eq(late[name]) for name in (*MEAN_BITS, "old"))]
        with m.If(member):
            m.d.sync += more.eq(old)
        m.d.comb += [new[name].eq(old[name] + more[name]) for name in ("area", *MEAN_BITS)]

        def past(sums: data.View) -> Value:
            return Cat(sums.old, sums.votes)

        m.d.comb += past(new).eq(past(old))
        with m.If(~cell & (past(more) > past(old))):
            m.d.comb += past(new).eq(past(more))
        with m.Elif(cell & more.old.any()):
            undecided = net(m, ~old.votes.any(), "undecided")
            m.d.comb += new.old.eq(Mux(undecided, more.old, old.old))
            m.d.comb += new.votes.eq(
                Mux(undecided | (more.old == old.old), old.votes + 1, old.votes - 1)
            )

    def _describe(self, m: Module, sums: data.View, leader: Value, since: Value) -> None:
        """One divider takes the sums in turn, while they are on show."""
        m.submodules.descriptions = ram = Ram(self._sizes.description, 2**self._sizes.bits)
        total = Signal(max(len(sums[name]) for name in MEAN_BITS), reset_less=True)
        for turn, name in enumerate(MEAN_BITS):
            with m.If(since[turn]):
                m.d.sync += total.eq(sums[name])
        area, rest = delay(m, sums.area, "area"), len(since) - 1
        mean = quotient(m, total.shift_left(FRACTION), area, _QUOTIENT_BITS, "mean")
        for name in reversed(MEAN_BITS):
            m.d.comb += ram.w_data[name].eq(mean)
            mean = delay(m, mean, f"before_{name}")
        m.d.comb += [
            ram.w_data.area.eq(delay(m, logarithm(area, FRACTION), "size", rest - 1)),
            ram.w_data.old.eq(delay(m, Mux(sums.votes.any(), sums.old, 0), "old", rest)),
            ram.w_addr.eq(delay(m, leader, "described", rest)),
            ram.w_en.eq(since[-1]),
            ram.r_addr.eq(self.region),
            self.description.eq(ram.r_data),
        ]
