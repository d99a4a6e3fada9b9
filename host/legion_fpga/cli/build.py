"""`legion build`: a bitstream, with its resources and timing."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict

from legion_boards.catalog import get_board
from legion_boards.fit import RESOURCES
from legion_boards.manifest import Manifest

from . import design


def configure(parser: argparse.ArgumentParser) -> None:
    design.add_build(parser)
    parser.add_argument("--json", action="store_true", help="print the manifest, and nothing else")


def run(args: argparse.Namespace) -> int:
    made = design.chosen_bitstream(args)
    print(json.dumps(asdict(made)) if args.json else _table(made))
    return 0


def _table(made: Manifest) -> str:
    chip = get_board(made.board).chip
    size = f"{made.width}x{made.height}"
    rows = {
        "board": f"{made.board} ({chip.name})",
        "core": f"{made.engine}, {made.model}, {size}" + f", {made.preset}" * bool(made.preset),
    }
    for resource, title in RESOURCES.items():
        used, offered = getattr(made, resource), getattr(chip, resource)
        if offered:
            rows[title] = f"{used} of {offered} ({used / offered:.0%})"
    rows |= {
        "flip-flops": str(made.flip_flops),
        "clock": f"{made.clock_mhz:g} MHz",
        "fmax": f"{made.fmax_mhz:.2f} MHz",
        **{
            f"{name} clock": "{clock_mhz:g} MHz, fmax {fmax_mhz:.2f} MHz".format(**clock)
            for name, clock in made.other_clocks.items()
        },
        **({"camera": "{sensor}, wired as {wiring}".format(**made.camera)} if made.camera else {}),
        "baud": str(made.baud),
        "build hash": made.build_hash,
        "bitstream": made.bitstream,
    }
    return "\n".join(f"{title:<12} {value}" for title, value in rows.items())
