"""The tracker as a label stage."""

from __future__ import annotations

from amaranth import Module
from amaranth.lib import wiring

from legion_golden.parts.regions.spec import table_size
from legion_golden.parts.tracks.spec import capacity

from ..stage import LabelStage
from .sizes import Sizes
from .tracker import Tracker


class Tracks(LabelStage):
    """Lets the labels pass, and amends the table. The chain is busy until that has left."""

    reset_by_abort = False

    def elaborate(self, platform: object) -> Module:
        m, config, settings = Module(), self.config, self.settings
        records = table_size(config.arithmetic.largest, config.arithmetic.label_bits)
        assert records, "only software has no limit"
        m.submodules.tracker = tracker = Tracker(
            Sizes(
                width=config.width,
                height=config.height,
                capacity=capacity(records),
                colour=config.colour,
            )
        )
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        wiring.connect(m, wiring.flipped(self.amended.regions), tracker.i)
        wiring.connect(m, tracker.o, wiring.flipped(self.results.regions))
        m.d.comb += [
            self.busy.eq(0),
            self.again.eq(0),
            self.peek.eq(tracker.peek),
            tracker.frame.width.eq(settings.width),
            tracker.frame.height.eq(settings.height),
            tracker.drift.x.eq(settings.drift_x),
            tracker.drift.y.eq(settings.drift_y),
            tracker.tracking.eq(settings.track),
            tracker.restart.eq(settings.track_restart),
            tracker.bank.eq(settings.track_bank),
            tracker.abort.eq(self.abort),
        ]
        return m
