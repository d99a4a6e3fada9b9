"""A station that is small enough to simulate, and what its screen should show."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from legion_golden.config import CoreConfig
from legion_golden.simulate import run_fixed
from legion_golden.station import frames, screen
from legion_golden.station.spec import STATUS, Layout, Mode, Sweep, View
from legion_hw.camera.ov7670 import SENSOR
from legion_hw.station import StationConfig, Waits

#: A scan takes 192 µs, and a frame of the camera about twice as long.
MODE = Mode(Sweep(64, 3, 8, 5), Sweep(52, 2, 2, 4), 25_000_000)
SMALL_SENSOR = replace(SENSOR, size=(49, 36), total=(58, 48), table=(SENSOR.witness,))
WAITS = Waits(
    bars=3e-4,
    quarter=0,
    reset=1e-6,
    wake=1e-6,
    poll=9e-4,
    patience=6e-4,
    period=4e-4,
    host=20e-3,
    debounce=5e-6,
)
#: For blocks in Amaranth's own simulator.
TINY = Layout(core=CoreConfig(width=10, height=8, preset="objects"), camera=(31, 24), mode=MODE)


def small_station(preset, depth=(5, 6, 5)):
    core = CoreConfig(width=24, height=18, lanes=4, preset=preset, label_bits=6)
    layout = Layout(core=core, camera=SMALL_SENSOR.size, mode=MODE, depth=depth)
    return StationConfig(
        layout=layout, sensor=SMALL_SENSOR, clock_hz=62_500_000, baud=12_500_000, waits=WAITS
    )


def picture(number, size=SMALL_SENSOR.size):
    """Three things that move on a noisy ground. No two frames have a line in common."""
    image = np.random.default_rng(number).integers(20, 50, (size[1], size[0], 3), np.uint8)
    step = number % 12
    image[2:14, 2 + step : 16 + step] += np.array([200, 90, 60], np.uint8)
    image[20:33, 30 - step : 44 - step] += np.array([80, 200, 170], np.uint8)
    image[4:11, 38:45] += 190
    return image


def video(cells, layout, details=None):
    """The run of each of a video's frames of cells."""
    memories, runs = None, []
    for n, frame in enumerate(cells):
        params = layout.params(*[details[n]] if details else [])
        runs.append(
            run_fixed(frames.for_core(frame, layout), params, layout.core.arithmetic, memories)
        )
        memories = runs[-1].memories
    return runs


class Gallery:
    """Screens by name. It always has the colour bars, an empty screen and the test scene."""

    def __init__(self, layout, scene_frames=12):
        self.layout, self._names = layout, {}
        self.add("bars", screen.bars(layout))
        self.add("black", 0 * screen.bars(layout))
        self._names[(0 * screen.bars(layout)).tobytes()] = "black"
        self.add_video("test", [frames.moving_scene(n, layout) for n in range(scene_frames)])

    def add(self, name, shown):
        """With each banner that fits this narrow screen, where only the ID shows."""
        for sensor_id in (0, 0xFFFF, 0x7673):
            status = {field.name: 0 for field in STATUS} | {"sensor_id": sensor_id}
            self._names.setdefault(screen.with_banner(shown, status).tobytes(), name)

    def add_video(self, name, cells, details=None):
        runs = video(cells, self.layout, details)
        for n, (frame, run) in enumerate(zip(cells, runs, strict=True)):
            for view in View:
                suffix = f" {view.name}" * (view != View.ALL)
                self.add(f"{name}{n}{suffix}", screen.overlay(frame, run, self.layout, view))
        return runs

    def name(self, shown):
        return self._names.get(shown.tobytes(), "unknown")

    def names(self, screens):
        """Each screen's name, with repeats left out."""
        return [name for name, _ in groupby(map(self.name, screens))]
