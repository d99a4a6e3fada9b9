"""Options that several commands share, so that they are spelt and explained once."""

from __future__ import annotations

import argparse
import re
from typing import Any

from legion_golden.config import ENGINES, MAX_SIDE
from legion_golden.models import MODEL_NAMES
from legion_golden.parts import ALL_SETTINGS, OPTIONAL_STAGES
from legion_golden.settings import AUTO

from ..defaults import DEFAULT_BOARD

#: A parser, or a group of its options.
Options = argparse._ActionsContainer


def size(text: str) -> tuple[int, int]:
    """The type of a WxH option: (width, height)."""
    match = re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text)
    if not match or not all(1 <= int(side) <= MAX_SIDE for side in match.groups()):
        raise argparse.ArgumentTypeError(
            f"give width and height from 1 to {MAX_SIDE}, as in 64x48, not {text!r}"
        )
    return int(match[1]), int(match[2])


def pixel(text: str) -> tuple[int, int]:
    """The type of an X,Y option."""
    if not (match := re.fullmatch(r"(\d{1,9}), ?(\d{1,9})", text)):
        raise argparse.ArgumentTypeError(f"give a column and a row, as in 12,30, not {text!r}")
    return int(match[1]), int(match[2])


def positive(text: str) -> int:
    """The type of an option that counts something."""
    if not re.fullmatch(r"\d{1,18}", text) or int(text) == 0:
        raise argparse.ArgumentTypeError(f"give a whole number of 1 or more, not {text!r}")
    return int(text)


def assignment(text: str) -> tuple[str, float]:
    """The type of a NAME=VALUE option, whose value is a number."""
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give NAME=NUMBER, not {text!r}") from None


def _number_or_auto(text: str) -> int | str:
    try:
        return text if text == AUTO else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a whole number or 'auto', not {text!r}") from None


def add_settings(parser: Options) -> None:
    """Add an option for each setting, the parts' among them."""
    for name, setting in ALL_SETTINGS.items():
        kind: dict[str, Any] = {"type": int, "metavar": "N"}
        if setting.default is False:
            kind = {"action": "store_true", "default": None}
        elif isinstance(setting.values, tuple):
            choices = [value for value in setting.values if value is not None]
            kind = {"type": type(choices[0]), "choices": choices}
        elif setting.default == AUTO:
            kind = {"type": _number_or_auto, "metavar": f"N|{AUTO}"}
        parser.add_argument(f"--{name.replace('_', '-')}", help=setting.help, **kind)


def add_weights(parser: Options, use: str) -> None:
    """Add --weights."""
    parser.add_argument(
        "--weights", metavar="FILE", help=f"a file from 'legion train', for scene {use}"
    )


def add_stages(parser: Options, verb: str) -> None:
    """Add --stage, which can be given several times."""
    parser.add_argument(
        "--stage",
        dest="stages",
        action="append",
        metavar="NAME",
        help=f"a label stage to {verb}: {', '.join(OPTIONAL_STAGES)}",
    )


def add_board(
    parser: Options, *, required: bool = False, default: str | None = DEFAULT_BOARD
) -> None:
    """Add --board. `get_board` checks the name."""
    parser.add_argument(
        "--board",
        metavar="NAME",
        required=required,
        default=None if required else default,
        help="a board from 'legion boards'" + ("" if required else f" (default: {DEFAULT_BOARD})"),
    )


def add_core(parser: Options) -> None:
    """Add --model, --engine and --size: the arguments of `Board.core_config`."""
    parser.add_argument(
        "--model", choices=MODEL_NAMES, default="if", help="the oscillator (default: if)"
    )
    add_engine(parser)


def add_engine(parser: Options) -> None:
    """Add --engine and --size."""
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        help="cells in RAM, or one physical cell per pixel "
        "(default: folded for model if, and otherwise array)",
    )
    parser.add_argument(
        "--size",
        type=size,
        metavar="WxH",
        help="the build's largest frame; scene and photo scale to it in software too",
    )


def add_generator_options(parser: Options) -> None:
    """Add --option. `dict(args.option or ())` is `CoreConfig.options`."""
    parser.add_argument(
        "--option",
        type=assignment,
        action="append",
        metavar="NAME=VALUE",
        help="one of the model's generator options, such as the astable cells' mismatch",
    )


def add_link(parser: Options, *, port: str | None = "auto") -> None:
    """Add --port and --baud: the arguments of `Client`."""
    parser.add_argument(
        "--port",
        metavar="DEVICE",
        default=port,
        help="a serial port, or 'auto' to find a known board by its USB id"
        + (f" (default: {port})" if port else ""),
    )
    parser.add_argument(
        "--baud", type=positive, metavar="N", help="the link's rate (default: the board's own)"
    )


def add_executor(parser: Options) -> None:
    """Add --jobs and --scheduler: the arguments of `open_executor`."""
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=positive, metavar="N", help="local processes (default: one per core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
