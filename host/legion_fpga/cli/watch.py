"""`legion watch`: the records of each frame that a board's camera sees."""

from __future__ import annotations

import argparse
from itertools import islice
from pathlib import Path

from legion_golden.errors import InputError

from . import options
from .console import notice


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    parser.epilog = "It prints CSV, with a row for each region, until Ctrl-C stops it."
    options.add_link(parser)
    parser.add_argument("--json", action="store_true", help="one JSON object for each frame")
    parser.add_argument("--frames", type=options.positive, metavar="N", help="stop after N frames")
    parser.add_argument(
        "--still",
        type=Path,
        metavar="FILE.png",
        help="save what the camera sees, and then stop unless --frames is given",
    )


def run(args: argparse.Namespace) -> int:
    """Save the still first, since no table can be sent while it is."""
    from PIL import Image

    from ..device import Device
    from ..files import atomic_write
    from . import tables

    if args.still and args.still.suffix.lower() != ".png":
        raise InputError(f"a still is written as PNG; give a name such as {args.still.stem}.png")
    with Device(args.port, args.baud) as device:
        if args.still:
            source, picture = device.camera()["source"], device.still()
            with atomic_write(args.still) as file:
                Image.fromarray(picture).save(file, "PNG")
            notice(f"wrote {args.still}, which shows the {source}'s frame")
            if not args.frames:
                return 0
        watched = device.watch()
        if not args.json:
            tables.show_heading()
        for table in islice(watched, args.frames):
            tables.show(table, args.json)
    return 0
