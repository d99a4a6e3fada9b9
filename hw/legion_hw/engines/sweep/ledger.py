"""A summary of each row, by which a sweep skips the quiet ones."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...logic import delay, net, registered_tree
from ...ram import Queue, Ram
from .cells import visited_signature
from .rows import Rows
from .rule import ORDER, Traits

_FLAGS = ("marked", "active", "awaited", "unsettled")


def lesser(a: Value, b: Value) -> Value:
    """The minimum."""
    return Mux(b < a, b, a)


class Ledger(wiring.Component):
    """`go` reads a summary in each clock, and offers on `o` the rows that `order` asks for.

    It is `busy` from the next clock until all of those have come back on `i`. `marked` then says
    whether they hold a mark. `total` and `due` sum up the rows as they were read, so they are out
    of date if any was `visited`.
    """

    def __init__(self, config: CoreConfig, traits: Traits) -> None:
        self._rows, self._traits = Rows(config), traits
        super().__init__(
            {
                "height": In(range(config.height + 1)),
                "go": In(1),
                "order": In(ORDER),
                "dials": In(data.ArrayLayout(traits.due_bits, traits.dials)),
                "o": Out(stream.Signature(self._rows.y)),
                "i": In(visited_signature(config, traits)),
                "busy": Out(1),
                "visited": Out(1),
                "marked": Out(1),
                "total": Out(traits.summary),
                "due": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(self._traits.summary, self._rows.height)
        # A power of two for its depth would leave no way to tell a full queue from an empty one.
        m.submodules.queue = queue = Queue(self._rows.y, self._rows.height + 1)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        scanning = self._scan(m, ram, queue)
        self._write(m, ram)

        away = Signal(range(self._rows.height + 1))
        with m.If(queue.push != ram.w_en):
            m.d.sync += away.eq(away + Mux(queue.push, 1, -1))
        m.d.sync += [
            self.busy.eq(self.go | scanning | queue.push | away.any()),
            self.visited.eq(~self.go & (self.visited | queue.push)),
            self.marked.eq(~self.go & (self.marked | ram.w_en & ram.w_data.marked)),
        ]
        return m

    def _add(self, m: Module, total: data.View, part: data.View, first: Value | int) -> None:
        for least, due in zip(total.soonest, part.soonest, strict=True):
            with m.If(first | (due < least)):
                m.d.sync += least.eq(due)
        m.d.sync += [total[name].eq(part[name] | Mux(first, 0, total[name])) for name in _FLAGS]

    def _scan(self, m: Module, ram: Ram, queue: Queue) -> Value:
        """Returns whether a summary is on its way from RAM to the queue."""
        order, y = self.order, Signal(self._rows.y)
        reading, bottom = Signal(), delay(m, (self.height - 1)[: len(y)], "bottom")
        with m.If(self.go):
            m.d.sync += [reading.eq(1), y.eq(0)]
        with m.Elif(reading):
            m.d.sync += [reading.eq(y != bottom), y.eq(y + 1)]
        m.d.comb += ram.r_addr.eq(y)
        valid = Signal(3)
        m.d.sync += valid.eq(Cat(reading, valid))

        row = delay(m, ram.r_data, "row")
        with m.If(valid[1]):
            self._add(m, self.total, row, ~valid[2])
        reached = (
            ~due[-1] & (due <= dial) for due, dial in zip(row.soonest, self.dials, strict=True)
        )
        due = net(m, delay(m, Cat(reached), "reached").any(), "row_due")
        m.d.sync += self.due.eq(~self.go & (self.due | valid[2] & due))

        below = net(m, valid[1] & row.marked, "marked_below")
        here = delay(m, below, "marked_here")
        above = delay(m, here, "marked_above")
        wanted = order.everywhere | here | order.switch & (above | below) | order.due & due
        wanted |= order.unsettled & delay(m, row.unsettled, "unsettled")
        m.d.comb += [
            queue.push.eq(delay(m, valid[2] & wanted, "wanted", reset=True)),
            queue.item.eq(delay(m, y, "y", len(valid) + 1)),
        ]
        return reading | valid.any()

    def _write(self, m: Module, ram: Ram) -> None:
        """Sum up each word, and then each row."""
        word, clocks = self.i.payload, self._rows.lane_bits
        never = Const(1 << self._traits.due_bits - 1)
        part = Signal(self._traits.summary)
        for dial, least in enumerate(part.soonest):
            dues = (
                net(m, one.due | Mux(one.dial == dial, 0, never), "due") for one in word.verdicts
            )
            m.d.comb += least.eq(registered_tree(m, lesser, dues, f"least{dial}_", clocks))
        flags = {
            "marked": word.marked,
            "active": word.active,
            "awaited": Cat(one.leads for one in word.verdicts) & ~word.seen,
            "unsettled": Cat(one.unsettled for one in word.verdicts),
        }
        m.d.comb += [part[name].eq(delay(m, flags[name].any(), name, clocks)) for name in _FLAGS]

        row = Signal(self._traits.summary, name="summed", reset_less=True)
        first = delay(m, word.address.column == 0, "first", clocks)
        with m.If(delay(m, self.i.valid, "summing", clocks)):
            self._add(m, row, part, first)
        m.d.comb += [
            ram.w_addr.eq(delay(m, word.address.y, "written", clocks + 1)),
            ram.w_data.eq(row),
            ram.w_en.eq(delay(m, self.i.valid & word.last, "ending", clocks + 1, reset=True)),
        ]
