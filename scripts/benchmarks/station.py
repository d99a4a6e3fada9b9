"""Whether a camera's builds keep up with real video, and how soon their records come.

    python -m scripts.benchmarks.station CLIPS [--preset NAME] [--write]

CLIPS has a folder of frames for each clip. They are played one after another, at the OV7670's pace,
through the RTL of the feeder, the switch and the core. Every table must be the golden model's.
"""

from __future__ import annotations

import argparse
import hashlib
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from amaranth import Module
from amaranth.back import verilog
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from legion_boards.cache import cache_dir
from legion_boards.catalog import get_board
from legion_boards.stations import Camera, station_core
from legion_fpga.cli.serve_station import as_sent
from legion_fpga.images import read_frames
from legion_golden.errors import LegionError
from legion_golden.parts.regions.spec import REGIONS
from legion_golden.simulate import run_fixed
from legion_golden.station import frames
from legion_golden.station.spec import FIRST_DETAIL, PRESETS
from legion_hw.camera.shrinker import CELLS
from legion_hw.identity import stamped
from legion_hw.link.link import Link
from legion_hw.screen.frames import Sizes
from legion_hw.station import StationConfig
from legion_hw.station.feeder import Feeder
from legion_hw.station.switch import Switch
from scripts.pages import markdown_table, replace_section
from scripts.verification.verilate import run, verilate

_BENCH = Path(__file__).with_name("station_bench.cc")
#: A frame's last rows keep their pace, so that the front end is as far behind as it would be.
_PACED_ROWS = 1


class _Middle(wiring.Component):
    """A station without its camera and its screen, neither of which can hold the core up."""

    def __init__(self, config: StationConfig) -> None:
        self._config = config
        flags = dict.fromkeys(("taken", "busy", "dropped", "given", "last"), Out(1))
        cell = CELLS.members["payload"].shape.size
        super().__init__({"cell": In(cell), "valid": In(1), "word": Out(32), **flags})

    def elaborate(self, platform: object) -> Module:
        m, config, layout = Module(), self._config, self._config.layout
        m.submodules.link = link = Link(layout.core, clock_hz=config.clock_hz, baud=config.baud)
        m.submodules.feeder = feeder = Feeder(layout)
        m.submodules.switch = switch = Switch(Sizes(layout), link, feeder, 1)
        m.d.comb += [
            feeder.i.payload.eq(self.cell),
            feeder.i.valid.eq(self.valid),
            feeder.detail.eq(FIRST_DETAIL),
            self.dropped.eq(feeder.dropped),
            self.taken.eq(switch.tap.pixel.valid),
            self.busy.eq(switch.tap.busy),
            self.given.eq(switch.tap.word.valid),
            self.word.eq(switch.tap.word.data),
            self.last.eq(switch.tap.word.last),
        ]
        return m


def _program(config: StationConfig) -> Path:
    with stamped(0):
        text = verilog.convert(_Middle(config), name="top", emit_src=False)
    key = hashlib.sha256(text.encode() + _BENCH.read_bytes()).hexdigest()[:16]
    (work := cache_dir() / f"station-{key}").mkdir(exist_ok=True)
    if not (program := work / "obj_dir" / "Vtop").exists():
        (work / "top.v").write_text(text, encoding="utf-8", newline="\n")
        verilate(["--cc", "--exe", "--build", "top.v", str(_BENCH)], work)
    return program


def _schedule(config: StationConfig, video: NDArray) -> NDArray:
    """A cell is there as its square's last pixel comes, and each pixel takes two of PCLK."""
    side, (line, lines) = config.layout.side, config.sensor.total
    frame, y, x = np.indices(video.shape[:3])
    pixel = (frame * lines + side * (y + 1) - 1) * line + side * (x + 1) - 1
    clock = 2 * pixel * config.clock_hz // config.layout.mode.pixel_hz
    red, green, blue = np.moveaxis(video.astype(int), -1, 0)
    line_end = x == x.max()
    payload = green | blue << 8 | red << 16 | line_end << 24 | (line_end & (y == y.max())) << 25
    paced = (y > y.max() - _PACED_ROWS) & (x > 0) | (y == 0) & (x == 0)
    return np.stack([clock, payload, paced], -1).astype(np.uint64)


def measure(config: StationConfig, pictures: Sequence[NDArray]) -> list[object]:
    """A row of the table."""
    layout = config.layout
    video = np.array([frames.cells(picture, layout) for picture in pictures])
    cells = _schedule(config, video)
    with tempfile.TemporaryDirectory() as folder:
        cells.tofile(Path(folder, "cells"))
        run([str(_program(config))], Path(folder))
        words, counts = (np.fromfile(Path(folder, n), np.uint64) for n in ("words", "counts"))
    if dropped := counts[0]:
        raise LegionError(f"{layout.core.made_for} dropped {dropped} of {len(video)} frames")

    words, memories = words.reshape(-1, 3), None
    tables = np.split(words, np.flatnonzero(words[:, 2]) + 1)[:-1]
    for number, (frame, table) in enumerate(zip(video, tables, strict=True)):
        pixels = frames.for_core(frame, layout)
        due = run_fixed(pixels, layout.params(), layout.core.arithmetic, memories)
        found, memories = REGIONS.decode(table[:, 1].astype("<u4").tobytes()), due.memories
        if not np.array_equal(found.records, due.results["regions"].records):
            raise LegionError(f"the table of frame {number} is not the golden model's")
    delays = np.array([table[-1, 0] for table in tables]) - cells[:, -1, -1, 0]
    times = (f"{1e3 * sum_up(delays) / config.clock_hz:.2f}" for sum_up in (np.mean, np.max))
    size = f"{layout.core.width}×{layout.core.height}"
    return [f"`{layout.core.made_for}`", size, len(video), dropped, *times]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clips", type=Path)
    parser.add_argument("--preset", choices=PRESETS, help="run just this one")
    parser.add_argument("--write", action="store_true", help="put the table in the docs too")
    args = parser.parse_args()
    if args.preset and args.write:
        parser.error("the docs' table has both presets")
    board, rows = get_board("ulx3s-85f"), []
    for preset in [args.preset] if args.preset else PRESETS:
        config = Camera("ov7670").station(board, station_core(board, preset, None))
        files = sorted(path for path in args.clips.glob("*/*") if path.is_file())
        pictures = [as_sent(f, config.sensor.size) for file in files for f in read_frames(file)]
        rows.append(measure(config, pictures))
    header = ["Preset", "Cells", "Frames", "Dropped"]
    print(text := markdown_table([*header, "Mean delay, ms", "Longest delay, ms"], rows))
    if args.write:
        replace_section("hardware/station.md", "station-pace", text)


if __name__ == "__main__":
    main()
