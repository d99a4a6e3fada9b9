"""Plain and packed pixels, grey and colour, from a request's bytes to the core's input."""

import random
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest
from skimage import data

from legion_golden import registers, scenes, wire, wire_bodies
from legion_golden.config import CoreConfig
from legion_golden.packing import pack_pixels
from legion_golden.params import Params
from legion_golden.wire import Reply, Request
from legion_hw.link.request import SETTING, VERDICT, RequestReader, code
from sim.core_driver import pixel_words
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, edge, reset, settle

CONFIG = CoreConfig(width=16, height=9, photo=True)
#: The token that ends a packet whose CRC is right.
END = 0b11 << 8


def images(rng):
    noise = scenes.noise(9, 48).reshape(9, 16, 3)
    spikes = np.where(noise > 235, noise, noise % 2)
    colours = [data.astronaut()[::9, ::9], scenes.patches(9, 16), noise, spikes, noise // 128 * 255]
    for size in [(9, 16), (1, 1), (1, 16), (9, 1), (rng.randint(2, 8), rng.randint(2, 15))]:
        for image in colours:
            yield image[: size[0], : size[1]]
            yield image[: size[0], : size[1], 0]


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def frames(dut):
    rng, least, pause = random.Random(1), arguments()["least"], arguments()["pause"]
    source, pixels = Source(dut, "i", rng, pause), Sink(dut, "pixels", rng, pause)
    verdicts, others = Sink(dut, "verdict", rng, pause), Sink(dut, "settings", rng, pause)
    await reset(dut, configured=1)
    for n, image in enumerate(images(rng)):
        (height, width), colour = image.shape[:2], image.ndim == 3
        values = registers.settings(Params.create(preset="photo"), width, height, colour=colour)
        body = wire_bodies.frame_body(image, registers.pack(registers.setting_fields("if"), values))
        kind = Request.FRAME if n % 7 == 3 else Request.PACKED
        if kind == Request.PACKED:
            body = body[: -image.size] + pack_pixels(image, least)
        # A byte too many or too few is refused, and leaves nothing behind.
        spoilt = {5: body + b"\0", 9: body[:-1]}.get(n % 11)
        source.queue.extend([wire.VERSION, n, kind, *(spoilt or body), *b"CRC!", END])
        found, settings, verdict = [], [], None
        while verdict is None:
            dut.line_end.value = (len(found) + 1) % width == 0
            dut.last_pixel.value = len(found) + 1 == width * height
            for end in (source, pixels, verdicts, others):
                end.drive()
            await settle()
            source.sample()
            found += [word for word in [pixels.sample()] if word is not None]
            settings += [SETTING.from_bits(word) for word in [others.sample()] if word is not None]
            verdict = verdicts.sample()
            await edge(dut)
        assert VERDICT.from_bits(verdict).reply == code(
            Reply.BAD_REQUEST if spoilt else Reply.SUMMARY
        )
        assert spoilt or found == pixel_words(image, 24 if colour else 8).ravel().tolist(), n
        assert VERDICT.from_bits(verdict).tag == n
        assert [(byte.offset, byte.data) for byte in settings] == list(enumerate(body[:64]))
    assert not pause or all(sink.refusals for sink in (pixels, verdicts, others))


@cache
def simulation(least):
    with mock.patch("legion_hw.ram.Ram.hostile", True):
        return Simulation(RequestReader(CONFIG, least))


@pytest.mark.parametrize(("least", "pause"), [(1, 0), (1, 0.5), (3, 0.2)])
def test_frames(least, pause):
    simulation(least).run(frames, least=least, pause=pause)
