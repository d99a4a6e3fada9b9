"""Both front ends against the golden one."""

import random
from unittest import mock

import cocotb
import numpy as np
import pytest

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.frontend import build_network
from legion_golden.geometry import WINDOWS
from legion_golden.params import Params
from legion_golden.settings import FOREGROUNDS
from legion_hw.frontend import FrontEnd
from legion_hw.interfaces import settings_layout, site_layout
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, receive, reset, stamped

CONFIG = CoreConfig(width=16, height=13)

#: The register can hold more than 256, and any such value passes every pair too.
SATURATED = (256, 257, 384, 511)


def frames(rng):
    sizes = [(1, 1), (1, 16), (13, 1), (2, 2), (13, 2), (3, 5), (13, 16)]
    sizes += [(rng.randint(1, 13), rng.randint(1, 16)) for _ in range(33)]
    for threshold in SATURATED:
        yield scenes.noise(9, 9, threshold) // 128 * 255, Params.create(threshold=256), threshold
    yield scenes.flat(13, 16), Params.create(threshold=1, window=9), 1
    for n, size in enumerate(sizes):
        draw, threshold = rng.choice(
            [(scenes.blobs, 12), (scenes.blobs, 50), (scenes.noise, 110), (scenes.noise, 200)]
        )
        image = draw(*size, seed=n)
        if n % 5 == 4:  # greys at the ends of the range and either side of the foreground's edge
            image = np.array([0, 1, 127, 128, 254, 255], np.uint8)[image % 6]
            threshold = [0, 1, 2, 127, 128, 254, 255, 256][n // 5]
        yield (
            image,
            Params.create(
                threshold=threshold,
                window=rng.choice(WINDOWS),
                connectivity=rng.choice([4, 8]),
                foreground=rng.choice([None, *FOREGROUNDS]),
            ),
            threshold,
        )


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def sites(dut):
    rng = random.Random(str(arguments()))
    source = Source(dut, "i", rng, arguments()["idle"])
    sink = Sink(dut, "o", rng, arguments()["stall"])
    layout = settings_layout(CONFIG)
    await reset(dut, settings=0)
    for image, params, threshold in frames(rng):
        height, width = image.shape
        settings = registers.settings(params, width, height) | {"threshold": threshold}
        dut.settings.value = layout.const({name: settings[name] for name, _ in layout}).as_bits()
        network = build_network(image, params)
        source.queue.extend(stamped(image, 8))
        for y, x in np.ndindex(image.shape):
            bits = await receive(dut, source, sink)
            expected = {
                name: int(plane[y, x]) for name, plane in vars(network).items() if plane is not None
            }
            expected |= {"x": x, "y": y, "line_end": x == width - 1}
            expected["last"] = (y, x) == (height - 1, width - 1)
            site = site_layout(CONFIG).from_bits(bits)
            assert {name: site[name] for name in expected} == expected, (image.shape, params)


@pytest.fixture(scope="module", params=[True, False], ids=["parallel", "serial"])
def frontend(request):
    config = CoreConfig(width=CONFIG.width, height=CONFIG.height, fast_frontend=request.param)
    with mock.patch("legion_hw.ram.Ram.hostile", True):
        return Simulation(FrontEnd(config))


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0.4, 0), (0, 0.4), (0.4, 0.4)])
def test_sites(frontend, idle, stall):
    frontend.run(sites, idle=idle, stall=stall)
