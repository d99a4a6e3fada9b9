"""What the table of regions costs in clocks and in area, and how true its colours are."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from amaranth import ClockDomain, Module, Signal, Value
from amaranth.back import verilog
from amaranth.lib.wiring import In

from legion_boards.families import get_family
from legion_boards.tools import find_tool
from legion_golden.config import CoreConfig
from legion_golden.part import LabelStage
from legion_golden.parts import STAGES
from legion_golden.parts.regions.spec import CHANNELS, colour_step, table_size
from legion_golden.parts.regions.twin import measure
from legion_golden.simulate import run_fixed
from legion_hw.axi.export import Port
from legion_hw.parts import hardware
from legion_hw.ram import RamModule
from scripts.pages import markdown_table
from scripts.synthesis.array_area import LUTS

from .cores import CORES, steady
from .exported import ExportedCore
from .routing import route_verilog
from .scenes import IN_COLOUR, PHOTOGRAPHS, photograph

_PART = STAGES["regions"]
_PRESETS = {
    "exact": (CORES["no option"], PHOTOGRAPHS),
    "photo": (CORES["--preset photo"], IN_COLOUR),
}
_GREY, _COLOUR = (replace(config, stages=(_PART.name,)) for config, _ in _PRESETS.values())
_BUILDS = {
    "--size 96x64": replace(_GREY, width=96, height=64),
    "--size 256x256": _GREY,
    "--size 256x256 --preset photo": _COLOUR,
}
_AREAS = (1, 16, 64, 256, None)


def alone(config: CoreConfig, part: LabelStage = _PART) -> tuple[str, list[Port]]:
    """A stage with none of the core, as `route_verilog` takes it."""
    m, ram = Module(), RamModule("ram")
    m.domains.sync = sync = ClockDomain()
    m.submodules.stage = stage = hardware(part)(config, part)
    signals = {"aclk": (sync.clk, True), "reset": (sync.rst, True)}
    for path, member, port in stage.signature.flatten(stage):
        if isinstance(value := Value.cast(port), Signal) and len(value):
            signals["_".join(("port", *path))] = value, member.flow == In
    named = {name: (signal, None) for name, (signal, _) in signals.items()}
    text = verilog.convert(m, "core", ram, ports=named, emit_src=False) + ram.verilog
    return text, [Port(name, len(signal), way) for name, (signal, way) in signals.items()]


def cells(text: str) -> dict[str, int]:
    """How many of each of the ECP5's cells Yosys makes of some Verilog."""
    script = f"synth_ecp5 {get_family('ecp5').synth_options} -top core; tee -o area.json stat -json"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "core.v").write_text(text, encoding="utf-8", newline="\n")
        find_tool("yosys").run(["-q", "-p", script, "core.v"], folder, folder / "log", print)
        return json.loads((folder / "area.json").read_bytes())["design"]["num_cells_by_type"]


def _builds() -> str:
    rows = []
    for options, config in _BUILDS.items():
        found, arithmetic = cells(alone(config)[0]), config.arithmetic
        largest, bits = arithmetic.largest, arithmetic.label_bits
        limits = f"{2**bits - 1:,}", table_size(largest, bits), colour_step(largest)
        luts = sum(count * LUTS.get(kind, 0) for kind, count in found.items())
        rows.append([f"`{options}`", *limits, f"{luts:,}", found["DP16KD"], found["MULT18X18D"]])
    header = ["Build", "Labels", "Records", "Grid step", "LUTs", "Block RAMs", "Multipliers"]
    return markdown_table(header, rows)


def _clocks() -> str:
    rows = []
    for preset, (config, names) in _PRESETS.items():
        plain, staged = (ExportedCore(replace(config, stages=s)) for s in ((), (_PART.name,)))
        runs = ((plain, None), (staged, 1), (staged, 40))
        base, *rates = (
            np.mean([steady(core, name, min_area=min_area)[0] for name in names])
            for core, min_area in runs
        )
        rows.append(
            [f"`{preset}`", f"{base:.2f}", *(f"{r:.2f} ({r / base - 1:+.1%})" for r in rates)]
        )
    return markdown_table(["Preset", "No table", "With the table", "With `min_area` 40"], rows)


def _colours() -> str:
    rows = []
    for preset, (_, names) in _PRESETS.items():
        scenes = [photograph(name, 256, preset) for name in names]
        frames = [(run_fixed(image, params).avalanches, image) for image, params in scenes]
        true, *coarse = (
            np.concatenate([measure(*frame, step=step)[1].records for frame in frames])
            for step in (1, 2, 4)
        )
        errors = [np.max([abs(one[c] - true[c]) for c in CHANNELS], axis=0) for one in coarse]
        for low, high in pairwise(_AREAS):
            if (among := (true["area"] >= low) & (true["area"] < (high or np.inf))).any():
                areas = f"{low} to {high - 1}" if high else f"{low} or more"
                found = (
                    f"{e[among].mean():.1f} ({np.percentile(e[among], 95):.0f})" for e in errors
                )
                rows.append([f"`{preset}`", areas, among.sum(), *found])
    return markdown_table(["Preset", "Area", "Regions", "Step 2", "Step 4"], rows)


def sections() -> Iterator[tuple[str, str]]:
    """The figures of docs/hardware/regions.md, by name."""
    yield "region-colours", _colours()
    yield "region-builds", _builds()
    yield "region-clocks", _clocks()
    fmax = route_verilog(*alone(_COLOUR)).fmax_mhz
    yield "region-fmax", f"Alone on the ECP5-85F, the last of these routes at {fmax:.1f} MHz."
