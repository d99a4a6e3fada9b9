"""The rule `fire_once`: connected components, started from leaders, with no potential at all."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from legion_golden.config import CoreConfig
from legion_golden.geometry import SIDES
from legion_golden.integrate_fire.spec import INTEGER_BITS

from ..engines.folded.plan import Plan
from ..engines.folded.rule import Rule, lane_signature
from ..logic import delay, net, popcount

#: The links to the four `SIDES`, and whether it is a leader that is still to fire.
_CELL = data.StructLayout({"links": len(SIDES), "leader": 1})


class _Lane(wiring.Component):
    """Every cell is ready, since one pulse is enough. One that has fired no longer leads."""

    def __init__(self) -> None:
        super().__init__(lane_signature(_CELL, 0))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cell, fired = delay(m, self.cell, "cell"), delay(m, self.fired, "fired")
        m.d.comb += [
            self.result.eq(cell),
            self.stored.links.eq(cell.links),
            self.stored.leader.eq(cell.leader & ~fired),
            self.ready.eq(1),
            Cat(self.links[side] for side in SIDES).eq(cell.links),
        ]
        return m


class FireOnce(Rule):
    """The next winner is the first leader in scan order that has not fired.

    So all of a frame's searches together make one lap of the tiles. There is only one period.
    """

    blanked = ("links", "leader")

    def __init__(self, config: CoreConfig, plan: Plan) -> None:
        self._config = config
        super().__init__(config, plan, shared=0, lane_clocks=1)

    @staticmethod
    def stores(config: CoreConfig, plan: Plan) -> tuple[data.StructLayout, int]:
        return _CELL, 0

    def lane(self) -> _Lane:
        return _Lane()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        site, choice, time = self.view.sites.payload, self.choice, self.time
        none_left = self._count_leaders(m)
        m.d.comb += [
            self.first[0].links.eq(Cat(site.links[side] for side in SIDES)),
            self.first[0].leader.eq(site.leader),
            choice.may_begin.eq(1),
            choice.nobody.eq(none_left),
            choice.ends_period.eq(none_left),
            choice.may_report.eq(1),
            time.may_spread.eq(1),
            # Nothing moves time on, so every event has the stamp of time zero: a scale of one.
            time.stamp.eq(1 << self._config.word_length - INTEGER_BITS),
        ]
        self._search(m)
        return m

    def _count_leaders(self, m: Module) -> Value:
        """Whether every leader has fired, from two clocks after a commit's last word."""
        view, word = self.view, self.view.words.payload
        left = Signal(range(self._config.width * self._config.height + 1))
        committing = view.words.valid & view.writing
        fired = Mux(committing, word.fired & Cat(cell.leader for cell in word.cells), 0)
        spent = delay(m, popcount(fired), "spent")
        gained = view.sites.valid & view.sites.payload.leader
        m.d.sync += left.eq(Mux(view.start, 0, left + Mux(gained, 1, -spent)))
        return net(m, left == 0, "none_left")

    def _search(self, m: Module) -> None:
        """Walk on from the last winner's tile. Some leader is left, so the walk needs no end."""
        view, choice, word = self.view, self.choice, self.view.words.payload
        tile, winner, searching = choice.walk.payload, choice.winner, Signal()
        m.d.comb += choice.walk.valid.eq(choice.walking)
        with m.If(choice.walking & choice.walk.ready):
            m.d.sync += tile.x.eq(tile.x + 1)
            with m.If(tile.x == view.corner.x):
                m.d.sync += [tile.x.eq(0), tile.y.eq(tile.y + 1)]
                m.d.sync += choice.walking.eq(tile.y != view.corner.y)

        leaders = Mux(view.words.valid & searching, Cat(cell.leader for cell in word.cells), 0)
        hits, address = delay(m, leaders, "hits", reset=True), delay(m, word.address, "address")
        m.d.sync += choice.found.eq(searching & hits.any())
        with m.If(searching & hits.any()):
            m.d.sync += [winner.word.eq(address), searching.eq(0), choice.walking.eq(0)]
            for lane in reversed(range(len(hits))):
                with m.If(hits[lane]):
                    m.d.sync += winner.lane.eq(lane)
        with m.If(choice.find):
            m.d.sync += [tile.eq(winner.word.tile), searching.eq(1), choice.walking.eq(1)]
        with m.If(view.start):
            m.d.sync += winner.word.tile.eq(0)


HARDWARE = FireOnce
