"""Integrate-and-fire oscillators for the array engine: the cells, and their sequencer."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from legion_golden.config import CoreConfig

from ...engines.array.grid import TREE_CLOCKS, Grid, Probe
from ...engines.array.oscillators import oscillators_signature
from ...interfaces import Phase
from ...logic import delay, popcount
from .cells import DEGREE_BITS, Cells
from .scale import Scale
from .start import start_words

#: Clocks from a state of the sequencer to its effect in the cells.
_BROADCAST_CLOCKS = 2


class Oscillators(wiring.Component):
    """Runs one event after another: search, advance, test and spread, commit.

    A test supposes at least one fired neighbour, so an avalanche spreads one ring a clock through
    all cells that a single pulse fires. Only cells that need several pulses take another test.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, bits = config, config.word_length
        self._grid = Grid(config.width, config.height)
        self._cells = Cells(self._grid, bits)
        super().__init__(
            oscillators_signature(config, word_bits=bits, key_bits=bits, constant_bits=DEGREE_BITS)
        )

    @staticmethod
    def cell_luts(word_length: int) -> float:
        """LUT4s for each further cell, as scripts.synthesis.array_area measures them."""
        return 68 + word_length

    def probes(self) -> dict[str, Probe | Value]:
        """The cells' state."""
        cells = self._cells
        return {
            "y": cells.y.probe(),
            "ready": Probe.planes([cells.ready]),
            "fired": Probe.planes([cells.fired]),
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self._config.word_length
        m.submodules.cells = cells = self._cells
        m.submodules.scale = scale = Scale(self._config)
        (word,) = start_words(
            m, self.settings, bits, self.site.leader, start=self.start, step=self.take
        )
        # With its sign inverted, a word orders as an unsigned key does.
        sign = self.step & ~delay(m, self.step, "stepped", reset=True)
        m.d.comb += [
            self.start_word.eq(word),
            self.start_constants.eq(popcount(self.site.links)),
            cells.load_rows.eq(self.load_rows),
            cells.load_bits.eq(self.load_bits),
            cells.links.eq(self.links),
            cells.leader.eq(self.leader),
            cells.degree.eq(self.constants),
            cells.rotate.eq(self.step),
            cells.winner.eq(self.winner),
            self.eligible.eq(self.leader),
            self.due.eq(self.leader),
            self.key.eq(cells.top ^ self._grid.every(sign)),
            self.inhibit.eq(cells.firing),
            self.fired.eq(cells.fired),
            self.stamp.eq(scale.stamp),
            scale.settings.eq(self.settings),
            scale.start.eq(self.start),
            scale.advance.eq(self.pick),
            scale.winner_y.eq(Cat(self.best[:-1], ~self.best[-1])),
        ]
        self._sequence(m, scale)
        return m

    def _sequence(self, m: Module, scale: Scale) -> None:
        bits = self._config.word_length
        bit, grew, settled = Signal(range(bits)), Signal(), Signal()
        contested = self._grid.any(m, self._cells.contested, "contested")

        with m.FSM() as fsm:
            with m.State("IDLE"):
                with m.If(self.begin):
                    m.next = "NEXT"
            with m.State("NEXT"):
                with m.If(~self.busy & self.progress.stop):
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
                with m.Elif(~self.busy):
                    m.d.comb += self.search.eq(1)
                    m.next = "SEARCH"
            with m.State("SEARCH"):
                with m.If(~self.busy & self.found):
                    m.d.comb += self.pick.eq(1)
                    m.next = "ADVANCE"
                with m.Elif(~self.busy):
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
            with m.State("ADVANCE"):  # outlasts the pick
                with m.If(scale.ready):
                    m.next = "TEST"
            with m.State("TEST"):
                m.d.sync += grew.eq(0)
                with m.If(bit == bits - 1):
                    m.next = "SPREAD"
            with m.State("SPREAD"):
                with m.If(settled & self.inhibitor):
                    m.d.sync += grew.eq(1)
                with m.Elif(settled):
                    m.next = "DECIDE"
            with m.State("DECIDE"):
                with m.If(grew & contested):
                    m.next = "TEST"
                with m.Else():
                    m.d.comb += self.record.eq(1)
                    m.next = "COMMIT"
            with m.State("COMMIT"):
                with m.If(bit == bits - 1):
                    m.next = "NEXT"

        test, spread, commit = map(fsm.ongoing, ("TEST", "SPREAD", "COMMIT"))
        m.d.sync += bit.eq(Mux((test | commit) & (bit != bits - 1), bit + 1, 0))
        searching = fsm.ongoing("SEARCH") | fsm.ongoing("ADVANCE")
        m.d.comb += [
            settled.eq(delay(m, spread, "spread", _BROADCAST_CLOCKS + TREE_CLOCKS, reset=True)),
            self.phase.eq(Mux(searching, Phase.SEARCH, Phase.AVALANCHE)),
        ]

        control, operands = self._cells.control, scale.operands
        pulses = Cat(operands.pulses[z - 1].bit_select(bit, 1) for z in (8, *range(1, 8)))
        late_bit = delay(m, bit, "bit")
        m.d.sync += [
            control.rest.eq(self.search),
            control.halve.eq(scale.halve),
            control.arm.eq(test & (bit == 0)),
            control.suppose.eq(test),
            control.pulses.eq(Mux(test | commit, pulses, 0)),
            control.test.eq(control.suppose),
            control.spread.eq(delay(m, spread, "spreading", reset=True)),
            control.commit.eq(delay(m, commit, "committing", reset=True)),
            control.sign.eq(late_bit == bits - 1),
        ]
        for name in ("leader_threshold", "follower_threshold", "scale"):
            m.d.sync += control[name].eq(operands[name].as_unsigned().bit_select(late_bit, 1))
