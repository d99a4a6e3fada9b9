"""What a build needs, as far as that is known without making it."""

from __future__ import annotations

from legion_golden.config import CoreConfig

from .engines.folded.plan import plan_for
from .engines.folded.tiles import Tiling
from .engines.sweep.cells import stored_layout
from .engines.sweep.rows import Rows
from .parts import hardware, sweep_traits


def large_rams(config: CoreConfig) -> list[tuple[int, int]]:
    """The width and depth of each memory of the folded engine that grows with its cells."""
    if config.sweeps:
        words, cell = Rows(config).words, stored_layout(sweep_traits(config))
        labels = (config.arithmetic.label_bits, Tiling(config).words * config.lanes)
        return [*[(cell.size, words)] * config.lanes, *[(config.lanes, 2 * words)] * 3, labels]
    cell, tag_bits = hardware(config.rules[-1]).stores(config, plan_for(config))
    label = config.arithmetic.label_bits + sum(config.rules[-1].carries.values())
    widths = (*(cell.size, label) * config.lanes, tag_bits)
    return [(bits, Tiling(config).words) for bits in widths if bits]
