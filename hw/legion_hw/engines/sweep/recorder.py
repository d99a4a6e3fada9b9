"""Takes an event's cells from the lanes, and gives them out one at a time."""

from __future__ import annotations

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...logic import net
from ...ram import Queue
from .cells import visited_signature
from .rows import Rows
from .rule import Traits


class Recorder(wiring.Component):
    """`o` has the address of each `fired` cell of `i`, in order.

    The lanes cannot stall. So words may set out only while there is `room`, and the queue holds the
    `lead` clocks of them that are on their way.
    """

    def __init__(self, config: CoreConfig, traits: Traits, lead: int) -> None:
        self._rows, self._lead = Rows(config), lead
        super().__init__(
            {
                "i": In(visited_signature(config, traits)),
                "room": Out(1),
                "busy": Out(1),
                "o": Out(stream.Signature(self._rows.cell)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, word = self._rows, self.i.payload
        entry = data.StructLayout({"fired": rows.lanes, "address": rows.address})
        m.submodules.queue = queue = Queue(entry, self._lead + 1)

        held = Signal(entry)
        rest = net(m, held.fired & held.fired - 1, "rest")[: rows.lanes]
        moving = net(m, self.o.ready | ~self.o.valid, "moving")
        m.d.comb += [
            queue.push.eq(self.i.valid & word.fired.any()),
            queue.item.eq(Cat(word.fired, word.address)),
            queue.o.ready.eq(moving & ~rest.any()),
            self.busy.eq(~queue.empty | held.fired.any() | self.o.valid),
        ]
        m.d.sync += self.room.eq(queue.empty)
        with m.If(moving):
            m.d.sync += [
                held.fired.eq(rest),
                self.o.valid.eq(held.fired.any()),
                self.o.payload.word.eq(held.address),
            ]
            for lane in reversed(range(rows.lanes)):
                with m.If(held.fired[lane]):
                    m.d.sync += self.o.payload.lane.eq(lane)
        with m.If(queue.o.valid & queue.o.ready):
            m.d.sync += held.eq(queue.o.payload)
        return m
