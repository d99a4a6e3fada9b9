"""The golden back end's time and memory, beside other programs on the same scenes."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image as Pillow

from legion_fpga import segment
from legion_fpga.experiments.integrate_fire.objects import four_objects
from legion_fpga.images.frames import only_frame
from legion_golden.errors import LegionError
from legion_golden.params import Params
from legion_golden.scenes import Image
from scripts.benchmarks.peers import time_peers
from scripts.pages import markdown_table

from .scenes import Scene, mosaic, photograph

#: Linux starts a child's peak memory at its parent's, so the command's parent must be a small one.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def _golden_seconds(scene: Scene, repeats: int) -> float:
    """The best of several calls of `segment`, front end and numbering included."""
    image, params = scene
    chosen = {name: getattr(params, name) for name in ("threshold", "window", "foreground")}
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        segment(image, connectivity=params.connectivity, **chosen)
        times.append(time.perf_counter() - began)
    return min(times)


def _beside_peers() -> str:
    binary = Params.create(threshold=1, window=1, connectivity=4, foreground="dark")
    scenes = {
        "four objects, 20×20": ((four_objects() == 0) * np.uint8(255), binary),
        "coins, 64×64": photograph("coins", 64),
        "coins, 256×256": photograph("coins", 256),
    }
    rows = []
    for name, scene in scenes.items():
        ours = _golden_seconds(scene, 30)
        rows.append([name, "**golden back end**", f"{ours * 1e3:.2f}", "1", ""])
        for timing in time_peers({name: scene}):
            peer, seconds = f"{timing['peer']} {timing['version']}", timing["wall_seconds"]
            if seconds is None:
                rows.append(["", peer, "", "", timing["note"]])
            else:
                ratio = seconds / ours
                shown = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
                right = f"{timing['like_for_like']:.1%}"
                rows.append(["", peer, f"{seconds * 1e3:,.3f}", shown, right])
    return markdown_table(["Scene", "Program", "ms", "Times golden's", "Pixels right"], rows)


def _whole_command(image: Image, *options: str) -> tuple[float, float]:
    """Seconds and peak gigabytes of `legion segment` on a JPEG, its picture included."""
    with tempfile.TemporaryDirectory() as folder:
        Pillow.fromarray(image).convert("RGB").save(Path(folder, "photo.jpg"), quality=92)
        command = [sys.executable, "-m", "legion_fpga", "segment", "photo.jpg", "--json", *options]
        metered = [sys.executable, "-c", _METER, *command, "-o", "out.png"]
        done = subprocess.run(metered, cwd=folder, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise LegionError("legion segment failed on the large photograph")
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def _large_images() -> str:
    rows, first = [], None
    for height, width in ((949, 1265), (3000, 4000)):
        scene = mosaic(height, width)
        command_seconds, gigabytes = _whole_command(scene[0])
        seconds = _golden_seconds(scene, 3)
        first = first or seconds
        figures = (seconds, seconds / first, command_seconds, gigabytes)
        rows.append([f"{height * width / 1e6:.1f}", *(f"{figure:.2f}" for figure in figures)])
    header = ["Megapixels", "`segment()`, s", "Ratio", "`legion segment`, s", "Its peak memory, GB"]
    return markdown_table(header, rows)


def _large_photo() -> str:
    image = Pillow.fromarray(only_frame("sample:coffee").richest).resize((4242, 2828))
    _whole_command(np.array(image.resize((600, 400))), "--preset", "photo")  # Numba compiles once
    seconds, gigabytes = _whole_command(np.array(image), "--preset", "photo")
    return (
        f"`legion segment --preset photo` takes {seconds:.1f} s and {gigabytes:.2f} GB for a "
        "12-megapixel colour JPEG."
    )


def sections() -> Iterator[tuple[str, str]]:
    """The software's tables, by name."""
    yield "peers", _beside_peers()
    yield "large", _large_images()
    yield "photo-large", _large_photo()
