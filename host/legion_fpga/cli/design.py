"""The options that choose a design, for `generate`, `build` and `flash`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from legion_boards.catalog import Board, get_board
from legion_boards.stations import Camera, station_core
from legion_boards.tools import SOURCES
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, require_int

from . import options
from .console import notice, ticking_bar

if TYPE_CHECKING:
    from legion_boards.manifest import Manifest

_SLOWEST_BAUD = 9600


def add_design(parser: argparse.ArgumentParser) -> None:
    """Add the generator's options."""
    options.add_core(parser)
    parser.add_argument(
        "--preset",
        metavar="NAME",
        help="scene and objects each make a build for that alone, and photo adds colour and its "
        "rule; every other build runs the other presets",
    )
    parser.add_argument(
        "--word-length",
        type=options.positive,
        metavar="N",
        help="bits in a cell (default: 16, or 10 for photo)",
    )
    parser.add_argument(
        "--label-bits", type=options.positive, metavar="N", help="bits in a label, at most 16"
    )
    options.add_stages(parser, "add")
    options.add_generator_options(parser)
    parser.add_argument(
        "--lanes",
        type=int,
        choices=(1, 2, 4, 8, 16),
        help="cells that the folded engine works on in a clock",
    )
    parser.add_argument(
        "--frontend",
        choices=("fast", "small"),
        help="take a pixel every clock, or every nine in less area",
    )


def add_camera(parser: argparse.ArgumentParser) -> None:
    """Add the options that put the core between a camera and a screen."""
    parser.add_argument(
        "--camera",
        metavar="SENSOR",
        help="ov7670: segment its frames, and show them on DVI; needs --preset scene or objects",
    )
    parser.add_argument(
        "--wiring", metavar="NAME", help="the camera's pins: j1 (default), j1-flat, j2 or j2-flat"
    )
    parser.add_argument(
        "--swap-bytes", action="store_true", help="take each camera pixel's low byte to come first"
    )


def chosen_camera(args: argparse.Namespace, board: Board) -> Camera | None:
    """The camera that those options choose, if any."""
    if args.camera is not None:
        return Camera(args.camera, args.wiring, args.swap_bytes).on(board)
    if args.wiring is not None or args.swap_bytes:
        raise InputError("--wiring and --swap-bytes are for a camera; add --camera ov7670")
    return None


def chosen_core(args: argparse.Namespace, board: Board) -> CoreConfig:
    """The board's core, changed as the options say."""
    fast = args.frontend and args.frontend == "fast"
    changes = {"word_length": args.word_length, "lanes": args.lanes, "fast_frontend": fast}
    changes |= {"label_bits": args.label_bits, "stages": args.stages}
    if getattr(args, "camera", None) is None:
        config = board.core_config(args.engine, args.model, args.size, preset=args.preset)
    else:
        config = station_core(board, args.preset, args.size)
        changes |= {"engine": args.engine, "model": args.model}
    if guess := board.guessed_size(args.engine, args.model, args.size):
        notice(guess)
    for name in config.unused:
        if changes.get(name) is not None:
            notice(f"the {config.engine} engine does not use --{name}")
    return config.changed(args.option, **changes)


def add_tools(parser: argparse.ArgumentParser) -> None:
    """Add --tools."""
    parser.add_argument(
        "--tools",
        choices=SOURCES,
        default="pip",
        help="pip's yosys and nextpnr, or the ones on PATH (default: pip)",
    )


def add_build(parser: argparse.ArgumentParser) -> None:
    """Add everything that chooses a bitstream."""
    options.add_board(parser, required=True)
    add_design(parser)
    add_camera(parser)
    parser.add_argument(
        "--baud", type=options.positive, metavar="N", help="a lower rate for the link"
    )
    parser.add_argument(
        "--seed", type=options.positive, metavar="N", help="try only this seed for placement"
    )
    add_tools(parser)


def chosen_bitstream(args: argparse.Namespace) -> Manifest:
    """Build the bitstream that the options choose, or find it in the cache."""
    from legion_boards.build import Build

    board = get_board(args.board)
    if args.baud:
        require_int(f"the baud rate of {board.name}", args.baud, _SLOWEST_BAUD, board.baud)
        board = replace(board, baud=args.baud)
    camera = chosen_camera(args, board)
    build = Build(board, chosen_core(args, board), camera=camera, tools=args.tools, progress=notice)
    with ticking_bar("building", layout="{elapsed} elapsed"):
        return build.bitstream(args.seed)
