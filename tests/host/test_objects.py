"""`objects` as users meet it, in software and on the RTL of the `ulx3s-85f`'s own build."""

import json

import numpy as np
import pytest
from PIL import Image

from legion_boards.catalog import get_board
from legion_boards.virtual import VirtualBoard
from legion_fpga import InputError, connect, segment
from legion_fpga.cli import main
from legion_fpga.client import Client
from legion_fpga.images import load_image
from legion_fpga.images.scaling import shrink
from legion_golden import scenes
from legion_golden.params import Params
from scripts.benchmarks import objects as benchmark


@pytest.fixture(scope="module")
def board():
    with VirtualBoard(benchmark.CONFIG) as virtual:
        yield virtual


@pytest.mark.parametrize("brightness", [1, 0.3])
def test_the_virtual_board_counts_the_coins(board, brightness, tmp_path, capsys):
    coins = shrink(load_image("sample:coins"), (192, 152))
    Image.fromarray((coins * brightness).round().astype(np.uint8)).save(path := tmp_path / "c.png")
    options = ["--preset", "objects", "--min-area", "40", "--check", "--json", "--no-picture"]
    assert main(["segment", str(path), "--port", board.port, *options]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["regions"], summary["status"]["found_dark"]) == (24, 0)


@pytest.mark.parametrize(
    ("scene", "bound"), [("coins", 2.3), ("dots that overflow the table", 2.5)]
)
def test_clocks_per_pixel(board, scene, bound):
    """In a stream of frames the read-out overlaps the next load, so these three set the rate."""
    image = benchmark.frames(256)[scene]
    with Client(board.port) as client:
        run = client.run(image, Params.create(preset="objects"))
    assert 2 < (run.load_cycles + run.search_cycles + run.avalanche_cycles) / image.size <= bound


def test_a_live_core_drops_no_frame():
    session = benchmark.live()
    assert (session.kept, session.dropped, session.stall) == ([0, 1, 2, 3], 0, 0)


def test_the_device_refuses_other_presets(board):
    with connect(board.port) as device, pytest.raises(InputError, match="cannot run preset exact"):
        device.segment(scenes.flat(4, 4), preset="exact")


def test_other_devices_refuse_it(virtual_board):
    with connect(virtual_board.port) as device, pytest.raises(InputError, match="--preset objects"):
        device.segment(scenes.flat(4, 4), preset="objects")


@pytest.mark.parametrize("name", ["icebreaker", "tangnano9k"])
def test_the_smallest_boards_say_why_they_have_no_build(name):
    with pytest.raises(InputError, match=r"no objects build: .* LUTs"):
        get_board(name).core_config(preset="objects")


def test_selftest_on_the_small_build(capsys):
    with VirtualBoard(get_board("ulx3s-12f").core_config(preset="objects")) as small:
        assert main(["selftest", "--port", small.port]) == 0
    assert "preset objects" in capsys.readouterr().out


def test_the_summary_says_which_side_was_taken(tmp_path, capsys):
    Image.fromarray(scenes.beads(60, 80, 1)).save(path := tmp_path / "dark.png")
    assert main(["segment", str(path), "--preset", "objects", "--no-picture"]) == 0
    assert ", dark objects, " in capsys.readouterr().out


def test_only_a_frame_with_no_object_gets_a_hint():
    assert "--noise" in segment(scenes.noise(40, 40), preset="objects").hint
    one = np.pad(scenes.flat(12, 12), 14)
    assert (result := segment(one, preset="objects")).regions == 1 and result.hint is None
