"""--track, --tracks and --boxes."""

import csv
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from legion_fpga import InputError, save_frames, segment_frames
from legion_fpga.pictures.colours import PALETTE, track_colours
from tests.host.test_tracks import MASK, VIDEO

TIMES = [0, 40, 80, 200, 240, 280, 500, 540]
LINE = "in.mkv --preset mask --foreground light"


@pytest.fixture
def run(legion_segment):
    """In a folder with a video whose frames come at uneven times, from its second second."""
    with av.open("in.mkv", "w") as video:
        stream = video.add_stream("ffv1", 1000)
        stream.width, stream.height, stream.pix_fmt = 64, 48, "gray"
        for image, time in zip(VIDEO, TIMES, strict=True):
            frame = av.VideoFrame.from_ndarray(image, format="gray")
            frame.pts = 1000 + time
            video.mux(stream.encode(frame))
        video.mux(stream.encode())
    return legion_segment


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def pictures(path):
    with av.open(path) as video:
        return [frame.to_ndarray(format="rgb24").astype(int) for frame in video.decode(video=0)]


def test_one_csv_has_every_frame_of_every_input(run):
    Image.fromarray(VIDEO[-1]).save("last.png")
    Image.fromarray(0 * VIDEO[-1]).save("empty.png")
    line = LINE.replace("in.mkv", "in.mkv missing.png empty.png last.png")
    assert len(run(f"{line} --no-picture --tracks t.csv --regions each/ --jobs 1").errors) == 1
    found, regions = rows("t.csv"), rows("each/last.regions.csv")
    assert list(found[0]) == ["frame", "time", "track", "age", *regions[0]]
    assert all(r.items() <= row.items() for r, row in zip(regions, found[-2:], strict=True))
    assert [(row["frame"], row["time"], row["age"]) for row in found[::2]] == [
        *((str(n), f"{time / 1000:.3f}", str(n)) for n, time in enumerate(TIMES, 1)),
        ("11", "", "10"),
    ]
    assert len({(row["left"], row["track"]) for row in found}) == 2


def test_several_cores_and_python_write_the_same(run):
    done = run(f"{LINE} --no-picture --tracks out/ --jobs 2 --json")
    assert [r["age"] for r in done.objects[-1]["results"]["regions"]["records"]] == [8, 8]
    save_frames(segment_frames("in.mkv", **MASK), tracks="python.csv")
    assert Path("out/tracks.csv").read_text() == Path("python.csv").read_text()


def test_a_video_has_the_tracks_colours_and_boxes(run):
    assert run(f"{LINE} -o boxed.mp4 --boxes --tracks t.csv --jobs 1").status == 0
    save_frames(segment_frames("in.mkv", **MASK), "plain.mp4")
    boxed, plain = pictures("boxed.mp4"), pictures("plain.mp4")
    for row in rows("t.csv"):
        n, colour = int(row["frame"]) - 1, PALETTE[track_colours(np.array(int(row["track"])))]
        x, y = 5 * int(row["left"]), 5 * int(row["top"])
        for frames in (boxed, plain):
            assert np.abs(frames[n][y + 15, 320 + x + 15] - colour).max() < 20
        assert np.ptp(boxed[n][y + 25, x]) > 40 > np.ptp(plain[n][y + 25, x])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--boxes", "add -o NAME.mp4"),
        ("--tracks t.txt", "must end in .csv"),
        ("--tracks t.csv --regions t.csv", "named for both"),
        ("--tracks a.png/t.csv", "not a folder"),
    ],
)
def test_refusals(run, options, message):
    (error,) = run(f"{LINE} {options}").errors
    assert message in error and sorted(p.name for p in Path().iterdir()) == ["a.png", "in.mkv"]


def test_python_never_writes_over_an_input(run):
    save_frames(segment_frames(VIDEO[:2], **MASK), "own.mp4")
    before = Path("own.mp4").read_bytes()
    with pytest.raises(InputError, match="is an input"):
        save_frames(segment_frames(["in.mkv", "own.mp4"], **MASK), "own.mp4")
    assert Path("own.mp4").read_bytes() == before


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_drift_carries_tracks_along_a_belt(legion_segment, jobs):
    Path("belt").mkdir()
    image = np.zeros((16, 48), np.uint8)
    image[5:11, np.arange(48) % 12 // 6 == 1] = 255
    for n in range(3):
        Image.fromarray(np.pad(image, 3)).save(f"belt/{n}.png")
    line = f"belt --preset mask --foreground light --no-picture --jobs {jobs} --drift-x -12"
    assert not legion_segment(f"{line} --tracks t.csv").errors
    assert "".join(row["track"] for row in rows("t.csv")) == "123423453456"
    assert "drift_x has no effect without track" in legion_segment(line).errors[0]
