"""Joins the rule's lane, its search for a winner, and its keeping of time."""

from __future__ import annotations

from amaranth import Cat, Module, Value
from amaranth.lib import data, wiring

from legion_golden.config import CoreConfig

from ...engines.folded.plan import Plan
from ...engines.folded.rule import Rule
from ...models.integrate_fire.start import start_words
from .lane import BLANKED, Lane, cell_layout, shared_layout
from .search import Search
from .timekeeper import Timekeeper


def first_cells(m: Module, view: wiring.PureInterface, word_length: int) -> Value:
    """The cells of the sites on offer. Each has the parity of the period before the first."""
    site = view.sites.payload
    roles = [site, *site.others]
    leaders = (role.leader for role in roles)
    words = start_words(
        m, view.settings, word_length, *leaders, start=view.start, step=view.sites.valid
    )
    return Cat(Cat(y, role.links, role.leader, 1) for y, role in zip(words, roles, strict=True))


class FixedLinks(Rule):
    """The leader with the greatest Y fires next."""

    blanked = BLANKED

    def __init__(self, config: CoreConfig, plan: Plan) -> None:
        self._config, self._plan = config, plan
        shared = shared_layout(config.word_length)
        super().__init__(config, plan, shared=shared, lane_clocks=plan.lane_clocks)

    @staticmethod
    def stores(config: CoreConfig, plan: Plan) -> tuple[data.StructLayout, int]:
        return cell_layout(config.word_length), plan.epoch_bits

    @staticmethod
    def potential(cell: data.View) -> Value:
        return cell.y

    def lane(self) -> Lane:
        return Lane(self._config.word_length, self.lane_clocks)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.search = search = Search(self._config, self._plan)
        m.submodules.timekeeper = timekeeper = Timekeeper(self._config, self._plan)
        wiring.connect(m, wiring.flipped(self.view), search.view, timekeeper.view)
        wiring.connect(m, search.choice, wiring.flipped(self.choice))
        wiring.connect(m, timekeeper.time, wiring.flipped(self.time))
        m.d.comb += [
            self.first.eq(first_cells(m, self.view, self._config.word_length)),
            self.shared.eq(timekeeper.shared),
            search.top.eq(timekeeper.shared.operands.leader_threshold),
            search.epoch.eq(timekeeper.time.tag),
            timekeeper.advance.eq(search.choice.found),
            timekeeper.winner_y.eq(search.winner_y),
        ]
        return m
