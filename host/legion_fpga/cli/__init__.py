"""The `legion` command.

Each command is a module here with `configure(parser)` and `run(args) -> int`. Only the chosen one
is imported, so that help and mistakes are answered without loading the toolchain.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from legion_golden.errors import InputError

from .console import report_error
from .signals import Stopped, raising_on_signals

COMMANDS = {
    "segment": "segment images, in software or on the hardware",
    "measure": "print each region's measurements and track, with no labels",
    "watch": "print the regions that a board's camera sees, or save a still",
    "train": "learn weights for --preset scene from your own label images",
    "serve": "run a virtual board on a pseudo-terminal",
    "generate": "write the core as stand-alone Verilog",
    "build": "build a bitstream for a board",
    "flash": "load a bitstream into a board",
    "boards": "list the supported boards",
    "info": "show what a connected device is, and its error counts",
    "selftest": "check a connected device against the golden model",
    "doctor": "check tools, libraries and port permissions",
    "reproduce": "run the papers' experiments",
}

_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    """Reports a wrong call in one line, like any other bad input."""

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, extra = self.parse_known_args(args, namespace)
        # argparse takes only the first run of file names, and leaves those after an option.
        if hasattr(parsed, "images") and not any(word.startswith("-") for word in extra):
            parsed.images += extra
        elif extra:
            command = f"{self.prog} {parsed.command or ''}".strip()
            raise InputError(f"unrecognized arguments: {' '.join(extra)}; see '{command} --help'")
        return parsed

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _Version(argparse.Action):
    """Reads the package's metadata only when asked, because that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"legion {version('legion-fpga')}")
        parser.exit()


def _make_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="legion",
        description="Image segmentation by a LEGION oscillator network, as generated hardware.",
        epilog="Start with: legion segment sample:coffee --preset scene",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    debug: dict[str, Any] = {"action": "store_true", "help": "show a traceback with an error"}
    parser.add_argument("--debug", **debug)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            allow_abbrev=False,
        )
        if name == chosen:
            import_module(f"{__name__}.{name}").configure(command)
            command.add_argument("--debug", default=argparse.SUPPRESS, **debug)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 on success, 2 for a wrong call or bad input, otherwise 1."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        parser = _make_parser(next((word for word in words if not word.startswith("-")), None))
        args = parser.parse_args(words)
        if args.command is None:
            parser.print_help(sys.stderr)
            return 2
        with raising_on_signals():
            status = import_module(f"{__name__}.{args.command}").run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as stop:
        with suppress(OSError):  # the terminal may have gone
            print("legion: interrupted", file=sys.stderr)
        return 128 + stop.number if isinstance(stop, Stopped) else _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep the interpreter from flushing into the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if "--debug" in words:
            raise
        return report_error(error)
