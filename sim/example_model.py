"""The oscillator model of CONTRIBUTING.md, in software and on the array.

tests/docs/test_new_model.py runs this file, on a copy of the source that has the model.
"""

import numpy as np
import pytest
from scipy import ndimage

from legion_fpga import InputError, segment
from legion_fpga.cli import main
from legion_golden import scenes
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.simulate import run_fixed
from sim.axi_frames import Core

OBJECTS = {"model": "phase", "threshold": 256, "window": 1, "foreground": "light"}


def test_with_no_refractory_time_it_finds_the_connected_components():
    image = (scenes.noise(12, 15) > 140) * np.uint8(255)
    result = segment(image, params={"refractory": 0}, **OBJECTS)
    np.testing.assert_array_equal(result.labels, ndimage.label(image)[0])
    assert segment(image, params={"refractory": 0.9}, **OBJECTS).regions > result.regions


def test_a_lone_cell_ramps_and_fires_once_in_each_unit_of_time():
    result = segment(np.uint8([[255]]), spikes=True, probes=[(0, 0)], **OBJECTS)
    np.testing.assert_allclose(np.diff(result.spikes["time"]), [1] * 5, atol=1e-4)
    first = result.traces[result.traces["time"] < result.spikes["time"][0]]
    np.testing.assert_allclose(
        first["state"], 1 + first["time"] - result.spikes["time"][0], atol=1e-4
    )


def test_the_array_equals_the_golden_model():
    config = CoreConfig(engine="array", model="phase", width=5, height=3, word_length=10)
    core = Core(config)

    async def bench(ctx):
        for seed, refractory in enumerate((0, 0.5)):
            image = scenes.noise(3, 5 - seed, seed)
            settings = {"threshold": 90, "window": 1, "periods": 2, "seed": seed}
            params = Params.create(model="phase", values={"refractory": refractory}, **settings)
            golden = run_fixed(image, params, config.arithmetic)
            assert golden.events["size"].max() > 1 and golden.events.size > 4
            await core.send(ctx, image, params)
            assert difference(await core.receive(ctx, image, params), golden) is None

    core.simulate(bench, most_clocks=5000)


def test_what_it_lacks_is_said(tmp_path, capsys):
    with pytest.raises(InputError, match="model phase has no reference"):
        segment(scenes.flat(2, 2), model="phase", backend="reference")
    assert main(["generate", "--model", "phase", "-o", str(tmp_path / "core.v")]) == 0
    assert "names no size for an array of model phase" in capsys.readouterr().err
