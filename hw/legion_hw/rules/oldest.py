"""Whose turn it is to fire under a rule that learns, and whether that avalanche is learnt."""

from __future__ import annotations

from collections.abc import Callable

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..engines.folded.rule import choice_signature
from ..engines.folded.tiles import Tiling
from ..logic import delay, net, popcount
from ..ram import Ram


class OldestFirst(wiring.Component):
    """Chooses the regions' leaders in the order of their birth, and then free cells.

    The region that fired longest ago has the greatest Y, so a list of leaders in order of birth
    needs no search. When all have fired, one lap of the tiles finds the free cells that may lead.

    An avalanche that reaches the `quorum` starts a region, unless the list is `full` with `most`
    of them. If cells have a `potential`, the winner's is on `winner_y`; a new leader's is `top`.

    `binding` holds from three clocks after an avalanche's last visit until it is reported.
    """

    def __init__(
        self,
        config: CoreConfig,
        view: wiring.Signature,
        *,
        most: int,
        quorum_bits: int,
        may_lead: Callable[[data.View], Value],
        potential: Callable[[data.View], Value] | None = None,
    ) -> None:
        self._tiling, self._area = Tiling(config), config.width * config.height
        self._most, self._may_lead, self._potential = most, may_lead, potential
        super().__init__(
            {
                "view": In(view),
                "quorum": In(quorum_bits),
                "limits_known": In(1),
                "top": In(signed(config.word_length)),
                "choice": Out(choice_signature(config)),
                "winner_y": Out(signed(config.word_length)),
                "binding": Out(1),
                "full": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, view, choice = Module(), self.view, self.choice
        word, winner, tile = view.words.payload, choice.winner, choice.walk.payload
        m.submodules.leaders = leaders = Ram(self._tiling.cell, self._most)
        regions, turn = Signal(range(self._most + 1)), Signal(range(self._most + 1))
        lapping, leader = Signal(), delay(m, leaders.r_data, "leader")
        final = Signal()  # no region is still to fire in this period
        m.d.comb += [
            choice.may_begin.eq(self.limits_known),
            choice.may_report.eq(1),
            self.full.eq(regions == self._most),
            choice.ends_period.eq(view.progress.last_period & final),
            leaders.r_addr.eq(turn),
            leaders.w_addr.eq(regions),
            leaders.w_data.eq(winner),
            leaders.w_en.eq(view.reported & lapping & self.binding),
            choice.walk.valid.eq(choice.walking),
        ]
        m.d.sync += [
            choice.found.eq(0),
            choice.period_over.eq(0),
            final.eq(lapping | (turn == regions)),
        ]
        with m.If(leaders.w_en):
            m.d.sync += regions.eq(regions + 1)

        size = Signal(range(self._area + 1))
        gained = delay(m, popcount(Mux(view.visits.valid, view.visits.payload.gained, 0)), "gained")
        m.d.sync += size.eq(Mux(choice.found, 0, size + gained))
        m.d.sync += self.binding.eq(~lapping | (size >= self.quorum) & ~self.full)

        may_lead = Cat(self._may_lead(cell) for cell in word.cells)
        hits = delay(m, Mux(view.words.valid, may_lead, 0), "hits", reset=True)
        address = delay(m, word.address, "address")
        drained = net(m, ~choice.walking & ~view.draining, "drained")

        with m.FSM():
            with m.State("IDLE"), m.If(choice.find):
                m.d.sync += choice.walking.eq(1)
                with m.If(lapping):
                    m.d.sync += tile.eq(winner.word.tile)
                    m.next = "LAP"
                with m.Elif(final):
                    m.d.sync += [tile.eq(0), lapping.eq(1), turn.eq(0)]
                    m.next = "LAP"
                with m.Else():
                    m.d.sync += [winner.eq(leader), tile.eq(leader.word.tile)]
                    m.d.sync += turn.eq(turn + 1)
                    if self._potential:
                        m.next = "FETCH"
                    else:
                        m.d.sync += [choice.found.eq(1), choice.walking.eq(0)]
            if self._potential:
                with m.State("FETCH"):
                    with m.If(choice.walk.ready):
                        m.d.sync += choice.walking.eq(0)
                    m.d.sync += self.winner_y.eq(
                        Array(map(self._potential, word.cells))[winner.lane]
                    )
                    with m.If(view.words.valid & (word.address.beat == winner.word.beat)):
                        m.d.sync += choice.found.eq(1)
                        m.next = "IDLE"
            with m.State("LAP"):
                with m.If(choice.walking & choice.walk.ready):
                    m.d.sync += tile.x.eq(tile.x + 1)
                    with m.If(tile.x == view.corner.x):
                        m.d.sync += [tile.x.eq(0), tile.y.eq(tile.y + 1)]
                        m.d.sync += choice.walking.eq(tile.y != view.corner.y)
                # A new leader's stimulus puts it at threshold: level with the last winner.
                m.d.sync += [winner.word.eq(address), self.winner_y.eq(self.top)]
                for lane in reversed(range(len(hits))):
                    with m.If(hits[lane]):
                        m.d.sync += winner.lane.eq(lane)
                with m.If(hits.any()):
                    m.d.sync += [choice.found.eq(1), choice.walking.eq(0)]
                    m.next = "IDLE"
                with m.Elif(drained):
                    m.d.sync += [choice.period_over.eq(1), lapping.eq(0)]
                    m.next = "IDLE"
        with m.If(view.start):
            m.d.sync += [regions.eq(0), turn.eq(0), lapping.eq(0)]
        return m
