"""How the length of a `photo` core's run depends on the number of lanes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scripts.pages import markdown_table

from .cores import CORES, steady
from .exported import ExportedCore
from .scenes import IN_COLOUR


def sections() -> Iterator[tuple[str, str]]:
    """The table, by its name."""
    rows = []
    for lanes in (4, 8, 16):
        core = ExportedCore(replace(CORES["--preset photo"], lanes=lanes))
        # Loading takes one clock for each cell, and the rest of a frame's time is its run.
        runs = [steady(core, name)[0] - 1 for name in IN_COLOUR]
        rows.append([lanes, f"{np.mean(runs):.2f}", f"{max(runs):.2f}"])
    yield "lanes", markdown_table(["Lanes", "Mean clocks a cell", "Slowest photograph"], rows)
