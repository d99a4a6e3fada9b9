"""The sweeping engine's clock counts, and its time beside programs for the same oscillators."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

from numpy.typing import NDArray

from legion_boards.catalog import get_board
from legion_fpga.client import HardwareRun
from legion_fpga.defaults import DEFAULT_BOARD
from legion_fpga.experiments.relaxation import stage
from legion_fpga.experiments.relaxation.three_objects import noisy
from legion_fpga.experiments.rtl import Scene, folded, run_on_rtl
from legion_golden.errors import LegionError
from legion_golden.params import Params
from legion_golden.run import Run
from legion_golden.simulate import run_fixed, run_reference
from scripts.benchmarks.peers.compare import call_worker
from scripts.benchmarks.peers.environment import REQUIREMENTS
from scripts.pages import markdown_table

from .scenes import photograph

_CLOCK_HZ = get_board(DEFAULT_BOARD).clock_hz
_OBJECTS = stage.landscape(50)
_CLEAN = stage.scene(_OBJECTS, 1, {})


def _on_rtl(scene: Scene) -> HardwareRun:
    (run,), equal = run_on_rtl(folded(scene[1].model), [scene])
    if not equal.holds:
        raise LegionError(f"the RTL differs from the golden model with {scene[1]}")
    return run


def _clocks() -> str:
    coins, found = photograph("coins", 128)
    pictures = {
        "three objects, 50×50": (_CLEAN[0], _CLEAN[1]),
        "the same with 20% noise": noisy(1),
        "coins, 128×128": (coins, found),
    }
    rows = []
    for model, preset in (("relaxation", "paper"), ("astable", "paper"), ("astable", "exact")):
        for name, (image, like) in pictures.items():
            settings = {key: getattr(like, key) for key in ("threshold", "window", "foreground")}
            run = _on_rtl((image, Params.create(model=model, preset=preset, seed=1, **settings)))
            counts = (f"{count:,}" for count in (run.periods, run.event_count, run.cycles))
            rows.append(
                [model, f"`{preset}`", name, *counts, f"{run.cycles / _CLOCK_HZ * 1e3:.1f}"]
            )
    header = ["Model", "Preset", "Scene", "Periods", "Events", "Clocks"]
    return markdown_table([*header, f"ms at {_CLOCK_HZ / 1e6:g} MHz"], rows)


def _timed(
    run: Callable[..., Run], scene: Scene, repeats: int, **values: float
) -> tuple[NDArray, float]:
    """The labels, and the least processor time of some runs. The first may have to compile."""
    image, params = scene
    params, times = params.changed(values={**params.values, **values}), []
    for _ in range(repeats):
        began = time.process_time()
        labels = run(image, params).avalanches
        times.append(time.process_time() - began)
    return labels, min(times)


def _beside_programs() -> str:
    rows = []
    for name, scene in (("clean", _CLEAN), ("20% noise", noisy(1))):
        run = _on_rtl(scene)
        ours = run.cycles / _CLOCK_HZ
        found = {
            f"**The RTL at {_CLOCK_HZ / 1e6:g} MHz**": (run.avalanches, ours),
            "golden back end": _timed(run_fixed, scene, 20),
            "singular limit in floating point": _timed(run_reference, scene, 20, epsilon=0),
            "ODE, by Runge–Kutta": _timed(run_reference, scene, 2),
        }
        if scene is _CLEAN:  # it runs with no lateral potential, and so cannot drop the noise
            labels, (_, seconds) = call_worker("pyclustering", {"stimulus": _OBJECTS > 0})
            peer = f"pyclustering {REQUIREMENTS['pyclustering']}"
            found[peer] = labels.reshape(_OBJECTS.shape), seconds
        for program, (labels, seconds) in found.items():
            ratio, apart = seconds / ours, "yes" if stage.segmented(labels, _OBJECTS) else "no"
            shown = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
            rows.append([name, program, f"{seconds * 1e3:,.1f}", shown, apart])
    return markdown_table(["Scene", "Program", "ms", "Times the RTL's", "Objects apart"], rows)


def sections() -> Iterator[tuple[str, str]]:
    """The figures of docs/hardware/sweep.md, by name."""
    yield "sweep-clocks", _clocks()
    yield "sweep-programs", _beside_programs()
