"""`scene` as users meet it: weights, memory, events and pictures, in software and on a device."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from legion_boards.catalog import get_board
from legion_boards.virtual import VirtualBoard
from legion_fpga import InputError, connect, measure, segment, segment_frames
from legion_fpga.cli import main
from legion_fpga.pictures.canvas import View
from legion_fpga.pictures.joining import joining
from legion_fpga.weights import read_weights
from legion_golden import scenes
from legion_golden.parts.scene.spec import PERIODS, STEPS, UNITS
from legion_golden.parts.scene.weights import Weights
from legion_golden.run import renumber
from scripts.accuracy.score_steadiness import labelled, steadiness, still
from scripts.benchmarks.segmenters import scaled

STORED = Path(__file__).with_name("weights-v1.json")
#: Weights by which nothing ever joins.
APART = Weights((*[(0,) * (UNITS + 1)] * UNITS, (*[0] * UNITS, -5000)))
COFFEE = scaled("sample:coffee")
VIDEO = [frame[40:72, 100:148] for frame in still(COFFEE, 0)]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs `legion` in a folder with apart.json, and the frames of `VIDEO` in frames/."""
    monkeypatch.chdir(tmp_path)
    Path("apart.json").write_text(APART.dumps())
    Path("frames").mkdir()
    for number, frame in enumerate(VIDEO):
        Image.fromarray(frame).save(f"frames/{number}.png")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_a_file_of_version_1_still_opens():
    weights = read_weights(STORED)
    assert weights.words[-1] == 2612551020 and weights.units[1][:4] == (0, 0, 20, -36)
    assert 5 < segment(COFFEE, preset="scene", weights=STORED).regions < 50


def test_weights_reach_segment_and_measure(run):
    usual, apart = (segment(VIDEO[0], preset="scene", weights=w) for w in (None, APART))
    assert usual.regions < apart.regions == apart.results["joins"].header["count"]
    for command in ("segment", "measure"):
        status, out, _ = run(f"{command} frames/0.png --preset scene --weights apart.json --json")
        found = json.loads(out)
        assert status == 0 and (found.get("regions") or len(found["records"])) == apart.regions


def test_generate_is_given_the_weights(run, monkeypatch):
    from legion_hw.axi.export import Export

    made = []
    monkeypatch.setattr(
        "legion_hw.axi.export.export", lambda c, _: made.append(c) or Export("", [], 0)
    )
    assert run("generate --preset scene --weights apart.json")[0] == 0
    assert made[0].uploads == {"weights": APART.words}


@pytest.mark.parametrize("command", ["segment frames", "measure frames", "generate"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (None, "No such file"),
        (lambda text: text[:900], "it is damaged"),
        (lambda text: text.replace("-5000", "-5001"), "do not match their check word"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
        (lambda text: "[1, 2]", "not a file from 'legion train'"),
        (lambda text: "\x89PNG\r\n", "not a file from 'legion train'"),
    ],
)
def test_a_bad_file_is_named(run, command, change, message):
    if change:
        Path("bad.json").write_bytes(change(APART.dumps()).encode("latin-1"))
    status, out, err = run(f"{command} --preset scene --weights bad.json")
    assert (status, out) == (2, "") and "cannot use bad.json as weights: " in err and message in err


def test_weights_need_the_preset_and_a_file(run):
    for command in ("segment frames", "generate --preset photo"):
        assert "only --preset scene has weights" in run(f"{command} --weights apart.json")[2]
    with pytest.raises(InputError, match="weights must be a path"):
        segment(COFFEE, preset="scene", weights=np.zeros(3))


def test_memory_steadies_a_noisy_picture_and_a_cut_clears_it():
    video = still(COFFEE, 1)
    loose, held = (steadiness(labelled(video, preset="scene", track=t)) for t in (False, True))
    assert held > loose + 0.05
    other = COFFEE[::-1, :, ::-1]
    *_, before, after = segment_frames([*video[:2], other], preset="scene", track=True)
    assert [r.results["joins"].header["remembered"] for r in (before, after)] == [1, 0]
    assert np.array_equal(after.labels, segment(other, preset="scene").labels)


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_command_remembers_as_python_does_and_goes_past_a_bad_frame(run, jobs):
    Path("frames/2a.png").write_text("no picture")
    status, out, _ = run(f"segment frames --preset scene --track --json --no-picture --jobs {jobs}")
    found = [json.loads(line)["results"] for line in out.splitlines()]
    due = segment_frames(VIDEO, preset="scene", track=True)
    assert status == 2 and found == [result.summary()["results"] for result in due]
    assert [one["joins"]["remembered"] for one in found] == [0, 1, 1, 1, 1, 1]


def test_events_and_pictures_follow_the_second_layer(tmp_path):
    result = segment(COFFEE, preset="scene")
    events, last = result.events, len(STEPS) + PERIODS[5]
    assert (np.diff(events["time"]) > 0).all() and (
        np.ceil(events["time"]) == events["period"]
    ).all()
    final = events[events["period"] == last]
    assert sorted(final["region"]) == list(range(1, result.regions + 1))
    assert np.array_equal(final["size"], result.areas[final["region"]])

    # A higher detail only stops sooner, so it shows what there was after an earlier period.
    sooner, view = segment(COFFEE, preset="scene", detail=9), View.of(result, 256, 256)
    sizes = events["size"][events["period"] == len(STEPS) + PERIODS[9]]
    assert sorted(sizes) == sorted(sooner.areas[1:])
    shown = [now for now, _ in joining(result, view)]
    assert np.array_equal(renumber(shown[PERIODS[9]].labels), sooner.labels)
    assert np.array_equal(shown[-1].numbers[shown[-1].labels], view.numbers[view.labels])

    result.save(animation=tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == PERIODS[5] + 3
    assert f"{last} periods" in result.plot().axes[1].get_title("left")


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (30, 30)])
def test_a_flat_picture_can_be_drawn(shape, tmp_path):
    result = segment(scenes.flat(*shape), preset="scene")
    result.save(animation=tmp_path / "a.gif")
    assert result.events["size"][-1] == np.prod(shape) and "flat" in result.hint


def test_the_hint_for_one_region_is_tried_with_the_same_weights():
    faint = scenes.patches(60, 80) // 16 + 100
    together = Weights((*APART.units[:-1], (*[0] * UNITS, 5000)))
    assert "try --detail" not in segment(faint, preset="scene", weights=together).hint
    barely = Weights((*APART.units[:-1], (*[0] * UNITS, 9 * 32)))
    assert "try --detail 8" in segment(VIDEO[0], preset="scene", weights=barely).hint


def test_a_full_table_gets_a_notice():
    busy = scenes.noise(37, 37).repeat(7, axis=0).repeat(7, axis=1)[:256, :256]
    (table,) = measure(busy, preset="scene")
    for found in (segment(busy, preset="scene"), table):
        assert any("table of 511 fragments filled" in notice for notice in found.notices)
    assert not segment(COFFEE, preset="scene").notices


@pytest.fixture(scope="module")
def port():
    """With few lanes, which are quick to simulate. sim/test_scene.py runs the board's sixteen."""
    config = get_board("ulx3s-85f").core_config(size=(48, 32), preset="scene")
    with VirtualBoard(replace(config, lanes=2)) as board:
        yield board.port


def test_a_device_takes_weights_and_gives_the_same_events(port, tmp_path):
    with connect(port) as device:
        for weights in (APART, None):
            ours = device.segment(VIDEO[0], preset="scene", weights=weights, events=True)
            due = segment(VIDEO[0], preset="scene", weights=weights)
            assert np.array_equal(ours.labels, due.labels)
            assert np.array_equal(ours.events, due.events)
    ours.save(animation=tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == ours.regions + 2


def test_a_video_on_a_device_is_checked_with_its_memory(run, port):
    status, out, _ = run(f"segment frames --preset scene --track --check --json --port {port}")
    found = list(map(json.loads, out.splitlines()))
    assert status == 0 and all(frame["equals_golden"] for frame in found)
    assert [frame["results"]["joins"]["remembered"] for frame in found] == [0, 1, 1, 1, 1, 1]


def test_info_selftest_and_boards_know_it(run, port):
    assert json.loads(run(f"info --port {port} --json")[1])["presets"] == ["scene"]
    status, out, _ = run(f"selftest --port {port}")
    assert status == 0 and "video with a cut" in out and "other weights" in out
    sizes = {b["name"]: b["scene"] for b in map(json.loads, run("boards --json")[1].splitlines())}
    assert sizes["ulx3s-85f"] and not sizes["icebreaker"]
