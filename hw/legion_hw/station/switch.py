"""Gives the one core either to the camera or to a host, and shows the screen what passes."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.registers import SETTINGS, Outcome

from ..core import LegionCore
from ..interfaces import GREY
from ..link.link import Link
from ..logic import delay, lasting, net
from ..screen.frames import Sizes
from ..source.sources import ABORT_CLOCKS, PlainSource
from ..timers import within
from .feeder import RESTART, Feeder

_COLOUR = next(field for field in SETTINGS if field.name == "colour")


class _Source(PlainSource):
    """Lets the table's header count what happened to frames on their way."""

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config)
        self.dropped, self.padded = Signal(), Signal()

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.d.comb += [self.feed.dropped.eq(self.dropped), self.feed.fault.eq(self.padded)]
        return m


class Switch(wiring.Component):
    """Holds the core, and joins it to `link` or to `feeder`, which the parent must add.

    The feeder has it until a `claim`, which is `granted` once its frames are out of the core. The
    host has it until a `release`, or until it has sent no frame for `patience` clocks, which pulses
    `expired`. The link may read registers whoever has the core.
    """

    def __init__(self, sizes: Sizes, link: Link, feeder: Feeder, patience: int) -> None:
        self._config, self._link, self._feeder = sizes.layout.core, link, feeder
        self._patience, self._source = patience, _Source(self._config)
        self._core = LegionCore(self._config, self._source)
        inputs = dict.fromkeys(("claim", "release", "dropped", "padded"), In(1))
        outputs = dict.fromkeys(("host", "granted", "expired"), Out(1))
        super().__init__({**inputs, **outputs, "tap": Out(sizes.tap)})

    def elaborate(self, platform: object) -> Module:
        m, link, feeder, host = Module(), self._link, self._feeder, self.host
        m.submodules.core = core = self._core
        working = Cat(self.claim, link.pixels.valid, link.events.valid, link.labels.valid).any()
        wanted = within(m, delay(m, working, "working", reset=True), self._patience, "wanted")
        was_wanted = delay(m, wanted, "was_wanted", reset=True)
        m.d.sync += self.expired.eq(host & was_wanted & ~wanted)
        changes = net(m, Mux(host, self.release | self.expired, self.claim), "changes")
        aborting = lasting(m, core.abort, ABORT_CLOCKS)
        m.d.sync += [
            host.eq(host ^ changes),
            core.abort.eq(changes | Mux(host, link.abort, feeder.abort)),
            self.granted.eq(host & ~changes & (self.granted | ~aborting)),
            feeder.enabled.eq(~host & ~changes),
            self._source.dropped.eq(self.dropped),
            self._source.padded.eq(self.padded),
        ]
        m.d.comb += [
            feeder.idle.eq(core.idle & ~aborting),
            link.configured.eq(core.configured),
            link.line_end.eq(core.i_line_end),
            link.last_pixel.eq(core.i_last),
        ]
        self._share_outputs(m)
        self._show(m, self._share_pixels(m, self._share_bus(m)), aborting)
        return m

    def _share_bus(self, m: Module) -> Value:
        """Returns whether the host's frame is in colour."""
        bus, theirs, writes = self._core.bus, self._link.bus, self._feeder.writes
        # The feeder takes only every second clock, since the link can wait one for its word.
        writing = delay(m, writes.valid & writes.ready, "writing", reset=True)
        m.d.comb += writes.ready.eq(~writing & ~self.host)
        wrote, word = delay(m, writing, "wrote"), delay(m, bus.r_data, "word")
        write = delay(m, writes.payload, "write")
        # A host that comes back after the camera has had the core must not go on with its tracks.
        fresh, colour = Signal(), Signal()
        with m.If(~self.granted | self._link.result.valid & self._link.result.ready):
            m.d.sync += fresh.eq(~self.granted)
        restart = (fresh & (theirs.addr == RESTART.word)) << RESTART.offset
        m.d.comb += [
            bus.addr.eq(Mux(writing, write.word, theirs.addr)),
            bus.w_data.eq(Mux(writing, write.data, theirs.w_data | restart)),
            bus.w_strobe.eq(Mux(writing, 0b1111, theirs.w_strobe)),
            theirs.r_data.eq(Mux(wrote, word, bus.r_data)),
        ]
        with m.If((theirs.addr == _COLOUR.word) & theirs.w_strobe[_COLOUR.offset // 8]):
            m.d.sync += colour.eq(theirs.w_data[_COLOUR.offset] & self._config.colour)
        return colour

    def _share_pixels(self, m: Module, colour: Value) -> Value:
        """Returns the colour in which to show the pixel on offer."""
        sink, theirs, ours = self._core.i, self._link.pixels, self._feeder.o
        cell = ours.payload.colour if self._config.colour else ours.payload.grey
        m.d.comb += [
            sink.payload.eq(Mux(self.granted, theirs.payload, cell)),
            sink.valid.eq(Mux(self.granted, theirs.valid, ours.valid)),
            theirs.ready.eq(sink.ready & self.granted),
            ours.ready.eq(sink.ready),
        ]
        sent = Mux(colour, theirs.payload, theirs.payload[:GREY].replicate(3))
        return Mux(self.granted, sent, ours.payload.colour)

    def _share_outputs(self, m: Module) -> None:
        core, link = self._core, self._link
        pairs: list[tuple[stream.Interface, stream.Interface]] = [
            (core.events, link.events),
            (core.result, link.result),
            (core.o, link.labels),
            *(
                (getattr(core.report.results, name), getattr(link.report.results, name))
                for name in core.report.results.signature.members
            ),
        ]
        for source, sink in pairs:
            m.d.comb += [
                sink.payload.eq(source.payload),
                sink.valid.eq(source.valid & self.granted),
                source.ready.eq(sink.ready | ~self.granted),
            ]
        m.d.comb += [
            link.report.last_label.eq(core.report.last_label & self.granted),
            link.report.no_labels.eq(core.report.no_labels),
            link.report.busy.eq(core.report.busy),
            link.report.status.eq(core.report.status),
        ]

    def _show(self, m: Module, colour: Value, aborting: Value) -> None:
        core, tap, words = self._core, self.tap, self._core.report.results.regions

        def passes(port: stream.Interface) -> Value:
            return port.valid & port.ready & ~aborting

        m.d.sync += [
            tap.pixel.eq(Cat(passes(core.i), colour, core.i_line_end, core.i_last)),
            tap.result.eq(passes(core.result)),
            tap.label.eq(Cat(passes(core.o), core.o.payload.label, core.o.payload.last)),
            tap.word.eq(Cat(passes(words), words.payload.data, words.payload.last)),
            tap.busy.eq(core.report.busy),
            tap.abort.eq(aborting),
        ]
        sound = core.result.payload == Outcome.OK
        m.d.comb += self._feeder.tracked.eq(passes(core.result) & sound)
