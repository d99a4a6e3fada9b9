"""The peers' harness. The peers themselves need a download, so the benchmark alone runs them."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from legion_golden import scenes
from legion_golden.params import Params
from scripts.benchmarks.peers import compare, time_peers

BINARY = Params.create(threshold=1, window=1, connectivity=4, foreground="light")


@pytest.mark.parametrize(
    ("image", "params", "reason"),
    [
        (scenes.flat(8, 8), Params.create(threshold=9), "only a binary stimulus"),
        (scenes.squares(8, 11), BINARY, "only square grids"),
        (scenes.squares(64, 64), BINARY, "more than about a minute"),
    ],
)
def test_a_scene_that_a_peer_cannot_take_says_why(image, params, reason):
    (timing,) = time_peers({"scene": (image, params)}, ["pyclustering"])
    assert reason in timing["note"]
    assert timing["cpu_seconds"] is timing["agreement"] is None


@pytest.mark.parametrize(
    ("answer", "regions", "share"),
    [(lambda mask: ndimage.label(mask)[0], 4, 1), (lambda mask: mask.astype(int), 1, 13 / 25)],
)
def test_a_peers_output_is_checked(monkeypatch, answer, regions, share):
    monkeypatch.setattr(
        compare, "call_worker", lambda _, inputs: (answer(inputs["stimulus"]), np.array([2, 1]))
    )
    (timing,) = time_peers({"scene": (scenes.squares(5, 5), BINARY)}, ["pyclustering"])
    assert (timing["wall_seconds"], timing["cpu_seconds"]) == (2, 1)
    assert (timing["regions"], timing["agreement"]) == (regions, share)


@pytest.mark.parametrize(("connectivity", "regions"), [(4, 8), (8, 1)])
def test_cc3d_is_given_our_connectivity(monkeypatch, connectivity, regions):
    def components(_, inputs):
        neighbours = ndimage.generate_binary_structure(2, inputs["connectivity"] // 4)
        return ndimage.label(inputs["image"], neighbours)[0], np.array([2, 1])

    monkeypatch.setattr(compare, "call_worker", components)
    scene = scenes.checkerboard(4, 4), BINARY.changed(connectivity=connectivity)
    (timing,) = time_peers({"scene": scene}, ["cc3d"])
    assert (timing["regions"], timing["like_for_like"]) == (regions, 1)


def test_a_peer_that_fails_is_reported_and_the_rest_go_on(monkeypatch):
    monkeypatch.setattr(compare, "peer_python", lambda: Path(sys.executable))
    monkeypatch.setitem(compare._PEERS, "absent", compare._PEERS["cc3d"])
    timings = time_peers(dict.fromkeys("ab", (scenes.squares(5, 5), BINARY)), ["absent"])
    assert [timing["note"] for timing in timings] == ["gave no result: KeyError: 'run_absent'"] * 2
