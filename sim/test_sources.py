"""A bare core that bins its pixels, or is live. Amaranth's own simulator runs these."""

from dataclasses import replace

import numpy as np
import pytest

from legion_golden import registers, scenes
from legion_golden.frontend import bin_pixels
from legion_golden.params import Params
from legion_golden.simulate import run_fixed
from legion_hw import CoreConfig, LegionCore
from sim.amaranth_bench import simulate, write_words

CONFIG = CoreConfig(width=4, height=4, lanes=1, profile=False)
PARAMS, WIDTH, HEIGHT = Params.create(threshold=30, window=1), 3, 2
WORDS = registers.pack(registers.setting_fields("if"), registers.settings(PARAMS, WIDTH, HEIGHT))


class Rig:
    """Keeps every label, and counts the frames that were dropped."""

    def __init__(self, ctx, core):
        self.ctx, self.core, self.labels, self.dropped = ctx, core, [], 0

    async def clock(self):
        """Returns whether a pixel could be taken."""
        core = self.core
        watched = (core.i.ready, core.o.valid, core.o.payload.label, core.dropped)
        *_, ready, valid, label, dropped = await self.ctx.tick().sample(*watched)
        assert ready or not core.config.live
        self.labels += [label] * valid
        self.dropped += dropped
        return ready

    async def rest(self, clocks=500):
        for _ in range(clocks):
            await self.clock()

    def frame(self, seed):
        return scenes.noise(HEIGHT * self.core.config.bin, WIDTH * self.core.config.bin, seed)

    async def send(self, seed, part=slice(None)):
        ctx, core, image = self.ctx, self.core, self.frame(seed)
        ctx.set(core.i.valid, 1)
        for n, pixel in list(enumerate(image.ravel(), 1))[part]:
            ctx.set(core.i.payload, int(pixel))
            assert ctx.get(core.i_line_end) == (n % image.shape[1] == 0)
            assert ctx.get(core.i_last) == (n == image.size)
            while not await self.clock():
                pass
        ctx.set(core.i.valid, 0)

    def check(self, *seeds):
        small = (bin_pixels(self.frame(seed), self.core.config.bin) for seed in seeds)
        due = [run_fixed(image, PARAMS, CONFIG.arithmetic).avalanches for image in small]
        assert self.labels == np.ravel(due).tolist()
        self.labels.clear()

    async def abort(self):
        self.ctx.set(self.core.abort, 1)
        await self.clock()
        self.ctx.set(self.core.abort, 0)
        await self.rest(2)


def run(bench, **options):
    core = LegionCore(replace(CONFIG, **options))

    async def start(ctx):
        for port in (core.result.ready, core.o.ready):
            ctx.set(port, 1)
        await write_words(ctx, core.bus, WORDS)
        await ctx.tick().repeat(2)
        await bench(ctx, core, Rig(ctx, core))

    simulate(core, start)


def test_binning():
    async def bench(ctx, core, rig):
        await rig.send(1, slice(1))
        assert not ctx.get(core.idle)
        await write_words(ctx, core.bus, {8: 0})  # too late for this frame, and so ignored
        await rig.send(1, slice(1, None))
        await rig.send(2)
        await rig.rest()
        rig.check(1, 2)
        await rig.send(3, slice(20))
        await rig.abort()
        await rig.send(4)
        await rig.rest()
        rig.check(4)
        assert ctx.get(core.idle) and not rig.dropped

    run(bench, bin=2, fast_frontend=False)


@pytest.mark.parametrize("side", [1, 2])
def test_live(side):
    async def bench(ctx, core, rig):
        await rig.send(1)
        await rig.send(2)
        await rig.rest()
        rig.check(1)
        assert rig.dropped == 1

        # The status stays that of the frame that ended, while the next one loads.
        await rig.send(3, slice(WIDTH * side * side + 1))
        ctx.set(core.bus.addr, 26)
        await rig.rest(40)
        assert ctx.get(core.bus.r_data) == WIDTH * HEIGHT
        await rig.abort()
        await rig.send(4)
        await rig.rest()
        rig.check(4)

        # A frame that begins in the clock of a write might see half of the new settings.
        for port, value in (
            (core.bus.addr, 8),
            (core.bus.w_data, WORDS[8]),
            (core.bus.w_strobe, 1),
        ):
            ctx.set(port, value)
        await rig.send(5, slice(1))
        ctx.set(core.bus.w_strobe, 0)
        await rig.send(5, slice(1, None))
        await rig.rest(5)
        await rig.send(6)
        await rig.rest()
        rig.check(6)
        assert rig.dropped == 2

    run(bench, bin=side, live=True)
