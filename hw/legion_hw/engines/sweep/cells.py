"""The cells' RAM, and the pipeline that takes its words through the lanes and back."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS

from ...logic import delay, net, popcount
from .outputs import READ_CLOCKS, Outputs
from .rows import Rows
from .rule import ORDER, Traits, lanes_signature

#: Clocks from a word's address to its cells entering the lanes.
_ENTRY = READ_CLOCKS + 1


def stored_layout(traits: Traits) -> data.StructLayout:
    """A cell in RAM. It has `fired` since the last event, and been `seen` in one of this period."""
    flags = dict.fromkeys(("leader", "active", "fired", "seen"), 1)
    return data.StructLayout({"state": traits.state, "links": len(traits.links), **flags})


def visited_signature(config: CoreConfig, traits: Traits) -> stream.Signature:
    """Words as they leave the lanes. `fired` names the cells of an event that is being recorded."""
    layout = data.StructLayout(
        {
            "address": Rows(config).address,
            "last": 1,
            "verdicts": data.ArrayLayout(traits.verdict, config.lanes),
            **dict.fromkeys(("active", "marked", "fired", "seen"), config.lanes),
        }
    )
    return stream.Signature(layout, always_ready=True)


class Cells(wiring.Component):
    """Visits each word on `i`, and gives it on `o` so many `clocks` later.

    `go` begins a sweep, and `forget` makes it clear every `seen`. A word is back in RAM two clocks
    after it is on `o`, and must not be visited again before then.
    """

    def __init__(self, config: CoreConfig, traits: Traits) -> None:
        self._rows, self._traits = Rows(config), traits
        self._outputs, self._stored = Outputs(config), stored_layout(traits)
        self.banks = [self._rows.ram(self._stored) for _ in range(config.lanes)]
        self.clocks = _ENTRY + traits.verdict_clocks + 1
        load = data.StructLayout({"address": self._rows.cell, "cell": self._stored})
        super().__init__(
            {
                "load": In(stream.Signature(load, always_ready=True)),
                "go": In(1),
                "order": In(ORDER),
                "forget": In(1),
                "winner": In(self._rows.cell),
                "i": In(stream.Signature(self._rows.step, always_ready=True)),
                "lanes": In(lanes_signature(config, traits)),
                "o": Out(visited_signature(config, traits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.outputs = outputs = self._outputs
        valid, steps = [self.i.valid], [self.i.payload]
        for clock in range(self.clocks):
            valid.append(delay(m, valid[-1], f"valid{clock}", reset=True))
            steps.append(delay(m, steps[-1], f"step{clock}"))

        # A word of cells has no neighbour to wait for, so it is read a clock after the outputs.
        read, written = steps[READ_CLOCKS - 2], _ENTRY + self._traits.state_clocks
        load = self.load.payload
        address = Mux(self.load.valid, load.address.word, steps[written].address)
        address = delay(m, address, "write_address")
        flags = []
        for lane, bank in enumerate(self.banks):
            m.submodules[f"bank{lane}"] = bank
            word = Mux(steps[READ_CLOCKS - 1].inside[lane], bank.r_data, 0)
            new, fired = self._enter(m, lane, self._stored(delay(m, word, f"word{lane}")))
            flags.append(Cat(new.active, fired, new.seen))
            new = delay(m, new, f"kept{lane}", self._traits.state_clocks)
            new = Cat(self.lanes.states[lane], new.as_value()[self._traits.state.size :])
            chosen = valid[written] | self.load.valid & (load.address.lane == lane)
            m.d.comb += [
                bank.r_addr.eq(read.address),
                bank.w_addr.eq(address),
                bank.w_data.eq(delay(m, Mux(self.load.valid, load.cell, new), f"new{lane}")),
                bank.w_en.eq(delay(m, chosen, f"write{lane}", reset=True)),
            ]

        self._leave(m, delay(m, Cat(flags), "flags", self._traits.verdict_clocks), steps[-3])
        m.d.comb += [
            self.o.valid.eq(valid[-1]),
            self.o.payload.address.eq(steps[-1].address),
            self.o.payload.last.eq(steps[-1].last),
            outputs.swap.eq(self.go & self.order.switch),
            outputs.r_address.eq(self.i.payload.address),
            outputs.clear.eq(self.load.valid),
            outputs.write.eq(self.o.valid),
            outputs.w_address.eq(Mux(self.load.valid, load.address.word, steps[-1].address)),
            outputs.coming.eq(self.o.payload.active ^ self.o.payload.marked),
        ]
        return m

    def _enter(self, m: Module, lane: int, old: data.View) -> tuple[data.View, Value]:
        """Feed a lane. Returns the cell with its new flags, and whether it is being recorded."""
        window, record = self._outputs.window, self.order.record
        steps = (NEIGHBOURS[link] for link in self._traits.links)
        around = Cat(window[1 + dy][1 + lane + dx] for dy, dx in steps)
        active = window[1][1 + lane]
        cell = Signal(self._traits.cell, name=f"cell{lane}", reset_less=True)
        new = Signal(self._stored, name=f"flagged{lane}", reset_less=True)
        m.d.sync += [
            new.links.eq(old.links),
            new.seen.eq((old.seen | old.fired & record) & ~self.forget),
            cell.state.eq(old.state),
            cell.near.eq(popcount(net(m, old.links & around, "heard"))),
            cell.degree.eq(popcount(old.links)),
            cell.was.eq(old.active),
        ]
        for copy in (cell, new):
            m.d.sync += [
                copy.leader.eq(old.leader),
                copy.active.eq(active),
                copy.fired.eq((old.fired | active & ~old.active) & ~record),
            ]
        m.d.comb += self.lanes.cells[lane].eq(cell)
        return new, delay(m, old.fired & record, f"recorded{lane}")

    def _leave(self, m: Module, flags: Value, early: data.View) -> None:
        """Mark the cells that the order asks for. `early` is a clock ahead of their verdicts."""
        order, word = self.order, self.o.payload
        here = delay(m, early.address == self.winner.word, "here")
        for lane, verdict in enumerate(self.lanes.verdicts):
            active, fired, seen = flags.word_select(lane, 3)
            asked = Mux(active, order.mark_active, order.mark_silent)
            allowed = ~order.crown | here & (self.winner.lane == lane)
            m.d.sync += [
                word.verdicts[lane].eq(verdict),
                word.marked[lane].eq(verdict.tripped & asked & allowed),
                word.active[lane].eq(active),
                word.fired[lane].eq(fired),
                word.seen[lane].eq(seen),
            ]
