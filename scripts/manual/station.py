"""Write the camera's pictures and its table of status fields.

The screen comes from the virtual board at full size, which takes a few minutes.
"""

from __future__ import annotations

from itertools import islice

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from legion_boards.catalog import get_board
from legion_boards.stations import Camera, station_core, video_of
from legion_boards.virtual.station import VirtualStation, hurried
from legion_fpga.cli.serve_station import as_sent
from legion_fpga.images.frames import only_frame
from legion_golden.errors import LegionError
from legion_golden.simulate import run_fixed
from legion_golden.station import frames, screen
from legion_golden.station.banner.spec import LINES
from legion_golden.station.spec import STATUS
from scripts.manual.readme_pictures import FOLDER
from scripts.pages import markdown_table, replace_section

BOARD = get_board("ulx3s-85f")
#: The camera's first frame is on the screen within so many scans.
_SCANS = 5


def status_table() -> str:
    """The words of a STATION packet."""
    rows = (
        (f.word, f"{f.offset + f.bits - 1}:" * (f.bits > 1) + str(f.offset), f"`{f.name}`", f.doc)
        for f in STATUS
    )
    return markdown_table(("Word", "Bits", "Field", "Meaning"), rows)


def draw_wiring() -> None:
    """From the board's own definition."""
    pins = dict(video_of(BOARD).wirings["j1"])
    pins |= {f"d{n}": pin for n, pin in enumerate(pins.pop("data").split())}
    wires = [("3.3V", "3.3V", "#d62728"), ("GND", "GND", "#000000")]
    for name, pin in pins.items():
        number, row = pin.partition(":")[2][:-1], pin[-1]
        label = f"{number}{row}   (G{'P' if row == '+' else 'N'}{number})"
        wires.append((name.upper(), label, "#1f77b4" if name[1:].isdigit() else "#2ca02c"))
    figure = Figure(figsize=(5.2, 4.6), layout="constrained")
    axes = figure.add_subplot(xlim=(-0.1, 10.1), ylim=(len(wires), -2.2))
    axes.set_axis_off()
    for left, title in ((0, "OV7670 module"), (6.6, "ULX3S, header J1")):
        axes.add_patch(Rectangle((left, -2), 3.4, len(wires) + 1.8, fc="#f2f2f2", ec="#555555"))
        axes.text(left + 1.7, -1.2, title, ha="center", va="center", weight="bold")
    for y, (ours, theirs, colour) in enumerate(wires):
        axes.plot([3.4, 6.6], [y, y], "o-", color=colour, markersize=4)
        axes.text(3.15, y, ours, ha="right", va="center")
        axes.text(6.85, y, theirs, va="center")
    figure.savefig(FOLDER / "wiring.png", dpi=100)


def draw_screen() -> None:
    """The first screen that shows the camera's frame, which must equal the golden overlay."""
    config = Camera("ov7670").station(BOARD, station_core(BOARD, "scene", None))
    layout, picture = config.layout, as_sent(only_frame("sample:rocket"), config.sensor.size)
    cells = frames.cells(picture, layout)
    due = screen.overlay(cells, run_fixed(cells, layout.params(), layout.core.arithmetic), layout)
    with VirtualStation(hurried(config), [picture] * 2) as station:
        for shown in islice(station.screens(), _SCANS):
            if np.array_equal(shown[:-LINES], due[:-LINES]):
                Image.fromarray(shown).save(FOLDER / "screen.png", optimize=True)
                return
    raise LegionError("no screen was the golden overlay")


def main() -> None:
    """Write them all."""
    replace_section("hardware/station.md", "station-status", status_table())
    draw_wiring()
    draw_screen()


if __name__ == "__main__":
    main()
