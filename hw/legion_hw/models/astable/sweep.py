"""Astable oscillators as a rule of the sweeping engine."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from legion_golden.astable.options import encode_options
from legion_golden.astable.spec import SHARES, START_BITS
from legion_golden.config import CoreConfig

from ...activity import is_watched
from ...engines.sweep.rule import add_lanes, rule_signature, sweep
from ...interfaces import Phase
from ...logic import delay
from ...xorshift import random_words
from .broadcast import as_word
from .dials import Dials
from .grades import grade
from .lane import Lane, shared_layout, traits


class Rule(wiring.Component):
    """Runs one pulse of the inhibitor after another, each from switch to switch.

    Every sweep that goes everywhere also puts the dials back to zero, which keeps them short.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, self.traits = config, traits(config)
        self._options, self._dials = encode_options(config.options), Dials(config)
        super().__init__(rule_signature(config, self.traits))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.dials = dials = self._dials
        settings, bits = self.settings, self._config.word_length
        shared, inhibited = Signal(shared_layout(self._config)), Signal()
        add_lanes(m, self, lambda: Lane(self._config), shared)
        for name in ("low", "high"):
            fields = (settings[f"{name}{index}"] for index in range(len(SHARES)))
            m.d.comb += shared[name].eq(Cat(as_word(field, bits) for field in fields))
        # No cell is excited while the inhibitor is off. An odd `rest` is reached at the floor.
        unexcited = Mux(inhibited, as_word(settings.low0, bits), as_word(settings.rest, bits) | 1)
        m.d.comb += [
            shared.low[0].eq(delay(m, unexcited, "unexcited")),
            shared.dials.eq(dials.dials),
            shared.rebase.eq(self.order.everywhere),
            self.dials.eq(dials.dials),
            self.phase.eq(Mux(inhibited, Phase.AVALANCHE, Phase.SEARCH)),
            dials.settings.eq(settings),
            dials.restart.eq(self.start),
            dials.zero.eq(self.swept & self.order.everywhere),
            dials.soonest.eq(self.summary.soonest),
            dials.due.eq(self.due),
        ]
        if is_watched(self._config):
            keys = Cat(verdict.key for verdict in self.lanes.verdicts)
            m.d.comb += [self.jump.stamp.eq(dials.now), self.jump.words.eq(keys)]
        self._start_cells(m)
        self._sequence(m, inhibited)
        return m

    def _start_cells(self, m: Module) -> None:
        settings, site = self.settings, self.sites.payload
        (random,) = random_words(m, settings.seed, 1, start=self.start, step=self.sites.valid)
        offset = delay(m, (settings.spread * random[-START_BITS:])[START_BITS:], "offset")
        y = as_word(settings.start + offset, self._config.word_length)
        m.d.comb += self.first.origin.eq(delay(m, y, "start", self.traits.first_clocks - 1))
        if self._options["mismatch"]:
            seed = self._options["mismatch_seed"]
            m.d.comb += self.first.grade.eq(grade(m, seed, site.x, site.y))

    def _sequence(self, m: Module, inhibited: Signal) -> None:
        dials, summary = self._dials, self.summary
        far = Cat(dial[self._config.word_length :] for dial in dials.dials).any()
        # With an output delay, time passes between one ring of switches and the next.
        at_once = dict.fromkeys(("mark_silent", "mark_active"), not self._options["delay"])

        def advance() -> None:
            m.d.comb += dials.advance.eq(1)
            m.next = "ADVANCE"

        with m.FSM():
            with m.State("IDLE"), m.If(self.ready):
                sweep(m, self, "NEXT", everywhere=1)
            with m.State("NEXT"), m.If(self.ready):
                with m.If(self.stop | ~summary.awaited):
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
                with m.Else():
                    advance()
            with m.State("ADVANCE"), m.If(dials.done):
                order = {"everywhere": far, "due": 1, "mark_silent": 1}
                with m.If(inhibited):
                    sweep(m, self, "SWITCH", **order, mark_active=1)
                with m.Else():
                    sweep(m, self, "CROWN", **order, pick=1)
            # With the inhibitor off only one cell may jump, or waiting objects would merge.
            with m.State("CROWN"), m.If(self.ready):
                m.d.sync += self.stamp.eq(dials.now)
                sweep(m, self, "SWITCH", mark_silent=1, crown=1)
            with m.State("SWITCH"), m.If(self.ready):
                with m.If(summary.marked):
                    m.d.sync += inhibited.eq(1)
                    sweep(m, self, "SWITCH", everywhere=~inhibited, switch=1, **at_once)
                with m.Elif(summary.active):
                    advance()
                with m.Else():
                    m.d.sync += inhibited.eq(0)
                    sweep(m, self, "NEXT", everywhere=1, record=1)
