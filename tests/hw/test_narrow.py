"""A folded core for a line sensor, whose x has no bits."""

import numpy as np

from legion_golden import registers
from legion_golden.params import Params
from legion_golden.simulate import run_fixed
from legion_hw import CoreConfig, LegionCore
from sim.amaranth_bench import simulate, write_words


def test_a_core_one_pixel_wide():
    image = np.uint8([[0, 0, 90, 90, 90, 0, 200, 200, 0]]).T
    params = Params.create(threshold=9, window=1)
    core = LegionCore(CoreConfig(width=1, height=len(image), lanes=2))
    words = registers.pack(
        registers.setting_fields("if"), registers.settings(params, 1, len(image))
    )

    async def bench(ctx):
        await write_words(ctx, core.bus, words)
        ctx.set(core.result.ready, 1)
        ctx.set(core.o.ready, 1)
        pixels, labels = image.ravel().tolist(), []
        for _ in range(600):
            ctx.set(core.i.valid, bool(pixels))
            ctx.set(core.i.payload, pixels[0] if pixels else 0)
            watched = (core.i.ready, core.o.valid, core.o.payload.label)
            *_, taken, given, label = await ctx.tick().sample(*watched)
            pixels, labels = pixels[taken:], labels + [label] * given
        assert (
            labels == run_fixed(image, params, core.config.arithmetic).avalanches.ravel().tolist()
        )

    simulate(core, bench)
