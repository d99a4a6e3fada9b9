"""The table's blocks, joined: sieve, samples, sums and report."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import MIN_AREA_BITS

from ...logic import delay, net
from ..grid import BEAT, FrameStore, Position
from .report import ITEM, RECORD, Report
from .sieve import Sieve
from .sizes import Sizes
from .sums import Sums


class Table(wiring.Component):
    """Passes labels from `i` to `o` at one a clock, and then gives their table to `items`.

    `count` and `overflow` go with the header, and `record` with each other item. It is `busy` from
    the clock after `begin` until its RAMs are empty again, and while it empties them after a reset.
    `Report` says what `peek` does.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "min_area": In(MIN_AREA_BITS),
                "width": In(range(sizes.width + 1)),
                "height": In(range(sizes.height + 1)),
                "beat": In(BEAT),
                "pixel": In(sizes.sample),
                "begin": In(1),
                "failed": In(1),
                "busy": Out(1),
                "i": In(stream.Signature(sizes.labels)),
                "again": Out(1),
                "o": Out(stream.Signature(sizes.labels)),
                "items": Out(stream.Signature(ITEM)),
                "peek": In(1),
                "count": Out(sizes.slot_bits),
                "overflow": Out(1),
                "record": Out(RECORD),
            }
        )

    def _keep_samples(self, m: Module) -> FrameStore:
        """The colours of a grid of each frame's pixels, until its labels come."""
        sizes, samples = self._sizes, FrameStore(self._sizes.sample, self._sizes.samples)
        m.submodules.position = position = Position(sizes.width, sizes.height, sizes.step)
        beat = position.beat
        m.d.sync += [getattr(beat, name).eq(getattr(self.beat, name)) for name in BEAT.members]
        m.d.comb += [
            samples.write.eq(beat.valid & position.on_grid),
            samples.place.eq(position.square),
            samples.value.eq(delay(m, self.pixel, "pixel")),
            samples.loaded.eq(beat.valid & beat.last),
        ]
        return samples

    def elaborate(self, platform: object) -> Module:
        m, sizes = Module(), self._sizes
        m.submodules.sieve = sieve = Sieve(sizes)
        m.submodules.samples = samples = self._keep_samples(m)
        m.submodules.sums = sums = Sums(sizes)
        m.submodules.report = report = Report(sizes)
        wiring.connect(m, wiring.flipped(self.i), sieve.i)
        wiring.connect(m, sieve.o, wiring.flipped(self.o))
        wiring.connect(m, sieve.entries, report.entries)
        wiring.connect(m, report.o, wiring.flipped(self.items))

        # A frame with no entries leaves the sieve idle before its header has been taken.
        free, due = net(m, sieve.idle & report.reading & ~self.items.valid, "free"), Signal()
        start, given = net(m, due & free, "start"), net(m, self.o.valid & self.o.ready, "given")
        m.d.sync += [
            due.eq(self.begin | due & ~free),
            self.overflow.eq(~start & (self.overflow | given & sieve.left_out)),
            sums.beat.valid.eq(given),
            sums.beat.line_end.eq(self.o.payload.line_end),
            sums.beat.last.eq(self.o.payload.last),
        ]
        slot = delay(m, sieve.slot, "slot")
        m.d.comb += [
            self.busy.eq(due | ~free),
            self.again.eq(sieve.again),
            sieve.min_area.eq(self.min_area),
            sieve.start.eq(start),
            samples.begin.eq(self.begin),
            samples.failed.eq(self.failed),
            samples.square.eq(sums.square),
            sums.sample.eq(samples.word),
            sums.slot.eq(Mux(report.reading, sieve.entries.payload.slot, slot)),
            sums.clear.eq(report.clear),
            sieve.keep.eq(report.keep),
            report.start.eq(start),
            report.peek.eq(self.peek),
            report.width.eq(self.width),
            report.height.eq(self.height),
            report.opened.eq(sums.opened),
            report.ended.eq(sums.ended),
            report.sums.eq(sums.sums),
            self.count.eq(report.count),
            self.record.eq(report.record),
        ]
        return m
