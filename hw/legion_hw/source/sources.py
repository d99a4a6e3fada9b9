"""The three ways in which pixels come to a core: plain, counted, or marked as video is."""

from __future__ import annotations

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig

from ..interfaces import pixel_bits
from ..logic import lasting, net
from ..raster import Raster
from .fitter import FAULTS, beat_layout
from .intake import Intake

#: The clocks, from that of an abort, for which the core's streams are kept from a video port.
ABORT_CLOCKS = 4


def feed_signature(config: CoreConfig) -> wiring.Signature:
    """Between a source and the rest of the core."""
    return wiring.Signature(
        {
            # `line_end` and `last` say where the next pixel falls.
            "pixels": Out(stream.Signature(pixel_bits(config))),
            "line_end": In(1),
            "last": In(1),
            "width": In(range(config.width + 1)),
            "height": In(range(config.height + 1)),
            "configured": In(1),
            # The bus is writing in this clock; a frame is between its first pixel and its result.
            "writing": In(1),
            "running": In(1),
            "abort": In(1),
            # A frame is on its way in, so the settings must hold although the core has none of it.
            "busy": Out(1),
            # Pulses for a frame that was dropped, and for one that was not of the set size.
            "dropped": Out(1),
            "fault": Out(1),
        }
    )


class Source(wiring.Component):
    """`outer` are the ports that the core takes for its own."""

    def __init__(self, config: CoreConfig, outer: dict[str, wiring.Member]) -> None:
        self._config, self.outer = config, outer
        super().__init__({**outer, "feed": Out(feed_signature(config))})

    def show(self, m: Module, core: wiring.Component) -> None:
        """Join the outer ports to those of the same names on `core`."""
        for name, member in self.outer.items():
            ours, theirs = getattr(self, name), getattr(core, name)
            if member.is_signature:
                wiring.connect(m, ours, wiring.flipped(theirs))
            else:
                m.d.comb += ours.eq(theirs) if member.flow == In else theirs.eq(ours)


def _plain_ports(config: CoreConfig) -> dict[str, wiring.Member]:
    return {"i": In(stream.Signature(pixel_bits(config))), "i_line_end": Out(1), "i_last": Out(1)}


def _join(m: Module, intake: Intake, feed: wiring.PureInterface) -> None:
    wiring.connect(m, intake.o, wiring.flipped(feed.pixels))
    m.d.comb += [
        intake.idle.eq(~feed.running & feed.configured),
        intake.width.eq(feed.width),
        intake.height.eq(feed.height),
        intake.o_line_end.eq(feed.line_end),
        intake.o_last.eq(feed.last),
        feed.dropped.eq(intake.dropped),
    ]


class PlainSource(Source):
    """Each pixel goes straight in."""

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config, _plain_ports(config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.feed.pixels))
        m.d.comb += [self.i_line_end.eq(self.feed.line_end), self.i_last.eq(self.feed.last)]
        return m


class CountedSource(Source):
    """Plain pixels for a core that bins them, or is live. Counting them finds where frames begin.

    A frame is `bin` times as wide and as tall as the settings say. The core is not `idle` from its
    first pixel to its last, and the count begins again at an abort.

    A live core takes every pixel. It drops a frame that begins while the last is still running, or
    in the clock of a write, and then pulses `dropped`. It ignores pixels until it is `configured`.
    """

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config, _plain_ports(config) | {"dropped": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, feed, side = self._config, self.feed, self._config.bin
        aborting = lasting(m, feed.abort, ABORT_CLOCKS - 1)
        intake = Intake(config)
        raster = Raster(config.width // config.pixels_per_beat * side, config.height * side)
        m.submodules.intake, m.submodules.raster = map(ResetInserter(aborting), (intake, raster))
        _join(m, intake, feed)

        inside = Signal()
        with m.If(aborting | raster.step):
            m.d.sync += inside.eq(~aborting & ~raster.last)
        # A live source cannot wait for a write to end, so its frame is counted and dropped.
        may_start = feed.configured & (config.live | ~feed.writing)
        counted = net(m, (feed.busy | may_start) & ~aborting, "counted")
        m.d.sync += [
            raster.width.eq((feed.width >> exact_log2(config.pixels_per_beat)) * side),
            raster.height.eq(feed.height * side),
        ]
        m.d.comb += [
            raster.step.eq(intake.i.valid & intake.i.ready),
            intake.i.payload.eq(Cat(self.i.payload, ~inside, raster.line_end)),
            intake.i.valid.eq(self.i.valid & counted),
            intake.enable.eq(1),
            intake.aborting.eq(aborting),
            intake.held.eq(feed.writing),
            self.i.ready.eq(config.live | intake.i.ready & counted),
            self.i_line_end.eq(raster.line_end),
            self.i_last.eq(raster.last),
            self.dropped.eq(intake.dropped),
            feed.busy.eq(inside | intake.queued | intake.busy),
        ]
        return m


class VideoSource(Source):
    """Beats that mark where frames start and lines end. `Intake` says what becomes of them."""

    def __init__(self, config: CoreConfig) -> None:
        beats = stream.Signature(beat_layout(pixel_bits(config)))
        outer = {"i": In(beats), "enable": In(1), "faults": Out(FAULTS), "dropped": Out(1)}
        super().__init__(config, outer)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.intake = intake = Intake(self._config)
        _join(m, intake, self.feed)
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        m.d.comb += [
            intake.enable.eq(self.enable),
            intake.aborting.eq(lasting(m, self.feed.abort, ABORT_CLOCKS)),
            self.faults.eq(intake.faults),
            self.dropped.eq(intake.dropped),
            self.feed.busy.eq(intake.busy),
            self.feed.fault.eq(intake.faults.as_value().any()),
        ]
        return m


def pixel_source(config: CoreConfig) -> Source:
    """The source of a core whose pixels come with no marks."""
    return CountedSource(config) if config.live or config.bin > 1 else PlainSource(config)
