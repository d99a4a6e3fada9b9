"""The second layer alone, on fragments that no picture would give, against its twin.

Its stream `joins` gives the leader, the wave and the potential of every region that follows. So
comparing it holds the layer to golden at every avalanche.
"""

import random
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest

from legion_golden import scenes
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.part import Labelled
from legion_golden.parts import STAGES
from legion_golden.parts.scene.spec import JOINS, MEAN_BITS, OLD_LUMA_BITS, RISE, STILL, TILE_BITS
from legion_golden.parts.scene.weights import Weights
from legion_golden.scene.tiles import tile_words
from legion_hw.stages.scene.memory import Memory
from legion_hw.stages.scene.sizes import Sizes
from legion_hw.stages.scene.stage import Scene
from legion_hw.stages.stage import items_signature
from sim import scene_frames as drawn
from sim.amaranth_bench import simulate
from sim.core_driver import pixel_words
from sim.coverage import Coverage
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, edge, reset, settle, stamped

PART = STAGES["scene"]
CONFIG = CoreConfig(width=18, height=14, lanes=8, label_bits=6, preset="scene")
BITS, MOST = 6, 63
_ITEM = items_signature(JOINS).members["payload"].shape


def frame_of(labels, seed=0, pixels=None, grades=None):
    rng = np.random.default_rng(seed)
    if pixels is None:
        pixels = scenes.patches(*labels.shape, seed)
    grades = rng.integers(0, 16, labels.shape) if grades is None else grades + 0 * labels
    return Labelled(labels=labels, pixels=pixels, carried={"grade": grades.astype(np.uint8)})


class Bench:
    """Stands for the engine before the stage, and for the stages after it."""

    def __init__(self, dut):
        given = arguments()
        self.dut, self.rng = dut, random.Random(str(given))
        self.fragments = Source(dut, "i", self.rng, given["pause"])
        self.sinks = [Sink(dut, name, self.rng, given["pause"]) for name in ("o", "results__joins")]
        self.weights, self.memories = Weights.default(), {}
        self.layout = Scene(CONFIG, PART).settings.shape()
        self.taken = [[], []]

    async def reset(self):
        inputs = ("begin", "failed", "abort", "repeat", "pixels__valid", "uploads__weights__valid")
        self.forget()
        await reset(self.dut, **dict.fromkeys(inputs, 0))
        self.memories = {}

    def forget(self):
        self.fragments.queue.clear()
        self.fragments.offering = self.dut.i__valid.value = False
        for sink in self.sinks:
            sink.refused = None

    async def clock(self, **pulses):
        for name, value in pulses.items():
            getattr(self.dut, name).value = int(value)
        for end in (self.fragments, *self.sinks):
            end.drive()
        await settle()
        if self.fragments.sample() and not self.fragments.queue and self.dut.again.value:
            self.fragments.queue.extend(self.words)
        for sink, taken in zip(self.sinks, self.taken, strict=True):
            if (item := sink.sample()) is not None:
                taken.append(item)
        await edge(self.dut)
        for name in pulses:
            getattr(self.dut, name).value = 0

    async def upload(self, words, first=True):
        for n, word in enumerate(words):
            payload = word | (first and n == 0) << 32
            await self.clock(uploads__weights__valid=1, uploads__weights__payload=payload)
        await self.clock()

    async def use(self, weights):
        await self.upload(weights.words)
        self.weights = weights

    async def load(self, pixels):
        self.dut.colour.value = pixels.ndim == 3
        for word in stamped(pixel_words(pixels, 24), 24):
            while self.rng.random() < self.fragments.pause / 2:
                await self.clock(pixels__payload=self.rng.getrandbits(26))
            await self.clock(pixels__valid=1, pixels__payload=word)
        for _ in range(12):
            await self.clock()

    async def begin(self, frame, **settings):
        height, width = frame.labels.shape
        self.dut.settings.value = self.layout.const(
            {"width": width, "height": height, **settings}
        ).as_bits()
        self.words = (
            stamped(frame.labels, BITS) + (frame.carried["grade"].astype(int) << BITS + 2).ravel()
        )
        self.taken = [[], []]
        await self.clock(begin=1)
        self.fragments.queue.extend(self.words)

    async def finish(self, frame, detail=5, track=False, passes=1):
        """Check what the stage gives for the frame that has begun. Returns the twin's."""
        params = Params.create(
            preset="scene", detail=detail, track=track, uploads={"weights": self.weights.words}
        )
        due = PART.run_twin(frame.remembering(**self.memories), params, CONFIG.arithmetic)
        self.memories = due.memories
        await self.clock()
        while self.dut.busy.value:
            await self.clock(repeat=len(self.taken[0]) < (passes - 1) * frame.labels.size)

        labels, (first, *others) = self.taken[0], map(_ITEM.from_bits, self.taken[1])
        header, records = due.results["joins"]
        assert {name: first.header[name] for name in header} == header
        given = [tuple(item.record[column.name] for column in JOINS.record) for item in others]
        assert given == records.tolist()
        assert [item.last for item in (first, *others)] == [0] * len(others) + [1]
        assert labels == stamped(due.labels, BITS).tolist() * passes
        assert not self.fragments.queue, "the engine was asked for a pass too many"
        assert int(self.dut.status.value) == due.status["weights_check"]
        return due

    async def run(self, frame, detail=5, track=False, passes=1, **settings):
        await self.load(frame.pixels)
        await self.begin(frame, detail=detail, track=track, **settings)
        return await self.finish(frame, detail, track, passes)


async def start(dut):
    bench = Bench(dut)
    await bench.reset()
    return bench


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def random_frames(dut):
    bench = await start(dut)
    points = (
        "a third wave",
        "a join in the first period",
        "one in a late period",
        "regions are left",
    )
    with Coverage(*points) as cover:
        for n, detail in enumerate((1, 2, 3, 4, 5, 6, 7, 8, 9, 5)):
            seed, size = bench.rng.getrandbits(31), (bench.rng.randint(5, 14), 18 - n)
            if n:
                await bench.use(drawn.random_weights(seed, 4 + 2 * n))
            pixels = scenes.noise(*size, seed) if n % 3 == 2 else None
            frame = frame_of(drawn.cells(*size, bench.rng.randint(8, 30), seed), seed, pixels)
            due = await bench.run(frame, detail, passes=1 + (n % 4 == 1))
            joins = due.results["joins"].records
            reached = joins["wave"] > 2, joins["period"] == 1, joins["period"] > 7, due.labels > 2
            for point, holds in zip(points, reached, strict=True):
                cover(point, holds.any())


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def extremes(dut):
    """The longest border, the fullest tables and the greatest sums, with extreme weights."""
    bench, one = await start(dut), np.ones((14, 18), np.int32)
    white, checks = np.full((14, 18, 3), 255, np.uint8), scenes.checkerboard(14, 18)
    vivid = [white * np.uint8(colour) for colour in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1))]
    frames = [frame_of(one[:1, :1]), frame_of(one, pixels=white, grades=15)]
    frames += [frame_of(np.cumsum(line).reshape(line.shape)) for line in (one[:1], one[:, :1])]
    frames += [frame_of(drawn.combs(14, 18), pixels=p, grades=15) for p in (white, checks, *vivid)]
    for frame in frames:
        await bench.run(frame, 9, passes=1 + (frame.labels.size == 1))

    full = [frame_of(drawn.bricks(7, 17)), frame_of(drawn.cells(14, 18, MOST), pixels=checks)]
    for weights, regions in ((drawn.JOINING, 1), (drawn.PARTING, MOST), (drawn.SILENT, MOST)):
        await bench.use(weights)
        for frame in full[: 2 if regions == 1 else 1]:
            due = await bench.run(frame, 9)
            assert due.results["joins"].header["full"] and due.labels.max() == regions
    await bench.use(drawn.JOINING)
    joins = (await bench.run(frame_of(drawn.spokes(3, 18)), 9)).results["joins"].records
    assert joins["potential"][1] == 18 * (joins["potential"][2] - RISE)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def weight_loads(dut):
    """Only a whole load counts, and only from the next frame on."""
    bench, frame = await start(dut), frame_of(drawn.cells(6, 8, 6))
    good, other = drawn.JOINING.words, drawn.PARTING.words
    flipped = (*good[:40], good[40] ^ 1 << 9, *good[41:])
    usual = await bench.run(frame, 9)
    for words in (good[:-1], good[:60], flipped, (good[0] + (1 << 24), *good[1:])):
        await bench.upload(words)
        assert (await bench.run(frame, 9)).status == usual.status
    await bench.upload(good, first=False)
    await bench.upload(good[:70])
    await bench.reset()
    await bench.upload(good[70:], first=False)
    await bench.run(frame, 9)

    await bench.upload(other)
    await bench.upload(good[:70])
    await bench.run(frame, 9)
    await bench.upload(good[70:] + other, first=False)
    bench.weights = drawn.JOINING
    assert (await bench.run(frame, 9)).labels.max() == 1
    await bench.upload(other[:3])  # a load that is cut short, in the middle of a unit
    await bench.use(drawn.SILENT)
    await bench.run(frame, 9)
    await bench.use(drawn.JOINING)
    await bench.run(frame, 9)

    await bench.load(frame.pixels)
    await bench.begin(frame, detail=9)
    await bench.upload(other)
    assert (await bench.finish(frame, 9)).labels.max() == 1
    bench.weights = drawn.PARTING
    await bench.reset()
    assert (await bench.run(frame, 9)).labels.max() == 6
    await bench.reset()
    await bench.run(frame, 9)


def video_frame(seed, shade=0, size=(14, 18)):
    """Other fragments each time, on a picture that is darker by `shade` in its upper rows."""
    pixels = 150 + scenes.noise(*size, seed) // 8
    pixels[:shade] -= 100
    return frame_of(drawn.cells(*size, 9, seed), seed, pixels)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def video(dut):
    bench = await start(dut)
    await bench.use(drawn.random_weights(1, 3))

    async def remembers(frame, **settings):
        due = await bench.run(frame, 6, track=True, **settings)
        return due.results["joins"].header["remembered"]

    assert not await remembers(video_frame(0))
    assert await remembers(video_frame(1), passes=2)
    await bench.run(video_frame(2, 14), 9)
    assert await remembers(video_frame(3, 4)), "a quarter of the tiles may change"
    assert not await remembers(video_frame(4, 0, (14, 17)))
    assert not await remembers(video_frame(5, 12, (14, 17))), "a cut"
    bench.memories = {}
    assert not await remembers(video_frame(6, 12, (14, 17)), track_restart=1, track_bank=3)

    # Two frames are sent again, as after a fault on the link.
    before = bench.memories
    for _ in range(2):
        bench.memories = before
        for bank in (1, 2):
            assert await remembers(video_frame(6 + bank, 12, (14, 17)), track_bank=bank)
    await bench.reset()
    assert not await remembers(video_frame(9, 12, (14, 17)))

    def tinted(colour, corner=None):
        pixels = np.full((8, 12, 3), colour, np.uint8)
        pixels[:4, :4] = corner or colour
        return frame_of(drawn.cells(8, 12, 5, 1), 1, pixels)

    # Each plane moves by one in every tile, which is allowed, and then by two in one of them.
    grey = (150, 150, 150)
    for one, two in (((153, 150, 147), (156, 150, 145)), ((148, 153, 148), (144, 157, 144))):
        await remembers(tinted(grey))
        assert await remembers(tinted(one)) and await remembers(tinted(grey))
        assert not await remembers(tinted(one, two)) and not await remembers(tinted(grey))


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def interruptions(dut):
    """A frame that is aborted at any point, or that fails, leaves nothing behind."""
    bench = await start(dut)
    await bench.use(drawn.random_weights(2, 5))
    lost, frame = video_frame(0, size=(5, 8)), video_frame(1, size=(5, 8))
    await bench.run(frame, 9, track=True)
    await bench.load(lost.pixels[::-1] // 2)
    await bench.clock(failed=1)
    await bench.run(frame, 9, track=True)

    await bench.load(lost.pixels)
    await bench.begin(lost, detail=9)
    clocks = 0
    while not clocks or dut.busy.value:
        await bench.clock()
        clocks += 1
    for wait in [*np.linspace(0, clocks - 90, 12).astype(int), *range(clocks - 80, clocks, 23)]:
        await bench.load(lost.pixels)
        await bench.begin(lost, detail=9, track=1)
        for _ in range(wait):
            if len(bench.taken[0]) < lost.labels.size:
                await bench.clock()
        bench.forget()
        await bench.clock(abort=1)
        bench.forget()
        assert (await bench.run(frame, 9, track=True)).results["joins"].header["remembered"]


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def edges_of_memory(dut):
    """The greatest change in brightness that counts as none, and an abort in the last clock."""
    bench, below = await start(dut), TILE_BITS["luma"] - OLD_LUMA_BITS
    greys = {tile_words(np.uint8([[n]]))[0, 0, 0] >> below: n for n in range(256)}

    def grey(steps):
        return frame_of(drawn.cells(4, 8, 3), pixels=np.full((4, 8), greys[steps], np.uint8))

    async def remembers(steps):
        return (await bench.run(grey(steps), 9, track=True)).results["joins"].header["remembered"]

    assert [await remembers(n) for n in (0, STILL, 0, STILL + 1, 0)] == [0, 1, 1, 0, 0]

    lost, clocks = grey(STILL + 1), 0
    for aborted in (False, True):
        bench.memories = {}
        await bench.run(grey(0), 9, track=True, track_restart=1)
        await bench.load(lost.pixels)
        await bench.begin(lost, detail=9, track=1)
        if aborted:
            for n in reversed(range(clocks)):
                assert dut.busy.value
                await bench.clock(abort=n == 0)
        while not clocks or dut.busy.value:
            await bench.clock()
            clocks += 1
    assert await remembers(0)


@pytest.mark.parametrize(("width", "height"), [(1, 1), (18, 14), (256, 256), (2048, 2048)])
def test_the_sums_hold_a_region_that_fills_the_frame(width, height):
    """The benches' frames are too small to need every bit, and their area is no power of two."""
    sums, area = Sizes(width=width, height=height, bits=BITS, products=1).sums, width * height
    most = {name: area * (2**bits - 1) for name, bits in MEAN_BITS.items()}
    most |= {"area": area, "votes": -(-width // 4) * -(-height // 4)}
    assert not [name for name, value in most.items() if value >> sums[name].width]


@pytest.mark.parametrize(("label", "due"), [(255, 255), (300, 0)])
def test_a_label_too_long_to_remember_is_forgotten_and_not_cut(label, due):
    dut = Memory(Sizes(width=4, height=4, bits=9, products=1))

    async def bench(ctx):
        async def pulse(port):
            ctx.set(port, 1)
            await ctx.tick()
            ctx.set(port, 0)
            return max([(await ctx.tick().sample(dut.old))[-1] for _ in range(6)])

        ctx.set(dut.frame, {"width": 4, "height": 4})
        ctx.set(dut.tracking, 1)
        ctx.set(dut.label, label)
        ctx.set(dut.keeping, 1)
        for port in (dut.begin, dut.on_grid, dut.kept):
            await pulse(port)
        ctx.set(dut.keeping, 0)
        await pulse(dut.begin)
        assert await pulse(dut.on_grid) == due

    simulate(dut, bench)


@cache
def simulation():
    with mock.patch("legion_hw.ram.Ram.hostile", True):
        return Simulation(Scene(CONFIG, PART))


@pytest.mark.parametrize(
    ("bench", "pause"),
    [
        (random_frames, 0),
        (random_frames, 0.5),
        (extremes, 0),
        (weight_loads, 0),
        (video, 0.2),
        (interruptions, 0),
        (edges_of_memory, 0),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_layer(bench, pause):
    simulation().run(bench, pause=pause)
