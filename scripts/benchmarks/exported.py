"""An exported core in Verilator, fed through its AXI ports by a program of its own."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from legion_boards.cache import cache_dir
from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.errors import LegionError
from legion_golden.frontend import bin_pixels
from legion_golden.params import Params
from legion_golden.scenes import Image
from legion_golden.simulate import run_fixed
from legion_hw.axi import fields, to_verilog
from legion_hw.identity import stamped
from scripts.verification.verilate import run, verilate

_BENCH = Path(__file__).with_name("axi_bench.cc")
#: A run of more clocks has hung.
_LIMIT = 200_000_000


class Timing(NamedTuple):
    """A video source. Sizes count blanking, and the core's clock is no slower than the pixels'."""

    line: int
    lines: int
    pixel_hz: int
    clock_hz: int


#: 640×480 at 60 frames/s, into a core at 60 MHz.
VGA = Timing(800, 525, 25_200_000, 60_000_000)


@dataclass(frozen=True)
class Session:
    """What happened to some frames. Times are in clocks."""

    #: The frames that gave labels, by their place among those sent.
    kept: list[int]
    #: For each of those: when its first and last beats went in, and its first and last labels
    #: came out.
    began: NDArray
    loaded: NDArray
    opened: NDArray
    ended: NDArray
    #: For each of those, when its first line had gone in. A buffer takes the first beats early.
    admitted: NDArray
    #: The longest that a beat was refused.
    stall: int
    #: The `dropped` register.
    dropped: int


class ExportedCore:
    """What `legion generate` writes for a configuration, compiled once."""

    def __init__(self, config: CoreConfig) -> None:
        with stamped(0):
            self.config, self.verilog = config, to_verilog(config, "top")
        key = hashlib.sha256(self.verilog.encode() + _BENCH.read_bytes()).hexdigest()[:16]
        (work := cache_dir() / f"exported-{key}").mkdir(exist_ok=True)
        self._program = work / "obj_dir" / "Vtop"
        idle = next(field for field in registers.STATUS if field.name == "idle")
        # These go in a file, so that the flags, and with them Verilator's library, never differ.
        facts = {"LIMIT": _LIMIT, "IDLE_ADDR": 4 * idle.word, "IDLE_MASK": 1 << idle.offset}
        # A label stage may read a whole frame of labels before it gives the first.
        facts["QUIET"] = 16 + config.width * config.height * len(config.label_stages)
        macros = "".join(f"#define {name} {value}\n" for name, value in facts.items())
        streams = (one.name for part in config.label_stages for one in part.streams)
        ready = "".join(f"core.m_axis_{name}_tready = 1;\n" for name in streams)
        with FileLock(work / "lock"):
            if not self._program.exists():
                texts = {"top.v": self.verilog, "facts.h": macros, "streams.inc": ready}
                for name, text in texts.items():
                    (work / name).write_text(text, encoding="utf-8", newline="\n")
                verilate(
                    ["--cc", "--exe", "--build", "-CFLAGS", "-I..", "top.v", str(_BENCH)], work
                )

    def _beats(self, images: Sequence[Image], timing: Timing | None) -> NDArray:
        pixels, beat = np.array(images, np.uint64), self.config.pixels_per_beat
        if pixels.ndim == 4:
            pixels = (
                pixels[..., 1] | pixels[..., 2] << np.uint64(8) | pixels[..., 0] << np.uint64(16)
            )
        data = sum(pixels[..., n::beat] << np.uint64(8 * n) for n in range(beat))
        frame, y, x = np.indices(np.shape(data))
        due: Any = np.zeros_like(x)
        if timing:
            due = (
                ((frame * timing.lines + y) * timing.line + x * beat)
                * timing.clock_hz
                // timing.pixel_hz
            )
        return np.stack(
            [due, data, (x == 0) & (y == 0), x == x.max()], -1, dtype=np.uint64, casting="unsafe"
        )

    def play(
        self, images: Sequence[Image], params: Params, timing: Timing | None = None
    ) -> Session:
        """Send frames of one size, with a video's timing or else as fast as they are taken.

        The labels must be the golden model's for every frame, or with a live core for some.
        """
        config, small = self.config, [bin_pixels(image, self.config.bin) for image in images]
        (height, width), beats = small[0].shape[:2], self._beats(images, timing)
        values = registers.settings(params, width, height, colour=small[0].ndim == 3)
        words = registers.pack(registers.writable_fields(config), values) | {fields.CONTROL_WORD: 1}
        writes = [*registers.upload_writes(params), *words.items()]
        with tempfile.TemporaryDirectory() as folder:
            work = Path(folder)
            np.array([(4 * word, value) for word, value in writes], np.uint64).tofile(
                work / "writes"
            )
            beats.tofile(work / "beats")
            run([str(self._program)], work)
            taken, out, read = (
                np.fromfile(work / name, np.uint64) for name in ("taken", "labels", "registers")
            )

        taken, due = taken.astype(int), beats[..., 0].astype(int).ravel()
        stall = (taken - np.maximum(due, np.append(0, taken[:-1] + 1))).max()
        taken = taken.reshape(len(images), -1)
        out = out.reshape(-1, height, width // config.pixels_per_beat, 4)
        labels = out[..., 1].astype("<u8")[..., None].view("<u2")[..., : config.pixels_per_beat]
        kept, unmatched = [], iter(enumerate(small))
        for found in labels.reshape(-1, height, width):
            for number, image in unmatched:
                if np.array_equal(found, run_fixed(image, params, config.arithmetic).avalanches):
                    kept.append(number)
                    break
        dropped = int(read[fields.DROP_WORD])
        if not len(out) == len(kept) == len(images) - dropped:
            raise LegionError(
                f"of {len(images)} frames, {dropped} were dropped, {len(out)} gave labels, and "
                f"{len(kept)} equal the golden model's"
            )
        return Session(
            kept,
            taken[kept, 0],
            taken[kept, -1],
            out[:, 0, 0, 0].astype(int),
            out[:, -1, -1, 0].astype(int),
            taken[kept, beats.shape[2] - 1],
            int(stall),
            dropped,
        )
