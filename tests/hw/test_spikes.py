"""The stage `spikes` in an exported core, whose reader stops for long enough to hold the engine."""

import pytest

from legion_golden import scenes
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts.spikes import fields_for
from legion_golden.simulate import run_fixed
from legion_hw.activity import IN_FLIGHT
from legion_hw.axi import fields
from sim.axi_frames import Core

BUILDS = {
    "astable": {"width": 19, "height": 2, "lanes": 1},
    "relaxation": {"width": 7, "height": 4, "lanes": 1},
}


@pytest.mark.parametrize("model", BUILDS)
def test_a_slow_reader_and_an_abort_lose_nothing_of_the_next_frame(model):
    config = CoreConfig(model=model, word_length=10, stages=("spikes",), **BUILDS[model])
    core, image = Core(config), scenes.flat(config.height, config.width - 1)
    image[1:, :3] = 0
    params = Params.create(model=model, preset="paper", threshold=9, window=1, periods=1)
    probes = [(0, 0), (1, 1), (config.width - 2, config.height - 1), (config.width - 1, 0)]
    params = params.changed(stages=("spikes",), filled=fields_for(probes))
    golden = run_fixed(image, params, config.arithmetic)
    assert golden.spikes.size >= image.size and len({*golden.traces[["x", "y"]].tolist()}) == 3
    activity = core.dut._core._engine.activity

    async def send_until_held(ctx):
        core.readiness["m_axis_spikes"] = 0
        await core.send(ctx, image, params)
        await ctx.tick().until(activity.hold)
        shown = [(await ctx.tick().sample(activity.written.valid))[-1] for _ in range(100)]
        assert not any(shown[IN_FLIGHT:]) and not core.packets["m_axis"]
        core.readiness["m_axis_spikes"] = 0.5

    async def bench(ctx):
        await send_until_held(ctx)
        await core.write(ctx, fields.CONTROL_WORD, 3)
        while not core.packets["m_axis_spikes"]:  # the abort ends the packet that it cuts
            await ctx.tick()
        await send_until_held(ctx)
        assert difference(await core.receive(ctx, image, params), golden) is None

    core.simulate(bench, most_clocks=8000)
