"""The AXI wrapper's blocks by themselves, clock by clock, in states that are rare in a core."""

import random
from collections import deque
from dataclasses import dataclass, field

import numpy as np
import pytest
from amaranth.lib import data

from legion_golden.config import CoreConfig
from legion_golden.frontend import bin_pixels
from legion_hw.axi.lite import LiteBridge
from legion_hw.axi.packets import Packetiser
from legion_hw.source.fitter import FAULTS
from legion_hw.source.intake import Intake
from sim.amaranth_bench import simulate

WIDTH, HEIGHT = 4, 2


def beats(lines, start=True):
    """(data, user, last) for each pixel."""
    return [
        (int(pixel), int(start and x == y == 0), int(x == len(line) - 1))
        for y, line in enumerate(lines)
        for x, pixel in enumerate(line)
    ]


def picture(seed, side=1):
    return np.random.default_rng(seed).integers(0, 256, (HEIGHT * side, WIDTH * side), np.uint8)


@dataclass
class Rig:
    """An `Intake` before a stand-in for the core, which is `ready` and `idle` when it is told."""

    ctx: object
    dut: Intake
    pixels: list = field(default_factory=list)
    faults: set = field(default_factory=set)
    dropped: int = 0
    litter: tuple = (85, 0, 1)

    async def clock(self, beat=None, *, ready=1, enable=1, idle=1, aborting=0):
        """Returns whether the beat was taken. With none, the port shows litter."""
        ctx, dut, place = self.ctx, self.dut, len(self.pixels) % (WIDTH * HEIGHT)
        self.litter = (85, 1 - self.litter[1], 1)
        for port, value in (
            (dut.i.valid, beat is not None),
            (dut.i.payload, dict(zip(("data", "user", "last"), beat or self.litter, strict=True))),
            *((dut.width, WIDTH), (dut.height, HEIGHT), (dut.o.ready, ready)),
            *((dut.enable, enable), (dut.idle, idle), (dut.aborting, aborting)),
            (dut.o_line_end, place % WIDTH == WIDTH - 1),
            (dut.o_last, place == WIDTH * HEIGHT - 1),
        ):
            ctx.set(port, value)
        watched = (dut.i.ready, dut.o.valid, dut.o.payload, dut.faults, dut.dropped)
        *_, room, valid, pixel, faults, dropped = await ctx.tick().sample(*watched)
        assert not (aborting and valid)
        self.pixels += [pixel] * (valid and ready)
        self.faults |= {name for name, _ in FAULTS if faults[name]}
        self.dropped += dropped
        if aborting:
            self.pixels.clear()
        return beat is not None and room

    async def play(self, stream, **inputs):
        """A beat on every clock, none of which may be refused."""
        for beat in stream:
            assert await self.clock(beat, **inputs) or beat is None

    async def take(self):
        """What has come out since the last call, once all is quiet."""
        await self.play([None] * 45)
        found = self.pixels[:], self.faults.copy(), self.dropped
        self.pixels.clear(), self.faults.clear()
        self.dropped = 0
        return found


def with_intake(bench, **options):
    dut = Intake(CoreConfig(width=WIDTH, height=HEIGHT, **options))

    async def run(ctx):
        await bench(Rig(ctx, dut))

    simulate(dut, run)


def whole(image, side=1):
    return bin_pixels(np.uint8(image), side).ravel().tolist()


def fitted(lines, closed, width, height):
    """The frame and the faults that the docs promise. The last line may lack its `tlast`."""
    rows, faults = [], set()
    for y, line in enumerate(lines[:height]):
        ends = closed or y < len(lines) - 1
        if len(line) < width:
            faults.add("short_line" if ends else "short_frame")
        elif len(line) > width or not ends:
            faults.add("long_line")
        rows.append((line + line[-1:] * width)[:width])
    if len(lines) != height:
        faults.add("short_frame" if len(lines) < height else "long_frame")
    return rows + [rows[-1][-1:] * width] * (height - len(rows)), faults


@pytest.mark.parametrize(("side", "frames"), [(1, 60), (2, 20)])
def test_frames_of_any_shape_are_fitted(side, frames):
    rng, width, height = random.Random(side), WIDTH * side, HEIGHT * side

    async def bench(rig):
        async def send(stream):
            pace = rng.choice((0.3, 1))
            for beat in stream:
                while rng.random() > pace:
                    await rig.clock(ready=rng.random() < 0.5)
                for _ in range(200):
                    if await rig.clock(beat, ready=rng.random() < 0.6):
                        break

        raised = set()
        for seed in range(frames):
            lengths = rng.choices([1, width - 1, width, width, width + 1, width + 3], k=height + 1)
            lines = [rng.choices(range(256), k=n) for n in lengths[: rng.randint(1, height + 1)]]
            stream, closed, following = beats(lines), rng.random() < 0.7, picture(seed, side)
            stream[-1] = (*stream[-1][:2], closed)
            await send(stream + beats(following))
            rows, faults = fitted(lines, closed, width, height)
            assert await rig.take() == (whole(rows, side) + whole(following, side), faults, 0)
            raised |= faults
        assert raised == {name for name, _ in FAULTS}

    with_intake(bench, bin=side)


def test_a_refused_pixel_raises_no_fault_yet():
    async def bench(rig):
        first, *_ = line = beats(picture(0)[:1])
        for before, beat, fault in (
            (line[:1], (9, 0, 1), "short_line"),
            (line[:-1], (9, 0, 0), "long_line"),
            (line, first, "short_frame"),
        ):
            await rig.play([None] * 3, aborting=1)
            await rig.play([*before, None])
            await rig.play([beat, None, None], ready=0)
            assert not rig.faults
            assert (await rig.take())[1] == {fault}

    with_intake(bench)


@pytest.mark.parametrize("side", [1, 2])
def test_a_frame_waits_for_enable_and_outlasts_an_abort(side):
    async def bench(rig):
        stream, expected = beats(picture(0, side)), whole(picture(0, side), side)
        for hindrance in ({"enable": 0}, {"aborting": 1}, *[{"idle": 0}] * (side > 1)):
            await rig.play([*stream[:2], None, None, None], **hindrance)
            assert not await rig.clock(stream[2], **hindrance)
            assert not rig.pixels and not rig.ctx.get(rig.dut.busy)
            await rig.clock()
            await rig.play(stream[2:], enable=0, idle=0)
            assert await rig.take() == (expected, set(), 0)

        # Whenever it comes, an abort leaves nothing of a frame, and takes nothing from the next.
        padded = [stream[0], (9, 0, 1)]
        for sent in (padded, *(stream[: n + 1] for n in range(len(stream)))):
            await rig.play([*sent, None])
            await rig.play([None] * 2, aborting=1)
            await rig.play(stream)
            assert await rig.take() == (expected, {"short_line"} if sent is padded else set(), 0)

    with_intake(bench, bin=side)


def test_a_binned_frame_keeps_the_intake_busy_from_its_first_pixel_to_its_last_mean():
    async def bench(rig):
        stream, following = beats(picture(0, 2)), beats(picture(1, 2))
        for beat in [*stream, *following[:2], *[None] * 8]:
            await rig.clock(beat, enable=len(rig.pixels) < WIDTH * HEIGHT)
            rig.ctx.set(rig.dut.enable, len(rig.pixels) < WIDTH * HEIGHT)
            assert rig.ctx.get(rig.dut.busy) == (len(rig.pixels) < WIDTH * HEIGHT)
        # The second frame did not start behind the first, while the core still looked idle.
        assert not await rig.clock(following[2], enable=0)

    with_intake(bench, bin=2)


@pytest.mark.parametrize("side", [1, 2])
def test_a_live_intake_takes_a_frame_whole_or_not_at_all(side):
    async def bench(rig):
        stream, expected = beats(picture(0, side)), whole(picture(0, side), side)
        for hindrance, counted in (({"enable": 0}, 0), ({"idle": 0}, 1), ({"aborting": 1}, 1)):
            await rig.play(stream[:1], **hindrance)
            await rig.play(stream[1:])
            assert await rig.take() == ([], set(), counted)
            await rig.play(stream[:1])
            for beat in stream[1:]:
                await rig.play([None, None, beat], enable=0, idle=0)
            assert await rig.take() == (expected, set(), 0)

        # The next starts while this one is in the queue, in the fitter, or still being binned.
        for sent, gap in ((1, 0), (2, 5), *[(len(stream), 2)] * (side > 1)):
            await rig.play([*stream[:sent], *[None] * gap, *beats(picture(1, side))])
            values = [pixel for pixel, _, _ in stream[:sent]]
            padded = np.reshape(values + values[-1:] * (len(stream) - sent), (HEIGHT * side, -1))
            faults = {"short_frame"} if sent < len(stream) else set()
            assert await rig.take() == (whole(padded, side), faults, 1)

        await rig.play([*stream[:2], None])
        await rig.play([None], aborting=1)
        await rig.play(stream[2:])
        assert await rig.take() == ([], set(), 0)

    with_intake(bench, bin=side, live=True)


def test_a_live_intake_rides_out_a_short_stall_and_pads_after_a_long_one():
    async def bench(rig):
        stream, expected = beats(picture(0)), whole(picture(0))
        await rig.play([*stream[:4], None, None], ready=0)
        await rig.play([None, *stream[4:]])
        assert await rig.take() == (expected, set(), 0)
        await rig.play(stream[:5], ready=0)
        await rig.play([None, *stream[5:]])
        assert await rig.take() == (expected[:4] + expected[3:4] * 4, {"short_frame"}, 0)

    with_intake(bench, live=True)


@pytest.mark.parametrize("pace", [0.15, 0.5, 1])
def test_packets_keep_their_items_and_ends(pace):
    dut, rng = Packetiser(data.StructLayout({"number": 12})), random.Random(1)

    async def bench(ctx):
        waiting, number, offering, refused, delivered = deque(), 0, False, None, set()
        for clock in range(1000):
            offering = offering or (clock < 900 and rng.random() < 0.4)
            close = not offering and rng.random() < 0.3
            ready = clock > 900 or rng.random() < pace
            ctx.set(dut.i.payload.number, number if offering else 0xFFF)
            for port, value in ((dut.i.valid, offering), (dut.close, close), (dut.o.ready, ready)):
                ctx.set(port, value)
            watched = (dut.i.ready, dut.o.valid, dut.o.payload.number, dut.o_last)
            *_, room, valid, item, last = await ctx.tick().sample(*watched)
            assert room == (len(waiting) < 2)
            assert refused is None or (valid and refused == [item, last])
            refused = [item, last] if valid and not ready else None
            if valid and ready:
                assert waiting.popleft() == [item, last]
                delivered.add(last)
            if close and waiting:
                waiting[-1][1] = 1
            if offering and room:
                waiting.append([number, 0])
                number, offering = number + 1, False
        assert not waiting and delivered == {0, 1}

    simulate(dut, bench)


@pytest.mark.parametrize("pace", [0.2, 0.6, 1])
def test_the_bridge_serves_every_access_once_and_in_order(pace):
    """Idle channels show litter, and word n of the stand-in's registers is writable if n is odd."""
    dut, rng = LiteBridge(8), random.Random(2)
    axi = dut.axi
    payloads = {"aw": [axi.awaddr], "w": [axi.wdata, axi.wstrb], "ar": [axi.araddr]}
    payloads |= {"b": [axi.bresp], "r": [axi.rdata, axi.rresp]}

    def litter(name):
        return [rng.randrange(1, 1 << len(port)) for port in payloads[name]]

    async def bench(ctx):
        offers = dict.fromkeys(payloads)
        passed = {name: [] for name in payloads}
        written = []
        for clock in range(900):
            for name, ports in payloads.items():
                valid, ready = getattr(axi, f"{name}valid"), getattr(axi, f"{name}ready")
                if name in ("b", "r"):
                    shown = [ctx.get(port) for port in ports] if ctx.get(valid) else None
                    assert offers[name] in (None, shown)
                    offers[name] = shown
                    ctx.set(ready, clock > 850 or rng.random() < pace)
                else:
                    if offers[name] is None and clock < 850 and rng.random() < pace:
                        offers[name] = litter(name)
                    ctx.set(valid, offers[name] is not None)
                    for port, value in zip(ports, offers[name] or litter(name), strict=True):
                        ctx.set(port, value)
                if offers[name] and ctx.get(ready):
                    passed[name].append(offers[name])
                    offers[name] = None
            word = ctx.get(dut.addr)
            ctx.set(dut.writable, word % 2)
            if ctx.get(dut.w_strobe):
                written.append([word, ctx.get(dut.w_data), ctx.get(dut.w_strobe)])
            await ctx.tick()
            ctx.set(dut.r_data, word * 0x04030201)

        writes = zip(passed["aw"], passed["w"], strict=True)
        assert written == [[address // 4, *rest] for (address,), rest in writes]
        assert passed["b"] == [[0 if word % 2 else 2] for word, _, _ in written]
        assert passed["r"] == [[address // 4 * 0x04030201, 0] for (address,) in passed["ar"]]
        assert min(len(passed["b"]), len(passed["r"])) > 40, "reads and writes take turns"

    simulate(dut, bench)
