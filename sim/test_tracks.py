"""Tracks in an exported core, whose user sets `track` and leaves the other fields alone."""

from dataclasses import replace

import cocotb
import numpy as np
import pytest

from legion_golden.parts.regions.spec import REGIONS
from legion_golden.simulate import run_fixed
from legion_hw.axi import fields
from sim.test_regions import EQUALS, GREY, TableHost, runs, simulation

TRACKING = replace(GREY, stages=("tracks",))
PARAMS = EQUALS.changed(track=True, foreground="light")


def scene(n):
    image = np.zeros((8, 12), np.uint8)
    image[1:3, 1 + n : 3 + n], image[5:7, 9 - n : 11 - n] = 250, 150
    return image


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def video(dut):
    host = await TableHost.start(dut)
    host.config, memories = TRACKING, {}

    async def ages(image):
        due = run_fixed(image, PARAMS, TRACKING.arithmetic, memories)
        memories.update(due.memories)
        assert [(await host.labels.recv()).tdata for _ in image] == due.avalanches.tolist()
        records = REGIONS.decode(bytes((await host.tables.recv()).tdata)).records
        assert records.tolist() == due.results["regions"].records.tolist()
        return records["age"].tolist()

    # A frame with too many regions, and one that is aborted, are no part of the video.
    await host.prepare(scene(0), PARAMS)
    for image in (scene(0), scene(1), runs([1] * 96, 12) | 128, scene(2), 0 * scene(3), scene(4)):
        host.show(image)
    found = [await ages(image) for image in (*map(scene, range(3)), 0 * scene(3), scene(4))]
    assert found == [[1, 1], [2, 2], [3, 3], [], [5, 5]]

    host.tables.pause = True
    host.show(scene(5))
    for _ in scene(5):
        await host.labels.recv()
    await host.wait(400)
    await host.write(fields.CONTROL_WORD, 3)
    host.tables.pause = False
    await host.wait(50)
    host.tables.assert_reset()
    host.tables.clear()
    host.show(scene(5))
    assert await ages(scene(5)) == [6, 6]

    await host.prepare(scene(0), PARAMS.changed(filled={"track_restart": 1}))
    memories.clear()
    host.show(scene(6))
    assert await ages(scene(6)) == [1, 1]


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def belt(dut):
    """The second object comes to the very place where the first was."""
    host = await TableHost.start(dut)
    host.config, frames = TRACKING, np.zeros((2, 8, 12), np.uint8)
    for n in range(3):
        frames[max(n - 1, 0) : n + 1, 1 + 2 * n, 9 - 4 * n] = 250
    await host.prepare(frames[0], PARAMS.changed(drift_x=-4, drift_y=2))
    lefts = []
    for image in frames:
        host.show(image)
        records = REGIONS.decode(bytes((await host.tables.recv()).tdata)).records
        lefts.append(dict(records[["track", "left"]].tolist()))
    assert len(lefts[0]) == 2 and lefts[1] == {track: x - 4 for track, x in lefts[0].items()}


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def fastest_belts(dut):
    """Each carries everything out of the frame, so things that stay where they were are new."""
    host = await TableHost.start(dut)
    host.config = TRACKING
    for x, y in ((-128, 0), (0, -128), (127, 0), (0, 127), (0, 0)):
        await host.prepare(scene(0), PARAMS.changed(drift_x=x, drift_y=y))
        for _ in range(2):
            host.show(scene(0))
            records = REGIONS.decode(bytes((await host.tables.recv()).tdata)).records
        assert (records["age"] == 1).tolist() == [bool(x or y)] * 2


@pytest.mark.parametrize("bench", [video, belt, fastest_belts], ids=lambda bench: bench.name)
def test_a_video_through_an_exported_core(bench):
    simulation(TRACKING).run(bench, pause=0.3)
