"""`legion generate`: the core as stand-alone Verilog with AXI ports."""

from __future__ import annotations

import argparse
from itertools import combinations
from pathlib import Path

from legion_boards.catalog import BOARD_NAMES, get_board
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError

from ..files import atomic_write
from ..weights import uploads_of
from . import design
from .console import notice
from .options import DEFAULT_BOARD, add_weights, positive


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"What is not given is as in the {DEFAULT_BOARD} build."
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.v", help="where to write (default: NAME.v)"
    )
    parser.add_argument(
        "--header", type=Path, metavar="FILE.h", help="write the register map for C too"
    )
    parser.add_argument(
        "--driver", type=Path, metavar="FILE.h", help="write a C driver too, with the map in it"
    )
    parser.add_argument("--name", default="legion_core", help="the module (default: legion_core)")
    design.add_design(parser)
    add_weights(parser, "to hold at power-up")
    add = parser.add_argument_group("streams").add_argument
    add(
        "--pixels-per-beat",
        type=int,
        choices=(1, 2, 4),
        help="pixels in, and labels out, in a clock (default: 1)",
    )
    add(
        "--live",
        action="store_true",
        help="never stall the source; drop a frame that comes while the core is busy",
    )
    add(
        "--bin",
        type=positive,
        metavar="N",
        help="average N×N pixels on the way in; --size is the size after that",
    )


def chosen_config(args: argparse.Namespace) -> CoreConfig:
    """The core that the options ask for."""
    config = design.chosen_core(args, get_board(DEFAULT_BOARD))
    config = config.changed(uploads=uploads_of(args.weights))
    wide = {"lanes": 16} if (args.pixels_per_beat or 1) > 1 and not args.lanes else {}
    return config.changed(
        pixels_per_beat=args.pixels_per_beat, live=args.live, bin=args.bin, **wide
    )


def _estimate_luts(config: CoreConfig) -> None:
    """A large array takes minutes to generate, so say first whether it is worth the wait."""
    from legion_hw.engines.array.area import array_luts, or_folded
    from legion_hw.parts import array_cells

    luts = array_luts(config, array_cells(config.model))
    rounded = round(luts, 2 - len(str(luts)))
    text = f"a {config.width}x{config.height} array will need about {rounded:,} LUTs"
    largest = max(map(get_board, BOARD_NAMES), key=lambda board: board.chip.luts)
    if luts > largest.chip.luts:
        text += (
            f", and our largest board, {largest.name}, has {largest.chip.luts:,}; generating it "
            f"may take minutes, so press Ctrl-C if you want a smaller --size{or_folded(config)}"
        )
    notice(text)


def run(args: argparse.Namespace) -> int:
    from legion_hw.axi import regmap
    from legion_hw.axi.driver import c_driver
    from legion_hw.axi.export import export
    from legion_hw.engines.array.area import MOST_CELLS

    output = args.output or Path(f"{args.name}.v")
    files = {"Verilog": output, "header": args.header, "driver": args.driver}
    for (one, path), (other, second) in combinations(files.items(), 2):
        if path and second and path.resolve() == second.resolve():
            raise InputError(f"the {one} and the {other} are both {path}; give them two names")
    config = chosen_config(args)
    if config.engine == "array" and config.width * config.height <= MOST_CELLS:
        _estimate_luts(config)
    core = export(config, args.name)
    texts = {output: core.verilog}
    if args.header:
        texts[args.header] = regmap.c_header(config, args.name)
    if args.driver:
        texts[args.driver] = c_driver(config, args.name)
    for path, text in texts.items():
        with atomic_write(path) as file:
            file.write(text.encode())
        notice(f"wrote {path}")
    notice(f"the core needs {core.ram_bits / 1e3:,.0f} kbit of RAM")
    return 0
