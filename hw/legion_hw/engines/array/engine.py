"""The array engine: the fabric's parts, joined to one model's oscillators."""

from __future__ import annotations

from collections.abc import Callable

from amaranth import Module, Mux, Value
from amaranth.lib import wiring

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError

from ...interfaces import Phase, engine_signature
from ...logic import delay
from .area import MOST_CELLS, array_luts, or_folded
from .grid import Grid, Probe
from .labels import Labels
from .loader import Loader
from .recorder import Recorder
from .winner import WinnerSearch


def _join(m: Module, source: object, sink: object, names: str) -> None:
    """Drive some of `sink`'s ports from those of the same names on `source`."""
    m.d.comb += [getattr(sink, name).eq(getattr(source, name)) for name in names.split()]


class ArrayEngine(wiring.Component):
    """A cell for every pixel of the largest frame. Those outside a smaller frame stay silent.

    `oscillators` makes a model's cells: a component with `oscillators_signature`, whose `probes()`
    names its state, and whose `cell_luts(word_length)` says what a cell costs.
    """

    def __init__(
        self, config: CoreConfig, oscillators: Callable[[CoreConfig], wiring.Component]
    ) -> None:
        if config.width * config.height > MOST_CELLS:
            raise InputError(
                f"a {config.width}x{config.height} array would take some "
                f"{array_luts(config, oscillators) / 1e6:.0f} million LUTs; "
                f"choose a --size of at most {MOST_CELLS:,} cells{or_folded(config)}"
            )
        self._grid = grid = Grid(config.width, config.height)
        self._oscillators = cells = oscillators(config)
        self._loader = Loader(config, len(cells.start_word), len(cells.start_constants))
        self._search = WinnerSearch(grid, len(cells.best))
        self._recorder = Recorder(grid)
        self._labels = Labels(config)
        super().__init__(engine_signature(config))

    def probes(self) -> dict[str, Probe | Value]:
        """The state that benches compare, under the names that the clocked golden model uses."""
        cells = self._oscillators
        return {
            "links": Probe.planes(cells.links),
            "leader": Probe.planes([cells.leader]),
            "stimulated": Probe.planes([cells.stimulated]),
            "candidate": Probe.planes([self._search.candidates]),
            "winner": Probe.planes([cells.winner]),
            "seen": Probe.planes([self._recorder.seen]),
            "label": Probe.cells(label for row in self._labels.rows for label in row),
            "inhibitor": cells.inhibitor,
            "busy": cells.busy,
            **cells.probes(),
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, event = self._grid, self.events.payload
        m.submodules.oscillators = cells = self._oscillators
        m.submodules.loader = loader = self._loader
        m.submodules.search = search = self._search
        m.submodules.recorder = recorder = self._recorder
        m.submodules.labels = labels = self._labels

        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, labels.o, wiring.flipped(self.o))
        _join(m, self, cells, "settings progress start")
        _join(m, cells, loader, "start_word start_constants")
        _join(m, loader, cells, "load_rows load_bits links leader stimulated constants")
        _join(m, cells, search, "search pick eligible key")
        _join(m, search, cells, "step index found best winner")
        _join(m, cells, recorder, "record fired due")
        _join(m, self.settings, labels, "width height")
        _join(m, search, event, "x y")
        m.d.comb += [
            cells.site.eq(self.i.payload),
            cells.take.eq(self.i.valid & self.i.ready),
            cells.busy.eq(search.busy | recorder.busy),
            cells.inhibitor.eq(grid.any(m, cells.inhibit, "inhibitor")),
            loader.clear.eq(self.start),
            search.restart.eq(self.start),
            search.seen.eq(recorder.seen),
            recorder.restart.eq(self.start),
            recorder.o.ready.eq(self.events.ready),
            self.events.valid.eq(recorder.o.valid),
            self.ends_period.eq(recorder.ends_period),
            event.size.eq(recorder.o.payload),
            event.period.eq(self.progress.period),
            event.stamp.eq(cells.stamp),
        ]

        # A run begins by writing the background's label to every cell.
        erase = delay(m, cells.begin, "erase", reset=True)
        label = delay(m, cells.record & self.progress.last_period, "label", reset=True)
        m.d.comb += labels.write.eq(grid.every(erase) | grid.every(label) & cells.fired)
        m.d.sync += labels.label.eq(Mux(cells.begin, 0, self.progress.label))

        with m.FSM():
            with m.State("LOAD"):
                m.d.comb += self.phase.eq(Phase.LOAD)
                with m.If(loader.loaded):
                    m.next = "WAIT"
            with m.State("WAIT"):
                with m.If(labels.busy):
                    m.d.comb += self.phase.eq(Phase.WAIT)
                with m.Else():
                    m.d.comb += [self.phase.eq(Phase.LOAD), cells.begin.eq(1)]
                    m.next = "RUN"
            with m.State("RUN"):
                m.d.comb += self.phase.eq(cells.phase)
                with m.If(cells.finish):
                    m.next = "DONE"
            with m.State("DONE"):
                m.d.comb += [self.phase.eq(Phase.WAIT), self.done.valid.eq(1)]
                with m.If(self.done.ready):
                    m.d.comb += labels.send.eq(~self.progress.failed)
                    m.next = "LOAD"
        return m
