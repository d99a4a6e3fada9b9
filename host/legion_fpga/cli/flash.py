"""`legion flash`: build if need be, then load the board."""

from __future__ import annotations

import argparse
import shlex
import subprocess
import sys
from time import sleep

from legion_boards import flash
from legion_boards.catalog import Board, get_board
from legion_boards.platforms import is_windows

from . import design
from .console import notice

#: Seconds in which a person may heed a warning. A cached build would otherwise be written at once.
_GRACE = 5


def _address(text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not an address such as 0x200000") from None


def configure(parser: argparse.ArgumentParser) -> None:
    design.add_build(parser)
    parser.add_argument(
        "--persistent", action="store_true", help="write the flash, to outlast a power cycle"
    )
    parser.add_argument(
        "--offset",
        type=_address,
        metavar="ADDRESS",
        help="where in the flash: 0x200000 keeps a ULX3S's DFU bootloader (default: 0)",
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="build, and print the loader's command unrun"
    )


def _warn_of_bootloader(board: Board, *, wait: bool) -> None:
    notice(
        f"warning: if the {board.title} has a DFU bootloader, this is refused, or overwrites one "
        f"that has not write-protected itself; give --offset {board.after_bootloader:#x} to keep "
        "it, or --offset 0 to go on with no warning"
    )
    if wait:
        notice(f"going on in {_GRACE} seconds; Ctrl-C stops")
        sleep(_GRACE)


def run(args: argparse.Namespace) -> int:
    board = get_board(args.board)
    if args.offset is not None:
        flash.require_offset(board, args.offset, persistent=args.persistent)
    # A loader that cannot start is better found before a build than after it.
    loader = (flash.locate_loader() or flash.NAME) if args.dry_run else flash.working_loader()[0]
    if args.persistent and args.offset is None and board.after_bootloader:
        _warn_of_bootloader(board, wait=sys.stderr.isatty() and not args.dry_run)
    made = design.chosen_bitstream(args)
    where = {"persistent": args.persistent, "offset": args.offset or 0}
    command = [loader, *flash.loader_arguments(board, made.bitstream, **where)]
    if not (args.persistent or board.loads_to_ram):
        notice(f"the {board.title} starts only from its flash, so that is what is written")
    if args.dry_run:
        print(subprocess.list2cmdline(command) if is_windows() else shlex.join(command))
        return 0
    flash.load(board, command, lambda text: print(text, end="", file=sys.stderr, flush=True))
    if args.offset:
        notice(f"only a bootloader starts what is at {args.offset:#x}; with none, use --offset 0")
    baud = "" if made.baud == board.baud else f" --baud {made.baud}"
    check = "info" if made.camera else "selftest"
    print(f"Loaded build {made.build_hash}. Check it with: legion {check}{baud}")
    return 0
