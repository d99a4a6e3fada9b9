"""Relaxation oscillators for the array engine: the cells, and their sequencer."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from legion_golden.config import CoreConfig
from legion_golden.geometry import SIDES
from legion_golden.relaxation.spec import FRACTION, STAMP_SHIFT

from ...engines.array.grid import Grid, Probe
from ...engines.array.oscillators import oscillators_signature
from ...interfaces import Phase
from ...logic import popcount
from ...xorshift import random_words
from .cells import DEGREE_BITS, Cells
from .knees import Knees


class Oscillators(wiring.Component):
    """Runs the singular limit method, one instant after another.

    All the work is done by passes, each of which asks whether any cell is beyond its knee at some
    scale. Bisection finds the next instant. Cells then jump down a ring a pass, and up likewise.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, bits = config, config.word_length
        self._grid = Grid(config.width, config.height)
        self._cells = Cells(self._grid, bits)
        self._scale, self._trial = Signal(bits, name="scale"), Signal(bits, name="trial")
        super().__init__(
            oscillators_signature(config, word_bits=bits, key_bits=1, constant_bits=DEGREE_BITS)
        )

    @staticmethod
    def cell_luts(word_length: int) -> float:
        """LUT4s for each further cell, as scripts.synthesis.array_area measures them."""
        return 79 + word_length / 4

    def probes(self) -> dict[str, Probe | Value]:
        """The cells' state, and the scale."""
        cells = self._cells
        flags = ("ready", "active", "moved", "leads")
        return {
            "y": cells.words.probe(),
            "potential": Probe.planes(cells.potential),
            **{name: Probe.planes([getattr(cells, name)]) for name in flags},
            "scale": self._scale,
            "trial": self._trial,
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cells = cells = self._cells
        m.submodules.knees = knees = Knees(self._config)
        (random,) = random_words(m, self.settings.seed, 1, start=self.start, step=self.take)
        settings, fraction = self.settings, self._config.word_length - 1
        lowest = settings.drive.shift_left(fraction)[FRACTION:]
        degree = popcount(Cat(self.site.links[side] for side in SIDES))
        m.d.comb += [
            self.start_word.eq(random[-fraction:] + lowest),
            self.start_constants.eq(Mux(settings.normalise, degree, 0)),
            knees.settings.eq(settings),
            knees.scale.eq(self._trial),
            knees.inhibited.eq(self.inhibitor),
            cells.words.load_rows.eq(self.load_rows),
            cells.words.load_bits.eq(self.load_bits),
            cells.knees.eq(knees.o),
            cells.lifetime.eq(settings.lifetime),
            cells.links.eq(self.links),
            cells.leader.eq(self.leader),
            cells.degree.eq(self.constants),
            cells.winner.eq(self.winner),
            self.inhibit.eq(cells.active),
            self.eligible.eq(cells.ready),
            self.fired.eq(cells.moved),
            self.due.eq(cells.leads),
        ]
        self._sequence(m, knees)
        return m

    def _sequence(self, m: Module, knees: Knees) -> None:
        control, scale, trial = self._cells.control, self._scale, self._trial
        bits = len(scale)
        one = 1 << bits - 1
        anyone = self._grid.any(m, self._cells.ready, "anyone")
        hit, miss = knees.done & anyone, knees.done & ~anyone
        halve, jump, settle, rebound = Signal(), Signal(), Signal(), Signal()
        place, waited, halvings = (
            Signal(bits - 1),
            Signal(range(bits + 1)),
            Signal(32 - STAMP_SHIFT),
        )

        with m.FSM() as fsm:
            with m.State("IDLE"):
                with m.If(self.begin):
                    m.next = "START"
            with m.State("START"):
                m.d.comb += settle.eq(1)
                m.d.sync += [scale.eq(one), halvings.eq(0)]
                m.next = "NEXT"
            with m.State("NEXT"):
                with m.If(self.progress.stop):
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
                with m.Else():
                    m.d.sync += [trial.eq(-1), waited.eq(0)]
                    m.next = "HALVE"
            with m.State("HALVE"):  # until some cell is due before the scale reaches 2
                with m.If(hit):
                    m.d.sync += [place.eq(one >> 1), trial[-2].eq(0)]
                    m.next = "BISECT"
                with m.Elif(miss & (waited == bits)):  # every U is zero, so no knee is in reach
                    m.d.comb += self.finish.eq(1)
                    m.next = "IDLE"
                with m.Elif(miss):
                    m.d.comb += halve.eq(1)
                    m.d.sync += [scale.eq(one), halvings.eq(halvings + 1), waited.eq(waited + 1)]
            with m.State("BISECT"):
                with m.If(knees.done):
                    m.d.sync += trial.eq((trial | Mux(anyone, 0, place)) ^ place[1:])
                    m.d.sync += place.eq(place[1:])
                    with m.If(place[0]):
                        m.next = "ARRIVE"
            with m.State("ARRIVE"):  # a change of potential can leave a cell overdue
                with m.If(trial > scale):
                    m.d.sync += scale.eq(trial)
                with m.Else():
                    m.d.sync += trial.eq(scale)
                m.d.sync += rebound.eq(self.inhibitor)
                with m.If(self.inhibitor):
                    m.next = "DOWN"
                with m.Else():
                    m.next = "SEED"
            with m.State("DOWN"):
                m.d.comb += jump.eq(hit)
                with m.If(miss):
                    m.next = "MIRROR_DOWN"
            with m.State("MIRROR_DOWN"):
                with m.If(knees.done):
                    m.next = "SEED"
            with m.State("SEED"):  # step 2.2: with the inhibitor at rest, only the winner jumps
                m.d.comb += [self.search.eq(hit), jump.eq(hit & rebound), settle.eq(miss)]
                with m.If(hit):
                    m.next = "SEARCH"
                with m.Elif(miss):
                    m.next = "NEXT"
            with m.State("SEARCH"):
                with m.If(~self.busy):
                    m.d.comb += self.pick.eq(1)
                    m.next = "PICK"
            with m.State("PICK"):
                with m.If(~self.busy):
                    m.next = "UP"
            with m.State("UP"):
                m.d.comb += jump.eq(hit)
                with m.If(miss):
                    m.next = "MIRROR_UP"
            with m.State("MIRROR_UP"):
                with m.If(knees.done):
                    m.d.comb += [settle.eq(1), self.record.eq(1)]
                    m.next = "RECORD"
            with m.State("RECORD"):
                with m.If(~self.busy):
                    m.d.sync += halvings.eq(0)
                    m.next = "NEXT"

        def within(*states: str) -> Value:
            return Cat(map(fsm.ongoing, states)).any()

        timing, mirror = within("HALVE", "BISECT"), within("MIRROR_DOWN", "MIRROR_UP")
        left, right = timing | within("SEED", "UP"), timing | within("DOWN")
        enough = Cat(self.settings.quorum <= near for near in range(len(control.restore)))
        m.d.comb += [
            knees.go.eq(left | right | mirror),
            knees.mirror.eq(control.mirror),
            self.phase.eq(Mux(timing, Phase.SEARCH, Phase.AVALANCHE)),
            self.stamp.eq(scale | halvings << STAMP_SHIFT),
        ]
        m.d.sync += [
            control.rest.eq(within("IDLE")),
            control.ask.eq(Cat(left, right)),
            control.jump.eq(jump),
            control.mirror.eq(mirror),
            control.forget.eq(within("NEXT", "SEED")),
            control.halve.eq(halve),
            control.restore.eq(Mux(within("START"), -1, Mux(halve | settle, enough, 0))),
            control.settle.eq(settle),
        ]
