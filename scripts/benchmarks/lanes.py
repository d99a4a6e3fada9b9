"""How the length of a run depends on the number of lanes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scripts.pages import markdown_table

from .cores import CORES, steady
from .exported import ExportedCore
from .scenes import IN_COLOUR, PHOTOGRAPHS

_LANES = (4, 8, 16)


def sections() -> Iterator[tuple[str, str]]:
    """The table, by its name."""
    rows = []
    for preset, options, names in (
        ("exact", "no option", PHOTOGRAPHS),
        ("photo", "--preset photo", IN_COLOUR),
    ):
        cells = []
        for lanes in _LANES:
            core = ExportedCore(replace(CORES[options], lanes=lanes))
            # Loading takes one clock for each cell, and the rest of a frame's time is its run.
            runs = [steady(core, name)[0] - 1 for name in names]
            cells.append(f"{np.mean(runs):.2f} ({max(runs):.2f})")
        rows.append([f"`{preset}`", *cells])
    yield "lanes", markdown_table(["Preset", *(f"`--lanes {n}`" for n in _LANES)], rows)
