"""The blocks of the table of regions, alone and joined, with labels that no engine would give."""

import random
from fractions import Fraction
from functools import cache
from math import floor
from unittest import mock

import cocotb
import numpy as np
import pytest
from amaranth import signed
from amaranth.lib import data

from legion_golden.parts.regions.spec import MOMENTS, REGIONS
from legion_golden.parts.regions.twin import measure
from legion_hw.ram import Ram
from legion_hw.stages.ledger import Ledger
from legion_hw.stages.regions.means import Means, Moments
from legion_hw.stages.regions.quotients import Quotients
from legion_hw.stages.regions.report import RECORD
from legion_hw.stages.regions.sieve import Sieve
from legion_hw.stages.regions.sizes import Sizes
from legion_hw.stages.regions.table import Table
from sim import region_scenes
from sim.amaranth_bench import simulate
from sim.coverage import Coverage
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, edge, reset, settle, stamped


@pytest.fixture(autouse=True)
def hostile_ram():
    with mock.patch.object(Ram, "hostile", True):
        yield


def test_a_ledger_is_never_stale():
    dut, rng = Ledger(8, 2), random.Random(0)

    async def bench(ctx):
        stored, asked, checked = {}, [None, None], 0
        for _ in range(1000):
            step, address, update = rng.random() < 0.7, rng.randrange(4), rng.getrandbits(8)
            write = asked[0] is not None and rng.random() < 0.6
            ctx.set(dut.step, step)
            ctx.set(dut.address, address)
            ctx.set(dut.write, write)
            ctx.set(dut.update, update)
            if asked[0] in stored:
                assert ctx.get(dut.word) == stored[asked[0]]
                checked += 1
            if step:
                stored |= {asked[0]: update} if write else {}
                asked = [asked[1], address]
            await ctx.tick()
        assert checked > 900

    simulate(dut, bench)


async def work(ctx, unit, each_clock=lambda: None):
    ctx.set(unit.start, 1)
    await ctx.tick()
    ctx.set(unit.start, 0)
    while not ctx.get(unit.done):
        each_clock()
        await ctx.tick()


def nearest(numerator, denominator):
    return floor(Fraction(numerator, denominator) + Fraction(1, 2))


def test_every_small_quotient():
    dut = Quotients(data.StructLayout({"a": signed(4), "b": signed(4)}), 3, clocks=5, first=2)

    async def bench(ctx):
        for denominator in range(1, 8):
            ctx.set(dut.denominator, denominator)
            for n in range(7 * denominator + 1):
                await work(
                    ctx, dut, lambda n=n: ctx.set(dut.numerator, -n if ctx.get(dut.job) else n)
                )
                found = ctx.get(dut.results)
                assert (found.a, found.b) == (nearest(n, denominator), nearest(-n, denominator))

    simulate(dut, bench)


@pytest.mark.parametrize("size", [(2048, 2048), (2048, 1), (1, 1), (96, 64), (255, 257)], ids=str)
@pytest.mark.parametrize("unit", [Means, Moments])
def test_the_extremes_of_any_build(unit, size):
    """A whole frame has the largest sums, and opposite corners have the largest moments."""
    width, height = size
    sizes = Sizes(width=width, height=height, label_bits=4, capacity=7, step=1, colour=True)
    dut, whole = unit(sizes), np.ones((height, width), np.uint8)
    ends, far = np.zeros_like(whole), np.zeros_like(whole)
    ends[0, 0] = ends[-1, -1] = far[-1, -1] = 1

    async def bench(ctx):
        for labels in (whole, ends, ends[::-1], far):
            y, x = np.nonzero(labels)
            terms = {"x": x, "y": y, "xx": x * x, "yy": y * y, "xy": x * y}
            sums = {name: int(term.sum()) for name, term in terms.items()}
            sums |= {"area": x.size, "samples": x.size}
            ctx.set(dut.sums, sums | dict.fromkeys(sizes.sample.members, 255 * x.size))
            await work(ctx, dut)
            (due,) = measure(labels, whole * 255)[1].records
            for name in dut.results.shape().members:
                assert ctx.get(dut.results[name]) == due[name], name

    simulate(dut, bench)


def test_no_slot_is_given_twice_however_many_regions_have_no_room():
    dut = Sieve(Sizes(width=8, height=8, label_bits=5, capacity=7, step=1, colour=False))
    labels, slots = np.arange(1, 32).repeat(2).tolist(), []

    async def bench(ctx):
        ctx.set(dut.min_area, 2)
        ctx.set(dut.o.ready, 1)
        ctx.set(dut.entries.ready, 1)
        await ctx.tick().until(dut.idle)
        ctx.set(dut.start, 1)
        ctx.set(dut.i.valid, 1)
        waiting = 2 * list(enumerate(labels, 1))
        for _ in range(300):
            if waiting:
                ctx.set(dut.i.payload, {"label": waiting[0][1], "last": waiting[0][0] == 62})
            *_, taken, given, slot = await ctx.tick().sample(dut.i.ready, dut.o.valid, dut.slot)
            ctx.set(dut.start, 0)
            del waiting[:taken]
            slots.extend([slot] * given)

    simulate(dut, bench)
    assert slots == [label * (label <= 7) for label in labels]


BUILDS = {
    "colour": Sizes(width=13, height=10, label_bits=5, capacity=7, step=4, colour=True),
    "grey": Sizes(width=8, height=8, label_bits=4, capacity=15, step=1, colour=False),
}


class TableBench:
    """Plays the engine: a frame's pixels go in while the labels of the one before come out."""

    def __init__(self, dut, sizes, pause):
        self.dut, self.sizes, self.rng = dut, sizes, random.Random(0)
        self.source = Source(dut, "i", self.rng, pause)
        self.sink, self.items = Sink(dut, "o", self.rng, pause), Sink(dut, "items", self.rng, 1)
        self.pause, self.loading, self.peek = pause, [], False
        dut.peek.value = 0

    def load(self, pixels):
        words = pixels[..., [1, 2, 0]] @ [1, 1 << 8, 1 << 16] if pixels.ndim == 3 else pixels
        self.loading += list(stamped(words, 24))

    async def clock(self, **pulses):
        """Returns the label that left, and the header or record."""
        dut, valid = self.dut, bool(self.loading) and self.rng.random() >= self.pause
        beat = self.loading.pop(0) if valid else self.rng.getrandbits(26)
        dut.beat__valid.value, dut.pixel.value = valid, beat % 2 ** len(dut.pixel)
        dut.beat__line_end.value, dut.beat__last.value = beat >> 24 & 1, beat >> 25
        dut.begin.value, dut.failed.value = (pulses.get(name, 0) for name in ("begin", "failed"))
        dut.peek.value = self.peek
        for end in (self.source, self.sink, self.items):
            end.drive()
        await settle()
        if self.source.sample() and not self.source.queue and dut.again.value:
            self.source.queue += self.labels
            self.readings += 1
        label, item = self.sink.sample(), self.items.sample()
        if item is not None and item & 1:
            item = {"overflow": int(dut.overflow.value), "count": int(dut.count.value)}, item >> 1
        elif item is not None:
            record = RECORD.from_bits(int(dut.record.value))
            item = tuple(record[column.name] for column in REGIONS.record), item >> 1
        self.busy = bool(dut.busy.value)
        await edge(dut)
        return label, item

    async def finish_loading(self):
        while self.loading:
            await self.clock()
        await self.clock()

    async def begin(self, labels, min_area):
        self.dut.height.value, self.dut.width.value = labels.shape
        self.dut.min_area.value, self.items.pause = min_area, 1
        self.labels, self.readings = list(stamped(labels, self.sizes.label_bits)), 1
        await self.clock(begin=1)
        self.source.queue += self.labels

    async def check(self, labels, pixels, min_area):
        """Run a frame that has loaded, and perhaps peek. Returns the hardware's header."""
        sizes, given, items, times = self.sizes, [], [], []
        left, table = measure(labels, pixels, min_area, sizes.capacity, sizes.step)
        await self.begin(labels, min_area)
        peeked, first = [], self.rng.choice([1, 1, 2, 3, len(table.records) or 1, 99])
        while not times or self.busy:
            label, item = await self.clock()
            given += [label] * (label is not None)
            (peeked if self.peek else items).extend([item] * (item is not None))
            if len(items) == first <= len(table.records) and not peeked:
                # It may rise at any time, but not after the record that it is meant for.
                self.peek |= self.rng.random() < 0.05
                self.items.pause = self.pause if self.peek else 1
            self.peek &= not (peeked and peeked[-1][1])
            times.append(label is not None)
            if label is not None and len(given) == labels.size:
                self.items.pause = self.pause
        assert given == list(stamped(left, sizes.label_bits))
        assert self.readings == 1 + (min_area > 1)
        assert self.pause or all(times[times.index(True) :][: labels.size])
        header = {name: table.header[name] for name in ("overflow", "count")}
        assert [item for item, _ in items] == [header, *table.records.tolist()]
        assert [last for _, last in items] == [0] * len(table.records) + [1]
        assert list(map(without_moments, peeked)) == list(map(without_moments, items[first:]))
        return items[0][0] | {"peeked": len(peeked)}


def without_moments(item):
    values, last = item
    return [v for v, c in zip(values, REGIONS.record, strict=True) if c.name not in MOMENTS], last


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def tables(dut):
    sizes, rng = BUILDS[arguments()["build"]], np.random.default_rng(arguments()["seed"])
    bench, most = TableBench(dut, sizes, arguments()["pause"]), 2**sizes.label_bits - 1
    await reset(dut, beat__valid=0, begin=0, failed=0)

    def paint(labels):
        shape = labels.shape + (3,) * sizes.colour
        return np.full(shape, 255) if (labels == 1).all() else rng.integers(256, size=shape)

    scenes = [(labels, 0) for labels in region_scenes.corners(sizes.height, sizes.width).values()]
    # Each label has two pixels, but the first few have only one.
    for count, specks in (
        (sizes.capacity, 0),
        (min(sizes.capacity + 1, most), 0),
        (most, most - 3),
    ):
        numbers = np.r_[1 : count + 1, specks + 1 : count + 1]
        labels = np.pad(numbers, (0, -numbers.size % sizes.width)).reshape(-1, sizes.width)
        scenes += [(labels, 2), (labels, 1)][: 1 + (count < 15)]
    scenes += [(scenes[2][0], scenes[2][0].size + more) for more in (0, 1)]
    scenes.append((scenes[2][0], 2**23))  # only the top bit of `min_area`
    for _ in range(8):
        labels = region_scenes.noise(rng, sizes.height, sizes.width, most)
        scenes.append((labels, int(rng.choice([0, 2, 5]))))
    frames = [(labels, paint(labels), min_area) for labels, min_area in scenes]

    points = ["empty", "full", "peeked", *["overflow"] * (sizes.capacity < most)]
    with Coverage(*points) as cover:
        bench.load(frames[0][1])
        for number, frame in enumerate(frames):
            await bench.finish_loading()
            if number % 5 == 3:
                await bench.clock(failed=1)
                bench.load(frame[1] // 2)
                frame = frame[0], frame[1] // 2, frame[2]
                await bench.finish_loading()
            if number % 3 == 2:
                await bench.begin(frame[0], frame[2])
                bench.items.pause = 0
                for _ in range(rng.integers(3 * frame[0].size + 60)):
                    await bench.clock()
                bench = TableBench(dut, sizes, bench.pause)
                await reset(dut, beat__valid=0)
                bench.load(frame[1])
                await bench.finish_loading()
            bench.load(frames[(number + 1) % len(frames)][1])
            header = await bench.check(*frame)
            cover("empty", header["count"] == 0)
            cover("full", (header["count"], header["overflow"]) == (sizes.capacity, 0))
            cover("peeked", header["peeked"] > 1 and frame[2] > 1)
            if "overflow" in points:
                cover("overflow", header["overflow"])


@cache
def simulation(build):
    return Simulation(Table(BUILDS[build]))


@pytest.mark.parametrize("pause", [0, 0.5])
@pytest.mark.parametrize("build", BUILDS)
def test_tables(build, pause):
    simulation(build).run(tables, build=build, pause=pause, seed=int(pause > 0))
