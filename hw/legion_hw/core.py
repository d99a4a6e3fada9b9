"""The core, as a chain: source → front end → engine with its rule → label stages.

A transport goes round it: `axi` for other people's designs, or `link` for a board's UART.
"""

from __future__ import annotations

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig

from .activity import is_watched
from .control.registers import Registers
from .control.stopwatch import Stopwatch
from .control.tally import Tally
from .engines.array.engine import ArrayEngine
from .engines.folded.engine import FoldedEngine
from .engines.folded.plan import plan_for
from .engines.sweep.engine import SweepEngine
from .frontend import FrontEnd
from .interfaces import Phase, bus_signature, event_layout, label_layout, report_signature
from .logic import delay, net
from .parts import array_cells, hardware, sweep_rule
from .raster import Raster
from .source import Source, pixel_source
from .stages.chain import LabelChain


def make_engine(config: CoreConfig) -> ArrayEngine | FoldedEngine | SweepEngine:
    """The build's engine, which is handed the model's cells or the preset's rule."""
    if config.engine == "array":
        return ArrayEngine(config, array_cells(config.model))
    if config.sweeps:
        return SweepEngine(config, sweep_rule(config.model)(config))
    plan = plan_for(config)
    return FoldedEngine(config, plan, hardware(config.rules[-1])(config, plan))


class LegionCore(wiring.Component):
    """A LEGION network that segments one frame after another.

    Write the settings over `bus` while `idle`; `configured` rises two clocks after the last write
    if they are in range. Then send width × height pixels to `i` in raster order. `i_line_end` and
    `i_last` say where the next one falls. In a build with colour, pixels are `interfaces.RGB` if
    `colour` is set, and otherwise a grey in the low byte. `source.CountedSource` says what `bin`
    and `live` change. Another `source` brings its own ports in place of those three.

    With `trace` set, each avalanche appears on `events`, and the run waits for it to be taken.
    `result` then gives a `legion_golden.registers.Outcome`. The status registers describe this
    frame until the next one's first pixel, which is refused until `result` is taken. In a live core
    they describe it from two clocks after that until the next result. After outcome 0 the labels
    follow on `o`, while the next frame may load. `cycles` is complete two clocks after the last
    label, and holds until the next result is taken.

    If a part has a page of registers, the core also has `report`: see `report_signature`.

    `abort` drops every frame in progress, labels included, and keeps the settings. It takes
    effect a clock later: the streams mean nothing until two clocks after it falls.
    """

    def __init__(self, config: CoreConfig | None = None, source: Source | None = None) -> None:
        self.config = config = config or CoreConfig()
        self._source = source or pixel_source(config)
        self._frontend = FrontEnd(config)
        self._engine = make_engine(config)
        self._stages = LabelChain(config)
        self._registers, self._tally = Registers(config), Tally(config)
        super().__init__(
            {
                "bus": In(bus_signature(config)),
                "abort": In(1),
                "idle": Out(1),
                "configured": Out(1),
                **self._source.outer,
                "events": Out(stream.Signature(event_layout(config))),
                "result": Out(stream.Signature(2)),
                "o": Out(stream.Signature(label_layout(config))),
                **({"report": Out(report_signature(config))} if config.paged_parts else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        abort = delay(m, self.abort, "abort")
        m.submodules.source = source = self._source
        m.submodules.frontend = ResetInserter(abort)(frontend := self._frontend)
        m.submodules.engine = ResetInserter(abort)(engine := self._engine)
        m.submodules.stages = stages = self._stages
        m.submodules.registers = registers = self._registers
        m.submodules.tally = self._tally

        wiring.connect(m, wiring.flipped(self.bus), registers.bus)
        source.show(m, self)
        busy, start = self._admit(m, abort)
        wiring.connect(m, frontend.o, engine.i)
        wiring.connect(m, engine.o, stages.i)
        for name in registers.uploads.signature.members:
            wiring.connect(m, getattr(registers.uploads, name), getattr(stages.uploads, name))
        wiring.connect(m, stages.o, wiring.flipped(self.o))
        m.d.comb += [part.settings.eq(registers.settings) for part in (frontend, engine, stages)]

        self._follow_run(m, start)
        self._serve_stages(m, abort)
        if is_watched(self.config):
            self._show_run(m, start)
        self._show_status(m, abort, busy, start)
        return m

    def _admit(self, m: Module, abort: Signal) -> tuple[Signal, Signal]:
        """Let one frame at a time from the source into the front end.

        Returns whether one is between its first pixel and its result, and a pulse as it starts.
        """
        config, beat, settings = self.config, self.config.pixels_per_beat, self._registers.settings
        feed, sink = self._source.feed, self._frontend.i
        raster = Raster(config.width // beat, config.height)
        m.submodules.raster = ResetInserter(abort)(raster)

        busy, loaded = Signal(), Signal()
        # A write in the clock of the first pixel would change the settings under the frame.
        writing = self.bus.w_strobe.any()
        open_ = net(m, ~loaded & (busy | self.configured & (feed.busy | ~writing)), "open")
        pixel = net(m, feed.pixels.valid & feed.pixels.ready, "pixel")
        start = delay(m, pixel & ~busy & ~abort, "start", reset=True)
        with m.If(abort | self.result.valid & self.result.ready):
            m.d.sync += [busy.eq(0), loaded.eq(0)]
        with m.Elif(pixel):
            m.d.sync += [busy.eq(1), loaded.eq(raster.last)]

        m.d.comb += [
            self.idle.eq(~busy & ~feed.busy),
            self.configured.eq(self._registers.in_range),
            raster.width.eq(settings.width >> exact_log2(beat)),
            raster.height.eq(settings.height),
            raster.step.eq(pixel),
            sink.payload.eq(Cat(feed.pixels.payload, raster.line_end, raster.last)),
            sink.valid.eq(feed.pixels.valid & open_),
            feed.pixels.ready.eq(sink.ready & open_),
            feed.line_end.eq(raster.line_end),
            feed.last.eq(raster.last),
            feed.width.eq(settings.width),
            feed.height.eq(settings.height),
            feed.configured.eq(self.configured),
            feed.writing.eq(writing),
            feed.running.eq(busy),
            feed.abort.eq(self.abort),
        ]
        return busy, start

    def _follow_run(self, m: Module, start: Signal) -> None:
        """Count the engine's events, and give its result once the stages can take its labels."""
        engine, tally, settings = self._engine, self._tally, self._registers.settings
        m.d.comb += [
            engine.start.eq(start),
            engine.progress.eq(tally.progress),
            self.events.payload.eq(engine.events.payload),
            self.events.valid.eq(engine.events.valid & settings.trace),
            engine.events.ready.eq(self.events.ready | ~settings.trace),
            self.result.payload.eq(tally.outcome),
            self.result.valid.eq(engine.done.valid & ~self._stages.report.busy),
            engine.done.ready.eq(self.result.ready & ~self._stages.report.busy),
            tally.periods.eq(settings.periods),
            tally.start.eq(start),
            tally.event.eq(engine.events.valid & engine.events.ready),
            tally.size.eq(engine.events.payload.size),
            tally.ends_period.eq(engine.ends_period),
            tally.period_over.eq(engine.period_over),
        ]

    def _serve_stages(self, m: Module, abort: Signal) -> None:
        stages, feed, pixels = self._stages, self._source.feed, self._frontend.i
        m.d.comb += [
            stages.abort.eq(abort),
            stages.pixels.payload.eq(pixels.payload),
            stages.pixels.valid.eq(pixels.valid & pixels.ready),
            stages.result.payload.eq(self.result.payload),
            stages.result.valid.eq(self.result.valid & self.result.ready),
            stages.dropped.eq(feed.dropped),
            stages.fault.eq(feed.fault),
            stages.earlier_status.eq(Cat(self._frontend.status, self._engine.status)),
            self._engine.again.eq(stages.again),
        ]
        if self.config.paged_parts:
            wiring.connect(m, stages.report, wiring.flipped(self.report))

    def _show_run(self, m: Module, start: Signal) -> None:
        """Let a stage watch the engine, and hold the result back until it has said everything."""
        engine, watch = self._engine, self._stages.watch
        wiring.connect(m, engine.activity, watch.activity)
        m.d.comb += [
            watch.settings.eq(self._registers.settings),
            watch.start.eq(start),
            watch.event.eq(self._tally.event),
            watch.stamp.eq(engine.events.payload.stamp),
            watch.over.eq(engine.done.valid),
        ]
        with m.If(self._stages.live):
            m.d.comb += [self.result.valid.eq(0), engine.done.ready.eq(0)]

    def _show_status(self, m: Module, abort: Signal, busy: Signal, start: Signal) -> None:
        tally, status, pixels = self._tally, self._registers.status, self._source.feed.pixels
        m.submodules.stopwatch = watch = Stopwatch(self.config)
        waiting = (
            pixels.ready & ~pixels.valid
            | self.events.valid & ~self.events.ready
            | self._engine.done.valid
            | (self._engine.phase == Phase.WAIT)
        )
        m.d.comb += [
            watch.abort.eq(abort),
            watch.start.eq(start),
            watch.working.eq(busy & ~waiting),
            watch.phase.eq(self._engine.phase),
            watch.result.eq(self.result.valid & self.result.ready),
            watch.failed.eq(tally.progress.failed),
            watch.refused.eq(self.o.valid & ~self.o.ready),
            watch.last_label.eq(self._stages.report.last_label),
            status.idle.eq(self.idle),
            status.configured.eq(self.configured),
            status.cycles.eq(watch.cycles),
            *(
                status[n].eq(self._stages.report.status[n])
                for n, _ in self._stages.report.status.shape()
            ),
        ]
        counts = {name: watch.phases[name] for name, _ in watch.phases.shape()}
        counts |= {"outcome": tally.outcome, "periods_run": tally.progress.period}
        counts |= {"events": tally.events, "firings": tally.firings}
        updates = [status[name].eq(count) for name, count in counts.items()]
        if self.config.live:
            # The next frame comes unasked, and clears the counters before anyone can read them.
            with m.If(watch.counted):
                m.d.sync += updates
        else:
            m.d.comb += updates
