"""Joins the lanes of `fragments` to each period's limits, and to the choice of winner."""

from __future__ import annotations

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring

from legion_golden.config import CoreConfig
from legion_golden.geometry import SIDES
from legion_golden.integrate_fire.spec import INTEGER_BITS
from legion_golden.parts.scene.spec import STEPS

from ...engines.folded.plan import Plan
from ...engines.folded.rule import Rule
from ...scales import grade
from ..oldest import OldestFirst
from .lane import CELL, SHARED, Free, Lane, may_lead


class Fragments(Rule):
    """No free cell leads once there are as many fragments as a label can count."""

    blanked, one_way, covers = ("free", "code"), True, True

    def __init__(self, config: CoreConfig, plan: Plan) -> None:
        self._config = config
        super().__init__(config, plan, shared=SHARED, lane_clocks=1)

    @staticmethod
    def stores(config: CoreConfig, plan: Plan) -> tuple[data.StructLayout, int]:
        return CELL, 0

    def lane(self) -> Lane:
        return Lane()

    def elaborate(self, platform: object) -> Module:
        m, config, view, shared = Module(), self._config, self.view, self.shared
        full = Signal()
        m.submodules.oldest = oldest = OldestFirst(
            config,
            view.signature.flip(),
            most=2**config.arithmetic.label_bits - 1,
            quorum_bits=max(step.quorum for step in STEPS).bit_length(),
            may_lead=lambda cell: may_lead(cell, shared) & ~full,
        )
        m.d.sync += full.eq(oldest.full)
        wiring.connect(m, wiring.flipped(view), oldest.view)
        wiring.connect(m, oldest.choice, wiring.flipped(self.choice))
        with m.Switch(view.progress.period[: (len(STEPS) - 1).bit_length()]):
            for period, step in enumerate(STEPS):
                with m.Case(period):
                    m.d.sync += [shared.level.eq(step.level), shared.highest.eq(step.highest)]
                    m.d.sync += [shared.mark.eq(1 + period % 2), oldest.quorum.eq(step.quorum)]

        site, (first,) = view.sites.payload, self.first
        m.d.comb += [
            first.grade.eq(grade(m, site.strength, "grade")),
            first.free.eq(1),
            first.code.eq(Free.unmarked(Cat(site.links[side] for side in SIDES))),
            shared.binding.eq(oldest.binding),
            oldest.limits_known.eq(1),
            self.asymmetric.eq(1),
            self.time.may_spread.eq(1),
            # Nothing moves time on, so every event has the stamp of time zero: a scale of one.
            self.time.stamp.eq(1 << config.word_length - INTEGER_BITS),
        ]
        return m
