"""The store and the overlay, on frames of any size and timing, with failures and aborts."""

from functools import cache
from itertools import groupby
from types import SimpleNamespace
from unittest import mock

import cocotb
import numpy as np
import pytest
from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.parts.regions.spec import REGIONS
from legion_golden.station import frames, screen
from legion_golden.station.banner import twin as banner
from legion_golden.station.spec import STATUS, VGA, Layout, Mode, Sweep, View
from legion_golden.streams import place
from legion_hw.ram import Ram
from legion_hw.screen.banner import STATUS_LAYOUT, Banner
from legion_hw.screen.dvi import PIXELS
from legion_hw.screen.frames import Sizes
from legion_hw.screen.overlay import Overlay
from legion_hw.screen.store import Store
from sim.runner import Simulation, arguments
from sim.streams import edge, reset, settle, tick

CORE = CoreConfig(width=8, height=8, preset="objects", label_bits=5)
#: The largest frame fills the first screen to its last pixel, and leaves a margin on the second.
LAYOUTS = [
    Layout(core=CORE, camera=(16, 16), mode=Mode(Sweep(x, 1, 1, 1), Sweep(y, 1, 1, 1), 1))
    for x, y in ((24, 24), (23, 27))
]
ZERO = {field.name: 0 for field in STATUS}


def small_banks():
    return (mock.patch(f"legion_hw.screen.{name}.BANK_WORDS", 16) for name in ("deep", "frames"))


class Screen(wiring.Component):
    def __init__(self, layout):
        self.sizes = Sizes(layout)
        ports = {"tap": In(self.sizes.tap), "hold": In(1), "held": Out(1), "room": In(1)}
        ports |= {"bars": In(1), "asking": In(1), "taken": Out(1), "answer": Out(25)}
        super().__init__({**ports, "status": In(STATUS_LAYOUT), "o": Out(PIXELS)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.store = store = Store(self.sizes)
        m.submodules.overlay = overlay = Overlay(self.sizes)
        wiring.connect(m, overlay.reader, store.reader)
        wiring.connect(m, overlay.o, wiring.flipped(self.o))
        m.d.comb += [store.tap.eq(self.tap), store.hold.eq(self.hold), self.held.eq(store.held)]
        m.d.comb += [overlay.room.eq(self.room), overlay.status.eq(self.status)]
        m.d.comb += [
            overlay.bars.eq(self.bars),
            overlay.asked.payload.eq(store.reader.shown.base),
            overlay.asked.valid.eq(self.asking),
            self.taken.eq(overlay.asked.ready),
            self.answer.eq(Cat(overlay.answer.valid, overlay.answer.payload)),
        ]
        return m


def made_up(rng, *, whole):
    """A picture, and a run of random labels and boxes. It may lack either, or have failed."""
    height, width = (8, 8) if whole else rng.integers(1, 9, 2)
    picture = rng.integers(1, 256, (height, width, 3), np.uint8)
    labels = rng.choice(rng.integers(0, 32, 3), (height, width))
    listed = rng.permutation(np.unique(labels))[: rng.integers(4)]
    listed = np.resize(listed[listed > 0], 15 * listed.any()) if rng.random() < 0.2 else listed
    listed = listed[listed > 0]
    left, top = rng.integers(0, width, len(listed)), rng.integers(0, height, len(listed))
    sides = {
        "width": rng.integers(1, width - left + 1),
        "height": rng.integers(1, height - top + 1),
    }
    tracks = rng.integers(0, 2**16, 32)[listed] * (listed % 3 > 0)
    table = REGIONS.results({}, label=listed, left=left, top=top, track=tracks, **sides)
    kind = 0 if whole else rng.integers(8)
    run = SimpleNamespace(avalanches=labels[: 8 * (kind != 1)], results={"regions": table})
    run.results = {} if kind == 2 else run.results
    return picture, None if kind == 3 else run


def loading(picture):
    ends = picture.shape[1] - 1
    for (y, x), _ in np.ndenumerate(picture[..., 0]):
        colour = dict(zip(("red", "green", "blue"), picture[y, x].tolist(), strict=True))
        last = x == ends and y == len(picture) - 1
        yield {"pixel": {"valid": 1, "colour": colour, "line_end": x == ends, "last": last}}


def results(run):
    """What follows a frame's result, clock by clock."""
    if run is None:
        return
    yield {}
    for n, label in enumerate(run.avalanches.flat, 1):
        yield {
            "busy": 1,
            "label": {"valid": 1, "label": int(label), "last": n == run.avalanches.size},
        }
    if table := run.results.get("regions"):
        offsets, size = place(REGIONS.record)
        words = [0xFFFFFFFF] * place(REGIONS.header)[1]
        for record in table.records:
            bits = sum(int(record[name]) << offset for name, offset in offsets.items())
            words += [bits >> 32 * n & 0xFFFFFFFF for n in range(size)]
        yield from ({"busy": 1, "word": {"valid": 1, "data": word}} for word in words)
    yield {"busy": 1}


class Bench:
    def __init__(self, dut):
        self.dut, self.pixels, self.scans, self.names = dut, [], [], {}
        self.layout = LAYOUTS[arguments()["seed"] % len(LAYOUTS)]
        self.rng, self.tap = np.random.default_rng(arguments()["seed"]), Sizes(self.layout).tap
        self.size = self.layout.mode.across.active * self.layout.mode.down.active
        self.asked, self.answers = 0, []
        self.view = View(arguments()["seed"] % len(View))
        self.show(-1, np.zeros((0, 0, 3), np.uint8), None)

    def show(self, number, picture, run):
        due = screen.with_banner(screen.overlay(picture, run, self.layout, self.view), ZERO)
        self.names.setdefault(due.tobytes(), []).append(number)

    async def clock(self, *taps, clocks=1):
        dut = self.dut
        dut.tap.value = self.tap.const({k: v for tap in taps for k, v in tap.items()}).as_bits()
        for _ in range(clocks):
            dut.room.value = self.rng.random() < 0.9
            await settle()
            self.asked += int(dut.asking.value) & int(dut.taken.value)
            await edge(dut)
            if int(dut.answer.value) & 1:
                self.answers.append(int(dut.answer.value) >> 1)
            if dut.o__valid.value:
                first, bits = divmod(int(dut.o__payload.value), 1 << 24)
                assert first == (not self.pixels)
                self.pixels.append((bits >> 16, bits & 255, bits >> 8 & 255))
                if len(self.pixels) == self.size:
                    self.scans.append(self.names.get(np.array(self.pixels, np.uint8).tobytes()))
                    assert self.scans[-1], f"scan {len(self.scans)} is of no one frame"
                    self.pixels = []

    def shown(self):
        """The frames in the order of showing, which must be that of coming."""
        order = [-1]
        for numbers, _ in groupby(self.scans):
            order.append(min(n for n in numbers if n >= order[-1]))
        return sorted(set(order) - {-1})

    @classmethod
    async def start(cls, dut):
        bench = cls(dut)
        await reset(dut, status=STATUS_LAYOUT.const({"view": bench.view}).as_bits())
        return bench


@cocotb.test()
async def a_cameras_pace(dut):
    """A frame lasts about two scans, and the next begins before its results are out."""
    bench, pending = await Bench.start(dut), iter(())
    for number in range(12):
        picture, run = made_up(bench.rng, whole=True)
        bench.show(number, picture, run)
        for pixel in loading(picture):
            for tap in (pixel, *[{}] * 31):
                await bench.clock(tap, next(pending, {}))
        await bench.clock({"result": 1})
        pending = results(run)
    for tap in pending:
        await bench.clock(tap)
    await bench.clock(clocks=3000)
    assert bench.shown() == list(range(12))

    # A still's reads fit between the scan's own, and the bars come only with a new scan.
    assert not bench.answers
    bench.names[screen.with_banner(screen.bars(bench.layout), ZERO).tobytes()] = [12]
    dut.asking.value = dut.bars.value = 1
    await bench.clock(clocks=3000)
    dut.asking.value = 0
    await bench.clock(clocks=9)
    red, green, blue = frames.kept(picture, bench.layout.depth)[0, 0].tolist()
    assert bench.answers == [red << 16 | blue << 8 | green] * bench.asked != []
    assert bench.scans[-1] == [12]


@cocotb.test()
async def any_pace(dut):
    bench, pending, lost = await Bench.start(dut), iter(()), set()
    rng, before = bench.rng, None
    for number in range(70):
        picture, run = made_up(rng, whole=rng.random() < 0.4)
        bench.show(number, picture, run)
        pixels, gap = list(loading(picture)), rng.choice([0, 0, 3, 12])
        aborted = rng.random() < 0.15
        dut.hold.value = 25 <= number < 35
        for pixel in pixels[: rng.integers(len(pixels)) if aborted else None]:
            for tap in (pixel, *[{}] * gap):
                await bench.clock(tap, next(pending, {}))
        if aborted:
            lost |= {number, before if any(pending) else None}
            await bench.clock({"abort": 1}, clocks=4)
            pending, before = iter(()), None
            continue
        for tap in pending:
            await bench.clock(tap)
        await bench.clock(clocks=rng.choice([1, 1, 5, 900]))
        await bench.clock({"result": 1})
        pending, before = results(run), number
    assert len(shown := bench.shown()) > 12 and not lost & set(shown)
    assert len([n for n in shown if 27 <= n < 34]) <= 1

    # Whatever has happened, no room has been lost. Nor is any by an abort among the labels.
    for tap in pending:
        await bench.clock(tap)
    for number in (70, 71, 72, 73):
        await bench.clock(clocks=3000)
        picture, run = made_up(rng, whole=True)
        bench.show(number, picture, run)
        taps = [*loading(picture), {"result": 1}, *results(run)]
        for tap in [*taps[:70], {"abort": 1}] if number == 72 else taps:
            await bench.clock(tap)
    await bench.clock(clocks=3000)
    assert bench.shown()[-3:] == [70, 71, 73]


@cache
def simulation(number):
    deep, ring = small_banks()
    with deep, ring, mock.patch.object(Ram, "hostile", True):
        return Simulation(Screen(LAYOUTS[number]))


@pytest.mark.parametrize(
    ("bench", "seed"),
    [(a_cameras_pace, 0), *((any_pace, n) for n in range(3))],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_scan_is_of_one_frame(bench, seed):
    simulation(seed % len(LAYOUTS)).run(bench, seed=seed)


@cocotb.test()
async def writes_the_status(dut):
    await reset(dut)
    rng, lines = np.random.default_rng(0), range(VGA.down.active - 17, VGA.down.active)
    healthy = {"sensor_id": 0x7673, "answered": 1, "width": 640, "height": 480, "detail": 5}
    healthy |= {"clock": 1, "href": 1, "source": 1, "swapped": 1}
    odd = {"sensor_id": 0xFBE1, "vsync": 1, "width": 999, "height": 20, "source": 2, "detail": 9}
    assert "ID 7673 OK  CLOCK OK  VSYNC NO  HREF OK  640X480  CAMERA" in banner.text(ZERO | healthy)
    for status in (healthy, odd | {"sensor_bars": 1}):
        dut.status.value = STATUS_LAYOUT.const(status).as_bits()
        await tick(dut, 2100)
        dut.turn.value = 1
        await tick(dut)
        dut.turn.value, dut.status.value = 0, int(rng.integers(2**62))
        found = []
        for y, x in [(y, x) for y in lines for x in range(640)] + [(0, 0)] * (Banner.LATENCY - 1):
            dut.x.value, dut.y.value = x, y
            await tick(dut)
            found.append((int(dut.under.value), int(dut.lit.value)))
        under, lit = np.reshape(found[Banner.LATENCY - 1 :], (len(lines), 640, 2)).transpose(
            2, 0, 1
        )
        assert under[1:].all() and not under[0].any()
        np.testing.assert_array_equal(lit[1:], banner.dots(ZERO | status, 640))


def test_the_banner():
    Simulation(Banner(VGA)).run(writes_the_status)
