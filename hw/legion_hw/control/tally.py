"""Counts a run's events and periods, and says when it must stop."""

from __future__ import annotations

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.registers import Outcome

from ..interfaces import event_layout, progress_layout


class Tally(wiring.Component):
    """`event` is high for one clock per avalanche, with its `size` and `ends_period`.

    `period_over` ends a period with no event, and never comes with one.
    """

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "periods": In(8),
                "start": In(1),
                "event": In(1),
                "size": In(event_layout(config)["size"].shape),
                "ends_period": In(1),
                "period_over": In(1),
                "progress": Out(progress_layout(config)),
                "outcome": Out(2),
                "events": Out(config.event_bits),
                "firings": Out(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        progress = self.progress
        finished = Signal()
        m.d.comb += [
            progress.last_period.eq(progress.period + 1 == self.periods),
            progress.failed.eq(self.outcome != Outcome.OK),
            progress.stop.eq(finished | progress.failed),
        ]
        next_period = [progress.period.eq(progress.period + 1), progress.label.eq(1)]
        with m.If(self.period_over):
            m.d.sync += next_period
        with m.If(self.start):
            cleared = (finished, self.outcome, self.events, self.firings, progress.period)
            m.d.sync += [counter.eq(0) for counter in cleared]
            m.d.sync += progress.label.eq(1)
        with m.Elif(self.event):
            m.d.sync += [
                self.events.eq(self.events + 1),
                self.firings.eq(self.firings + self.size),
                progress.label.eq(progress.label + 1),
            ]
            with m.If(self.ends_period):
                m.d.sync += next_period
            with m.If(self.ends_period & progress.last_period):
                m.d.sync += finished.eq(1)
            with m.Elif(self.events == 2 ** len(self.events) - 2):
                m.d.sync += self.outcome.eq(Outcome.RUN_LIMIT)
            with m.Elif(progress.last_period & progress.label.all()):
                m.d.sync += self.outcome.eq(Outcome.TOO_MANY_REGIONS)
        return m
