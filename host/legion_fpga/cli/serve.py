"""`legion serve`: a virtual board that any number of later commands can use, one at a time."""

from __future__ import annotations

import argparse
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from legion_golden.errors import InputError, LegionError

from . import design, options
from .console import notice


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    options.add_board(parser)
    design.add_design(parser)
    design.add_camera(parser)
    parser.add_argument(
        "--video",
        metavar="FILE",
        help="with --camera: a video, picture or folder for it to send once; the board then stops",
    )
    parser.add_argument(
        "--screen", type=Path, metavar="FILE", help="with --camera: a .png or .mp4 of the DVI pins"
    )


def run(args: argparse.Namespace) -> int:
    """Print the port's path, and serve until interrupted."""
    from legion_boards.catalog import get_board
    from legion_boards.virtual import VirtualBoard

    board = get_board(args.board)
    if camera := design.chosen_camera(args, board):
        from .serve_station import serve

        return serve(camera.station(board, design.chosen_core(args, board)), args, _serving)
    if args.video or args.screen:
        raise InputError("--video and --screen are for a board with a camera; add --camera ov7670")
    with VirtualBoard(design.chosen_core(args, board)) as virtual, _serving(virtual.port):
        status = virtual.wait()
        raise LegionError(f"the virtual board stopped with status {status}; start it again")
    return 0


@contextmanager
def _serving(port: str) -> Iterator[None]:
    """Announce the port. Inside, Ctrl-C and SIGTERM are the proper way to stop."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            print(port, flush=True)
            notice(f"try 'legion info --port {port}' in another terminal; Ctrl-C stops this")
            yield
    finally:
        signal.signal(signal.SIGTERM, previous)
