"""`legion segment`: its options. `segmenting` does the work."""

from __future__ import annotations

import argparse
import os
from typing import Any

from legion_golden.models import MODEL_NAMES

from ..defaults import BACKENDS
from . import options


class _Plot(argparse.Action):
    """Its path is optional, so in `--plot *.png` an image would be taken for it, and replaced."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        if not namespace.images and os.path.isfile(values):
            parser.error(f"--plot would replace {values}; name the images first")
        namespace.plot = values


def add_images(parser: argparse.ArgumentParser) -> None:
    """Add the images to read."""
    parser.usage = "%(prog)s IMAGE... [options]"
    parser.add_argument(
        "images",
        nargs="+",
        metavar="IMAGE",
        help="files, folders, or a sample such as sample:coffee",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    add_images(parser)
    group = parser.add_argument_group(
        "outputs",
        "A PATH may be a folder. With several frames, each one's name is added to a file's.",
    )
    picture = group.add_mutually_exclusive_group()
    picture.add_argument(
        "-o",
        "--output",
        dest="picture",
        metavar="PATH",
        default=".",
        help="the input beside its regions, or a .mp4 of all frames (default: NAME.segments.png)",
    )
    picture.add_argument(
        "--no-picture",
        dest="picture",
        action="store_const",
        const=None,
        help="write no such picture",
    )
    add = group.add_argument
    add("--labels", metavar="PATH", help="the label image: .npy, .png or .tif")
    add("--regions", metavar="PATH.csv", help="each region's area, box, centroid and mean colour")
    add("--tracks", metavar="PATH.csv", help="the regions of all frames, with --track's numbers")
    add("--boxes", action="store_true", help="draw each track's box and number in the .mp4")
    add("--events", metavar="PATH.csv", help="every avalanche, with its time and size")
    add("--spikes", metavar="PATH.csv", help="the time of every firing of every cell")
    add("--traces", metavar="PATH.csv", help="the state over time of each --probe's cell")
    add(
        "--probe",
        dest="probes",
        type=options.pixel,
        action="append",
        metavar="X,Y",
        help="a pixel to trace; give up to four",
    )
    add(
        "--plot",
        action=_Plot,
        nargs="?",
        const=".",
        metavar="PATH",
        help="each region's activity above the inhibitor's (default: NAME.plot.png)",
    )
    add("--animate", dest="animation", metavar="PATH.gif", help="the objects popping out in turn")
    add("--json", action="store_true", help="one JSON object for each frame, and no other output")
    options.add_executor(add_run(parser))


def add_run(parser: argparse.ArgumentParser) -> options.Options:
    """Add the options that choose the network and where it runs. Returns the latter's group."""
    group = parser.add_argument_group("the network")
    add = group.add_argument
    add(
        "--preset",
        metavar="NAME",
        help="scene for photographs, objects for things on a plain ground, mask for two-tone "
        "pictures; or photo, exact (the default) or paper",
    )
    options.add_settings(group)
    options.add_weights(group, "to use")
    options.add_stages(group, "run")
    add(
        "--levels",
        type=float,
        nargs=2,
        metavar=("LO", "HI"),
        help="the values that become black and white (default: deep data's own range)",
    )

    add("--channel", type=int, metavar="N", help="read only this channel or band, from 0")
    add("--model", choices=MODEL_NAMES, help="the oscillator (default: if, or the device's)")
    add(
        "--param",
        type=options.assignment,
        action="append",
        metavar="NAME=VALUE",
        help="one of the model's parameters, under the paper's name",
    )
    add("--word-length", type=int, metavar="BITS", help="of a cell's state, for golden and virtual")
    options.add_generator_options(group)

    group = parser.add_argument_group("where it runs")
    add = group.add_argument
    add("--backend", choices=BACKENDS, help="default: golden, or board if there is a --port")
    options.add_link(group, port=None)
    options.add_board(group, default=None)
    options.add_engine(group)
    add(
        "--no-resize",
        dest="resize",
        action="store_false",
        help="keep every pixel: a device then refuses an image that is too large for it",
    )
    add("--check", action="store_true", help="fail unless hardware equals the golden model")
    return group


def run(args: argparse.Namespace) -> int:
    """Segment every frame of every image. One that fails does not stop the rest."""
    from .segmenting import segment_all

    return segment_all(args)
