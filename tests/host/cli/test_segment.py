"""`legion segment` on the software back ends."""

import io
import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from legion_fpga import InputError, segment
from legion_fpga.cli.console import ticking_bar
from legion_golden import scenes
from tests.host.fixtures import save_dicom, squares
from tests.oracle import oracle

LABELS = oracle(squares(), 1)


def listing(folder="."):
    return sorted(os.listdir(folder))


def test_by_default_one_line_and_one_picture(legion_segment):
    run = legion_segment("a.png")
    assert (run.status, run.err) == (0, [])
    assert run.out == ["a.png: 24×20, threshold 1, 4 regions -> a.segments.png"]
    assert listing() == ["a.png", "a.segments.png"]


def test_json(legion_segment):
    run = legion_segment("a.png --json --no-picture --preset paper --param alpha=0.3 --seed 5")
    (summary,) = run.objects
    expected = {"version": 1, "width": 24, "height": 20, "backend": "golden", "threshold": 1}
    assert summary.items() >= {**expected, "regions": 4, "periods": 6, "files": []}.items()
    same = segment("a.png", preset="paper", params={"alpha": 0.3}, seed=5)
    assert summary == {**same.summary(), "files": []}
    assert "cycles" not in summary


@pytest.mark.parametrize("name", ["l.npy", "l.png", "l.TIF"])
def test_label_files(name, legion_segment):
    assert legion_segment(f"a.png --labels {name}").status == 0
    labels = np.load(name) if name == "l.npy" else np.asarray(Image.open(name))
    assert labels.dtype == (np.uint32 if name == "l.npy" else np.uint16)
    np.testing.assert_array_equal(labels, LABELS)
    assert (b"legion-fpga labels 1" in Path(name).read_bytes()) == (name != "l.npy")


def test_too_many_regions_for_16_bits_loses_no_other_file(legion_segment):
    np.save("b.npy", scenes.flat(256, 256))
    run = legion_segment("b.npy --threshold 0 --window 1 --labels l.png")
    assert run.status == 1 and "65,536 regions" in run.errors[0] and ".npy" in run.errors[0]
    assert listing() == ["a.png", "b.npy", "b.segments.png"]


def test_tables_and_pictures(legion_segment):
    run = legion_segment("a.png --events e.csv --regions r.csv --animate a.gif -o o.jpg --plot")
    assert run.status == 0
    regions, events = (Path(name).read_text().splitlines() for name in ("r.csv", "e.csv"))
    assert regions[0] == (
        "region,area,left,top,width,height,centroid_x,centroid_y,"
        "mean_grey,mean_red,mean_green,mean_blue"
    )
    assert regions[2] == "2,56,2,2,8,7,5.500,5.000" + ",200.000" * 4
    assert events[0] == "time,size,period,x,y,region"
    assert sorted(int(row.split(",")[1]) for row in events[1:]) == [49, 56, 81, 294]
    formats = [Image.open(name).format for name in ("a.gif", "o.jpg", "a.plot.png")]
    assert formats == ["GIF", "JPEG", "PNG"]


def test_model_and_generator_options_reach_the_back_end(legion_segment):
    line = "a.png --model astable --preset paper --backend reference --no-picture --json --events"
    assert legion_segment(line, "plain.csv").objects[0]["model"] == "astable"
    assert legion_segment(line, "uneven.csv", "--option", "mismatch=0.1").status == 0
    assert Path("plain.csv").read_text() != Path("uneven.csv").read_text()


def test_negative_levels(legion_segment):
    np.save("b.npy", squares().astype(np.int16) - 1000)
    legion_segment("b.npy --levels -1000 -745 --regions r.csv")
    assert Path("r.csv").read_text().splitlines()[2].endswith(",200.000")


def test_hints_and_notices_stay_off_standard_output(legion_segment):
    run = legion_segment("a.png --json --threshold 0 --engine array")
    assert run.status == 0 and run.objects[0]["regions"] == 0
    assert "does not use --engine" in run.err[0] and "everything is background" in run.err[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.png", "missing.png: no such file"),
        ("sample:nope", "coins"),
        ("a.png --threshold high", "'auto'"),
        ("a.png --threshold 257", "0 to 256"),
        ("a.png --window 2", "1, 3, 5, 7, 9"),
        ("a.png --param alpha", "NAME=NUMBER"),
        ("a.png --param beta=1", "I_L, I_N, alpha"),
        ("a.png --param alpha=nan", "finite"),
        ("a.png --levels 9 1", "the lower first"),
        ("a.png --backend virtual --size 8", "64x48"),
        ("a.png --jobs 0", "1 or more"),
        ("a.png --treshold 3", "legion segment --help"),
        ("a.png --model astable --engine tiled", "folded"),
        ("a.png --model astable --option speed=1", "mismatch"),
        ("--plot a.png sample:coins", "name the images first"),
        ("a.png --check", "--backend virtual"),
        ("a.png --labels l.jpg", ".npy, .png"),
        ("a.png -o x.png --labels X.png", "named for both"),
        ("a.png -o a.png", "is an input"),
        ("a.png --labels ./new/../a.png", "is an input"),
        ("a.png -o a.png/x.png", "not a folder"),
    ],
)
def test_a_wrong_call_is_one_line_and_writes_nothing(line, cause, legion_segment):
    before = Path("a.png").read_bytes()
    run = legion_segment(line)
    assert (run.status, run.out, len(run.err)) == (2, [], 1) and cause in run.errors[0]
    assert listing() == ["a.png"] and Path("a.png").read_bytes() == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_by_any_name(link, legion_segment):
    link("a.png", "other.png")
    assert legion_segment("a.png -o other.png").status == 2
    with pytest.raises(InputError, match="is an input"):
        segment("a.png").save(labels="other.png")


def test_debug_gives_the_traceback(legion_segment):
    with pytest.raises(InputError):
        legion_segment("missing.png --debug")


def test_a_batch_goes_past_bad_files(legion_segment):
    Path("empty.png").touch()
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:60])
    run = legion_segment("empty.png a.png cut.png a.png --json --jobs 1", "new\nline\x1b.png")
    assert run.status == 2 and [summary["regions"] for summary in run.objects] == [4, 4]
    names = [line.split(": ")[2] for line in run.errors]
    assert names == ["empty.png", "cut.png", "new\\nline\\x1b.png"]
    assert "2 frames in" in run.err[-1] and "frames/s" in run.err[-1]


def test_outputs_of_a_batch_collide_with_nothing(legion_segment):
    os.mkdir("sub")
    for name in ("a.bmp", "sub/A.png", "sub/a.png", "a.segments.png"):
        Image.open("a.png").save(name)
    before = Path("a.segments.png").read_bytes()
    run = legion_segment(
        "a.png a.bmp sub/A.png sub/a.png a.segments.png --labels l.npy --json --jobs 1"
    )
    files = [file for summary in run.objects for file in summary["files"]]
    assert len({file.lower() for file in files}) == 10 and all(map(os.path.exists, files))
    assert Path("a.segments.png").read_bytes() == before


def test_frames_are_numbered(legion_segment):
    np.save("b.npy", [squares(), scenes.flat(20, 24)])
    run = legion_segment("b.npy --labels l.npy -o out --json --jobs 1")
    assert [(s["frame"], s["frames"], s["regions"]) for s in run.objects] == [(1, 2, 4), (2, 2, 1)]
    assert listing("out") == ["b-0001.segments.png", "b-0002.segments.png"]
    np.testing.assert_array_equal(np.load("l-b-0001.npy"), LABELS)


def test_a_folder_gives_the_same_on_a_second_run(legion_segment):
    for name in ("f10.png", "f2.PNG", "é à.png", ".hidden.png", "x" * 250 + ".png"):
        shutil.copy("a.png", name)
    save_dicom("1.2.3", squares())
    Path("notes.txt").write_text("not an image")
    first, second = (legion_segment(". --json --jobs 1") for _ in range(2))
    assert first.status == 0 and first.objects == second.objects
    names = [summary["source"][:7] for summary in first.objects]
    assert names == ["1.2.3", "a.png", "f2.PNG", "f10.png", "xxxxxxx", "é à.png"]
    assert "passed over 1 " in first.err[0]


def test_an_empty_folder(legion_segment):
    os.mkdir("empty")
    run = legion_segment("empty")
    assert run.status == 2 and "no images" in run.errors[0]


def test_processes_and_a_cluster_give_the_same_files(legion_segment):
    from distributed import LocalCluster

    np.save("b.npy", [scenes.blobs(20, 24, seed) for seed in range(4)])

    def outputs(where):
        run = legion_segment(f"b.npy missing.png --preset paper --json -o out --events out {where}")
        files = {path.name: path.read_bytes() for path in Path("out").iterdir()}
        shutil.rmtree("out")
        return run.status, run.objects, files

    alone = outputs("--jobs 1")
    assert len(alone[2]) == 8 and outputs("--jobs 2") == alone
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        assert outputs(f"--scheduler {cluster.scheduler_address}") == alone


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_during_one_long_step_on_a_terminal_only(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    with ticking_bar("segmenting", unit="frame") as bar:
        deadline = time.monotonic() + (20 if terminal else 1.7)
        while not screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert bar.n == 0
    assert ("segmenting" in screen.getvalue()) == terminal
