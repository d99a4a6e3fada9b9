"""Astable oscillators for the array engine: the cells, and their sequencer."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from legion_golden.astable.options import encode_options
from legion_golden.astable.spec import FIELD_BITS, START_BITS
from legion_golden.config import CoreConfig

from ...engines.array.grid import TREE_CLOCKS, Grid, Probe
from ...engines.array.oscillators import oscillators_signature
from ...interfaces import Phase
from ...logic import delay, net, popcount
from ...xorshift import random_words
from .broadcast import Broadcast, as_word
from .cells import DEGREE_BITS, Cells
from .constants import lag_steps

#: Clocks from a bit of a pass in the sequencer to that bit in the cells' adders.
_BROADCAST_CLOCKS = 2


class Oscillators(wiring.Component):
    """Runs one pulse of the inhibitor after another, each from switch to switch.

    The time to the next switch is found by successive approximation. A pass *tries* a step, and if
    the OR tree says that no cell would trip, another *takes* it; then the step is halved. So there
    is no divider, and each cell can have a slope of its own. A pass takes `word_length` + 6 clocks.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, bits = config, config.word_length
        self._grid, options = Grid(config.width, config.height), encode_options(config.options)
        self._cells, self._lags = Cells(self._grid, bits, options), lag_steps(options["delay"])
        # The greatest b. A shorter step would shift a whole slope out of its word or its field.
        self._finest = min(bits - 2, FIELD_BITS)
        self._now = Signal(32)
        super().__init__(
            oscillators_signature(config, word_bits=bits, key_bits=bits, constant_bits=DEGREE_BITS)
        )

    @staticmethod
    def cell_luts(word_length: int) -> float:
        """LUT4s for each further cell, as scripts.synthesis.array_area measures them."""
        return 91 + word_length

    def probes(self) -> dict[str, Probe | Value]:
        """The cells' state, and model time."""
        cells = self._cells
        flags = ("floored", "tripped", "active", "fired")
        planes = {name: Probe.planes([getattr(cells, name)]) for name in flags}
        return {"y": cells.y.probe(), "time": self._now, **planes}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, bits = self.settings, self._config.word_length
        m.submodules.cells = cells = self._cells
        (random,) = random_words(m, self.settings.seed, 1, start=self.start, step=self.take)
        offset = (settings.spread * random[-START_BITS:])[START_BITS:]
        m.d.comb += [
            self.start_word.eq(as_word(settings.start + offset, bits)),
            self.start_constants.eq(popcount(self.site.links)),
            cells.y.load_rows.eq(self.load_rows),
            cells.y.load_bits.eq(self.load_bits),
            cells.y.rotate.eq(self.step),
            cells.links.eq(self.links),
            cells.leader.eq(self.leader),
            cells.degree.eq(self.constants),
            cells.winner.eq(self.winner),
            self.eligible.eq(self.leader),
            self.due.eq(self.leader),
            self.key.eq(cells.key),
            self.inhibit.eq(cells.active),
            self.fired.eq(cells.fired),
        ]

        # The time step is τ / 2ᵇ, and `bit` counts the clocks of a pass.
        finest = self._finest
        b, next_b = Signal(range(finest + 1)), Signal(range(finest + 1))
        bit, ends = Signal(range(2 * bits + 6)), Signal()
        fsm = self._sequence(m, b, next_b, ends)
        lag = net(m, fsm.ongoing("LAG") if self._lags else Const(0), "lag")
        write = net(m, fsm.ongoing("TAKE") | lag, "write")
        passing = net(m, fsm.ongoing("CHECK") | fsm.ongoing("TRY") | write, "passing")
        counting = net(m, passing & ~ends, "counting")

        m.submodules.broadcast = broadcast = Broadcast(self._config, len(bit))
        m.d.comb += [
            broadcast.settings.eq(settings),
            broadcast.inhibitor.eq(self.inhibitor),
            broadcast.bit.eq(bit),
            broadcast.still.eq(fsm.ongoing("CHECK")),
            cells.operands.eq(broadcast.o),
        ]
        m.d.sync += [
            b.eq(next_b),
            bit.eq(Mux(counting, bit + 1, 0)),
            broadcast.tap.eq(Mux(counting, broadcast.tap + 1, next_b)),
            ends.eq(bit == bits + _BROADCAST_CLOCKS + TREE_CLOCKS),
            cells.control.idle.eq(fsm.ongoing("IDLE")),
            cells.control.shift.eq(delay(m, passing & (bit < bits), "shift", reset=True)),
            cells.control.verdict.eq(delay(m, bit == bits, "verdict", reset=True)),
            cells.control.write.eq(write),
            cells.control.lag.eq(lag),
        ]

        ticks = delay(m, Const(1 << finest) >> b, "ticks")
        with m.If(fsm.ongoing("IDLE")):
            m.d.sync += self._now.eq(0)
        with m.Elif(cells.control.write & cells.control.verdict):
            m.d.sync += self._now.eq(self._now + ticks)
        with m.If(fsm.ongoing("PICK")):
            m.d.sync += self.stamp.eq(self._now)
        return m

    def _sequence(self, m: Module, b: Signal, next_b: Signal, ends: Signal) -> Any:
        """`ends` marks a pass's last clock, in which the tree has its verdict."""
        control, lags, finest = self._cells.control, self._lags, self._finest
        tripped = self._grid.any(m, self._cells.tripped, "tripped")
        led = self._grid.any(m, self.leader, "led")
        searching = Signal()
        m.d.comb += [next_b.eq(b), self.phase.eq(Mux(searching, Phase.SEARCH, Phase.AVALANCHE))]
        m.d.sync += [control.rest.eq(0), control.switch.eq(0)]

        def halve() -> None:
            m.d.comb += next_b.eq(b + 1)
            m.next = "TRY"
            with m.If(b == finest - 1):
                m.next = "TAKE"

        def switch() -> None:
            """With the inhibitor off only one cell may jump, or waiting objects would merge."""
            with m.If(self.inhibitor):
                m.d.sync += control.switch.eq(1)
                m.next = "SWITCH"
            with m.Else():
                m.d.comb += self.search.eq(1)
                m.next = "SEARCH"

        def arrive() -> None:
            if lags:
                m.d.comb += next_b.eq(lags[0])
                m.next = "LAG"
            else:
                switch()

        with m.FSM() as fsm:
            with m.State("IDLE"):
                with m.If(self.begin):
                    m.next = "NEXT"
            with m.State("NEXT"):
                with m.If(~self.busy & (self.progress.stop | ~led)):
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
                with m.Elif(~self.busy):
                    m.d.sync += [control.rest.eq(1), searching.eq(1)]
                    m.next = "CHECK"
            with m.State("CHECK"):  # a pass in which no time goes by
                m.d.comb += next_b.eq(0)
                with m.If(ends & tripped):
                    arrive()
                with m.Elif(ends):
                    m.next = "TRY"
            with m.State("TRY"):
                with m.If(ends & tripped):
                    halve()
                with m.Elif(ends):
                    m.next = "TAKE"
            with m.State("TAKE"):  # the longest step and the shortest are repeated
                with m.If(ends & tripped):
                    arrive()
                with m.Elif(ends & (b == 0)):
                    m.next = "TRY"
                with m.Elif(ends & (b != finest)):
                    halve()
            if lags:
                with m.State("LAG"):
                    with m.If(ends & (b == lags[-1])):
                        switch()
                    for this, following in pairwise(lags):
                        with m.Elif(ends & (b == this)):
                            m.d.comb += next_b.eq(following)
            with m.State("SEARCH"):
                with m.If(~self.busy):
                    m.d.comb += self.pick.eq(1)
                    m.next = "PICK"
            with m.State("PICK"):
                with m.If(~self.busy):
                    m.d.sync += searching.eq(0)
                    m.next = "ROOT"
            # The new outputs go up the inhibitor's tree.
            for state, following_state in pairwise(("SWITCH", "TILES", "ROOT", "DECIDE")):
                with m.State(state):
                    m.next = following_state
            with m.State("DECIDE"):
                with m.If(self.inhibitor):
                    m.next = "CHECK"
                with m.Else():
                    m.d.comb += self.record.eq(1)
                    m.next = "NEXT"
        return fsm
