"""`legion train`: weights for `scene`, from pictures and their label images."""

from __future__ import annotations

import argparse
from pathlib import Path

from legion_golden.errors import InputError

from . import options
from .console import notice, output, printable, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.epilog = "Use the file with: legion segment IMAGE --preset scene --weights FILE"
    add = parser.add_argument
    add("pictures", metavar="IMAGES", help="a folder of pictures")
    add(
        "labels",
        metavar="LABELS",
        help="a folder of label images with the same names, or of BSDS500's .mat files; "
        "each connected area of one value or colour is a region",
    )
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="where to write")
    add("--seed", type=int, default=0, metavar="N", help="of every random choice (default: 0)")
    add(
        "--size",
        type=options.size,
        metavar="WxH",
        help="the largest frame of the build that will use the weights (default: as in segment)",
    )


def run(args: argparse.Namespace) -> int:
    """Train, write the file, and print the score on the pictures that were held out."""
    from ..images.sources import has_image_suffix
    from ..training import train

    if args.output.is_dir() or has_image_suffix(args.output) or args.output.suffix == ".mat":
        raise InputError(f"{args.output} is a folder or an image's name; try -o weights.json")
    with progress_bar("reading", layout="{l_bar}{bar}| {elapsed}") as bar:

        def show(step: str, done: int, total: int) -> None:
            bar.set_description(step, refresh=False)
            bar.total = total
            bar.update(done - bar.n)

        learnt = train(args.pictures, args.labels, seed=args.seed, size=args.size, progress=show)
    learnt.save(args.output)

    ours, usual = learnt.covering, learnt.default_covering
    output(f"covering of the {ours.size} of {learnt.pictures} pictures held out, where 1 is best:")
    output(f"  trained on the others  {ours.mean():.3f}")
    output(f"  default weights        {usual.mean():.3f}")
    output(f"  better on {(ours > usual).sum()}, and worse on {(ours < usual).sum()}")
    output(printable(f"trained on all {learnt.pictures} -> {args.output}"))
    if ours.mean() <= usual.mean():
        notice("hint: the default weights did at least as well; keep those, or add more pictures")
    return 0
