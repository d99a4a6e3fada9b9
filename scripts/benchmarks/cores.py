"""Sustained rate, latency and stalls of the exported cores, beside other programs."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL import Image as Pillow

from legion_fpga.images.frames import only_frame
from legion_golden.params import Params
from legion_hw.axi.export import export
from scripts.benchmarks.peers import time_peers
from scripts.pages import markdown_table

from .exported import VGA, ExportedCore
from .routing import BOARD, route
from .scenes import IN_COLOUR, PHOTOGRAPHS, mosaic, photograph
from .segmenters import PEERS, PHOTO

_PHOTO = BOARD.core_config(photo=True)
#: By the options of `legion generate` that give them.
CORES = {
    "no option": BOARD.folded,
    "--pixels-per-beat 4": replace(BOARD.folded, lanes=16, pixels_per_beat=4),
    "--preset photo": _PHOTO,
}
LIVE = replace(_PHOTO, width=320, height=240, lanes=8, label_bits=9, live=True, bin=2)


def steady(core: ExportedCore, name: str, **settings: int | None) -> tuple[float, int, int]:
    """For a square photograph sent again and again: clocks a pixel, latency and longest stall."""
    image, params = photograph(name, core.config.width, "photo" if core.config.photo else "exact")
    session = core.play([image] * 3, params.changed(**settings))
    period = session.ended[-1] - session.ended[-2]
    return period / core.config.width**2, session.ended[0] - session.began[0], session.stall


def _streams() -> Iterator[tuple[str, str]]:
    rows, pace = [], {}
    for options, config in CORES.items():
        core, routed = ExportedCore(config), route(config)
        rates, latencies, stalls = zip(
            *(steady(core, name) for name in (IN_COLOUR if config.photo else PHOTOGRAPHS)),
            strict=True,
        )
        pace[options] = np.mean(rates) / routed.fmax_mhz / 1e6
        rate = f"**{np.mean(rates):.2f}** ({min(rates):.2f} to {max(rates):.2f})"
        rows.append(
            [
                options,
                rate,
                f"{max(latencies):,}",
                f"{max(stalls):,}",
                *routed[:2],
                f"{routed.fmax_mhz:.1f}",
                f"{pace[options] * 1e9:.1f}",
            ]
        )
    header = [
        "Core",
        "Clocks per pixel",
        "Latency",
        "Longest stall",
        "LUTs",
        "Block RAM",
        "fmax, MHz",
        "ns a pixel",
    ]
    yield "cores", markdown_table(header, rows)

    timings = time_peers({name: photograph(name, 256) for name in PHOTOGRAPHS}, ["cc3d"])
    peers = [
        ("cc3d", [timing["wall_seconds"] or np.nan for timing in timings], "--pixels-per-beat 4")
    ]
    images = [photograph(name, 256, "photo")[0] for name in IN_COLOUR]
    peers += [(s.name, [t for _, t in s.run(images, 9)], "--preset photo") for s in (PHOTO, *PEERS)]
    rows = [
        [
            name,
            f"{np.mean(times) / 256**2 * 1e9:.1f}",
            options,
            f"{np.mean(times) / 256**2 / pace[options]:.2f}",
        ]
        for name, times, options in peers
    ]
    yield "cores-peers", markdown_table(["Program", "ns a pixel", "Core", "Times the core's"], rows)


def _live() -> str:
    frames = [
        np.array(
            Pillow.fromarray(only_frame(f"sample:{name}").richest).convert("RGB").resize((640, 480))
        )
        for name in IN_COLOUR
    ]
    # Each picture lasts two frames, mirrored in the second, so that the slowest is sure to be run.
    video = [view for frame in frames for view in (frame, frame[:, ::-1])]
    session, routed = (
        ExportedCore(LIVE).play(video, Params.create(preset="photo"), VGA),
        route(LIVE),
    )
    rate = len(session.kept) / len(video) * VGA.pixel_hz / (VGA.line * VGA.lines)
    latency = (session.ended - session.loaded).max() / VGA.clock_hz
    return (
        f"Of {len(video)} frames, {len(session.kept)} gave labels and {session.dropped} were "
        f"dropped: **{rate:g} label frames/s**. The longest stall was {session.stall} clocks, "
        f"and the last label left at most {latency * 1e3:.1f} ms after the last pixel. The core "
        f"takes {routed.luts:,} LUTs and {routed.block_rams} block RAMs, and routes at "
        f"{routed.fmax_mhz:.1f} MHz with seed {routed.seed}."
    )


def _full_hd() -> str:
    config, began = replace(BOARD.folded, width=1920, height=1080), time.perf_counter()
    (text, _, ram_bits), seconds = export(config), time.perf_counter() - began
    image, params = mosaic(config.height, config.width)
    session = ExportedCore(config).play([image], params)
    return (
        f"A 1920×1080 core is generated in {seconds:.0f} s, as {len(text) / 1e6:.2f} MB, "
        f"and needs {ram_bits / 1e6:.0f} Mbit of RAM. One frame through it takes "
        f"{(session.ended[0] - session.began[0]) / image.size:.2f} clocks a pixel."
    )


def sections() -> Iterator[tuple[str, str]]:
    """The exported cores' tables, by name."""
    yield from _streams()
    yield "live", _live()
    yield "full-hd", _full_hd()
