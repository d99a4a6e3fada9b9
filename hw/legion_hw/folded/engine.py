"""The folded engine's sequence: load, then search, spread and commit for each event."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from legion_golden.config import CoreConfig

from ..integrate_fire.fast_scale import FastScale
from ..integrate_fire.scale import Scale
from ..integrate_fire.start import start_words
from ..interfaces import Phase, engine_signature
from ..logic import delay
from .cells import Cells
from .census import Census
from .flood import Flood
from .labels import Labels
from .lane import cell_layout
from .marks import Marks
from .search import Search
from .tiles import CELLS, Tiling, to_patch
from .wavefront import Wavefront
from .worklist import Worklist


def large_rams(config: CoreConfig) -> list[tuple[int, int]]:
    """The width and depth of each memory that has a word for every `lanes` cells."""
    tiling, lane = (
        Tiling(config),
        (cell_layout(config.word_length).size, config.arithmetic.label_bits),
    )
    return [(bits, tiling.words) for bits in (*lane * config.lanes, tiling.epoch_bits)]


class FoldedEngine(wiring.Component):
    """Integrate-and-fire cells in RAM. An avalanche touches only the tiles that it reaches.

    Which cells fire does not depend on the order of their firing. So an avalanche first *spreads*
    as bits alone, with every Y left as it was, and is then *committed* in one pass over the tiles
    it reached. Nothing reads a word that is about to be written, so nothing is forwarded.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._tiling = config, Tiling(config)
        self._scale = FastScale(config) if self._tiling.overlap else Scale(config)
        self._cells = Cells(config)
        self._marks = Marks(config)
        self._flood = Flood(config)
        visit_clocks = self._cells.clocks + self._tiling.beats - 1 + self._flood.clocks
        self._worklist = (
            Wavefront(config, visit_clocks) if self._tiling.overlap else Worklist(config)
        )
        self._search = Search(config)
        self._census = Census(config)
        self._labels = Labels(config)
        #: The winner's place in its tile, and whether it has no links.
        self._seed, self._lone = Signal(range(CELLS)), Signal()
        #: For a subclass: it keeps a loaded frame from running.
        self._measuring = Signal()
        #: The search finds the winner, unless a subclass takes these over.
        self._find, self._found, self._winner = Signal(), Signal(), Signal(self._tiling.cell)
        super().__init__(engine_signature(config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.search = self._search
        m.submodules.scale = self._scale
        m.submodules.worklist = self._worklist
        m.submodules.marks = self._marks
        m.submodules.cells = self._cells
        m.submodules.flood = self._flood
        m.submodules.census = self._census
        m.submodules.labels = self._labels
        self._load(m)
        self._connect(m)
        self._report(m)
        self._sequence(m)
        return m

    def _load(self, m: Module) -> None:
        """Write each site's cell, and forget its tile's past, as a commit does too."""
        site, cells, load = self.i.payload, self._cells, self._cells.load
        roles, bits = [site, *site.others], self._config.word_length
        leaders = [role.leader for role in roles]
        words = start_words(m, self.settings, bits, *leaders, start=self.start, step=self.i.valid)
        first = Cat(
            Cat(y, role.links, role.leader, 1) for y, role in zip(words, roles, strict=True)
        )
        m.d.comb += [
            self.i.ready.eq(1),
            load.valid.eq(self.i.valid),
            load.payload.address.eq(self._tiling.cell_at(site.x, site.y)),
            load.payload.cells.eq(self._first_state(m, first)),
            self._census.leaders.eq(Mux(self.i.valid, Cat(leaders), 0)),
        ]
        tile = Mux(self.i.valid, load.payload.address.word.tile, cells.tile)
        spent = self._tiling.tile(delay(m, tile, "spent"))
        clear = delay(m, self.i.valid | cells.opening & cells.writing, "clear", reset=True)
        m.d.comb += [
            self._marks.clear.eq(clear),
            self._marks.cleared.eq(spent),
            self._worklist.clear.eq(clear),
            self._worklist.cleared.eq(spent),
            self._search.touched.eq(clear),
            self._search.touched_row.eq(spent.y),
        ]

    def _first_state(self, m: Module, cell: Value) -> Value:
        """What is stored for the site on offer, given the bits of its `cell_layout`."""
        return cell

    def _connect(self, m: Module) -> None:
        scale, cells, marks, flood = self._scale, self._cells, self._marks, self._flood
        worklist, search, labels = self._worklist, self._search, self._labels
        settings, progress = self.settings, self.progress

        corner = self._tiling.cell_at(settings.width - 1, settings.height - 1)
        m.d.sync += cells.corner.eq(corner)
        with m.If(self.start):
            m.d.sync += cells.epoch.eq(0)
        with m.Elif(scale.halve):
            m.d.sync += cells.epoch.eq(cells.epoch + 1)

        wiring.connect(m, flood.o, marks.i)
        wiring.connect(m, flood.o, worklist.visits)
        wiring.connect(m, labels.o, wiring.flipped(self.o))
        for consumer, wanted in (
            (search, 1),
            (flood, cells.testing),
            (self._census, cells.writing),
            (labels, cells.writing & progress.last_period),
        ):
            m.d.comb += [consumer.i.payload.eq(cells.o.payload)]
            m.d.comb += [consumer.i.valid.eq(cells.o.valid & wanted)]

        # A lone winner is its whole avalanche, so it is committed with no visit to mark it.
        alone = Cat(self._lone & (self._seed == cell) for cell in range(CELLS))
        lone = search.lone & ~cells.learning.on
        lag = cells.lane_clocks * self._tiling.overlap
        m.d.comb += [
            scale.settings.eq(settings),
            scale.start.eq(self.start),
            self._found.eq(search.found),
            self._winner.eq(search.winner),
            search.find.eq(self._find),
            scale.advance.eq(self._found),
            scale.winner_y.eq(search.winner_y),
            cells.levels.eq(scale.levels),
            cells.parity.eq(progress.period[0]),
            cells.patch.eq(delay(m, marks.patch | to_patch(alone), "patch", self._tiling.travel)),
            marks.read.eq(cells.opening),
            marks.tile.eq(cells.tile),
            flood.patch.eq(delay(m, cells.patch, "late_patch", lag)),
            flood.seed.eq(self._seed),
            worklist.seed.eq(self._found & ~lone),
            worklist.seed_tile.eq(self._winner.word.tile),
            worklist.tile.eq(cells.tile),
            worklist.visit.eq(cells.opening & cells.testing),
            search.start.eq(self.start),
            search.corner.eq(cells.corner.word.tile),
            search.top.eq(scale.levels.leader_threshold),
            search.epoch.eq(cells.epoch),
            search.parity.eq(cells.parity),
            search.draining.eq(cells.busy),
            labels.settings.eq(settings),
            labels.corner.eq(cells.corner.word.tile),
            labels.start.eq(self.start),
            labels.label.eq(progress.label),
        ]

        with m.If(self._found):
            m.d.sync += self._seed.eq(Cat(self._winner.lane, self._winner.word.beat))
            m.d.sync += self._lone.eq(lone)
        with m.Elif(self.events.valid):
            m.d.sync += self._lone.eq(0)

        # The first visit fires the winner.
        with m.If(self._found | flood.o.valid):
            m.d.sync += flood.seeding.eq(self._found)

    def _report(self, m: Module) -> None:
        cells, census, event = self._cells, self._census, self.events.payload
        winner = self._tiling.cell(Cat(self._seed, self._winner.word.tile))
        x, y = self._tiling.position(winner)
        m.d.comb += [
            census.start.eq(self.start),
            census.parity.eq(cells.parity),
            census.reported.eq(self.events.valid & self.events.ready),
            self.ends_period.eq(census.complete),
            event.x.eq(x),
            event.y.eq(y),
            event.size.eq(census.size),
            event.period.eq(self.progress.period),
            event.stamp.eq(self._scale.stamp),
        ]

    def _sequence(self, m: Module) -> None:
        cells, worklist, search, labels = self._cells, self._worklist, self._search, self._labels
        # Tags wrap. Each time the top bit of the epoch turns, a commit of nothing renews them all.
        renewed = Signal()

        with m.If(cells.testing):
            wiring.connect(m, worklist.o, cells.i)
        with m.Elif(search.walking):
            wiring.connect(m, search.o, cells.i)
        with m.Elif(cells.writing):
            wiring.connect(m, worklist.reached, cells.i)

        m.d.comb += self.phase.eq(Phase.SEARCH)
        with m.FSM():
            with m.State("LOAD"):
                m.d.comb += self.phase.eq(Phase.LOAD)
                m.d.sync += renewed.eq(0)
                with m.If(self.i.valid & self.i.payload.last):
                    m.next = "LOADED"
            with m.State("LOADED"):
                m.d.comb += self.phase.eq(Mux(labels.reading, Phase.WAIT, Phase.LOAD))
                with m.If(~labels.dirty & ~labels.reading & ~self._measuring):
                    m.next = "CHOOSE"
            with m.State("CHOOSE"):
                with m.If(self.progress.stop | self._census.leaderless):
                    m.next = "DONE"
                with m.Elif(renewed != cells.epoch[-1]):
                    m.d.comb += search.sweep.eq(1)
                    m.d.sync += [renewed.eq(cells.epoch[-1]), cells.writing.eq(1)]
                    m.next = "RENEW"
                with m.Else():
                    m.d.comb += self._find.eq(1)
                    m.next = "SEARCH"
                    with m.If(self._found):
                        m.next = "ADVANCE"
            with m.State("RENEW"):
                with m.If(~search.walking & ~cells.busy):
                    m.d.sync += cells.writing.eq(0)
                    m.next = "CHOOSE"
            with m.State("SEARCH"):
                with m.If(self._found):
                    m.next = "ADVANCE"
                with m.Elif(self.lapses):
                    m.next = "CHOOSE"
            with m.State("ADVANCE"):
                # A lone winner needs no pulses, and FastScale has them before the lanes do.
                timed = (self._scale.normalised | self._scale.ready) & ~cells.busy
                with m.If(self._lone & timed):
                    m.d.comb += [cells.i.valid.eq(1), cells.i.payload.eq(self._winner.word.tile)]
                    m.d.sync += cells.writing.eq(1)
                    m.next = "COMMIT"
                with m.Elif(timed & (self._scale.ready | self._tiling.overlap)):
                    m.d.sync += cells.testing.eq(1)
                    m.next = "SPREAD"
            with m.State("SPREAD"):
                m.d.comb += self.phase.eq(Phase.AVALANCHE)
                with m.If(worklist.settled):
                    m.d.sync += [cells.testing.eq(0), cells.writing.eq(1)]
                    m.next = "COMMIT"
            with m.State("COMMIT"):
                m.d.comb += self.phase.eq(Phase.AVALANCHE)
                m.d.comb += search.committing.eq(1)
                with m.If(worklist.all_taken & ~cells.busy):
                    m.d.sync += cells.writing.eq(0)
                    m.next = "EVENT"
            with m.State("EVENT"):
                m.d.comb += [self.phase.eq(Phase.AVALANCHE), self.events.valid.eq(search.ready)]
                with m.If(self.events.valid & self.events.ready):
                    m.next = "CHOOSE"
            with m.State("DONE"):
                m.d.comb += self.done.valid.eq(1)
                with m.If(self.done.ready):
                    m.d.comb += labels.read.eq(~self.progress.failed)
                    m.next = "LOAD"
