"""What a build needs, as far as that is known without making it."""

from __future__ import annotations

from legion_golden.config import CoreConfig

from .engines.folded.plan import plan_for
from .engines.folded.tiles import Tiling
from .parts import hardware


def large_rams(config: CoreConfig) -> list[tuple[int, int]]:
    """The width and depth of each memory of the folded engine that has a word for `lanes` cells."""
    cell, tag_bits = hardware(config.rules[-1]).stores(config, plan_for(config))
    label = config.arithmetic.label_bits + sum(config.rules[-1].carries.values())
    widths = (*(cell.size, label) * config.lanes, tag_bits)
    return [(bits, Tiling(config).words) for bits in widths if bits]
