"""`--min-area` and the table of regions, in software and over the UART."""

import json
from dataclasses import replace

import numpy as np

import legion_fpga
from legion_boards.virtual import VirtualBoard
from legion_fpga.cli import main
from tests.conftest import SMALL


def specks_and_boxes(height, width):
    """Specks come first in every order. There are more of them than a small build's table holds."""
    image = np.zeros((height, width), np.uint8)
    image[:20:2, :40:2] = 200
    image[25:30, 3:13], image[33:45, 30:34] = 150, 250
    return image


def boxes(records):
    return [[record[name] for name in ("left", "top", "area", "red")] for record in records]


BOXES = [[3, 25, 50, 150], [30, 33, 48, 250]]


def test_software_takes_frames_and_areas_larger_than_any_builds():
    image = specks_and_boxes(60, 2500)
    image[50:, 2400:] = 255
    result = legion_fpga.segment(image, preset="mask", min_area=48)
    assert result.areas[1:].tolist() == [50, 48, 1000]
    assert result.results["regions"].records["x"].tolist() == [120, 504, 39192]
    hint = legion_fpga.segment(image, preset="mask", min_area=5_000_000).hint
    assert hint == "everything is background: no region has 5000000 pixels"


def test_a_device_keeps_the_objects_that_come_after_the_specks(tmp_path, capsys):
    np.save(source := tmp_path / "scene.npy", specks_and_boxes(48, 64))
    words = f"segment {source} --foreground light --window 1 --check --json --no-picture".split()
    with VirtualBoard(replace(SMALL, stages=("regions",))) as board:
        for min_area in ("1", "48"):
            assert main([*words, "--port", board.port, "--min-area", min_area]) == 0
    every, large = map(json.loads, capsys.readouterr().out.splitlines())
    assert every["equals_golden"] and large["equals_golden"]
    assert (every["regions"], large["regions"]) == (202, 2)
    every, large = (summary["results"]["regions"] for summary in (every, large))
    assert (every["count"], every["overflow"], large["overflow"]) == (127, 1, 0)
    assert boxes(large["records"]) == BOXES
