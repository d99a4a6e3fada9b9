"""Generate cores of several sizes, and put the RAM that each needs in docs/hardware/sizing.md."""

from __future__ import annotations

import argparse

from legion_fpga.cli import generate
from legion_hw.axi.export import export
from scripts.pages import markdown_table, replace_section

#: Each core's width, height and further options. The last is the page's example.
CORES = (
    (128, 128, ""),
    (256, 256, ""),
    (640, 480, ""),
    (256, 256, "--preset photo"),
    (640, 480, "--preset photo"),
    (256, 256, "--preset objects"),
    (256, 256, "--preset scene"),
    (320, 240, "--preset photo --lanes 8 --label-bits 9 --live --bin 2"),
)


def row(width: int, height: int, options: str) -> list[str]:
    """One core's line of the table."""
    words = ["--size", f"{width}x{height}", *options.split()]
    generate.configure(parser := argparse.ArgumentParser())
    bits = export(generate.chosen_config(parser.parse_known_args(words)[0])).ram_bits
    return [f"`{' '.join(words)}`", f"{bits / 1e6:.1f}", f"{bits / (width * height):.0f}"]


if __name__ == "__main__":
    table = markdown_table(["Options", "RAM, Mbit", "Bits a cell"], (row(*core) for core in CORES))
    replace_section("hardware/sizing.md", "ram", table)
