"""`legion boards`: the boards, and what each one runs."""

from __future__ import annotations

import argparse
import json

from legion_boards.catalog import BOARD_NAMES, Board, get_board
from legion_golden.models import built_presets


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a board")


def run(args: argparse.Namespace) -> int:
    boards = [get_board(name) for name in BOARD_NAMES]
    if args.json:
        for board in boards:
            print(json.dumps(_facts(board)))
        return 0
    rows: list[tuple[str, ...]] = [
        (
            "board",
            "FPGA",
            "folded",
            *built_presets(),
            "array",
            "clock",
            "baud",
            "loads to",
            "camera",
        )
    ]
    rows += map(_row, boards)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    return 0


def _preset_sizes(board: Board) -> dict[str, tuple[int, int] | None]:
    builds = {preset: board.own_build(preset) for preset in built_presets()}
    return {name: (build.width, build.height) if build else None for name, build in builds.items()}


def _camera_sizes(board: Board) -> dict[str, tuple[int, int]]:
    builds = {} if isinstance(board.video, str) else board.video.builds
    return {preset: (core.width, core.height) for preset, (core, _) in builds.items()}


def _facts(board: Board) -> dict[str, object]:
    return {
        "name": board.name,
        "chip": board.chip.name,
        "width": board.folded.width,
        "height": board.folded.height,
        **_preset_sizes(board),
        "sweep": None if isinstance(sweep := board.sweep, str) else (sweep.width, sweep.height),
        "camera": _camera_sizes(board),
        "arrays": dict(board.arrays),
        "clock_mhz": board.clock_hz / 1e6,
        "baud": board.baud,
        "usb_ids": [f"{vendor:04x}:{product:04x}" for vendor, product in board.usb_ids],
        "loads_to_ram": board.loads_to_ram,
    }


def _row(board: Board) -> tuple[str, ...]:
    array = board.core_config("array")
    return (
        board.name,
        board.chip.name,
        f"{board.folded.width}x{board.folded.height}",
        *("x".join(map(str, size or ["none"])) for size in _preset_sizes(board).values()),
        f"{array.width}x{array.height}",
        f"{board.clock_hz / 1e6:g} MHz",
        str(board.baud),
        "RAM or flash" if board.loads_to_ram else "flash",
        "yes" if _camera_sizes(board) else "no",
    )
