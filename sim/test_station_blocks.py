"""A station's smaller blocks, in the states that a whole one seldom reaches."""

from itertools import cycle, pairwise

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from legion_boards.virtual.station import on_pins
from legion_golden.station import frames
from legion_golden.station.spec import View
from legion_hw.camera.pattern import Pattern
from legion_hw.camera.port import PixelPort
from legion_hw.camera.shrinker import Shrinker
from legion_hw.screen import banner
from legion_hw.screen.dvi import HEADROOM, DviOutput
from legion_hw.screen.frames import Sizes
from legion_hw.station.bodies import TableBody
from legion_hw.station.controls import Controls
from legion_hw.station.feeder import RESTART, Feeder
from sim import dvi_sink
from sim.amaranth_bench import simulate
from sim.station_parts import MODE, TINY

WIDTH, HEIGHT = TINY.core.width, TINY.core.height
CHANNELS = ("red", "green", "blue")


def noise(seed, height=HEIGHT, width=WIDTH):
    return np.random.default_rng(seed).integers(0, 256, (height, width, 3), np.uint8)


def named(colour):
    return dict(zip(CHANNELS, map(int, colour), strict=True))


def collect(port, found, ends="last"):
    """A background bench that keeps a stream's colours, in a list for each frame."""

    async def bench(ctx):
        frame = []
        async for _, _, valid, item in ctx.tick().sample(port.valid, port.payload):
            if valid:
                bits = item.as_bits()
                frame.append([bits >> 16 & 255, bits & 255, bits >> 8 & 255])
                if item[ends]:
                    found.append(frame)
                    frame = []

    return bench


def run(dut, bench, *background, clocks=()):
    simulator = Simulator(dut)
    for domain, period in {"sync": 16e-9, **dict(clocks)}.items():
        simulator.add_clock(period, domain=domain)
    simulator.add_testbench(bench)
    for other in background:
        simulator.add_testbench(other, background=True)
    simulator.run()


@pytest.mark.parametrize("swapped", [0, 1])
def test_the_port_joins_bytes_and_measures_frames(swapped):
    port, lines, firsts, picture = PixelPort(), [], [], noise(0, 3, 5)

    async def send(ctx, data, **levels):
        for name, level in {"href": 0, "vsync": 0, **levels}.items():
            ctx.set(getattr(port, name), level)
        for byte in data:
            ctx.set(port.data, byte)
            await ctx.tick("camera")

    async def bench(ctx):
        ctx.set(port.swapped, swapped)
        # A byte that is left over is no pixel, and must not upset the next line.
        for widths, size in (((10, 7, 10), (3, 3)), ((10,), (5, 1)), ((), (0, 0))):
            for line, count in zip(picture, widths, strict=False):
                data = np.frombuffer(on_pins(line), "u2")
                await send(ctx, (data.byteswap() if swapped else data).tobytes()[:count], href=1)
                await send(ctx, bytes(3))
            await send(ctx, bytes(8), vsync=1)
            await send(ctx, bytes(2))
            assert (ctx.get(port.width), ctx.get(port.height)) == size
        await send(ctx, bytes(2002), href=1)
        for href in [0, 1, 1] * 1001 * (1 - swapped):
            await send(ctx, bytes(1), href=href)
        await send(ctx, bytes(3))
        await send(ctx, bytes(8), vsync=1)
        assert (ctx.get(port.width), ctx.get(port.height)) == [(1, 999), (999, 1)][swapped]

    async def marks(ctx):
        async for _, _, valid, first in ctx.tick().sample(port.o.valid, port.o.payload.user):
            firsts.extend([first] * valid)

    run(port, bench, collect(port.o, lines), marks, clocks={"camera": 23e-9})
    # The pixels before the first VSYNC start no frame.
    assert np.flatnonzero(firsts).tolist() == [13, 18]
    due = frames.kept(picture, frames.RGB565).tolist()
    assert lines[:4] == [due[0], due[1][:3], due[2], due[0]]


def test_the_shrinker_drops_a_frame_that_comes_while_it_pads():
    shrinker, found, counts = Shrinker(TINY), [], {"dropped": 0, "padded": 0}
    width, height = TINY.camera
    sent = [noise(1, 2, width), noise(2, height, width), noise(3, height + 1, width - 3)]
    sent = [frames.kept(picture, frames.RGB565) for picture in (*sent, noise(4, height, width))]

    async def bench(ctx):
        for number, picture in enumerate(sent):
            before = dict(counts)
            for (y, x), _ in np.ndenumerate(picture[..., 0]):
                red, green, blue = picture[y, x].tolist()
                last = x == picture.shape[1] - 1
                beat = {"data": green | blue << 8 | red << 16, "user": x == y == 0, "last": last}
                ctx.set(shrinker.i.payload, beat)
                ctx.set(shrinker.i.valid, 1)
                await ctx.tick()
                ctx.set(shrinker.i.valid, 0)
                await ctx.tick().repeat(1 + 6 * last)
            ctx.set(shrinker.over, 1)
            await ctx.tick()
            ctx.set(shrinker.over, 0)
            await ctx.tick().repeat(12)
            assert counts["dropped"] == (number > 0)
            assert (counts["padded"] > before["padded"]) == (number < 3)

    async def count(ctx):
        async for _, _, *pulses in ctx.tick().sample(shrinker.dropped, shrinker.padded):
            counts.update({n: counts[n] + pulse for n, pulse in zip(counts, pulses, strict=True)})

    run(shrinker, bench, collect(shrinker.o, found), count)
    assert found == [frames.cells(sent[n], TINY).reshape(-1, 3).tolist() for n in (0, 2, 3)]


def test_the_test_scene_turns_at_both_sides():
    period, found = 5 * WIDTH * HEIGHT, []
    pattern = Pattern(TINY, period)

    async def bench(ctx):
        await ctx.tick().repeat(12 * period)

    run(pattern, bench, collect(pattern.o, found))
    assert found == [frames.moving_scene(n, TINY).reshape(-1, 3).tolist() for n in range(12)]


class Core:
    """Stands where the switch would, and keeps each frame's last written words and its greys."""

    def __init__(self, feeder):
        self.feeder, self.frames, self.aborts, self.drops, self.fails = feeder, [], 0, 0, False

    async def bench(self, ctx):
        feeder, words, greys = self.feeder, {}, []
        readiness, taken = cycle((1, 1, 0, 1, 1)), feeder.o.valid & feeder.o.ready
        ports = feeder.writes.valid & feeder.writes.ready, feeder.writes.payload, taken
        ticks = ctx.tick().sample(*ports, feeder.o.payload, feeder.abort, feeder.dropped)
        async for _, _, writing, write, valid, cell, abort, dropped in ticks:
            self.aborts, self.drops = self.aborts + abort, self.drops + dropped
            assert not (writing and greys), "settings must not be written inside a frame"
            words |= {write.word: write.data} if writing else {}
            greys = [] if abort else greys + [cell.grey] * valid
            ctx.set(feeder.writes.ready, not writing)
            ctx.set(feeder.o.ready, next(readiness))
            ctx.set(feeder.tracked, valid and cell.last and not self.fails)
            if valid and cell.last:
                self.frames.append((words, greys))
                words, greys = {}, []


def test_the_feeder_loses_only_whole_frames():
    feeder = Feeder(TINY)
    core, due = Core(feeder), []

    async def send(ctx, seed, *, restart=None, detail=5, at=None):
        """`at` sets ports before some of the cells. With no `restart`, the frame is to be lost."""
        ctx.set(feeder.detail, detail)
        for n, colour in enumerate(noise(seed).reshape(-1, 3)):
            for name, level in (at or {}).get(n, {}).items():
                ctx.set(getattr(feeder, name), level)
            if ctx.get(feeder.cancel):
                await ctx.tick()
                ctx.set(feeder.cancel, 0)
                break
            ctx.set(feeder.i.payload, {"data": named(colour), "last": n == WIDTH * HEIGHT - 1})
            ctx.set(feeder.i.valid, 1)
            await ctx.tick()
            ctx.set(feeder.i.valid, 0)
            await ctx.tick()
        await ctx.tick().repeat(40)
        if restart is not None:
            words = TINY.words(detail)
            words[RESTART.word] |= restart << RESTART.offset
            due.append((words, frames.for_core(noise(seed), TINY).ravel().tolist()))
        assert core.frames == due

    async def bench(ctx):
        await send(ctx, 0, restart=1, at={0: {"enabled": 1, "idle": 1}})
        await send(ctx, 1, restart=0, detail=1, at={0: {"idle": 0}, 2 * WIDTH: {"idle": 1}})
        assert (core.drops, core.aborts) == (0, 0)
        await send(ctx, 2, at={0: {"idle": 0}, 5 * WIDTH: {"idle": 1}})
        await send(ctx, 3, restart=0, detail=9)
        assert (core.drops, core.aborts) == (1, 0)
        await send(ctx, 4, at={40: {"cancel": 1}})
        core.fails = True
        await send(ctx, 5, restart=1)
        core.fails = False
        await send(ctx, 6, restart=1)
        await send(ctx, 7, at={40: {"enabled": 0}, 45: {"enabled": 1}})
        await send(ctx, 8, at={0: {"enabled": 0}, 9: {"enabled": 1}})
        await send(ctx, 9, at={4: {"cancel": 1}})
        await send(ctx, 10, restart=1)
        await send(ctx, 11, restart=0)
        assert (core.drops, core.aborts) == (1, 2)

        # The queue holds four rows and one cell more.
        ctx.set(feeder.idle, 0)
        for cells, drops in ((4 * WIDTH + 1, 1), (1, 2)):
            ctx.set(feeder.i.payload.last, 0)
            ctx.set(feeder.i.valid, 1)
            await ctx.tick().repeat(cells)
            ctx.set(feeder.i.valid, 0)
            await ctx.tick().repeat(9)
            assert core.drops == drops

    run(feeder, bench, core.bench)


def test_a_table_is_sent_whole_or_not_at_all():
    sizes = Sizes(TINY)
    body, packets, longest = TableBody(sizes), [[]], 3 + 10 * sizes.records

    async def table(ctx, source, words, ending="last"):
        ctx.set(body.source, source)
        taps = [{"result": 1}, *({"word": {"valid": 1, "data": word}} for word in words)]
        taps[-1] = {"abort": 1} if ending == "abort" else taps[-1]
        taps[-1].get("word", {})["last"] = 1
        for tap in (*taps, {}):
            ctx.set(body.tap, tap)
            await ctx.tick()

    async def bench(ctx):
        await table(ctx, 1, [1, 2, 3])
        ctx.set(body.wanted, 1)
        await table(ctx, 1, [4, 5, 6], "abort")
        await table(ctx, 1, [])
        await table(ctx, 0, range(7, 7 + longest))
        await table(ctx, 1, [8, 9, 10])
        await ctx.tick().repeat(9 * longest)
        await table(ctx, 1, [0xA1B2C3D4])
        await ctx.tick().repeat(30)

    async def uart(ctx):
        async for _, _, valid, ready, token in ctx.tick().sample(
            body.o.valid, body.o.ready, body.o.payload
        ):
            ctx.set(body.o.ready, not ready)
            if valid and ready:
                packets.append([]) if token.end else packets[-1].append(token.data)

    run(body, bench, uart)
    words = np.arange(7, 7 + longest, dtype="<u4").tobytes()
    assert packets == [[0, *words], [1, 0xD4, 0xC3, 0xB2, 0xA1], []]


def test_the_detail_stops_at_its_ends_and_the_views_go_round():
    controls = Controls(3, swapped=True)

    async def bench(ctx):
        async def press(name, port, times):
            seen = []
            for _ in range(times):
                for level in (1, 0):
                    ctx.set(controls.buttons[name], level)
                    await ctx.tick().repeat(9)
                seen.append(ctx.get(port))
            return seen

        assert await press("more", controls.detail, 5) == [6, 7, 8, 9, 9]
        assert await press("less", controls.detail, 9) == [8, 7, 6, 5, 4, 3, 2, 1, 1]
        assert await press("previous", controls.view, 2) == [View.PICTURE, View.REGIONS]
        assert await press("next", controls.view, 2) == [View.PICTURE, View.ALL]
        assert await press("swap", controls.swapped, 2) == [0, 1]
        assert await press("sensor_bars", controls.sensor_bars, 2) == [1, 0]
        ctx.set(controls.buttons.restart, 1)
        pulses = [(await ctx.tick().sample(controls.restart))[-1] for _ in range(20)]
        assert sum(pulses) == 1

    simulate(controls, bench)


def test_a_falling_number_shows_as_the_old_one_or_the_new():
    m, value = Module(), Signal(10)
    digits = banner._decimal(m, value, 3, "digits")

    async def bench(ctx):
        for old, new in pairwise((0, 640, 19, 999, 0)):
            ctx.set(value, new)
            seen = {(await ctx.tick().sample(digits))[-1] for _ in range(new + 2 + new // 3)}
            assert seen <= {int(str(old), 16), int(str(new), 16)}
            await ctx.tick().repeat(new + 200)
            assert ctx.get(digits) == int(str(new), 16)

    simulate(m, bench)


def test_the_screens_queue_stops_its_source_in_time():
    dvi = DviOutput(MODE)

    async def bench(ctx):
        await ctx.tick()
        ctx.set(dvi.i.payload.first, 1)
        ctx.set(dvi.i.valid, 1)
        sent = 0
        while ctx.get(dvi.room) and sent < 600:
            sent += 1
            await ctx.tick()
        assert 480 < sent <= 512 - HEADROOM

    run(dvi, bench, clocks={"pixel": 1})


def test_the_screen_keeps_its_timing_and_finds_its_place_again():
    mode = MODE._replace(across=MODE.across._replace(active=8), down=MODE.down._replace(active=3))
    dvi, symbols, size = DviOutput(mode), [], sum(mode.across) * sum(mode.down)
    pictures = [noise(n, 3, 8) for n in range(5)]

    async def bench(ctx):
        await ctx.tick("pixel").repeat(size // 2)
        # The second picture's pixels stop coming, and the fourth is cut short.
        for number, picture in enumerate(pictures):
            for n, colour in enumerate(picture.reshape(-1, 3)[: 11 if number == 3 else None]):
                if (number, n) == (1, 9):
                    await ctx.tick("pixel").repeat(2 * size)
                ctx.set(dvi.i.payload, {"colour": named(colour), "first": n == 0})
                ctx.set(dvi.i.valid, 1)
                await ctx.tick()
                ctx.set(dvi.i.valid, 0)
        await ctx.tick("pixel").repeat(4 * size)

    async def monitor(ctx):
        async for _, _, three in ctx.tick("pixel").sample(dvi.symbols):
            symbols.append(list(three))

    run(dvi, bench, monitor, clocks={"pixel": 40e-9})
    start = 6 + size
    scans = np.reshape(symbols[start : start + 5 * size], (5, sum(mode.down), -1, 3))
    pictures[1].reshape(-1, 3)[9:] = pictures[3].reshape(-1, 3)[11:] = 0
    np.testing.assert_array_equal([dvi_sink.decode(scan, mode) for scan in scans], pictures)
