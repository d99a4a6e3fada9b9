"""Bounds on the boards' clock counts, a few percent above today's, so that a regression fails."""

import pytest

from scripts.benchmarks.hardware import rig
from scripts.benchmarks.scenes import hard, photograph


@pytest.fixture(scope="module")
def ulx3s():
    with rig("ulx3s-85f") as running:
        yield running


@pytest.mark.parametrize(("name", "bound"), [("coins", 2.47), ("gravel", 2.64)])
def test_photographs(ulx3s, name, bound):
    assert ulx3s.measure(photograph(name, 256)).clocks_per_pixel <= bound


def test_cost_per_pixel_does_not_grow_with_size(ulx3s):
    small, large = (ulx3s.measure(photograph("camera", side)) for side in (64, 256))
    assert large.clocks_per_pixel <= small.clocks_per_pixel


@pytest.mark.parametrize(
    ("name", "bound"),
    [("spiral", 5.7), ("2×2 squares", 7.3), ("checkerboard, 4-connected", 15), ("dominoes", 22)],
)
def test_hard_scenes(ulx3s, name, bound):
    assert ulx3s.measure(hard(128)[name]).clocks_per_pixel <= bound


def test_the_paper_preset(ulx3s):
    run = ulx3s.measure(photograph("coins", 256, "paper")).run
    assert run.cycles / run.firings <= 1.7


def test_photo():
    with rig("ulx3s-85f", photo=True) as photo:
        for name, bound in (("coffee", 3.64), ("gravel", 3.85)):
            assert photo.measure(photograph(name, 256, "photo")).clocks_per_pixel <= bound


def test_icebreaker():
    with rig("icebreaker") as icebreaker:
        assert icebreaker.measure(photograph("gravel", 128)).clocks_per_pixel <= 17.5
