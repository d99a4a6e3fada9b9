"""The stage `spikes` in an exported core, whose port for it is slow enough to hold the engine."""

import pytest

from legion_golden import scenes
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts.spikes import fields_for
from legion_golden.simulate import run_fixed
from legion_hw.axi import fields
from sim.axi_frames import Core

BUILDS = {
    "astable": {"width": 19, "height": 2, "lanes": 1, "options": {"delay": 0.05}},
    "relaxation": {"width": 5, "height": 7, "lanes": 2},
}


@pytest.mark.parametrize("model", BUILDS)
def test_a_slow_reader_and_an_abort_lose_nothing_of_the_next_frame(model):
    config = CoreConfig(model=model, word_length=10, stages=("spikes",), **BUILDS[model])
    core, image = Core(config, spikes_ready=0.1), scenes.flat(config.height, config.width - 1)
    image[1:, :3] = 0
    params = Params.create(model=model, preset="paper", threshold=9, window=1, periods=1)
    probes = [(0, 0), (1, 2), (config.width - 2, config.height - 1), (config.width - 1, 0)]
    params = params.changed(stages=("spikes",), filled=fields_for(probes))
    golden = run_fixed(image, params, config.arithmetic)
    assert golden.spikes.size >= image.size and len({*golden.traces[["x", "y"]].tolist()}) == 3
    hold, held = core.dut._core._engine.activity.hold, []

    async def bench(ctx):
        await core.send(ctx, image, params)
        await ctx.tick().until(hold)
        await core.write(ctx, fields.CONTROL_WORD, 3)
        while not core.packets["m_axis_spikes"]:  # the abort ends the packet that it cuts
            await ctx.tick()
        held.append(await core.run(ctx, image, params))

    core.simulate(bench, most_clocks=20_000)
    assert difference(held[0], golden) is None
