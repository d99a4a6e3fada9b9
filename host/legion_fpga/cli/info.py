"""`legion info`: what a device is, and what has gone wrong on its link."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from . import options
from .console import printable

if TYPE_CHECKING:
    from ..client import Client


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    options.add_link(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def facts(client: Client) -> dict[str, Any]:
    """What --json prints."""
    from legion_golden.models import get_model
    from legion_golden.wire import VERSION

    from ..watching import camera_status

    info = client.info
    summary = {"port": client.port, "protocol": VERSION, **asdict(info)}
    summary |= {"camera": camera_status(client)} if info.station else {}
    presets = [name for name, preset in get_model(info.model).presets.items() if info.runs(preset)]
    return summary | {"build_hash": f"{info.build_hash:08x}", "presets": presets}


def describe(client: Client) -> str:
    """The same, for a person."""
    from ..watching import described

    info, known = client.info, facts(client)

    def count(name: str) -> str:
        return f"{known[name]} or more" if known[name] == 255 else str(known[name])

    built_with = " ".join(f"{name}={value}" for name, value in (info.options or {}).items())
    if info.options is None:
        built_with = "not reported; give --check and selftest the build's --option"
    rows = {
        "port": printable(client.port),
        "link": f"{info.baud} baud, protocol {known['protocol']}, {info.buffer}-byte buffer",
        "uploads": "packed where that is shorter" if info.packing else "plain",
        "engine": info.engine,
        "model": info.model,
        "options": built_with or "none",
        "presets": ", ".join(known["presets"]),
        "preset photo": "yes" if info.photo else "no; that needs 'legion flash --preset photo'",
        "further parts": ", ".join(info.parts) or "none",
        "largest frame": f"{info.max_width}x{info.max_height}",
        "word length": f"{info.word_length} bits",
        "labels": f"{info.label_bits} bits",
        "clock": f"{info.clock_hz / 1e6:g} MHz",
        "build hash": known["build_hash"],
        "checksum errors": count("checksum_errors"),
        "framing errors": count("framing_errors"),
        "FIFO overflows": count("overflows"),
        "refused requests": count("refusals"),
    }
    rows |= described(known["camera"], info.clock_hz) if info.station else {}
    return "\n".join(f"{name:18}{value}" for name, value in rows.items())


def run(args: argparse.Namespace) -> int:
    """Ask the device, and print its answer."""
    from ..client import Client

    with Client(args.port, args.baud) as client:
        print(json.dumps(facts(client)) if args.json else describe(client))
    return 0
