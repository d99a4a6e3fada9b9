"""The C driver against the RTL of a small core for `scene`: colour, two streams, and weights.

That core takes a minute to compile, so `make soc` runs this file, and `make test` does not.
"""

import zlib

import numpy as np
import pytest

from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts.regions.spec import REGIONS
from legion_golden.parts.scene.spec import JOINS
from legion_golden.parts.scene.weights import Weights
from legion_golden.simulate import run_fixed
from legion_golden.streams import Route
from sim import scene_frames

CONFIG = CoreConfig(width=18, height=12, lanes=1, label_bits=4, preset="scene")
IMAGE = np.random.default_rng(0).integers(256, size=(2, 3, 3), dtype=np.uint8)
IMAGE = IMAGE.repeat(6, 0).repeat(6, 1)
FIRST, OTHER = scene_frames.PARTING.words, scene_frames.JOINING.words


def golden(words, memories=None, image=IMAGE, **settings):
    params = Params.create(
        preset="scene", stages=["regions"], uploads={"weights": words}, **settings
    )
    return run_fixed(image, params, CONFIG.arithmetic, memories)


def runs_with(core, words):
    core.send(IMAGE)
    status, _, records = core.read(REGIONS)
    expected = golden(words).results["regions"].records.tolist()
    return (status, records, core.get("weights_check")) == ("OK", expected, words[-1])


@pytest.fixture
def started(core):
    assert core.call("choose", 0, 18, 12) == core.call("start") == "OK"
    return core


def test_weights_change_the_regions_while_it_runs(started):
    assert len({len(golden(words).results["regions"].records) for words in (FIRST, OTHER)}) == 2
    assert runs_with(started, Weights.default().words)
    for words in (FIRST, OTHER):
        assert started.load(words) == "OK" and runs_with(started, words)


def test_damaged_weights_are_refused(started):
    newer = np.uint32([OTHER[0] + (1 << 24), *OTHER[1:-1]])
    damaged = [(), OTHER[:-1], (*OTHER, 0), (*newer.tolist(), zlib.crc32(newer.tobytes()))]
    damaged += [(*OTHER[:n], OTHER[n] ^ 1 << n % 32, *OTHER[n + 1 :]) for n in range(len(OTHER))]
    assert started.load(FIRST) == "OK"
    before = started.writes
    assert {started.load(words) for words in damaged} == {"DAMAGED"} and started.writes == before
    assert runs_with(started, FIRST)


def test_a_load_that_the_bus_damages_leaves_the_old_weights(started):
    assert started.load(FIRST) == "OK" and runs_with(started, FIRST)
    spoilt = started.writes + 40
    started.sent = lambda at, word: word ^ (started.writes == spoilt)
    assert started.load(OTHER) == "OK" and runs_with(started, FIRST)
    assert started.load(OTHER) == "OK" and runs_with(started, OTHER)


def test_both_streams_and_the_tracks_outlast_a_stop(core):
    assert core.call("choose", 0, 18, 12) == core.load(FIRST) == "OK"
    assert core.read(JOINS)[0] == "RANGE"
    assert core.call("set_joins_route", Route.REGISTER) == core.call("set_track", 1) == "OK"
    memories = None
    for image in (IMAGE, np.roll(IMAGE, 1, 1)):
        assert core.call("start") == "OK"
        core.send(image)
        run = golden(FIRST, memories, image, track=True)
        for stream in (JOINS, REGIONS):
            status, header, records = core.read(stream)
            expected = run.results[stream.name]
            assert (status, records) == ("OK", expected.records.tolist())
            assert expected.header.items() <= header.items()
        memories = run.memories
        assert core.call("stop") == "OK"
    assert expected.records["age"].max() == 2
