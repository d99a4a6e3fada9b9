"""How large an array will be, without making it."""

from __future__ import annotations

from typing import Any

from legion_golden.config import CoreConfig
from legion_golden.models import get_model

#: Beyond this, few chips could hold an array, and generating it would take hours.
MOST_CELLS = 128 * 128
#: LUT4s in the front end, the registers, a transport and all that the cells share.
_SHARED_LUTS = 5200
#: `cell_luts` counts a label of this many bits. Each further bit takes one LUT4.
_LABEL_BITS = 10


def array_luts(config: CoreConfig, oscillators: Any) -> int:
    """About how many LUT4s a core takes, whose cells are those `Oscillators`."""
    cell = oscillators.cell_luts(config.word_length) + config.arithmetic.label_bits - _LABEL_BITS
    return round(_SHARED_LUTS + config.width * config.height * cell)


def or_folded(config: CoreConfig) -> str:
    """The end of a remedy for too large an array, if its model can keep cells in RAM."""
    return ", or --engine folded" * ("folded" in get_model(config.model).engines)
