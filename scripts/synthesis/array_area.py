"""Synthesise the array engine at several sizes, and print its area as a table for the docs."""

from __future__ import annotations

import argparse
import json
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from amaranth.back import rtlil

from legion_boards.families import get_family
from legion_boards.tools import find_tool
from legion_golden.config import CoreConfig
from legion_golden.models import MODEL_NAMES
from legion_hw.core import make_engine
from scripts.pages import markdown_table, replace_section

#: LUT4s in each kind of cell. An iCE40's carry shares a logic cell with its LUT.
LUTS = {"LUT4": 1, "CCU2C": 2, "SB_LUT4": 1}
FLIP_FLOPS = ("TRELLIS_FF", "SB_DFF")
FREE = ("MULT18X18D", "SB_MAC16", "SB_CARRY", "$scopeinfo")
SIDES = {"ecp5": [8, 16], "ice40": [4, 8]}


class Area(NamedTuple):
    """What an engine of so many cells takes, with everything that the cells share."""

    cells: int
    luts: int
    flip_flops: int


def measure(family: str, side: int, model: str = "if") -> Area:
    """Synthesise a square engine with the options that `legion build` uses."""
    engine = make_engine(CoreConfig(engine="array", model=model, width=side, height=side))
    script = f"read_rtlil top.il; synth_{family} {get_family(family).synth_options} -top top; "
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "top.il").write_text(
            rtlil.convert(engine, emit_src=False), encoding="utf-8", newline="\n"
        )
        arguments = ["-q", "-p", script + "tee -q -o area.json stat -json"]
        find_tool("yosys").run(arguments, folder, folder / "yosys.log", lambda line: None)
        counts = json.loads((folder / "area.json").read_text())["design"]["num_cells_by_type"]
    if unknown := [kind for kind in counts if not kind.startswith((*LUTS, *FLIP_FLOPS, *FREE))]:
        raise SystemExit(f"the area of {', '.join(unknown)} is not known; add it to LUTS")
    return Area(
        cells=side * side,
        luts=sum(count * LUTS.get(kind, 0) for kind, count in counts.items()),
        flip_flops=sum(count for kind, count in counts.items() if kind.startswith(FLIP_FLOPS)),
    )


def table(areas: dict[str, list[Area]]) -> str:
    """A row for each family and size, with the cost of a cell added to the size before."""
    rows = []
    for family, sizes in areas.items():
        added = [""] + [
            f"{(b.luts - a.luts) / (b.cells - a.cells):.0f} LUT4, "
            f"{(b.flip_flops - a.flip_flops) / (b.cells - a.cells):.0f} flip-flops"
            for a, b in pairwise(sizes)
        ]
        for (cells, luts, flip_flops), slope in zip(sizes, added, strict=True):
            rows.append(
                (family, cells, f"{luts:,}", f"{flip_flops:,}", f"{luts / cells:.1f}", slope)
            )
    header = ("Family", "Cells", "LUT4", "Flip-flops", "LUT4 per cell", "Each added cell")
    return markdown_table(header, rows)


def main() -> None:
    """Print the table. With no options, also put it in the docs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=MODEL_NAMES, default="if")
    parser.add_argument("--family", choices=SIDES, help="default: both")
    parser.add_argument("--sides", type=int, nargs="+", metavar="N", help="of square arrays")
    args = parser.parse_args()
    areas = {
        family: [measure(family, n, args.model) for n in sorted(set(args.sides or SIDES[family]))]
        for family in ([args.family] if args.family else SIDES)
    }
    print(table(areas))
    if args == parser.parse_args([]):
        replace_section("hardware/array.md", "area", table(areas))


if __name__ == "__main__":
    main()
