"""The tracker alone, on tables that no engine would give, beside its twin."""

import random
from dataclasses import replace
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest

from legion_golden.parts.regions.spec import CHANNELS, REGIONS
from legion_golden.parts.tracks.tracker import Tracks
from legion_hw.ram import Ram
from legion_hw.stages.stage import items_signature
from legion_hw.stages.tracks.sizes import Sizes
from legion_hw.stages.tracks.tracker import Tracker
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, edge, reset, settle, tick

BUILDS = {
    # Its numbers wrap, its ages saturate and its store fills within a few frames.
    "tiny": Sizes(width=64, height=40, capacity=13, colour=True, bits=4),
    "grey": Sizes(width=96, height=64, capacity=170, colour=False),
}
ITEM = items_signature(REGIONS).members["payload"].shape
HEADER = dict.fromkeys((column.name for column in REGIONS.header), 1)


class Crowd:
    """Things that come, go, hide, drift, jump and change, by about what the rule allows."""

    def __init__(self, rng, sizes, count, drift):
        self.rng, self.sizes, self.frame = rng, sizes, (sizes.width, sizes.height)
        self.drift = dict(zip("xy", drift, strict=True))
        self.things = [self.thing() for _ in range(count)]

    def thing(self):
        rng, side = self.rng, self.rng.choice([2, 6, 12, max(self.frame)])
        thing = {"area": rng.randint(1, side * side), "sampled": 1}
        for axis, name, most in zip("xy", ("width", "height"), self.frame, strict=True):
            thing |= {axis: rng.randrange(16 * most), name: rng.randint(1, side)}
            thing[f"v{axis}"] = rng.choice([0, rng.randint(-20 * side, 20 * side)])
            thing[f"v{axis}"] += 16 * self.drift[axis]
        base = rng.choice([0, 100, 100, 255])
        return thing | {name: base + rng.randint(-8, 8) for name in CHANNELS}

    def change(self, thing):
        rng, (width, height), wild = self.rng, self.frame, self.rng.choice([0, 0, 1, 1, 3])
        for axis, name, most in zip("xy", ("width", "height"), self.frame, strict=True):
            step = thing[f"v{axis}"] + wild * rng.randint(-8 * thing[name], 8 * thing[name])
            thing[axis] = min(max(thing[axis] + step, 0), 16 * most - 1)
            thing[name] = min(max(thing[name] + rng.randint(-wild, wild), 1), most)
        area = round(thing["area"] * 2 ** (wild * rng.uniform(-0.6, 0.6)))
        thing["area"] = min(max(area, 1), width * height)
        for name in CHANNELS:
            thing[name] = min(max(thing[name] + rng.randint(-6 * wild, 6 * wild), 0), 255)
        if not self.sizes.colour:
            thing |= dict.fromkeys(CHANNELS, thing["red"])
        for start, name, most in (("left", "width", width), ("top", "height", height)):
            thing[start] = rng.choice([0, most - thing[name], *[1] * 6])
        thing |= {"edge": rng.random() < 0.5, "sampled": rng.random() < 0.9}

    def records(self, hiding=0.2):
        rng = self.rng
        self.things = [self.thing() if rng.random() < 0.05 else thing for thing in self.things]
        rng.shuffle(self.things)
        shown = [thing for thing in self.things if rng.random() >= hiding]
        for thing in self.things:
            self.change(thing)
        names = [column.name for column in REGIONS.record]
        rest = {"track": 0, "age": 0, "xy": -5, "label": 3}
        columns = {n: [thing.get(n, rest.get(n, 77)) for thing in shown] for n in names}
        return REGIONS.results(HEADER, **columns).records


def table(*things):
    names = [column.name for column in REGIONS.record]
    return REGIONS.results(HEADER, **{n: [one.get(n, 0) for one in things] for n in names}).records


def spot(x, y=20, side=12, **others):
    """A square, whose place is in half pixels."""
    return {
        "x": 8 * x,
        "y": 8 * y,
        "width": side,
        "height": side,
        "area": 64,
        "sampled": 1,
    } | others


def contests():
    """Short videos that each turn on one corner of the rule, with their last frame's tracks."""
    large = {"side": 64, "width": 96}
    return {
        "the first of two equal tracks": (
            [[spot(40), spot(10), spot(74)], [spot(42), spot(40)]],
            [2, 1],
        ),
        "the first of two equal bids": ([[spot(40)], [spot(60), spot(20)]], [1, 2]),
        "a later and better bid": ([[spot(40)], [spot(60), spot(22)]], [2, 1]),
        "the longest jump": ([[spot(20)], [spot(83)]], [1]),
        "too long a jump": ([[spot(84)], [spot(20)]], [2]),
        "nobody is sure of a young track": ([[spot(40)], [spot(43), spot(40)]], [2, 1]),
        "the first to be sure": ([[spot(40)], [spot(40)], [spot(44), spot(40)]], [1, 2]),
        "the first of two sure tracks": ([[spot(40), spot(44)]] * 2 + [[spot(44)]], [1]),
        "a follower is not sure of the place that another left": (
            [[spot(20)], [spot(40)], [spot(41), spot(60)]],
            [2, 1],
        ),
        "a sure bid takes its track out of the bidding": (
            [[spot(40)], [spot(40), spot(80)], [spot(130), spot(40), spot(42)]],
            [3, 1, 2],
        ),
        "a cut counts for few steps of area": (
            [[spot(40, 20, 20, area=4, edge=1)], [spot(41, 20, 20, area=8), spot(40, 20, 20)]],
            [2, 1],
        ),
        **{
            f"a jump of {steps} steps of grey at an area of {area}": (
                [
                    [spot(20, area=area + 99)],
                    [spot(60, area=area, **dict.fromkeys(CHANNELS, 4 * steps))],
                ],
                [track],
            )
            for area, steps, track in (
                (255, 21, 1),
                (255, 22, 2),
                (9, 22, 2),
                (256, 11, 2),
                (4000, 2, 1),
                (4000, 3, 2),
            )
        },
        "a cost too great for a bid": (
            [[spot(0, 0, **large)], [spot(191, 127, **large), spot(100, 0, **large)]],
            [2, 1],
        ),
    }


class Bench:
    def __init__(self, dut):
        given = arguments()
        self.dut, self.sizes, self.rng = dut, BUILDS[given["build"]], random.Random(1)
        self.source = Source(dut, "i", self.rng, given["pause"])
        self.sink = Sink(dut, "o", self.rng, given["pause"])
        self.empty = Tracks(capacity=self.sizes.capacity, bits=self.sizes.bits)
        self.drift = (0, 0)

    async def reset(self):
        self.flush()
        await reset(self.dut, abort=0, i__valid=0)

    def flush(self):
        self.source.queue.clear()
        self.source.offering, self.sink.refused = False, None

    async def abort(self):
        self.flush()
        self.dut.abort.value, self.dut.i__valid.value = 1, 0
        await tick(self.dut)
        self.dut.abort.value = 0

    def crowd(self, count):
        return Crowd(self.rng, self.sizes, count, self.drift)

    async def send(self, records, before, size=None, stop=None, tracking=1, restart=0, bank=0):
        """Check one table, and return the tracks after it, or None if `stop` clocks came first."""
        dut, (width, height) = self.dut, size or (self.sizes.width, self.sizes.height)
        dut.frame.value = self.sizes.frame.const({"width": width, "height": height}).as_bits()
        dut.tracking.value, dut.restart.value, dut.bank.value = tracking, restart, bank
        dut.drift.value = self.sizes.drift.const(dict(zip("xy", self.drift, strict=True))).as_bits()
        due, after = records, before
        if tracking:
            due, after = before.follow(records, width, height, self.drift)
        header = HEADER | {"count": len(records)}
        items = [{"header": header}, *({"record": as_dict(record)} for record in records)]
        items[-1]["last"] = 1
        self.source.queue.extend(ITEM.const(item).as_bits() for item in items)
        found, again, self.clocks, self.due, self.peeked = [], [], 0, due, 0
        while len(found) < len(items):
            if self.clocks == stop:
                return None
            self.clocks += 1
            assert self.clocks < 200_000
            self.source.drive()
            self.sink.drive()
            await settle()
            offered = self.source.queue[0] if self.source.queue else None
            if self.source.sample() and dut.peek.value:
                again.append(offered)
                if not self.source.queue:
                    self.source.queue.extend(again)
                    self.peeked = len(again)
            if (offer := self.sink.sample()) is not None:
                found.append(ITEM.from_bits(offer))
            await edge(dut)
        assert [item.last for item in found] == [0] * len(records) + [1]
        assert {name: found[0].header[name] for name in header} == header
        for item, record in zip(found[1:], due, strict=True):
            assert {name: item.record[name] for name in due.dtype.names} == as_dict(record)
        return after


def as_dict(record):
    return dict(zip(record.dtype.names, record.tolist(), strict=True))


@cocotb.test()
async def follows_a_video(dut):
    bench, seen = Bench(dut), set()
    await bench.reset()
    tracks = bench.empty
    for count, frames in ((0, 2), (1, 20), (0, 4), (3, 100), (6, 60), (14, 20)):
        crowd = bench.crowd(count)
        for _ in range(frames):
            before, tracks = tracks, await bench.send(crowd.records(), tracks)
            due, most = bench.due, 2**bench.sizes.bits - 1
            born = due["track"][due["age"] == 1]
            skipped = (born[:1] - before.newest) % most > 1
            hidden = before.held["track"][before.held["since"] == 2]
            cases = {"full": due["track"] == 0, "oldest": due["age"] == most, "skipped": skipped}
            cases["back"] = np.isin(due["track"], hidden)
            cases["peeked"] = np.array(bench.peeked > 1)
            seen |= {name for name, where in cases.items() if where.any()}
    assert seen >= {"back", "peeked", *["full", "oldest", "skipped"] * (bench.sizes.bits == 4)}


@cocotb.test()
async def fills_its_store(dut):
    bench = Bench(dut)
    await bench.reset()
    crowd, held = bench.crowd(255), bench.sizes.capacity
    tracks = await bench.send(crowd.records(hiding=0), bench.empty)
    assert bench.due["track"].tolist() == [*range(1, held + 1), *[0] * (255 - held)]
    await bench.send(crowd.records(hiding=0), tracks)
    assert bench.clocks <= 2 * (255 + 1) * (held + 22)


@cocotb.test()
async def wraps_its_numbers(dut):
    """A core's numbers must wrap where a record's column ends. To give them all would take a
    million clocks, so the bench writes a late one into the register of the newest."""
    bench = Bench(dut)
    await bench.reset()
    tracks = await bench.send(table(spot(10, side=2)), bench.empty, restart=1, bank=1)
    await tick(dut)
    bank = bench.sizes.bank.from_bits(int(dut.dut.bank0.value))
    dut.dut.bank0.value = bench.sizes.bank.const({"end": bank.end, "newest": 65_534}).as_bits()
    things = table(*(spot(x, side=2) for x in (10, 60, 110, 160)))
    await bench.send(things, replace(tracks, newest=65_534), bank=2)
    assert bench.due["track"].tolist() == [1, 65_535, 2, 3]


@cocotb.test()
async def settles_contests(dut):
    bench = Bench(dut)
    await bench.reset()
    for name, (frames, due) in contests().items():
        tracks = bench.empty
        for n, things in enumerate(frames):
            tracks = await bench.send(table(*things), tracks, restart=n == 0)
        assert bench.due["track"].tolist() == due, name


@cocotb.test()
async def follows_a_belt(dut):
    """The greatest drifts are longer than the frame, and must not wrap round into it."""
    bench = Bench(dut)
    await bench.reset()
    tracks = bench.empty
    for bench.drift in ((5, -3), (-9, 0), (0, 7), (127, -128), (-128, 127), (0, 64), (-64, 0)):
        crowd = bench.crowd(6)
        for _ in range(8):
            tracks = await bench.send(crowd.records(), tracks)
    for bench.drift, frames, due in (
        ((15, 0), [[spot(40), spot(10)], [spot(40), spot(70)]], [2, 1]),
        ((0, -15), [[spot(40, 70), spot(40, 40)], [spot(40, 40), spot(40, 10)]], [1, 2]),
        # A jump reaches as far from where the belt puts it as it otherwise does from where it was.
        ((20, 0), [[spot(4)], [spot(107)]], [1]),
        ((20, 0), [[spot(4)], [spot(108)]], [2]),
        # While it is out of sight, even a new track goes on with the belt.
        ((25, 0), [[spot(10, side=2)], [], [spot(110, side=2), spot(60, side=2)]], [1, 2]),
    ):
        tracks = bench.empty
        for n, things in enumerate(frames):
            tracks = await bench.send(table(*things), tracks, restart=n == 0)
        assert bench.due["track"].tolist() == due, frames


@cocotb.test()
async def repeats_frames(dut):
    """As a host does, it goes back by up to two frames, perhaps from the middle of one."""
    bench = Bench(dut)
    await bench.reset()
    crowd, rng = bench.crowd(5), bench.rng
    tables, states, n, furthest = [crowd.records() for _ in range(40)], {0: bench.empty}, 0, 0
    await bench.send(crowd.records(), bench.empty, bank=3)
    while n < len(tables):
        stop = rng.choice([None, None, rng.randrange(1, 200)])
        after = await bench.send(tables[n], states[n], stop=stop, restart=n == 0, bank=n % 3 + 1)
        furthest = max(furthest, n)
        if after is not None:
            n += 1
            states[n] = after
        if after is None or rng.random() < 0.2:
            await bench.abort()
            n = rng.randint(max(furthest - 1, 0), n)


@cocotb.test()
async def is_interrupted(dut):
    bench = Bench(dut)
    await bench.reset()
    crowd, tracks = bench.crowd(4), bench.empty
    for stop in range(1, 180, 2):
        after = await bench.send(crowd.records(), tracks, stop=stop)
        await bench.abort()
        tracks = await bench.send(crowd.records(), after or tracks)
    await bench.send(crowd.records(), tracks, tracking=0)
    tracks = await bench.send(crowd.records(), tracks)
    await bench.send(crowd.records()[:0], tracks, size=(20, 30))
    tracks = await bench.send(crowd.records(), tracks.follow(bench.due, 20, 30)[1])
    tracks = await bench.send(crowd.records(), bench.empty, restart=1)
    assert await bench.send(crowd.records(hiding=0), tracks, stop=30) is None
    await bench.reset()
    await bench.send(crowd.records(hiding=0), bench.empty)
    assert bench.due["track"].tolist() == [1, 2, 3, 4]

    # An abort in the very clock that takes a table's last record still drops that frame.
    bench.source.pause = bench.sink.pause = 0
    records = table(spot(40))
    await bench.send(records, await bench.send(records, bench.empty, restart=1))
    last, tracks = bench.clocks - 1, await bench.send(records, bench.empty, restart=1)
    assert await bench.send(records, tracks, stop=last) is None
    assert dut.o__valid.value and ITEM.from_bits(int(dut.o__payload.value)).last
    await bench.abort()
    await bench.send(records, tracks)


@cache
def built(name):
    with mock.patch.object(Ram, "hostile", True):
        return Simulation(Tracker(BUILDS[name]), writable={"dut": ["bank0"]})


@pytest.mark.parametrize(
    ("build", "bench", "pause"),
    [
        ("tiny", follows_a_video, 0.5),
        ("tiny", follows_a_belt, 0.3),
        ("tiny", repeats_frames, 0.3),
        ("tiny", is_interrupted, 0.3),
        ("grey", follows_a_video, 0),
        ("grey", settles_contests, 0.3),
        ("grey", fills_its_store, 0),
        ("grey", wraps_its_numbers, 0),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_tracker_equals_its_twin(build, bench, pause):
    built(build).run(bench, build=build, pause=pause)
