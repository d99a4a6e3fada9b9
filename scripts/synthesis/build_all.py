"""Build bitstreams, and write their figures to docs/hardware/builds.json and the docs' table.

    python -m scripts.synthesis.build_all                         # every row
    python -m scripts.synthesis.build_all icebreaker ulx3s-85f/array/if

A name is a row of ROWS, or its first parts. Other rows keep their figures.
"""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import asdict
from typing import Any

from legion_boards.build import Build
from legion_boards.catalog import BOARD_NAMES, Board, get_board
from legion_boards.stations import Camera, station_core, video_of
from legion_fpga.cli.console import notice, report_error
from legion_fpga.cli.options import size
from legion_golden.config import CoreConfig
from legion_golden.errors import LegionError
from legion_golden.models import MODEL_NAMES, built_presets, get_model
from legion_hw.camera.sensor import SENSOR_NAMES
from scripts.pages import DOCS, markdown_table, replace_section

FIGURES, PAGE = DOCS / "hardware/builds.json", DOCS / "using/boards.md"

ROWS = (
    *(f"{board}/folded/if" for board in BOARD_NAMES),
    *(
        f"{board}/folded/{preset}"
        for preset in built_presets()
        for board in BOARD_NAMES
        if get_board(board).own_build(preset)
    ),
    *(
        f"{board}/folded/{model}"
        for model in MODEL_NAMES
        for board in BOARD_NAMES
        if get_model(model).sweeps and not isinstance(get_board(board).sweep, str)
    ),
    *(f"ulx3s-85f/ov7670/{preset}" for preset in video_of(get_board("ulx3s-85f")).builds),
    "icebreaker/array/if",
    "ulx3s-85f/array/if",
    "ulx3s-85f/array/astable",
    "ulx3s-85f/array/relaxation",
    "ulx3s-85f/array/if/20x20",
    "ulx3s-85f/array/astable/20x20",
)


def recorded() -> dict[str, dict[str, Any]]:
    """Each row's manifest from its last build, such as `recorded()["icebreaker/folded/if"]`."""
    return json.loads(FIGURES.read_text()) if FIGURES.exists() else {}


def camera(row: str) -> Camera | None:
    """The row's camera, if it has one."""
    sensor = row.split("/")[1]
    return Camera(sensor) if sensor in SENSOR_NAMES else None


def design(row: str) -> tuple[Board, CoreConfig]:
    """What a row builds. A preset that has a build of its own stands in place of the model, and a
    camera in place of the engine."""
    name, engine, model, *chosen = row.split("/")
    board = get_board(name)
    if camera(row):
        return board, station_core(board, model, None)
    if model in board.builds:
        return board, board.core_config(engine, preset=model)
    return board, board.core_config(engine, model, *map(size, chosen))


def table(figures: dict[str, dict[str, Any]]) -> str:
    """The docs' table."""
    header = ["Board", "Engine", "Model", "Frame", "LUTs", "Flip-flops", "Block RAM", "SPRAM"]
    header += ["Multipliers", "Clock, MHz", "fmax, MHz"]
    rows = []
    for row, made in figures.items():
        board, config = design(row)
        chip, preset = board.chip, config.made_for
        luts, *others = (
            f"{made[name]} / {getattr(chip, name)}" if getattr(chip, name) else ""
            for name in ("luts", "block_rams", "sprams", "multipliers")
        )
        cells = [
            f"`{made['board']}`",
            made["engine"],
            made["model"] + f", `{preset}`" * bool(preset) + ", camera" * bool(camera(row)),
        ]
        cells += [f"{made['width']}×{made['height']}", luts, made["flip_flops"], *others]
        cells += [f"{made['clock_mhz']:g}", f"{made['fmax_mhz']:.1f}"]
        rows.append(cells)
    return markdown_table(header, rows)


def clocks_table(figures: dict[str, dict[str, Any]]) -> str:
    """The further clocks of the builds with a camera."""
    names = ("camera", "pixel", "serial")
    rows = [
        [f"`{made['preset']}`", *(f"{made['other_clocks'][n]['fmax_mhz']:.1f}" for n in names)]
        for row, made in figures.items()
        if camera(row)
    ]
    return markdown_table(["Preset", *(f"fmax of `{name}`, MHz" for name in names)], rows)


def _record(row: str, made: dict[str, Any]) -> None:
    figures = recorded() | {row: made}
    figures = {name: figures[name] for name in ROWS if name in figures}
    FIGURES.write_text(json.dumps(figures, indent=1) + "\n", encoding="utf-8", newline="\n")
    replace_section(PAGE, "builds", table(figures))
    replace_section("hardware/station.md", "station-clocks", clocks_table(figures))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    rows: list[str] = []
    for name in parser.parse_args().names or ROWS:
        matches = [row for row in ROWS if f"{row}/".startswith(f"{name}/")]
        matches = [name] if name in ROWS else matches
        rows += matches or parser.error(f"no row is {name}; choose from {', '.join(ROWS)}")
    status = 0
    for row in dict.fromkeys(rows):
        board, config = design(row)
        notice(row)
        try:
            made = asdict(Build(board, config, camera=camera(row), progress=notice).bitstream())
        except LegionError as error:
            report_error(error, row)
            status = 1
            continue
        del made["bitstream"], made["sha256"]
        _record(row, made)
        print(f"{row}: {made['luts']} LUTs, {made['fmax_mhz']} MHz", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
