"""Running an experiment's scenes on the generated hardware, through its UART pins."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from legion_boards.catalog import get_board
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.simulate import run_fixed

from ..defaults import DEFAULT_BOARD
from .lab import Claim

if TYPE_CHECKING:
    from ..client import HardwareRun

Scene = tuple[NDArray[np.uint8], Params]


def folded(model: str) -> CoreConfig:
    """The routed build that `--backend virtual --engine folded` runs, so both share one compile."""
    return get_board(DEFAULT_BOARD).core_config("folded", model)


def run_on_rtl(config: CoreConfig, scenes: Sequence[Scene]) -> tuple[list[HardwareRun], Claim]:
    """Each scene's run on a virtual board, and the claim that they equal the bit-exact model's."""
    from legion_boards.virtual import VirtualBoard

    from ..client import Client

    with VirtualBoard(config) as board, Client(board.port) as client:
        runs = [client.run(image, params, trace=True) for image, params in scenes]

    equal = sum(
        difference(run, run_fixed(image, params, config.arithmetic)) is None
        for run, (image, params) in zip(runs, scenes, strict=True)
    )
    return runs, Claim(
        f"the RTL ({config.engine} engine) gives the bit-exact model's labels and events",
        "in every run",
        f"in {equal} of {len(runs)}, over {sum(run.events.size for run in runs)} events",
        equal == len(runs) > 0,
    )
