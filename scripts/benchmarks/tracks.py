"""What the tracker costs in clocks and in area."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from amaranth.sim import Simulator

from legion_golden.parts import STAGES
from legion_golden.simulate import run_fixed
from legion_golden.streams import Results
from legion_hw.parts import hardware
from scripts.pages import markdown_table
from scripts.synthesis.array_area import LUTS

from .cores import CORES
from .regions import alone, cells
from .scenes import IN_COLOUR, photograph

_PART = STAGES["tracks"]
_COLOUR = replace(CORES["--preset photo"], stages=(_PART.name,))
_BUILDS = {
    "--size 96x64": replace(CORES["no option"], stages=(_PART.name,), width=96, height=64),
    "--size 256x256 --preset photo": _COLOUR,
}
_FRAMES, _PAN = 4, 3


def _builds() -> str:
    rows = []
    for options, config in _BUILDS.items():
        found = cells(alone(config, _PART)[0])
        luts = sum(count * LUTS.get(kind, 0) for kind, count in found.items())
        rows.append([f"`{options}`", f"{luts:,}", found["DP16KD"], found["MULT18X18D"]])
    return markdown_table(["Build", "LUTs", "Block RAMs", "Multipliers"], rows)


def _last_clocks(tables: list[Results]) -> int:
    """The clocks that the stage takes for the last table, if nothing keeps it waiting."""
    stage, clocks = hardware(_PART)(_COLOUR, _PART), []
    i, o = stage.amended.regions, stage.results.regions

    async def bench(ctx: Any) -> None:
        ctx.set(stage.settings, {"width": _COLOUR.width, "height": _COLOUR.height, "track": 1})
        ctx.set(o.ready, 1)
        for header, records in tables:
            clocks.append(0)
            rows = [dict(zip(records.dtype.names or (), r, strict=True)) for r in records.tolist()]
            items = deque({"header": header, "record": row, "last": 0} for row in [{}, *rows])
            items[-1]["last"], again, owed = 1, [], len(items)
            while owed:
                ctx.set(i.valid, bool(items))
                ctx.set(i.payload, items[0] if items else {})
                *_, taken, peek, given = await ctx.tick().sample(
                    i.valid & i.ready, stage.peek, o.valid
                )
                if taken:
                    item = items.popleft()
                    again += [item] * peek
                if not items:
                    items, again = deque(again), []
                owed -= given
                clocks[-1] += 1

    simulator = Simulator(stage)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return clocks[-1]


def _clocks() -> str:
    image, params = photograph(IN_COLOUR[0], _COLOUR.width, "photo")
    frames, rows = [np.roll(image, _PAN * n, axis=1) for n in range(_FRAMES)], []
    for detail in (5, 7, 8, 9):
        settings = params.changed(detail=detail, stages=("regions",))
        tables = [run_fixed(f, settings, _COLOUR.arithmetic).results["regions"] for f in frames]
        rows.append([detail, len(tables[-1].records), f"{_last_clocks(tables):,}"])
    return markdown_table(["Detail", "Regions", "Clocks"], rows)


def sections() -> Iterator[tuple[str, str]]:
    """The figures of docs/hardware/tracker.md, by name."""
    yield "tracker-clocks", _clocks()
    yield "tracker-builds", _builds()
