"""Each kind of exported core: its ports, its C header, and frames sent through its AXI ports."""

import numpy as np
from amaranth.sim import Simulator

from legion_golden import registers
from legion_golden.params import Params
from legion_hw import CoreConfig
from legion_hw.axi import LegionAxi
from tests.release.observe import colour_scene, digest, generate, scene

WIDTH, HEIGHT = 12, 9
_GREY, _PAPER = {"threshold": 12, "window": 3}, {"preset": "paper", "threshold": 9, "window": 1}

#: The options of `legion generate`, the same build in Python, and the settings of its frame.
CORES = {
    "plain": ("--lanes 1", {"lanes": 1}, _GREY | {"preset": "paper", "periods": 2}),
    "wide": ("--lanes 4 --pixels-per-beat 4", {"lanes": 4, "pixels_per_beat": 4}, _GREY),
    "live": ("--lanes 1 --live", {"lanes": 1, "live": True}, _GREY),
    "binned": ("--lanes 2 --bin 2", {"lanes": 2, "bin": 2}, _GREY),
    "photo": (
        "--lanes 1 --preset photo --size 22x14",
        {"lanes": 1, "photo": True, "word_length": 10, "label_bits": 12, "width": 22, "height": 14},
        {"preset": "photo", "detail": 9, "periods": 3},
    ),
    "astable": (
        "--model astable --size 3x2 --word-length 10 --option mismatch=0.3",
        {"engine": "array", "model": "astable", "width": 3, "height": 2}
        | {"word_length": 10, "options": {"mismatch": 0.3}},
        _PAPER | {"model": "astable", "periods": 2},
    ),
}
#: Byte addresses, and the bits there that had a meaning.
_READ = {
    "build": (0x04, 0xFFFFFFFF),
    "size": (0x08, 0xFFFFFFFF),
    "features": (0x0C, 0x1FFFFF),
    "mismatch and delay": (0x5C, 0xFFFF),
    "status": (0x60, 0xFF0F),
    "events": (0x64, 0xFFFFFFFF),
    "firings": (0x68, 0xFFFFFFFF),
    "flags": (0x84, 0x3F),
    "frames": (0x8C, 0xFFFFFFFF),
    "dropped": (0x90, 0xFFFF),
}
_CONTROL, _CYCLES, _PATIENCE = 0x80, 0x6C, 20_000


def exported(name):
    ports, header = generate("--size", f"{WIDTH}x{HEIGHT}", *CORES[name][0].split())
    return {"ports": " ".join(ports), "header": header}


async def _offer(ctx, valid, ready):
    ctx.set(valid, 1)
    await ctx.tick().until(ready)
    ctx.set(valid, 0)


async def _write(ctx, bus, address, word):
    for port, value in ((bus.awaddr, address), (bus.wdata, word), (bus.wstrb, 15), (bus.wvalid, 1)):
        ctx.set(port, value)
    await _offer(ctx, bus.awvalid, bus.awready)
    ctx.set(bus.wvalid, 0)
    await _offer(ctx, bus.bready, bus.bvalid)


async def _read(ctx, bus, address):
    ctx.set(bus.araddr, address)
    await _offer(ctx, bus.arvalid, bus.arready)
    ctx.set(bus.rready, 1)
    (word,) = await ctx.tick().sample(bus.rdata).until(bus.rvalid)
    ctx.set(bus.rready, 0)
    return word


async def _send(ctx, port, beats):
    for (y, x), beat in np.ndenumerate(beats):
        ctx.set(port.tdata, int(beat))
        ctx.set(port.tuser, x == y == 0)
        ctx.set(port.tlast, x == beats.shape[1] - 1)
        await _offer(ctx, port.tvalid, port.tready)


def _beats(config):
    height, width = config.height * config.bin, config.width * config.bin
    if config.photo:
        return colour_scene(height, width, 11) @ [1 << 16, 1, 1 << 8]
    side = config.pixels_per_beat
    return scene(height, width).reshape(height, -1, side) @ 256 ** np.arange(side)


def driven(name):
    """One frame through the core. A live one is sent a second too soon, which it must drop."""
    _, build, given = CORES[name]
    config = CoreConfig(**{"width": WIDTH, "height": HEIGHT} | build)
    core, params = LegionAxi(config), Params.create(**given)
    values = registers.settings(
        params, config.width, config.height, trace=True, colour=config.photo
    )
    words = registers.pack(registers.setting_fields(config.model, photo=config.photo), values)
    count = config.width * config.height // config.pixels_per_beat
    labels, events, found, clocks = [], [], {}, {"first pixel to last label": 0}

    async def sink(ctx):
        out, trace = core.m_axis, core.m_axis_events
        ctx.set(out.tready, 1)
        ctx.set(trace.tready, 1)
        for _ in range(_PATIENCE):
            _, _, sent, *label = await ctx.tick().sample(
                core.s_axis.tvalid, out.tvalid, out.tdata, out.tuser, out.tlast
            )
            if len(labels) < count and (sent or clocks["first pixel to last label"]):
                clocks["first pixel to last label"] += 1
            if label[0]:
                labels.append(f"{'[' * label[2]}{label[1]:x}{']' * label[3]}")
            if ctx.get(trace.tvalid):
                events.append(ctx.get(trace.tdata) << 1 | ctx.get(trace.tlast))
        raise AssertionError("the frame never ended")

    async def host(ctx):
        for word, value in words.items():
            await _write(ctx, core.s_axi, 4 * word, value)
        await _write(ctx, core.s_axi, _CONTROL, 1)
        await ctx.tick().repeat(8)
        for _ in range(1 + config.live):
            await _send(ctx, core.s_axis, _beats(config))
        while len(labels) < count:
            await ctx.tick()
        await ctx.tick().repeat(8)
        for key, (address, bits) in _READ.items():
            found[key] = hex(await _read(ctx, core.s_axi, address) & bits)
        clocks["cycles"] = await _read(ctx, core.s_axi, _CYCLES)

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(host)
    simulator.add_testbench(sink, background=True)
    simulator.run()
    halves = [[event >> shift & 2**48 - 1 for shift in (0, 48, 96)] for event in events]
    frame = {"labels": " ".join(labels), "events": [len(events), digest(halves)]}
    return {"frame": frame, "registers": found, "clocks": clocks}
