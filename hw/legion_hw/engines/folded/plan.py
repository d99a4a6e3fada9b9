"""The two ways in which the folded engine is built. Both give the same bits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from amaranth.lib import wiring

from legion_golden.config import CoreConfig

from .flood import Flood, LoopedFlood, PipelinedFlood
from .wavefront import Wavefront
from .worklist import Worklist


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How much area the engine and its rule spend on speed."""

    #: `schedule(config, clocks)` chooses the visits, each of which takes so many clocks.
    schedule: Callable[[CoreConfig, int], wiring.Component]
    flood: type[Flood]
    #: Zero each row of labels as soon as the read-out has left it, and not after the whole frame.
    zeroes_early: bool
    #: The rest is for the rule. The clocks that a lane may take.
    lane_clocks: int
    #: Whether there are multipliers enough to give each product of an event its own.
    spare_multipliers: bool
    #: Whether a search remembers enough to skip rows of tiles.
    skips_rows: bool
    #: Bits of the count of halvings that each word is tagged with. More make renewals rarer.
    epoch_bits: int


#: One visit at a time.
COMPACT = Plan(
    schedule=lambda config, _: Worklist(config),
    flood=LoopedFlood,
    zeroes_early=False,
    lane_clocks=4,
    spare_multipliers=False,
    skips_rows=False,
    epoch_bits=12,
)

#: Visits follow each other with no gap.
PIPELINED = Plan(
    schedule=Wavefront,
    flood=PipelinedFlood,
    zeroes_early=True,
    lane_clocks=3,
    spare_multipliers=True,
    skips_rows=True,
    epoch_bits=16,
)


def plan_for(config: CoreConfig) -> Plan:
    """With one or two lanes, a tile takes so long to read that hiding latency is not worth it."""
    return PIPELINED if config.lanes > 2 else COMPACT
