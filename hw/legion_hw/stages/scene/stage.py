"""The layer as a label stage: it surveys the fragments, runs the periods, and relabels."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring

from legion_golden import part as declared
from legion_golden.config import CoreConfig
from legion_golden.geometry import TILE
from legion_golden.parts.scene.spec import TILE_BITS

from ...interfaces import GREY
from ...logic import delay, lasting, net
from ..grid import Position
from ..stage import LabelStage
from .loader import Loader
from .memory import Memory
from .merger import Merger
from .network import Network
from .relabeller import Relabeller
from .report import Report
from .sizes import Sizes
from .survey import Survey
from .tiles import Tiles

#: Clocks in which a label that has passed is added to the sums, or stored in the memory.
_SETTLING = 8


class Scene(LabelStage):
    """Reads each frame's fragments twice, or three times if its own labels are wanted twice."""

    reset_by_abort = False

    def __init__(self, config: CoreConfig, part: declared.LabelStage) -> None:
        super().__init__(config, part)
        self._sizes = sizes = Sizes(
            width=config.width,
            height=config.height,
            bits=config.arithmetic.label_bits,
            products=max(config.lanes // 4, 1),
        )
        self._tiles, self._survey, self._merger = Tiles(sizes), Survey(sizes), Merger(sizes)
        self._relabeller, self._report = Relabeller(sizes), Report(sizes)
        self._memory = Memory(sizes)

    def elaborate(self, platform: object) -> Module:
        outer, m, (upload,) = Module(), Module(), self.part.uploads
        _, *units, check = self.config.uploads.get(upload.name) or upload.default()
        outer.submodules.loader = loader = Loader(check)
        outer.submodules.memory = self._memory
        outer.submodules.frame = ResetInserter(self.abort)(m)
        m.submodules.network = network = Network(self._sizes, units)
        m.submodules.tiles = self._tiles
        m.submodules.survey = survey = self._survey
        m.submodules.merger = merger = self._merger
        m.submodules.relabeller = relabeller = self._relabeller
        m.submodules.report = report = self._report
        for source, sink in (
            (wiring.flipped(self.uploads.weights), loader.i),
            (loader.writes, network.writes),
            (survey.o, merger.pieces),
            (merger.question, network.i),
            (network.o, merger.answer),
            (relabeller.o, wiring.flipped(self.o)),
            (report.o, wiring.flipped(self.results.joins)),
        ):
            wiring.connect(m, source, sink)
        m.d.comb += [
            loader.begin.eq(self.begin),
            network.bank.eq(loader.bank),
            self.status.weights_check.eq(loader.check),
            survey.i.payload.eq(self.i.payload),
            survey.room.eq(merger.room),
            merger.detail.eq(self.settings.detail),
            merger.region.eq(Mux(report.idle, relabeller.region, report.region)),
            relabeller.i.payload.eq(self.i.payload),
            relabeller.start.eq(merger.joined),
            report.start.eq(relabeller.numbered),
            *(part.remembered.eq(self._memory.remembered) for part in (merger, report)),
            *(part.state.eq(merger.state) for part in (relabeller, report)),
            *(part.count.eq(merger.count) for part in (relabeller, report)),
        ]
        self._sequence(m)
        return outer

    def _sequence(self, m: Module) -> None:
        merger, due, giving = self._merger, Signal(), Signal()
        passing = net(m, self.i.valid & self.i.ready, "passing")
        ending = net(m, passing & self.i.payload.last, "ending")
        settled = ~lasting(m, delay(m, ending, "ended", reset=True), _SETTLING)
        surveying = Signal()
        m.d.sync += due.eq(due | self.begin)

        def lead_to(sink: stream.Interface) -> None:
            m.d.comb += [sink.valid.eq(self.i.valid), self.i.ready.eq(sink.ready)]

        m.d.comb += self.again.eq(~giving | self.repeat)
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(due & merger.idle):
                m.d.sync += due.eq(0)
                m.next = "START"
            with m.State("START"):
                m.d.sync += merger.count.eq(0)
                m.next = "SURVEY"
            with m.State("SURVEY"):
                lead_to(self._survey.i)
                m.d.comb += surveying.eq(1)
                with m.If(ending):
                    m.next = "SURVEYED"
            with m.State("SURVEYED"), m.If(settled & self._survey.idle):
                m.d.comb += merger.start.eq(1)
                m.next = "MERGE"
            with m.State("MERGE"), m.If(self._relabeller.numbered):
                m.next = "GIVE"
            with m.State("GIVE"):
                lead_to(self._relabeller.i)
                m.d.comb += giving.eq(1)
                with m.If(ending & ~self.repeat):
                    m.next = "GIVEN"
            with m.State("GIVEN"), m.If(settled & self._report.idle):
                m.d.comb += self._memory.kept.eq(~self.abort)
                m.next = "IDLE"
        m.d.comb += self.busy.eq(due | ~fsm.ongoing("IDLE"))
        keeping = Cat(fsm.ongoing(state) for state in ("MERGE", "GIVE", "GIVEN")).any()
        self._follow_cells(m, surveying & passing, keeping)

    def _follow_cells(self, m: Module, surveyed: Value, keeping: Value) -> None:
        """Look up each cell's tile: to add it to its fragment, and later to remember its label."""
        sizes, tiles, memory, merger = self._sizes, self._tiles, self._memory, self._merger
        m.submodules.position = position = Position(sizes.width, sizes.height, TILE)
        item = Signal(sizes.labels, reset_less=True)
        m.d.sync += item.eq(Mux(keeping, self.o.payload, self.i.payload))
        adding = delay(m, surveyed, "adding", reset=True)
        valid = adding | delay(m, self.o.valid & self.o.ready, "given", reset=True)
        with m.If(adding & (item.label > merger.count)):
            m.d.sync += merger.count.eq(item.label)

        pixel, settings, cell = self.pixels.payload, self.settings, merger.cells.payload
        word = delay(m, tiles.word, "word")
        m.d.comb += [
            tiles.i.payload.eq(pixel),
            tiles.i.payload.data.eq(Mux(self.colour, pixel.data, pixel.data[:GREY].replicate(3))),
            tiles.i.valid.eq(self.pixels.valid),
            tiles.begin.eq(self.begin),
            tiles.failed.eq(self.failed),
            tiles.square.eq(position.square),
            position.beat.valid.eq(valid),
            position.beat.line_end.eq(item.line_end),
            position.beat.last.eq(item.last),
            memory.frame.eq(Cat(settings.width, settings.height)),
            memory.tracking.eq(settings.track),
            memory.restart.eq(settings.track_restart),
            memory.bank.eq(settings.track_bank),
            memory.begin.eq(self.begin),
            memory.on_grid.eq(valid & position.on_grid),
            memory.square.eq(position.square),
            memory.label.eq(item.label),
            memory.keeping.eq(keeping),
            memory.tile.eq(tiles.word),
            merger.cells.valid.eq(delay(m, adding, "cell", 3, reset=True)),
            cell.region.eq(delay(m, item.label, "region", 3)),
            cell.grade.eq(delay(m, self.i.payload.grade, "grade", 4)),
            cell.old.eq(memory.old),
            *(cell[name].eq(word[name]) for name in TILE_BITS),
        ]
