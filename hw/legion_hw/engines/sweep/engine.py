"""The sweeping engine: its parts, joined to one model's rule."""

from __future__ import annotations

from dataclasses import replace

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from legion_golden.config import CoreConfig

from ...activity import is_watched
from ...interfaces import Phase, engine_signature
from ...logic import delay, net
from ..folded.labels import Labels
from ..folded.tiles import Tiling
from .cells import Cells
from .jumps import Jumps
from .ledger import Ledger
from .recorder import Recorder
from .rows import Rows, Walker
from .winner import Winner

#: Clocks from a word entering the recorder's queue to the last one that leaves the walker.
_WALKER_CLOCKS = 3


class SweepEngine(wiring.Component):
    """Keeps the cells in RAM, and sweeps rows of them through the lanes as its `rule` orders.

    A rule is a component with `rule_signature`.
    """

    def __init__(self, config: CoreConfig, rule: wiring.Component) -> None:
        self._rule, self._rows, traits = rule, Rows(config), rule.traits
        self._ledger, self._walker = Ledger(config, traits), Walker(config)
        self._cells, self._winner = Cells(config, traits), Winner(config, traits)
        self._recorder = Recorder(config, traits, self._cells.clocks + _WALKER_CLOCKS)
        # Labels are written a cell at a time, so they need only one bank.
        self._tiling = Tiling(one_lane := replace(config, lanes=1))
        self._labels = Labels(one_lane, traits.state, zeroes_early=False)
        entry = self._cells.clocks - traits.verdict_clocks - 1
        self._jumps = Jumps(config, traits, entry) if is_watched(config) else None
        super().__init__(engine_signature(config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rule = rule = self._rule
        m.submodules.ledger = ledger = self._ledger
        m.submodules.walker = walker = self._walker
        m.submodules.cells = cells = self._cells
        m.submodules.winner = winner = self._winner
        m.submodules.recorder = recorder = self._recorder
        m.submodules.labels = self._labels

        wiring.connect(m, ledger.o, walker.i)
        wiring.connect(m, walker.o, cells.i)
        wiring.connect(m, rule.lanes, cells.lanes)
        for sink in (ledger.i, winner.i, recorder.i):
            m.d.comb += [sink.valid.eq(cells.o.valid), sink.payload.eq(cells.o.payload)]
        m.d.comb += [
            walker.width.eq(self.settings.width),
            walker.hold.eq(~recorder.room),
            ledger.height.eq(self.settings.height),
            ledger.dials.eq(rule.dials),
            cells.order.eq(rule.order),
            cells.winner.eq(winner.cell),
            winner.restart.eq(self.start),
            winner.go.eq(cells.go),
            winner.choose.eq(rule.swept & rule.order.pick),
            rule.settings.eq(self.settings),
            rule.start.eq(self.start),
            rule.stop.eq(self.progress.stop),
            rule.summary.eq(ledger.total),
            rule.summary.marked.eq(ledger.marked),
            rule.due.eq(ledger.due),
        ]
        self._report(m)
        self._sequence(m, self._load(m))
        if self._jumps:
            self._show_jumps(m, self._jumps)
        return m

    def _show_jumps(self, m: Module, jumps: Jumps) -> None:
        """Let a stage watch the cells, and stop the walk while that says to hold."""
        m.submodules.jumps = jumps
        rule, walker = self._rule, self._walker
        wiring.connect(m, rule.jump, jumps.jump)
        wiring.connect(m, jumps.activity, wiring.flipped(self.activity))
        for sink, source in ((jumps.sites, rule.sites), (jumps.steps, walker.o)):
            m.d.comb += [sink.valid.eq(source.valid), sink.payload.eq(source.payload)]
        m.d.comb += [jumps.first.eq(rule.first), jumps.cells.eq(Cat(rule.lanes.cells))]
        with m.If(self.activity.hold):
            m.d.comb += walker.hold.eq(1)
            with m.If(~walker.i.ready):
                m.d.comb += self.phase.eq(Phase.WAIT)

    def _load(self, m: Module) -> Value:
        """Write each site's cell. Returns a pulse as the last one goes to RAM."""
        rule, load, clocks = self._rule, self._cells.load, self._rule.traits.first_clocks
        site = delay(m, self.i.payload, "site", clocks)
        m.d.comb += [
            self.i.ready.eq(1),
            rule.sites.valid.eq(self.i.valid),
            rule.sites.payload.eq(self.i.payload),
            load.valid.eq(delay(m, self.i.valid, "loading", clocks, reset=True)),
            load.payload.address.eq(self._rows.cell_at(site.x, site.y)),
            load.payload.cell.state.eq(rule.first),
            load.payload.cell.links.eq(Cat(site.links[link] for link in rule.traits.links)),
            load.payload.cell.leader.eq(site.leader),
        ]
        return load.valid & site.last

    def _report(self, m: Module) -> None:
        """Count each event's cells, and in the last period label them."""
        labels, fired, event = self._labels, self._recorder.o, self.events.payload
        settings, tiling = self.settings, self._tiling
        x, y = self._rows.position(self._winner.cell)
        taken = net(m, fired.valid & fired.ready, "taken")
        wiring.connect(m, labels.o, wiring.flipped(self.o))
        m.d.sync += labels.corner.eq(
            tiling.cell_at(settings.width - 1, settings.height - 1).word.tile
        )
        m.d.comb += [
            fired.ready.eq(1),
            labels.settings.eq(settings),
            labels.start.eq(self.start),
            labels.again.eq(self.again),
            labels.label.eq(self.progress.label),
            labels.i.valid.eq(taken & self.progress.last_period),
            labels.i.payload.address.eq(tiling.cell_at(*self._rows.position(fired.payload)).word),
            labels.i.payload.fired.eq(1),
            event.x.eq(x),
            event.y.eq(y),
            event.period.eq(self.progress.period),
            event.stamp.eq(self._rule.stamp),
            self.ends_period.eq(~self._ledger.total.awaited),
        ]
        with m.If(self.events.valid & self.events.ready):
            m.d.sync += event.size.eq(0)
        with m.Elif(taken):
            m.d.sync += event.size.eq(event.size + 1)

    def _sequence(self, m: Module, loaded: Value) -> None:
        rule, ledger, cells, labels = self._rule, self._ledger, self._cells, self._labels
        # A survey is a sweep that asks for no row, and so brings the ledger's total up to date.
        surveying = Signal()
        m.d.comb += [ledger.order.eq(Mux(surveying, 0, rule.order)), self.phase.eq(rule.phase)]

        with m.FSM():
            with m.State("LOAD"):
                m.d.comb += self.phase.eq(Phase.LOAD)
                with m.If(loaded):
                    m.next = "LOADED"
            with m.State("LOADED"):
                m.d.comb += self.phase.eq(Mux(labels.reading, Phase.WAIT, Phase.LOAD))
                with m.If(~labels.dirty & ~labels.reading):
                    m.next = "READY"
            with m.State("READY"):
                m.d.comb += rule.ready.eq(1)
                m.d.sync += cells.forget.eq(0)
                with m.If(rule.go):
                    m.next = "GO"
                with m.Elif(rule.finish):
                    m.next = "DONE"
            with m.State("GO"):
                m.d.comb += [ledger.go.eq(1), cells.go.eq(1)]
                m.d.sync += surveying.eq(0)
                m.next = "SWEEP"
            with m.State("SWEEP"):
                with m.If(~ledger.busy):
                    m.d.comb += rule.swept.eq(1)
                    m.next = "READY"
                    with m.If(ledger.visited & ~ledger.marked):
                        m.d.comb += ledger.go.eq(1)
                        m.d.sync += surveying.eq(1)
                        m.next = "SURVEY"
            with m.State("SURVEY"):
                with m.If(~ledger.busy & ~self._recorder.busy):
                    m.next = "READY"
                    with m.If(rule.order.record & ~cells.forget):
                        m.next = "EVENT"
            with m.State("EVENT"):
                m.d.comb += self.events.valid.eq(1)
                # A new period begins with the same sweep again, which finds no cell to record.
                with m.If(self.events.ready & self.ends_period):
                    m.d.sync += cells.forget.eq(1)
                    m.next = "GO"
                with m.Elif(self.events.ready):
                    m.next = "READY"
            with m.State("DONE"):
                m.d.comb += self.done.valid.eq(1)
                with m.If(self.done.ready):
                    m.d.comb += labels.read.eq(~self.progress.failed)
                    m.next = "LOAD"
