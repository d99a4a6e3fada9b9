"""Moves time on to each event, and tells the lanes how far behind a stored word has fallen."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...engines.folded.plan import Plan
from ...engines.folded.rule import time_signature, view_signature
from ...logic import net
from ...models.integrate_fire.fast_scale import FastScale
from ...models.integrate_fire.scale import Scale
from .lane import cell_layout, shared_layout


class Timekeeper(wiring.Component):
    """`advance` is high for a clock, with the winner's Y.

    When the model halves every word, the RAM is left alone. A word's tag is the *epoch* in which it
    was written, which is the count of halvings so far, and it catches up when it is next read.
    """

    def __init__(self, config: CoreConfig, plan: Plan) -> None:
        self._config, self._plan, bits = config, plan, config.word_length
        super().__init__(
            {
                "view": In(view_signature(config, cell_layout(bits), plan.epoch_bits)),
                "advance": In(1),
                "winner_y": In(signed(bits)),
                "shared": Out(shared_layout(bits)),
                "time": Out(time_signature(plan.epoch_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        view, time, epoch, fast = self.view, self.time, self.time.tag, self._plan.spare_multipliers
        m.submodules.scale = scale = (FastScale if fast else Scale)(self._config)
        with m.If(view.start):
            m.d.sync += epoch.eq(0)
        with m.Elif(scale.halve):
            m.d.sync += epoch.eq(epoch + 1)

        # Tags wrap. Each time the top bit of the epoch turns, a sweep renews them all.
        renewed = Signal()
        with m.If(view.start | view.sweep):
            m.d.sync += renewed.eq(epoch[-1] & ~view.start)

        age = net(m, (epoch - view.tag)[: len(epoch)], "age")
        halvings = Signal.like(self.shared.halvings, reset_less=True)
        m.d.sync += halvings.eq(Mux(age[len(halvings) :].any(), -1, age))
        m.d.comb += [
            scale.settings.eq(view.settings),
            scale.start.eq(view.start),
            scale.advance.eq(self.advance),
            scale.winner_y.eq(self.winner_y),
            self.shared.operands.eq(scale.operands),
            self.shared.halvings.eq(halvings),
            self.shared.parity.eq(view.progress.period[0]),
            # A lone winner needs no pulses, and FastScale has them before the lanes do.
            time.may_commit.eq(scale.normalised | scale.ready),
            time.may_spread.eq(time.may_commit if fast else scale.ready),
            time.stamp.eq(scale.stamp),
            time.wants_sweep.eq(renewed != epoch[-1]),
        ]
        return m
