"""The folded engine's sequence: load, then choose, spread and commit for each event."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring

from legion_golden.config import CoreConfig

from ...activity import is_watched
from ...interfaces import Phase, engine_signature
from ...logic import delay, net, popcount
from .cells import Cells
from .labels import Labels
from .marks import Marks
from .plan import Plan
from .rule import Rule
from .tiles import CELLS, Tiling, to_patch


class FoldedEngine(wiring.Component):
    """Cells in RAM, which follow the `rule`. An avalanche touches only the tiles that it reaches.

    Which cells fire does not depend on the order of their firing. So an avalanche first *spreads*
    as bits alone, with every cell left as it was, and is then *committed* in one pass over the
    tiles it reached. Nothing reads a word that is about to be written, so nothing is forwarded.
    """

    def __init__(self, config: CoreConfig, plan: Plan, rule: Rule) -> None:
        self._config, self._tiling, self._rule = config, Tiling(config), rule
        self._cells = Cells(config, rule)
        self._flood = plan.flood(config, one_way=rule.one_way)
        self._marks = Marks(config, forwards=self._flood.overlaps)
        visit_clocks = self._cells.clocks + self._tiling.beats - 1 + self._flood.clocks
        self._worklist = plan.schedule(config, visit_clocks)
        self._labels = Labels(config, rule.cell, zeroes_early=plan.zeroes_early)
        #: The winner's place in its tile, and whether it has no links.
        self._seed, self._lone = Signal(range(CELLS)), Signal()
        super().__init__(engine_signature(config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rule = self._rule
        m.submodules.worklist = self._worklist
        m.submodules.marks = self._marks
        m.submodules.cells = self._cells
        m.submodules.flood = self._flood
        m.submodules.labels = self._labels
        self._load(m)
        self._show_rule(m)
        self._spread(m)
        self._report(m)
        self._sequence(m)
        if is_watched(self._config):
            self._show_cells(m)
        return m

    def _load(self, m: Module) -> None:
        """Write each site's cell, and forget its tile's past, as a commit does too."""
        site, cells, load, view = self.i.payload, self._cells, self._cells.load, self._rule.view
        m.d.sync += cells.corner.eq(
            self._tiling.cell_at(self.settings.width - 1, self.settings.height - 1)
        )
        m.d.comb += [
            self.i.ready.eq(1),
            load.valid.eq(self.i.valid),
            load.payload.address.eq(self._tiling.cell_at(site.x, site.y)),
            load.payload.cells.eq(self._rule.first),
        ]
        tile = Mux(self.i.valid, load.payload.address.word.tile, cells.tile)
        spent = self._tiling.tile(delay(m, tile, "spent"))
        clear = delay(m, self.i.valid | cells.opening & cells.writing, "clear", reset=True)
        m.d.comb += [
            self._marks.clear.eq(clear),
            self._marks.cleared.eq(spent),
            self._worklist.clear.eq(clear),
            self._worklist.cleared.eq(spent),
            view.touched.eq(clear),
            view.touched_row.eq(spent.y),
        ]

    def _pass_words(self, m: Module, sink: stream.Interface, when: Value | int) -> None:
        """Give a part those fields of the lanes' words that it takes."""
        words = self._cells.o
        m.d.comb += [sink.payload[name].eq(words.payload[name]) for name, _ in sink.payload.shape()]
        m.d.comb += sink.valid.eq(words.valid & when)

    def _show_rule(self, m: Module) -> None:
        cells, rule, view = self._cells, self._rule, self._rule.view
        self._pass_words(m, view.words, 1)
        m.d.comb += [
            view.settings.eq(self.settings),
            view.progress.eq(self.progress),
            view.start.eq(self.start),
            view.corner.eq(cells.corner.word.tile),
            view.sites.payload.eq(self.i.payload),
            view.sites.valid.eq(self.i.valid),
            view.visits.payload.eq(self._flood.o.payload),
            view.visits.valid.eq(self._flood.o.valid),
            view.tag.eq(cells.read_tag),
            view.draining.eq(cells.busy),
            view.writing.eq(cells.writing),
            view.reported.eq(self.events.valid & self.events.ready),
            cells.shared.eq(rule.shared),
            cells.tag.eq(rule.time.tag),
            self.status.eq(rule.status),
        ]

    def _spread(self, m: Module) -> None:
        cells, marks, flood, worklist = self._cells, self._marks, self._flood, self._worklist
        choice, winner = self._rule.choice, self._rule.choice.winner
        self._pass_words(m, flood.i, cells.testing)
        wiring.connect(m, flood.o, marks.i)
        wiring.connect(m, flood.o, worklist.visits)

        # A lone winner is its whole avalanche, so it is committed with no visit to mark it.
        alone = Cat(self._lone & (self._seed == cell) for cell in range(CELLS))
        patch = delay(m, marks.patch | to_patch(alone), "patch", self._tiling.wire_clocks)
        m.d.comb += [
            cells.patch.eq(patch),
            marks.read.eq(cells.opening),
            marks.tile.eq(cells.tile),
            flood.patch.eq(delay(m, patch, "late_patch", self._rule.lane_clocks * flood.overlaps)),
            flood.seed.eq(self._seed),
            flood.asymmetric.eq(self._rule.asymmetric),
            flood.corner.eq(cells.corner.word.tile),
            worklist.seed.eq(choice.found & ~choice.lone),
            worklist.seed_tile.eq(winner.word.tile),
            worklist.tile.eq(cells.tile),
            worklist.visit.eq(cells.opening & cells.testing),
        ]
        with m.If(choice.found):
            m.d.sync += self._seed.eq(Cat(winner.lane, winner.word.beat))
            m.d.sync += self._lone.eq(choice.lone)
        with m.Elif(self.events.valid):
            m.d.sync += self._lone.eq(0)

        # The first visit fires the winner.
        with m.If(choice.found | flood.o.valid):
            m.d.sync += flood.seeding.eq(choice.found)

    def _report(self, m: Module) -> None:
        """Describe each avalanche in an event, and in the last period label its cells."""
        cells, labels, event = self._cells, self._labels, self.events.payload
        choice = self._rule.choice
        self._pass_words(m, labels.i, cells.writing & self.progress.last_period)
        wiring.connect(m, labels.o, wiring.flipped(self.o))
        x, y = self._tiling.position(self._tiling.cell(Cat(self._seed, choice.winner.word.tile)))
        m.d.comb += [
            self.ends_period.eq(choice.ends_period),
            self.period_over.eq(choice.period_over),
            event.x.eq(x),
            event.y.eq(y),
            event.period.eq(self.progress.period),
            event.stamp.eq(self._rule.time.stamp),
            labels.settings.eq(self.settings),
            labels.corner.eq(cells.corner.word.tile),
            labels.start.eq(0 if self._rule.covers else self.start),
            labels.label.eq(self.progress.label),
            labels.again.eq(self.again),
        ]
        fired = Mux(cells.o.valid & cells.writing, cells.o.payload.fired, 0)
        m.d.sync += event.size.eq(
            event.size + delay(m, popcount(net(m, fired, "fired")), "firings")
        )
        with m.If(self.start | self._rule.view.reported):
            m.d.sync += event.size.eq(0)

    def _show_cells(self, m: Module) -> None:
        """Show every word of a commit, and read no further tile for one while told to hold."""
        cells, rule, site, word = self._cells, self._rule, self.i.payload, self._cells.o.payload
        loaded, written = self.activity.loaded, self.activity.written
        first = self._tiling.cell(Cat(Const(0, self._tiling.cell["lane"].width), word.address))
        x, y = self._tiling.position(first)
        m.d.comb += [
            self.activity.tiled.eq(1),
            loaded.valid.eq(self.i.valid),
            *(loaded.payload[name].eq(site[name]) for name in ("x", "y", "leader")),
            loaded.payload.word.eq(rule.potential(rule.first[0])),
            written.valid.eq(cells.o.valid & rule.view.committing),
            written.payload.x.eq(x),
            written.payload.y.eq(y),
            written.payload.stamp.eq(rule.time.stamp),
            written.payload.changed.eq(-1),
            written.payload.fired.eq(word.fired),
            *(written.payload.words[n].eq(rule.potential(c)) for n, c in enumerate(word.cells)),
        ]
        with m.If(self.activity.hold & rule.view.committing):
            m.d.comb += [cells.i.valid.eq(0), self._worklist.reached.ready.eq(0)]
            with m.If(~cells.busy):
                m.d.comb += self.phase.eq(Phase.WAIT)

    def _sequence(self, m: Module) -> None:
        cells, worklist, labels = self._cells, self._worklist, self._labels
        view, choice, time = self._rule.view, self._rule.choice, self._rule.time

        with m.If(cells.testing):
            wiring.connect(m, worklist.o, cells.i)
        with m.Elif(choice.walking):
            wiring.connect(m, choice.walk, cells.i)
        with m.Elif(cells.writing):
            wiring.connect(m, worklist.reached, cells.i)

        m.d.comb += self.phase.eq(Phase.SEARCH)
        with m.FSM():
            with m.State("LOAD"):
                m.d.comb += self.phase.eq(Phase.LOAD)
                with m.If(self.i.valid & self.i.payload.last):
                    m.next = "LOADED"
            with m.State("LOADED"):
                held = Value.cast(0) if self._rule.covers else labels.reading
                m.d.comb += self.phase.eq(Mux(held, Phase.WAIT, Phase.LOAD))
                with m.If(~labels.dirty & ~held & choice.may_begin):
                    m.next = "CHOOSE"
            with m.State("CHOOSE"):
                with m.If(self.progress.stop | choice.nobody):
                    m.next = "DONE"
                if self._rule.covers:
                    with m.Elif(self.progress.last_period & labels.reading):
                        m.d.comb += self.phase.eq(Phase.WAIT)
                if is_watched(self._config):
                    with m.Elif(self.activity.hold):
                        m.d.comb += self.phase.eq(Phase.WAIT)
                with m.Elif(time.wants_sweep):
                    m.d.comb += view.sweep.eq(1)
                    m.d.sync += cells.writing.eq(1)
                    m.next = "SWEEP"
                with m.Else():
                    m.d.comb += choice.find.eq(1)
                    m.next = "SEARCH"
                    with m.If(choice.found):
                        m.next = "ADVANCE"
            with m.State("SWEEP"):
                with m.If(~choice.walking & ~cells.busy):
                    m.d.sync += cells.writing.eq(0)
                    m.next = "CHOOSE"
            with m.State("SEARCH"):
                with m.If(choice.found):
                    m.next = "ADVANCE"
                with m.Elif(choice.period_over):
                    m.next = "CHOOSE"
            with m.State("ADVANCE"):
                with m.If(self._lone & time.may_commit & ~cells.busy):
                    m.d.comb += [cells.i.valid.eq(1), cells.i.payload.eq(choice.winner.word.tile)]
                    m.d.sync += cells.writing.eq(1)
                    m.next = "COMMIT"
                with m.Elif(time.may_spread & ~cells.busy):
                    m.d.sync += cells.testing.eq(1)
                    m.next = "SPREAD"
            with m.State("SPREAD"):
                m.d.comb += self.phase.eq(Phase.AVALANCHE)
                with m.If(worklist.settled):
                    m.d.sync += [cells.testing.eq(0), cells.writing.eq(1)]
                    m.next = "COMMIT"
            with m.State("COMMIT"):
                m.d.comb += [self.phase.eq(Phase.AVALANCHE), view.committing.eq(1)]
                with m.If(worklist.all_taken & ~cells.busy):
                    m.d.sync += cells.writing.eq(0)
                    m.next = "EVENT"
            with m.State("EVENT"):
                m.d.comb += self.phase.eq(Phase.AVALANCHE)
                m.d.comb += self.events.valid.eq(choice.may_report)
                with m.If(view.reported):
                    m.next = "CHOOSE"
            with m.State("DONE"):
                m.d.comb += self.done.valid.eq(1)
                with m.If(self.done.ready):
                    m.d.comb += labels.read.eq(~self.progress.failed)
                    m.next = "LOAD"
