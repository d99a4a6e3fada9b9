"""Relaxation oscillators as a rule of the sweeping engine."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from legion_golden.config import CoreConfig
from legion_golden.relaxation.spec import FRACTION, STAMP_SHIFT

from ...activity import is_watched
from ...engines.sweep.rule import add_lanes, rule_signature, sweep
from ...interfaces import Phase
from ...logic import delay
from ...xorshift import random_words
from .knees import TWELFTHS
from .lane import Lane, shared_layout, traits


class Rule(wiring.Component):
    """Runs the singular limit method, one instant after another. Its one dial is the scale.

    The least `due` is the next instant. Cells then jump down a ring a sweep, and up likewise.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, self.traits = config, traits(config)
        super().__init__(rule_signature(config, self.traits))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, fraction = self.settings, self._config.word_length - 1
        (random,) = random_words(m, settings.seed, 1, start=self.start, step=self.sites.valid)
        m.d.sync += [
            self.first.u.eq(random[-fraction:] + settings.drive.shift_left(fraction)[FRACTION:]),
            self.first.potential.eq(settings.lifetime),
            self.first.leads.eq(self.sites.payload.leader),
        ]

        shared, inhibited = Signal(shared_layout(self._config)), Signal()
        add_lanes(m, self, lambda: Lane(self._config), shared)
        m.d.comb += [shared[n].eq(settings[n]) for n in ("lifetime", "quorum", "normalise")]
        m.d.comb += self.dials[0].eq(shared.scale)
        if is_watched(self._config):
            m.d.comb += self.jump.stamp.eq(self.stamp)
            m.d.sync += self.jump.words.eq(Cat(state.u for state in self.lanes.states))
        self._find_knees(m, shared, inhibited)
        self._sequence(m, shared, inhibited)
        return m

    def _find_knees(self, m: Module, shared: data.View, inhibited: Value) -> None:
        """They follow `inhibited` by three clocks, and a sweep's first cell takes longer."""
        settings, quarter, third = self.settings, self.settings.quarter, self.settings.third
        inhibition = Mux(inhibited, settings.inhibition, 0)
        left = [delay(m, drive - inhibition, "left") for drive in (0, settings.drive)]
        span = delay(m, settings.knee_gap + (quarter << 2), "span")
        top = delay(m, (1 << FRACTION) - span, "top")
        bases = (*left, *(top - one for one in left))
        shares = {0: Const(0), 3: quarter, 4: third, 6: quarter << 1, 8: third << 1}
        shares |= {9: delay(m, quarter + (quarter << 1), "three_quarters"), 12: quarter << 2}
        m.d.sync += [to.eq(base) for to, base in zip(shared.bases, bases, strict=True)]
        m.d.comb += [to.eq(shares[n]) for to, n in zip(shared.shares, TWELFTHS, strict=True)]

    def _sequence(self, m: Module, shared: data.View, inhibited: Signal) -> None:
        bits, summary, scale = self._config.word_length, self.summary, shared.scale
        one, soonest = 1 << bits - 1, summary.soonest[0]
        waited, halvings = Signal(range(bits + 1)), Signal(32 - STAMP_SHIFT)
        # Step 2.2: with the inhibitor at rest only the winner jumps. Otherwise all that are due do.
        together = Signal()
        m.d.comb += self.stamp.eq(scale | halvings << STAMP_SHIFT)
        with m.If(self.ready):
            m.d.sync += [shared.halve.eq(0), shared.settle.eq(0)]

        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.sync += [scale.eq(one), halvings.eq(0), waited.eq(0), inhibited.eq(0)]
                with m.If(self.ready):
                    sweep(m, self, "NEXT", everywhere=1)
            with m.State("NEXT"), m.If(self.ready):
                # After so many halvings every U is zero, so no knee is in reach.
                with m.If(self.stop | soonest[-1] & (waited == bits)):
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
                with m.Elif(soonest[-1]):
                    m.d.sync += [scale.eq(one), halvings.eq(halvings + 1), waited.eq(waited + 1)]
                    m.d.sync += shared.halve.eq(1)
                    sweep(m, self, "NEXT", everywhere=1)
                with m.Else():
                    m.d.sync += [waited.eq(0), together.eq(inhibited)]
                    with m.If(~self.due):  # a change of potential can leave a cell overdue
                        m.d.sync += scale.eq(soonest)
                    with m.If(inhibited):
                        sweep(m, self, "DOWN", due=1, mark_active=1)
                    with m.Else():
                        sweep(m, self, "SEED", due=1, mark_silent=1, pick=1)
            with m.State("DOWN"), m.If(self.ready):
                with m.If(summary.marked):
                    sweep(m, self, "DOWN", switch=1, mark_active=1)
                with m.Elif(self.due | ~summary.active):
                    m.d.sync += inhibited.eq(summary.active)
                    sweep(m, self, "SEED", everywhere=~summary.active, due=1, mark_silent=1, pick=1)
                with m.Else():
                    m.next = "SEED"
            with m.State("SEED"), m.If(self.ready):
                with m.If(summary.marked & ~together):
                    m.d.sync += together.eq(1)
                    sweep(m, self, "SEED", mark_silent=1, crown=1)
                with m.Elif(summary.marked):
                    m.d.sync += inhibited.eq(1)
                    sweep(m, self, "UP", everywhere=~inhibited, switch=1, mark_silent=1)
                with m.Elif(summary.unsettled):
                    m.d.sync += shared.settle.eq(1)
                    sweep(m, self, "NEXT", unsettled=1)
                with m.Else():
                    m.next = "NEXT"
            with m.State("UP"), m.If(self.ready):
                with m.If(summary.marked):
                    sweep(m, self, "UP", switch=1, mark_silent=1)
                with m.Else():
                    m.d.sync += shared.settle.eq(1)
                    sweep(m, self, "RECORD", everywhere=1, record=1)
            with m.State("RECORD"), m.If(self.ready):
                m.d.sync += halvings.eq(0)
                m.next = "NEXT"
        m.d.comb += self.phase.eq(Mux(fsm.ongoing("NEXT"), Phase.SEARCH, Phase.AVALANCHE))
