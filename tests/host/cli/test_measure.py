"""`legion measure`, and `measure` in Python: the table of regions with no labels."""

import csv
import json

import numpy as np
import pytest
from skimage.measure import regionprops

from legion_boards.virtual import VirtualBoard
from legion_fpga import InputError, connect, measure, segment
from legion_fpga.cli import main
from tests.host.test_tracks import BUILD

LIGHT = {"threshold": 256, "window": 1, "foreground": "light"}
FLAGS = ["--threshold", "256", "--window", "1", "--foreground", "light"]


def frames():
    """A bar that slopes down to the right moves past a square in the corner."""
    video = np.zeros((3, 14, 24), np.uint8)
    for n, image in enumerate(video):
        image[11:, :3] = 150
        for step in range(7):
            image[1 + step, 2 * n + step : 2 * n + step + 3] = 220
    return video


@pytest.fixture(scope="module")
def board():
    with VirtualBoard(BUILD) as running:
        yield running


def test_records_are_in_pixels_and_degrees():
    image = frames()[0]
    (table,) = measure(image, **LIGHT)
    bar, square = table.records
    true = regionprops(segment(image, **LIGHT).labels)[0]
    assert (bar["y"], bar["x"], bar["area"]) == (*true.centroid, true.area)
    assert bar["angle"] == pytest.approx(90 - np.degrees(true.orientation), abs=0.1)
    assert (square["elongation"], square["red"], square["edge"]) == (1, 150, 1)


def test_a_device_sends_only_the_table(board):
    stripes = np.tile(np.uint8([200, 0]), (14, 12))

    def sent(work):
        before = board.traffic().bytes_out
        return list(work), board.traffic().bytes_out - before

    with connect(board.port) as device:
        _, with_labels = sent(device.stream(stripes, stages=["regions"], **LIGHT))
        (table,), without = sent(device.measure(stripes, **LIGHT))
        tracked = list(device.measure(list(frames()), track=True, **LIGHT))
    assert table.records.size == 12 and with_labels - without > 2 * (stripes.size - 24)
    software = measure(list(frames()), track=True, size=(BUILD.width, BUILD.height), **LIGHT)
    for found, due in zip(tracked, software, strict=True):
        assert np.array_equal(found.records, due.records)
    assert [table.records[["track", "age"]].tolist() for table in tracked][-1] == [(1, 3), (2, 3)]


def test_a_device_with_no_table_says_how_to_get_one(virtual_board):
    with connect(virtual_board.port) as device, pytest.raises(InputError, match="--stage regions"):
        device.measure(frames()[0])


def test_the_command_goes_on_past_a_bad_file(board, tmp_path, capsys):
    names = [str(tmp_path / f"{n}.npy") for n in range(3)]
    for name, image in zip(names[::2], frames(), strict=False):
        np.save(name, image)
    assert main(["measure", *names, *FLAGS, "--track"]) == 2
    printed = capsys.readouterr()
    rows = list(csv.DictReader(printed.out.splitlines()))
    assert [(row["frame"], row["age"]) for row in rows] == [("1", "1")] * 2 + [("3", "2")] * 2
    assert "1.npy" in printed.err and rows[2]["x"] == "6.000"

    assert main(["measure", names[0], *FLAGS, "--port", board.port, "--check", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["equals_golden"] and [r["area"] for r in summary["records"]] == [21, 9]
