"""The Verilog that `legion generate` writes, driven by cocotbext-axi."""

import itertools
import random
from dataclasses import replace

import cocotb
import numpy as np
import pytest
from cocotb.triggers import RisingEdge
from cocotbext import axi

from legion_golden import registers, scenes
from legion_golden.config import Arithmetic, CoreConfig
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.simulate import run_fixed
from legion_hw.axi import fields
from sim.axi_host import CONFIG, FIELDS, HEIGHT, PARAMS, WIDTH, Host, exported, golden, scene
from sim.coverage import Coverage
from sim.runner import arguments

PHOTO = CoreConfig(width=24, height=20, lanes=1, fast_frontend=False, photo=True, word_length=10)
EVERY_PIXEL = Params.create(threshold=12, window=1, connectivity=4)
#: With `EVERY_PIXEL`, one more region than a label can count, and one region.
CROWDED, PLAIN = scenes.checkerboard(4, 4), scenes.flat(4, 4)
OKAY, SLVERR = axi.AxiResp.OKAY, axi.AxiResp.SLVERR


def event_words(image, params):
    """What the event port would carry if the core had no limits."""
    events = run_fixed(image, params, Arithmetic()).events.tolist()
    return [
        x | y << 16 | size << 32 | stamp << 64 | period << 96
        for x, y, size, period, stamp in events
    ]


@cocotb.test(timeout_time=500, timeout_unit="us")
async def frames_and_events(dut):
    host = await Host.start(dut)
    await host.configure()
    for seed in range(3):
        host.send(scene(seed))
    for seed in range(3):
        await host.expect(scene(seed))
    assert not host.ports["events"].log

    # Each frame's first label finds the port full of the frame before.
    pair = np.uint8([[0, 200]])
    await host.configure(size=(2, 1))
    host.labels.pause = True
    for _ in range(2):
        host.send(pair)
    await host.wait(500)
    host.labels.pause = False
    for _ in range(2):
        await host.expect(pair)

    paper = Params.create(threshold=12, window=3, preset="paper", periods=3, seed=5)
    for image in (scenes.blobs(CONFIG.height, CONFIG.width), scenes.flat(3, 3)):
        await host.configure(paper, image.shape[::-1], trace=True)
        host.send(image)
        await host.expect(image, paper)
        assert (await host.events.recv()).tdata == event_words(image, paper)
        assert await host.read("firings") == golden(image, paper).firings
    assert await host.take_flags() == {"done"}
    assert await host.read("frames") == 7
    assert host.events.empty() and host.labels.empty()
    if arguments()["pause"]:
        with Coverage("pixels refused", "labels refused", "events refused") as cover:
            host.report(cover)


@cocotb.test(timeout_time=500, timeout_unit="us")
async def event_packets(dut):
    """A frame's events are one packet, however it ends and however long the sink stalls."""
    host = await Host.start(dut)
    dark, dot = np.zeros((4, 4), np.uint8), np.pad(np.uint8([[200]]), (0, 3))
    params = replace(EVERY_PIXEL, foreground="light")
    await host.configure(params, (4, 4), trace=True)
    frames = [dot, dark, dot, CROWDED, dark, dark, dot, dot, CROWDED]
    packets = [event_words(image, params) for image in frames]
    assert {min(len(packet), 2) for packet in packets} == {0, 1, 2}
    for stall in (0, 2000):
        host.events.pause = stall > 0
        for image in frames:
            host.send(image)
        await host.wait(stall + 1)
        host.events.pause = False
        for image, packet in zip(frames, packets, strict=True):
            await host.expect(image, params)
            assert not packet or (await host.events.recv()).tdata == packet

    await host.configure(EVERY_PIXEL, (4, 4), trace=True)
    host.events.pause = True
    host.send(CROWDED)
    host.send(PLAIN)
    await host.wait(2000)
    assert await host.read("events") == 2, "the run must wait for the sink"
    host.events.pause = False
    assert (await host.events.recv()).tdata == event_words(CROWDED, EVERY_PIXEL)[:15]
    assert (await host.events.recv()).tdata == event_words(PLAIN, EVERY_PIXEL)
    await host.read("failures")
    with Coverage("events refused for long", "failures reads 1") as cover:
        host.report(cover)


def mended(lines):
    """What the docs promise: lines and frames are cut, or padded with their last pixel."""
    rows = [(line + line[-1:] * WIDTH)[:WIDTH] for line in lines[:HEIGHT]]
    return np.uint8(rows + [rows[-1][-1:] * WIDTH] * (HEIGHT - len(rows)))


#: The length of each line sent, and the flags that it must raise.
MISSHAPEN = [
    ([6, 4, 6, 6, 6], "short_line"),
    ([1, 6, 6, 6, 6], "short_line"),
    ([6, 6, 6, 6, 5], "short_line"),
    ([6, 7, 6, 6, 6], "long_line"),
    ([6, 6, 6, 6, 16], "long_line"),
    ([6, 6, 6], "short_frame"),
    ([6] * 8, "long_frame"),
    ([6, 2], "short_line short_frame"),
    ([9] * 6, "long_line long_frame"),
]


@cocotb.test(timeout_time=500, timeout_unit="us")
async def misshapen_frames(dut):
    host = await Host.start(dut)
    await host.configure()
    rng = random.Random(2)
    host.send(scene(9)[2:], start=False)
    host.send(scene(0))
    await host.expect(scene(0))
    assert await host.take_flags() == {"done", "long_frame"}

    for seed, (lengths, flags) in enumerate(MISSHAPEN):
        lines = [rng.choices([0, 100, 200], k=length) for length in lengths]
        host.send(lines)
        host.send(scene(seed))
        await host.expect(mended(lines))
        await host.expect(scene(seed))
        assert await host.take_flags() == {"done", *flags.split()}, lengths

    # The source restarts, so that a line never gets its tlast.
    for length, flags in ((3, set()), (9, {"long_line"})):
        stub, image = rng.choices([0, 100, 200], k=length), scene(length)
        user = [1] + [0] * (length - 1) + [1] + [0] * (WIDTH - 1)
        host.pixels.send_nowait(axi.AxiStreamFrame(bytes(stub) + bytes(image[0]), tuser=user))
        host.send(image[1:], start=False)
        await host.expect(mended([stub]))
        await host.expect(image)
        assert await host.take_flags() == {"done", "short_frame", *flags}

    points = {f"flags read done {flags}" for _, flags in MISSHAPEN}
    points |= {"flags read done long_line short_frame"}
    with Coverage(*sorted(points), "tuser inside a line") as cover:
        host.report(cover)
        for (*_, last), (_, _, user, _) in itertools.pairwise(host.ports["pixels"].log):
            cover("tuser inside a line", user and not last)


#: Every word that is not zero after reset, and the bits that can be written.
AFTER_RESET = {0: 0x4E47454C, 1: 0x10000001, 2: 0x0008000C, 3: 0x00010804, 24: 0b100}
WRITABLE = {8: 0xFFFFFFFF, 9: 0x070701FF, 10: 0x1FF, 11: 0xFFFFFFFF, 12: 0xFFFFFFFF}
WRITABLE |= {13: 0xFFFFFFFF, 14: 0x1FFFF, 32: 1, 34: 0x3F}


@cocotb.test(timeout_time=500, timeout_unit="us")
async def register_access(dut):
    host = await Host.start(dut)
    model = [AFTER_RESET.get(word, 0) for word in range(64)]
    assert await host.words() == model

    async def write(word, value, first=0, count=4):
        response = await host.bus.write(
            4 * word + first, value.to_bytes(4, "little")[first:][:count]
        )
        assert response.resp == (OKAY if word in (*range(8, 24), 32, 33, 34) else SLVERR)
        bits = WRITABLE.get(word, 0) & (1 << 8 * count) - 1 << 8 * first
        model[word] = model[word] & ~bits | value & bits

    # Each pass would show a write that also lands in another word.
    for words, value in (
        (range(64), 0xFFFFFFFF),
        (set(range(64)) - set(WRITABLE), 0),
        (WRITABLE, 0),
        (set(range(64)) - set(WRITABLE), 0xFFFFFFFF),
    ):
        for task in [cocotb.start_soon(write(word, value)) for word in words]:
            await task
        assert await host.words() == model
    for word, value, byte in itertools.product((11, 32, 34), (0xFFFFFFFF, 0), (3, 2, 1, 0)):
        await write(word, value, byte, 1)
        assert await host.word(word) == model[word]
    assert (await host.bus.read(3, 1)).data == b"N"

    writes = [cocotb.start_soon(host.write(FIELDS["seed"].word, n)) for n in range(1, 17)]
    reads = [cocotb.start_soon(host.read(name)) for name in ("magic", "max_height") * 8]
    assert [await read for read in reads] == [registers.MAGIC, CONFIG.height] * 8
    assert [await write for write in writes] == [OKAY] * 16
    assert await host.read("seed") == 16
    if arguments()["pause"]:
        points = [f"{channel} refused" for channel in ("aw", "w", "b", "ar", "r")]
        points += ["an address before its data", "data before its address", "a read beside a write"]
        points += ["a write behind a refused response", "a read behind refused data"]
        with Coverage(*points) as cover:
            host.report(cover)


@cocotb.test(timeout_time=500, timeout_unit="us")
async def enabling(dut):
    host = await Host.start(dut)
    await host.configure()
    await host.write(fields.CONTROL_WORD, 0)
    host.send(scene(0)[:2])
    await host.wait(100)
    assert await host.read("idle"), "a frame started while not enabled"

    gap = FIELDS["gap"]
    sound = await host.word(gap.word)
    await host.write(gap.word, sound | 0x8001 << gap.offset)
    await host.write(fields.CONTROL_WORD, 1)
    await host.wait(100)
    assert (await host.read("configured"), await host.read("idle")) == (0, 1)
    await host.write(gap.word, sound)
    await host.pixels.wait()

    # Neither a write of `enable` nor another word's bit 1 is an abort.
    assert await host.write(fields.CONTROL_WORD, 0) == await host.write(fields.MASK_WORD, 2) == OKAY
    assert await host.write(FIELDS["threshold"].word, 0) == SLVERR
    host.send(scene(0)[2:], start=False)
    await host.expect(scene(0))

    await host.write(fields.CONTROL_WORD, 3)
    assert await host.word(fields.CONTROL_WORD) == 1
    await host.write(fields.CONTROL_WORD, 2)
    assert await host.word(fields.CONTROL_WORD) == 0


@cocotb.test(timeout_time=500, timeout_unit="us")
async def failures(dut):
    """The cause outlasts the frames that were waiting behind a failed one."""
    host = await Host.start(dut)
    endless = replace(EVERY_PIXEL, periods=17)
    for count, (params, cause) in enumerate(
        ((EVERY_PIXEL, Outcome.TOO_MANY_REGIONS), (endless, Outcome.RUN_LIMIT)), 1
    ):
        await host.configure(params, (4, 4))
        host.send(CROWDED)
        host.send(PLAIN)
        await host.expect(PLAIN, params)
        assert await host.take_flags() == {"done", "failed"}
        await host.write(fields.CONTROL_WORD, 3)
        assert (await host.read("outcome"), await host.read("last_failure")) == (0, cause)
        assert (await host.words())[35:39] == [count << 16 | count, 0, cause, 0]
    with Coverage("last_failure reads 1", "last_failure reads 2") as cover:
        host.report(cover)


@cocotb.test(timeout_time=500, timeout_unit="us")
async def counters_wrap(dut):
    host = await Host.start(dut)
    await host.configure(EVERY_PIXEL, (4, 4))
    dut.axi.control.frames.value = dut.axi.control.failures.value = 0xFFFE
    for expected in (0xFFFF, 0, 1):
        host.send(CROWDED)
        host.send(PLAIN)
        await host.expect(PLAIN, EVERY_PIXEL)
        assert await host.read("frames") == await host.read("failures") == expected
    points = (f"{name} reads {n}" for name in ("frames", "failures") for n in (0xFFFF, 0))
    with Coverage(*points) as cover:
        host.report(cover)


@cocotb.test(timeout_time=500, timeout_unit="us")
async def flags_and_interrupt(dut):
    host = await Host.start(dut)
    await host.configure(EVERY_PIXEL, (4, 4))
    await host.write(fields.MASK_WORD, 0x3F)

    # `done` waits for the very last label to be taken, and not for it to be offered.
    await host.configure(EVERY_PIXEL, (1, 1))
    host.labels.pause = True
    host.send([[0]])
    await host.wait(300)
    assert dut.m_axis_tvalid.value and not any(host.irq) and await host.read("frames") == 0
    host.labels.pause = False
    await host.expect(np.uint8([[0]]), EVERY_PIXEL)
    await host.wait(10)
    assert await host.take_flags() == {"done"} and await host.read("frames") == 1

    await host.configure(EVERY_PIXEL, (4, 4))
    await host.write(fields.MASK_WORD, 0)
    for lines in (CROWDED, [[0], [0] * 5], scenes.flat(5, 4)):
        host.send(lines)
    for _ in range(2):
        await host.expect(np.zeros((4, 4), np.uint8), EVERY_PIXEL)
    left = {field.name for field in fields.FLAGS}
    await host.write(fields.FLAG_WORD, 0)
    await host.bus.write(4 * fields.FLAG_WORD + 1, b"\xff\xff\xff")
    for field in fields.FLAGS:
        assert await host.flags() == left and not dut.irq.value
        await host.write(fields.MASK_WORD, 1 << field.offset)
        await host.wait(2)
        assert dut.irq.value
        await host.write(fields.FLAG_WORD, 1 << field.offset)
        left.remove(field.name)
    assert not await host.flags()

    # Stray pixels raise `long_frame` on every clock, that of the write which clears it included.
    host.send([[0] * 60], start=False)
    await RisingEdge(dut.irq)
    await host.wait(2)
    began = host.clock
    await host.write(fields.FLAG_WORD, 0x3F)
    await host.wait(5)
    assert all(host.irq[began:]) and not host.pixels.idle()


@cocotb.test(timeout_time=500, timeout_unit="us")
async def abort(dut):
    host = await Host.start(dut)
    await host.configure()
    host.send(scene(0)[:2])
    await host.pixels.wait()
    await host.wait(20)
    await host.write(fields.CONTROL_WORD, 3)
    host.send(scene(0)[2:], start=False)
    host.send(scene(1))
    await host.expect(scene(1))
    assert await host.take_flags() == {"done", "long_frame"}

    # With labels and events waiting: those on their way still leave, and the next frame follows.
    await host.configure(trace=True)
    for sink, port in ((host.labels, "labels"), (host.events, "events")):
        sink.pause = True
        host.send(scene(2))
        while host.ports[port].waited < 300:
            await host.wait(10)
        await host.write(fields.CONTROL_WORD, 3)
        sink.pause = False
        host.send(scene(3))
        lines = [await host.labels.recv(compact=False) for _ in range(HEIGHT)]
        labels = [label for line in lines for label in line.tdata]
        stale = golden(scene(2)).avalanches[0, : 2 * (port == "labels")].tolist()
        assert labels == stale + golden(scene(3)).avalanches.ravel().tolist()
        assert lines[0].tuser == [1, 0][: len(stale)] + [1] + [0] * (WIDTH - 1)
        whole = event_words(scene(2), PARAMS)
        assert len(whole) > 2
        assert (await host.events.recv()).tdata == whole[: 2 if port == "events" else None]
        assert (await host.events.recv()).tdata == event_words(scene(3), PARAMS)
    assert await host.read("frames") == 3


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def abort_on_every_clock(dut):
    """Two frames are on their way. Only their beginnings come out, and a third is whole."""
    host = await Host.start(dut)
    images = np.uint8([[[0, 200, 200]], [[0, 0, 200]], [[0, 200, 0]]])
    await host.configure(EVERY_PIXEL, (3, 1), trace=True)
    labels, events, answers = (host.ports[name].log for name in ("labels", "events", "b"))
    first, second, third = (
        (golden(image, EVERY_PIXEL).avalanches[0].tolist(), event_words(image, EVERY_PIXEL))
        for image in images
    )
    points = ("nothing came out", "a packet was cut", "labels were cut", "a frame was whole")
    with Coverage(*points) as cover:
        for delay in itertools.count(1):
            labels.clear(), events.clear()
            host.send(images[0])
            host.send(images[1])
            await host.wait(delay)
            await host.write(fields.CONTROL_WORD, 3)
            answered = answers[-1][0]
            await host.wait(4)
            assert not labels or labels[-1][0] <= answered
            assert not events or events[-1][-1], "the packet was left open"
            cut = [label for _, label, *_ in labels], [word for _, word, _ in events]
            assert cut == (first[0][: len(labels)], first[1][: len(events)])
            assert not any(last for *_, last in events[:-1])
            cover("nothing came out", not events)
            cover("a packet was cut", 0 < len(events) < len(first[1]))
            cover("labels were cut", 0 < len(labels) < 3)
            cover("a frame was whole", len(labels) == 3)

            # The second frame runs if the abort found it still waiting at the port.
            labels.clear(), events.clear()
            host.send(images[2])
            while [label for _, label, *_ in labels[-3:]] != third[0]:
                await host.wait(5)
            found = [label for _, label, *_ in labels], [word for _, word, _ in events]
            assert found in (third, (second[0] + third[0], second[1] + third[1]))
            assert [beat[2:] for beat in labels] == [(1, 0), (0, 0), (0, 1)] * (len(labels) // 3)
            if cover.counts["a frame was whole"]:
                break


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def abort_beside_a_failure(dut):
    """A frame that an abort has dropped does not go on to fail."""
    host = await Host.start(dut)
    await host.configure(EVERY_PIXEL, (4, 4))
    await host.write(fields.MASK_WORD, 1 << FIELDS["failed"].offset)
    host.send(CROWDED)
    began = host.clock
    await RisingEdge(dut.irq)
    clocks = host.clock - began
    with Coverage("it had failed", "it was dropped") as cover:
        for delay in range(clocks - 12, clocks):
            await host.take_flags()
            host.send(CROWDED)
            await host.wait(delay)
            await host.write(fields.CONTROL_WORD, 3)
            await host.wait(10)
            # `irq` is a clock behind the flag, which is set no later than the response.
            assert len(set(host.irq[host.ports["b"].log[-1][0] + 1 :])) == 1
            cover("it had failed", host.irq[-1])
            cover("it was dropped", not host.irq[-1])


@cocotb.test(timeout_time=500, timeout_unit="us")
async def reset_in_a_frame(dut):
    host = await Host.start(dut)
    await host.configure(EVERY_PIXEL, (4, 4))
    await host.write(fields.MASK_WORD, 0x3F)
    for lines in (PLAIN, CROWDED, PLAIN[:2]):
        host.send(lines)
    await host.expect(PLAIN, EVERY_PIXEL)
    await host.pixels.wait()
    dut.aresetn.value = 0
    await host.wait(4)
    dut.aresetn.value = 1
    await host.wait(2)
    assert (await host.words())[:27] == [AFTER_RESET.get(word, 0) for word in range(27)]
    assert not any((await host.words())[32:]) and not dut.irq.value
    await host.configure()
    host.send(scene(0))
    await host.expect(scene(0))


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def colour(dut):
    """Red, blue and green from the top byte down, as UG934 has them. Grey is the low byte."""
    host, photo = await Host.start(dut), Params.create(preset="photo", detail=9)
    image = scenes.patches(PHOTO.height, PHOTO.width, 2)
    red, green, blue = np.moveaxis(image.astype(int), 2, 0)
    found = []
    for params, flag, seen in (
        (photo, True, image),
        (photo, False, image[..., 1]),
        (replace(PARAMS, window=3), True, image[..., 1]),
    ):
        await host.configure(params, (PHOTO.width, PHOTO.height), colour=flag)
        host.send(red << 16 | blue << 8 | green)
        found.append([list((await host.labels.recv()).tdata) for _ in image])
        assert found[-1] == run_fixed(seen, params, PHOTO.arithmetic).avalanches.tolist()
    for order in itertools.islice(itertools.permutations(range(3)), 1, 5):
        assert run_fixed(image[..., order], photo).avalanches.tolist() != found[0]


@pytest.fixture(scope="module")
def photo_core():
    return exported(PHOTO)


@pytest.mark.parametrize("pause", [0, 0.5])
def test_colour(photo_core, pause):
    photo_core.run(colour, pause=pause)


@pytest.fixture(scope="module")
def core():
    return exported(CONFIG)


@pytest.mark.parametrize("pause", [0, 0.5])
@pytest.mark.parametrize(
    "test", [frames_and_events, misshapen_frames, register_access], ids=lambda test: test.name
)
def test_axi(core, test, pause):
    core.run(test, pause=pause)


@pytest.mark.parametrize(
    "test",
    [
        *(event_packets, enabling, failures, counters_wrap, flags_and_interrupt),
        *(abort, abort_on_every_clock, abort_beside_a_failure, reset_in_a_frame),
    ],
    ids=lambda test: test.name,
)
def test_directed(core, test):
    core.run(test)
