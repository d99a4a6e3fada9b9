"""The label stage of CONTRIBUTING.md, and with it all that carries a part's registers and results.

tests/docs/test_label_stage.py runs this file, on a copy of the source that has the stage.
"""

import json
import math
import subprocess
from contextlib import closing
from dataclasses import replace

import cocotb
import numpy as np
import pytest
from cocotbext import axi

import legion_fpga
from legion_boards.virtual import VirtualBoard
from legion_fpga.cli import main
from legion_fpga.client import Client
from legion_fpga.client.channel import Channel
from legion_golden import registers, wire, wire_bodies
from legion_golden.compare import difference
from legion_golden.errors import InputError, TooManyRegionsError
from legion_golden.parts import STAGES
from legion_golden.simulate import run_fixed
from legion_golden.streams import Route
from legion_hw.axi import fields, regmap
from sim import axi_host
from sim.axi_host import HEIGHT, PARAMS, WIDTH, Host, exported, golden, scene
from tests.conftest import SMALL

PART = STAGES["cover"]
(COVER,) = PART.streams
CONFIG = replace(axi_host.CONFIG, stages=("cover",))
FIELDS = {field.name: field for field, _ in regmap.axi_fields(CONFIG)}
BOARD = replace(SMALL, width=8, height=8, label_bits=4, stages=("cover",))


def same(found, expected):
    return found.header == expected.header and np.array_equal(found.records, expected.records)


class PagedHost(Host):
    def __init__(self, dut):
        super().__init__(dut)
        self.ports["cover"] = axi_host.Channel(dut, "m_axis_cover_t", ("data", "last"))
        bus = axi.AxiStreamBus.from_prefix(dut, "m_axis_cover")
        self.cover = axi.AxiStreamSink(bus, dut.aclk, dut.aresetn, False)

    async def field(self, name):
        field = FIELDS[name]
        return registers.unpack([field], {field.word: await self.word(field.word)})[name]

    async def set(self, keep, route, **more):
        await self.configure()
        values = registers.settings(PARAMS, WIDTH, HEIGHT) | {"keep": keep, "cover_route": route}
        for word, value in registers.pack(registers.writable_fields(CONFIG), values | more).items():
            assert await self.write(word, value) == axi.AxiResp.OKAY
        return PARAMS.changed(keep=keep, stages=("cover",))

    async def expect_results(self, image, params):
        packet = await self.cover.recv()
        assert same(COVER.decode(bytes(packet.tdata)), golden(image, params).results["cover"])

    async def poll(self):
        data, last = b"", False
        while not last:
            if await self.field("cover_waiting"):
                last = await self.field("cover_last")
                data += (await self.field("cover_word")).to_bytes(4, "little")
        return COVER.decode(data)


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def over_axi(dut):
    host = await PagedHost.start(dut)
    assert await host.field("parts") == 1 << PART.code

    # A program that knows nothing of the stage gets its labels, and no results.
    await host.configure()
    host.send(scene(0))
    await host.expect(scene(0))

    # Results that nobody takes hold up later frames, and none is lost.
    params, host.cover.pause = await host.set(2, Route.PORT), True
    for seed in (1, 2, 3):
        host.send(scene(seed))
    await host.wait(3000)
    assert host.cover.empty() and await host.read("frames") < 4
    host.cover.pause = False
    for seed in (1, 2, 3):
        await host.expect(scene(seed), params)
        await host.expect_results(scene(seed), params)
    assert await host.field("cleared") == golden(scene(3), params).status["cleared"] > 0

    # The next frame's settings leave the labels that are still on their way alone.
    host.labels.pause = True
    host.send(scene(4))
    await host.wait(1500)
    later, host.labels.pause = await host.set(1, Route.REGISTER), False
    await host.expect(scene(4), params)
    await host.expect_results(scene(4), params)

    await host.write(fields.MASK_WORD, 1 << fields.RESULTS.offset)
    assert not await host.field("results") and await host.field("cover_word") == 0
    host.send(scene(5))
    await host.expect(scene(5), later)
    await host.wait(20)
    assert dut.irq.value and host.cover.empty()
    assert same(await host.poll(), golden(scene(5), later).results["cover"])

    params = await host.set(3, Route.PORT, no_labels=1)
    await host.write(fields.FLAG_WORD, 0xFF)
    host.send(scene(6))
    await host.expect_results(scene(6), params)
    assert host.labels.empty() and await host.take_flags() == {"done"}

    # A failed frame has no results, and an abort ends the packet that it cuts.
    params, host.cover.pause = await host.set(0, Route.PORT), True
    host.send(np.indices((HEIGHT, WIDTH)).sum(0) % 2 * 100 + np.arange(HEIGHT)[:, None] * 30)
    host.send(scene(7))
    await host.expect(scene(7), params)
    await host.wait(20)
    await host.write(fields.CONTROL_WORD, 3)
    host.cover.pause = False
    assert len((await host.cover.recv()).tdata) == 8 and await host.read("failures") == 1
    host.send(scene(8))
    await host.expect(scene(8), params)
    await host.expect_results(scene(8), params)

    for name, value in (("keep", 1000), ("cover_route", 3)):
        await host.set(0, Route.PORT)
        await host.write(FIELDS[name].word, value)
        assert not await host.read("configured")
    assert await host.write(FIELDS["cleared"].word, 0) == axi.AxiResp.SLVERR


@pytest.mark.parametrize("pause", [0, 0.5])
def test_over_axi(pause):
    exported(CONFIG).run(over_axi, pause=pause)


def test_the_twin_against_a_count_by_hand():
    image = np.uint8([[0, 0, 90, 200], [0, 0, 90, 200]])
    result = legion_fpga.segment(image, threshold=9, window=1, keep=2)
    assert result.labels.tolist() == [[1, 1, 2, 0]] * 2 and result.status == {"cleared": 2}
    assert result.results["cover"].records["pixels"].tolist() == [6, 2]


def test_the_header_and_the_map_have_the_page_and_the_stream(tmp_path):
    (tmp_path / "a.h").write_text(regmap.c_header(CONFIG, "c"))
    facts = {"KEEP_ADDR": 4 * 224, "CLEARED_ADDR": 4 * 232, "COVER_WORD_ADDR": 4 * 237}
    facts |= {"COVER_RECORD_WORDS": 1, "COVER_RECORD_PIXELS_BITS": 23, "ROUTE_REGISTER": 2}
    checks = "".join(f"static_assert(C_{name} == {value});" for name, value in facts.items())
    (tmp_path / "a.cc").write_text(f'#include "a.h"\n{checks}\n')
    subprocess.run(["g++", "-Wall", "-Werror", "-fsyntax-only", "a.cc"], cwd=tmp_path, check=True)
    page = regmap.markdown()
    assert (
        "| 224 | 0x380 | 9:0 | `keep` | RW |" in page and "| record | 0 | 22:0 | `pixels`" in page
    )


@pytest.fixture(scope="module")
def board():
    with VirtualBoard(BOARD, clock_hz=21_000_000) as running:
        yield running


def test_over_the_uart(board):
    """Plain frames follow paged ones, as an older host's would, and packed ones follow both."""
    flat = np.repeat(np.uint8([[0], [0], [90], [200]]), 8, 1)
    runs = [PARAMS.changed(keep=2), PARAMS, PARAMS.changed(stages=("cover",))]
    runs.append(PARAMS.changed(keep=1, no_labels=True))
    frames = [(image, params) for image in (scene(1), flat, scene(2)[:1, :1]) for params in runs]
    with Client(board.port) as client:
        for (image, params), run in zip(frames, client.stream(frames, trace=True), strict=True):
            assert difference(run, run_fixed(image, params, BOARD.arithmetic)) is None
            assert set(run.results) == set(params.stages)
        with pytest.raises(TooManyRegionsError):
            client.run(scene(1), PARAMS.changed(threshold=0, keep=1))
        assert client.run(*frames[0]).status["cleared"] and not client.retries
        assert client.info.parts == ("cover",)


def test_the_command_line_prints_and_checks_them(board, tmp_path, capsys):
    np.save(source := tmp_path / "scene.npy", scene(3))
    words = ["segment", str(source), "--window", "1", "--threshold", "9", "--keep", "2", "--json"]
    for where in ([], ["--port", board.port, "--check"]):
        assert main([*words, "--no-picture", *where]) == 0
    software, device = map(json.loads, capsys.readouterr().out.splitlines())
    assert device["equals_golden"] and device["results"] == software["results"]
    assert sum(record["pixels"] for record in device["results"]["cover"]["records"]) == 30


def test_a_device_without_the_stage_is_refused(board):
    with Client(board.port) as client, pytest.raises(InputError, match="--stage cover"):
        replace(client.info, parts=()).require(PARAMS.changed(keep=2))


def test_a_paged_request_that_is_cut_anywhere_is_refused(board):
    params = PARAMS.changed(keep=2)
    values = registers.settings(params, WIDTH, HEIGHT) | {"no_labels": 1}
    words = registers.pack(registers.writable_fields(BOARD), values)
    kind, body = wire_bodies.frame_request(scene(1), words, 0)
    with closing(Channel(board.port, 3_000_000)) as channel:
        channel.send(wire.RESET)
        for length in range(14):
            channel.send(wire.Packet(length, kind, body[:length]).encode())
            assert channel.receive(60, math.inf) == wire.Packet(length, wire.Reply.BAD_REQUEST)
        channel.send(wire.Packet(99, kind, body).encode())
        replies = [channel.receive(60, math.inf) for _ in range(4)]
    assert [p.kind for p in replies] == [0x82, 0x83, 0x88, 0x89] and len(replies[1].body) == 4
    found = wire_bodies.read_results([replies[2].body], params.parts)["cover"]
    assert same(found, golden(scene(1), params).results["cover"])
