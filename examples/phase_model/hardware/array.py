"""Phase oscillators for the array engine: the cells, and their sequencer."""

from __future__ import annotations

from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from legion_golden.config import CoreConfig
from legion_hw.engines.array.grid import TREE_CLOCKS, Grid, Probe
from legion_hw.engines.array.oscillators import oscillators_signature
from legion_hw.interfaces import Phase
from legion_hw.logic import delay, net
from legion_hw.xorshift import random_words


class Oscillators(wiring.Component):
    """Runs one event after another: search, pick, advance, spread a ring a clock, and record.

    Each cell adds and compares whole words, which is simple to follow. The project's own cells work
    on a bit at a time, to save area.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._grid, self._bits = grid, bits = Grid(config.width, config.height), config.word_length
        self._phases = [Signal(bits, name=f"phase{n}") for n in range(grid.cells)]
        super().__init__(oscillators_signature(config, word_bits=bits, key_bits=bits))

    @staticmethod
    def cell_luts(word_length: int) -> float:
        """Measure it with scripts.synthesis.array_area, and `legion generate` will pass it on."""
        return 6 * word_length

    def probes(self) -> dict[str, Probe | Value]:
        """The cells' state, for benches."""
        return {"phase": Probe.cells(self._phases)}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, bits = self._grid, self._bits
        (random,) = random_words(m, self.settings.seed, 1, start=self.start, step=self.take)
        refractory = self.settings.refractory.shift_left(bits)[len(self.settings.refractory) :]
        ready = Cat(phase >= refractory for phase in self._phases)
        heard = reduce(or_, grid.linked(self.fired, self.links))
        m.d.comb += [
            self.start_word.eq(random[-bits:]),
            self.eligible.eq(self.leader),
            self.due.eq(self.leader),
            self.key.eq(Cat(phase.bit_select(self.index, 1) for phase in self._phases)),
            self.stamp.eq(~self.best),  # the time until the greatest phase is all ones
            self.inhibit.eq(heard & ready & ~self.fired),
        ]

        self._sequence(m)
        step = net(m, Mux(self.pick, ~self.best, 0), "step")
        for n, phase in enumerate(self._phases):
            y, x = divmod(n, grid.width)
            with m.If(self.load_rows[y]):
                m.d.sync += phase.eq(Cat(phase[1:], self.load_bits[x]))
            with m.Elif(self.record & self.fired[n]):
                m.d.sync += phase.eq(0)
            with m.Else():
                m.d.sync += phase.eq(phase + step)
        return m

    def _sequence(self, m: Module) -> None:
        """Give the array its commands, one at a time."""
        settled = Signal()
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.begin):
                m.next = "NEXT"
            with m.State("NEXT"), m.If(~self.busy):
                m.d.comb += [
                    self.finish.eq(self.progress.stop),
                    self.search.eq(~self.progress.stop),
                ]
                m.next = "SEARCH"
                with m.If(self.progress.stop):
                    m.next = "IDLE"
            with m.State("SEARCH"), m.If(~self.busy):
                m.d.comb += [self.pick.eq(self.found), self.finish.eq(~self.found)]
                m.d.sync += self.fired.eq(0)
                m.next = "IDLE"
                with m.If(self.found):
                    m.next = "PICK"
            with m.State("PICK"):
                m.d.sync += self.fired.eq(self.fired | self.winner)
                with m.If(~self.busy):
                    m.next = "SPREAD"
            with m.State("SPREAD"):
                m.d.sync += self.fired.eq(self.fired | self.inhibit)
                with m.If(settled & ~self.inhibitor):
                    m.d.comb += self.record.eq(1)
                    m.next = "NEXT"

        spreading = fsm.ongoing("SPREAD")
        m.d.comb += [
            settled.eq(delay(m, spreading, "spreading", TREE_CLOCKS, reset=True)),
            self.phase.eq(Mux(spreading, Phase.AVALANCHE, Phase.SEARCH)),
        ]
