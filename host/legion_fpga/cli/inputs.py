"""What `legion segment` and `legion measure` both make of their arguments."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from legion_golden.errors import InputError
from legion_golden.models import all_presets

from ..backends import Choice
from ..batch import OnError
from ..images.raster import FORMAT_NAMES
from ..images.sources import list_folder
from ..notices import ignored_options
from ..outputs.places import is_output
from ..settings import KEYWORDS
from ..weights import read_weights
from .console import notice

#: The presets for which software scales an image as a build would.
SCALING = [name for name, preset in all_presets() if preset.scales]


def chosen_backend(args: argparse.Namespace) -> Choice:
    """Where the options say to run."""
    given = {**vars(args), "options": dict(args.option) if args.option else None}
    choice = Choice(**{field.name: given[field.name] for field in fields(Choice)})
    if args.check and not choice.is_hardware:
        raise InputError("--check compares hardware with golden; add --backend virtual, or --port")
    return choice


def mention_unused(choice: Choice, args: argparse.Namespace, *, tracks: bool) -> None:
    """Give a notice of the options that mean nothing to that back end."""
    unused = choice.unused(scales=args.preset in SCALING, tracks=tracks)
    if choice.is_hardware:
        unused += [name for name in ("jobs", "scheduler") if getattr(args, name, None)]
    if unused:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in unused)
        notice(f"the {choice.name} back end does not use {flags}")
    for text in ignored_options(choice.options or {}):
        notice(text)


def chosen_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The `Keywords` that the options give."""
    given = {**vars(args), "params": dict(args.param or ())}
    given["spikes"] = given.get("spikes") is not None or None  # the option names a file
    if (given.get("traces") is None) != (given.get("probes") is None):
        raise InputError("--traces PATH and --probe X,Y go together; give both")
    if args.weights is not None:  # read once, since it may be a pipe
        given["weights"] = read_weights(args.weights)
    return {name: given[name] for name in KEYWORDS if given.get(name) is not None}


def image_files(names: Iterable[str], fail: OnError) -> Iterator[str]:
    """The names, with each folder replaced by the images in it."""
    for name in names:
        if not os.path.isdir(name):
            yield name
            continue
        try:
            found, others = list_folder(Path(name))
        except OSError as error:
            fail(name, InputError(f"{error.strerror}; check the folder's permissions"))
            continue
        images = [str(path) for path in found if not is_output(path)]
        if not images:
            fail(name, InputError(f"no images directly in this folder; give {FORMAT_NAMES}"))
        elif skipped := others + len(found) - len(images):
            notice(f"{name}: passed over {skipped} (folders, earlier outputs, other kinds of file)")
        yield from images
