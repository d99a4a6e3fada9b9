"""Exported cores that bin their input, or never stall it."""

import random
from dataclasses import replace

import cocotb
import numpy as np
import pytest
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext import axi

from legion_golden import scenes
from legion_golden.frontend import bin_pixels
from legion_hw.axi import fields
from legion_hw.source.binner import Binner
from sim.axi_host import CONFIG, FIELDS, HEIGHT, WIDTH, Host, exported, golden, scene
from sim.coverage import Coverage
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, receive, reset
from sim.streams import stamped as with_framing


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def means(dut):
    side, rng = arguments()["side"], random.Random(1)
    source, sink = Source(dut, "i", rng, 0.2), Sink(dut, "o", rng, 0.4)
    await reset(dut)
    # Sums on either side of each of the highest roundings, where a reciprocal errs most.
    edges = np.full((side, 5 * side, 2), 255, np.uint8)
    edges[0, ::side] -= np.uint8(side**2 // 2 + np.arange(10).reshape(5, 2) % 2)
    sizes = [(1, 1), (3, 1), (1, 5), (3, 4)]
    for image in [
        edges,
        *(scenes.noise(h * side, 2 * w * side).reshape(h * side, -1, 2) for h, w in sizes),
    ]:
        source.queue.extend(with_framing(np.ascontiguousarray(image).view("<u2")[..., 0], 16))
        for expected in with_framing(bin_pixels(image, side).view("<u2")[..., 0], 16):
            assert await receive(dut, source, sink) == expected


@pytest.mark.parametrize("side", [2, 3, 7])
def test_means(side):
    Simulation(Binner(16, side, 5)).run(means, side=side)


def enlarged(image):
    """A picture that bins to `image`, though none of its pixels may equal their mean."""
    side = arguments()["side"]
    large = image.repeat(side, 0).repeat(side, 1).astype(int)
    if side > 1:
        swing = np.minimum(image, 30)
        large[::side, ::side] += swing
        large[1::side, 1::side] -= swing
    return large


@cocotb.test(timeout_time=500, timeout_unit="us")
async def binned(dut):
    host = await Host.start(dut)
    await host.configure()
    before = await host.words()
    host.send(enlarged(scene(0))[:1])
    await host.pixels.wait()
    await ClockCycles(dut.aclk, 8)
    # The core has had no pixel yet, but the frame has begun.
    assert not await host.read("idle") and await host.write(8, 0) == axi.AxiResp.SLVERR
    before[FIELDS["idle"].word] ^= 1 << FIELDS["idle"].offset
    assert await host.words() == before
    host.send(enlarged(scene(0))[1:], start=False)
    for seed in (1, 2):
        host.send(enlarged(scene(seed)))
    for seed in (0, 1, 2):
        await host.expect(scene(seed))
    assert await host.take_flags() == {"done"}


async def never_stalls(dut):
    while True:
        await RisingEdge(dut.aclk)
        assert dut.s_axis_tready.value


@cocotb.test(timeout_time=500, timeout_unit="us")
async def live(dut):
    host = await Host.start(dut)
    cocotb.start_soon(never_stalls(dut))

    async def rest():
        await host.pixels.wait()
        await ClockCycles(dut.aclk, 1200)

    host.send(enlarged(scene(9)))  # before `enable`: neither run nor counted
    await host.pixels.wait()
    await host.configure()
    for seed in range(2):  # the second comes while the first runs
        host.send(enlarged(scene(seed)))
    await host.expect(scene(0))
    await rest()
    assert (await host.read("dropped"), await host.take_flags()) == (1, {"done"})
    assert host.labels.empty()

    # At `done` the next frame has begun to load, but the status is that of the one that ended.
    host.labels.pause = True
    host.send(enlarged(scene(1)))
    await rest()
    host.send(enlarged(scene(2))[:-1])
    await host.pixels.wait()
    host.labels.pause = False
    await host.expect(scene(1))
    ended = golden(scene(1))
    assert not await host.read("idle") and await host.take_flags() == {"done"}
    for name, value in (("events", ended.event_count), ("firings", 30), ("periods_run", 1)):
        assert await host.read(name) == value
    host.send(enlarged(scene(2))[-1:], start=False)
    await host.expect(scene(2))
    await rest()

    # Labels that nobody takes hold up the next run, and so later frames are dropped.
    host.labels.pause = True
    for seed in (2, 3, 4):
        host.send(enlarged(scene(seed)))
        await rest()
    host.labels.pause = False
    await host.expect(scene(2))
    await host.expect(scene(3))
    assert await host.read("dropped") == 2

    # A broken frame is padded and flagged, and the next one with time to run is unharmed.
    lines = list(enlarged(scene(5)))
    for broken, flag in ((lines[:2], "short_frame"), ([lines[0][:2], *lines[1:]], "short_line")):
        await host.take_flags()
        host.send(broken)
        host.send(lines)
        await rest()
        for _ in range(HEIGHT):
            assert len((await host.labels.recv()).tdata) == WIDTH // host.beat
        assert host.labels.empty() and flag in await host.take_flags()
        host.send(enlarged(scene(6)))
        await host.expect(scene(6))

    await rest()
    host.send(lines[:3])
    await rest()
    await host.write(fields.CONTROL_WORD, 3)  # abort
    host.send(lines[3:], start=False)
    host.send(enlarged(scene(7)))
    await host.expect(scene(7))
    assert await host.read("dropped") == 4

    # With settings out of range every frame is dropped, and none is left half in.
    dut.axi.control.dropped.value = 0xFFFE
    await host.write(FIELDS["periods"].word, 0)
    for expected in (0xFFFF, 0, 1):
        host.send(lines)
        await host.pixels.wait()
        assert await host.read("dropped") == await host.word(fields.DROP_WORD) == expected
    await host.configure()
    host.send(enlarged(scene(8)))
    await host.expect(scene(8))
    points = ("labels refused for long", "dropped reads 65535", "dropped reads 0")
    with Coverage(*points) as cover:
        host.report(cover)


@pytest.fixture(scope="module")
def binning_core():
    return exported(replace(CONFIG, bin=3))


@pytest.mark.parametrize("pause", [0, 0.5])
def test_binned(binning_core, pause):
    binning_core.run(binned, side=3, pause=pause)


@pytest.mark.parametrize(("side", "beat"), [(1, 2), (2, 1)])
def test_live(side, beat):
    exported(replace(CONFIG, bin=side, pixels_per_beat=beat, live=True)).run(live, side=side)
