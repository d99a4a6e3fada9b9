"""Whose turn it is to fire under the learning rule, and whether that avalanche is learnt."""

from __future__ import annotations

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..folded.cells import word_signature
from ..folded.flood import visit_signature
from ..folded.tiles import Tiling
from ..logic import delay, net, popcount
from ..ram import Ram
from .lane import Stored
from .levels import LEAST_QUORUM, RULE


class Turns(wiring.Component):
    """Stands in for `Search`, and has its ports of the same names.

    The region that fired longest ago has the greatest Y, so a list of leaders in order of birth
    needs no search. When all have fired, one lap of the tiles finds the free cells that may lead.
    Each `find` ends in `found`, or in `lapped` if the period has no more events.

    `binding` holds from three clocks after the last of an avalanche's `visits` until it is
    `reported`. `final` says that no region is still to fire in this period.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._tiling = tiling = Tiling(config)
        self._area = config.width * config.height
        # One region more than a label can count is enough to fail the last period.
        self._most = min(2**config.arithmetic.label_bits, self._area // LEAST_QUORUM + 1)
        super().__init__(
            {
                "start": In(1),
                "rule": In(RULE),
                "corner": In(tiling.tile),
                "top": In(signed(config.word_length)),
                "find": In(1),
                "walking": Out(1),
                "o": Out(stream.Signature(tiling.tile)),
                "i": In(word_signature(config)),
                "draining": In(1),
                "found": Out(1),
                "lapped": Out(1),
                "winner": Out(tiling.cell),
                "winner_y": Out(signed(config.word_length)),
                "visits": In(visit_signature(config)),
                "binding": Out(1),
                "final": Out(1),
                "reported": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, winner, tile = self.i.payload, self.winner, self.o.payload
        m.submodules.leaders = leaders = Ram(self._tiling.cell, self._most)
        regions, turn = Signal(range(self._most + 1)), Signal(range(self._most + 1))
        lapping, leader = Signal(), delay(m, leaders.r_data, "leader")
        m.d.comb += [
            leaders.r_addr.eq(turn),
            leaders.w_addr.eq(regions),
            leaders.w_data.eq(winner),
            leaders.w_en.eq(self.reported & lapping & self.binding),
            self.o.valid.eq(self.walking),
        ]
        m.d.sync += [
            self.found.eq(0),
            self.lapped.eq(0),
            self.final.eq(lapping | (turn == regions)),
        ]
        with m.If(leaders.w_en):
            m.d.sync += regions.eq(regions + 1)

        size = Signal(range(self._area + 1))
        gained = delay(m, popcount(Mux(self.visits.valid, self.visits.payload.gained, 0)), "gained")
        m.d.sync += size.eq(Mux(self.found, 0, size + gained))
        m.d.sync += self.binding.eq(~lapping | (size >= self.rule.quorum) & (regions != self._most))

        may_lead = Cat(Stored(cell).may_lead(self.rule) for cell in word.cells)
        hits = delay(m, Mux(self.i.valid, may_lead, 0), "hits", reset=True)
        address = delay(m, word.address, "address")
        drained = net(m, ~self.walking & ~self.draining, "drained")

        with m.FSM():
            with m.State("IDLE"), m.If(self.find):
                m.d.sync += self.walking.eq(1)
                with m.If(lapping):
                    m.d.sync += tile.eq(winner.word.tile)
                    m.next = "LAP"
                with m.Elif(self.final):
                    m.d.sync += [tile.eq(0), lapping.eq(1), turn.eq(0)]
                    m.next = "LAP"
                with m.Else():
                    m.d.sync += [winner.eq(leader), tile.eq(leader.word.tile)]
                    m.d.sync += turn.eq(turn + 1)
                    m.next = "FETCH"
            with m.State("FETCH"):  # the leader's Y
                with m.If(self.o.ready):
                    m.d.sync += self.walking.eq(0)
                m.d.sync += self.winner_y.eq(Array(cell.y for cell in word.cells)[winner.lane])
                with m.If(self.i.valid & (word.address.beat == winner.word.beat)):
                    m.d.sync += self.found.eq(1)
                    m.next = "IDLE"
            with m.State("LAP"):
                with m.If(self.walking & self.o.ready):
                    m.d.sync += tile.x.eq(tile.x + 1)
                    with m.If(tile.x == self.corner.x):
                        m.d.sync += [tile.x.eq(0), tile.y.eq(tile.y + 1)]
                        m.d.sync += self.walking.eq(tile.y != self.corner.y)
                # A new leader's stimulus puts it at threshold: level with the last winner.
                m.d.sync += [winner.word.eq(address), self.winner_y.eq(self.top)]
                for lane in reversed(range(len(hits))):
                    with m.If(hits[lane]):
                        m.d.sync += winner.lane.eq(lane)
                with m.If(hits.any()):
                    m.d.sync += [self.found.eq(1), self.walking.eq(0)]
                    m.next = "IDLE"
                with m.Elif(drained):
                    m.d.sync += [self.lapped.eq(1), lapping.eq(0)]
                    m.next = "IDLE"
        with m.If(self.start):
            m.d.sync += [regions.eq(0), turn.eq(0), lapping.eq(0)]
        return m
