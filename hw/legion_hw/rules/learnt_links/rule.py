"""Joins the rule's lane and its choice of winner to those of fixed links."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from legion_golden.config import CoreConfig

from ...engines.folded.plan import Plan
from ...engines.folded.rule import Rule
from ...logic import delay
from ..fixed_links.rule import FixedLinks, first_cells
from ..fixed_links.search import Search
from ..fixed_links.timekeeper import Timekeeper
from ..oldest import OldestFirst
from .lane import LearningLane, Stored, learning_layout
from .limits import LEAST_QUORUM, PeriodLimits

#: The outputs of the choice that come from whichever chooser has the frame.
_CHOSEN = ("may_begin", "nobody", "found", "winner", "lone", "ends_period")


class LearntLinks(Rule):
    """Runs a frame whose `detail` is zero as `FixedLinks` does, in the same cells and lanes.

    In any other, `OldestFirst` finds the winners and ends the periods, and the lanes learn.
    """

    blanked, one_way = FixedLinks.blanked, True
    stores = staticmethod(FixedLinks.stores)
    potential = staticmethod(FixedLinks.potential)

    def __init__(self, config: CoreConfig, plan: Plan) -> None:
        self._config, self._plan = config, plan
        shared = learning_layout(config.word_length)
        super().__init__(config, plan, shared=shared, lane_clocks=plan.lane_clocks)

    def lane(self) -> LearningLane:
        return LearningLane(self._config.word_length, self.lane_clocks)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, view, shared = self._config, self.view, self.shared
        m.submodules.search = search = Search(config, self._plan)
        m.submodules.timekeeper = timekeeper = Timekeeper(config, self._plan)
        m.submodules.limits = limits = PeriodLimits(config)
        births = config.width * config.height // LEAST_QUORUM + 1
        m.submodules.oldest = oldest = OldestFirst(
            config,
            search.view.signature.flip(),
            # One region more than a label can count is enough to fail the last period.
            most=min(2**config.arithmetic.label_bits, births),
            quorum_bits=len(limits.limits.quorum),
            may_lead=lambda cell: Stored(cell).may_lead(limits.limits),
            potential=lambda cell: cell.y,
        )
        wiring.connect(m, wiring.flipped(view), search.view, timekeeper.view, oldest.view)
        wiring.connect(m, timekeeper.time, wiring.flipped(self.time))

        on, top = (
            delay(m, view.settings.detail.any(), "on", reset=True),
            timekeeper.shared.operands.leader_threshold,
        )
        site, free = view.sites.payload, Signal(self.cell)
        m.d.comb += [
            free.y.eq(site.strength),
            free.links.eq(site.links),
            free.leader.eq(1),
            self.first.eq(Mux(on, free, first_cells(m, view, config.word_length))),
            self.asymmetric.eq(on),
            shared.fixed.eq(timekeeper.shared),
            shared.on.eq(on),
            shared.limits.eq(limits.limits),
            shared.binding.eq(oldest.binding),
            limits.settings.eq(view.settings),
            limits.progress.eq(view.progress),
            limits.start.eq(view.start),
            limits.i.payload.eq(site),
            limits.i.valid.eq(view.sites.valid),
            oldest.quorum.eq(limits.limits.quorum),
            oldest.limits_known.eq(limits.ready),
            oldest.top.eq(top),
            search.top.eq(top),
            search.epoch.eq(timekeeper.time.tag),
            timekeeper.advance.eq(self.choice.found),
            timekeeper.winner_y.eq(Mux(on, oldest.winner_y, search.winner_y)),
        ]
        self._choose(m, on, search.choice, oldest.choice)
        return m

    def _choose(
        self, m: Module, on: Signal, fixed: wiring.PureInterface, learnt: wiring.PureInterface
    ) -> None:
        """The search still makes the sweeps of a frame that learns, so a walk may be either's."""
        choice = self.choice
        for name in _CHOSEN:
            m.d.comb += getattr(choice, name).eq(
                Mux(on, getattr(learnt, name), getattr(fixed, name))
            )
        m.d.comb += [
            fixed.find.eq(choice.find & ~on),
            learnt.find.eq(choice.find & on),
            choice.period_over.eq(learnt.period_over),
            choice.may_report.eq(fixed.may_report),
            choice.walking.eq(fixed.walking | learnt.walking),
            choice.walk.valid.eq(fixed.walk.valid | learnt.walk.valid),
            choice.walk.payload.eq(Mux(learnt.walking, learnt.walk.payload, fixed.walk.payload)),
            fixed.walk.ready.eq(choice.walk.ready),
            learnt.walk.ready.eq(choice.walk.ready),
        ]
