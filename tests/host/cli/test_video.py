"""Video in and out."""

import sys
import tracemalloc
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from legion_fpga import InputError
from legion_fpga.images import read_frames
from legion_fpga.pictures.colours import COUNT, SteadyColours


def scene(n):
    """Two squares cross in height and in size, so that their labels and ranks change places."""
    image = np.full((48, 64, 3), 30, np.uint8)
    n %= 14
    image[2 + 2 * n : 12 + 3 * n, 6:22] = 200, 60, 60
    image[30 - 2 * n : 48 - 3 * n, 38:54] = 220
    return image


def write_video(path, count, codec="libx264", rate=25, rotation=0):
    with av.open(str(path), "w") as video:
        stream = video.add_stream(codec, rate)
        stream.width, stream.height, stream.pix_fmt = 64, 48, "yuv420p"
        if rotation:
            stream.set_display_rotation(rotation)
        for n in range(count):
            video.mux(stream.encode(av.VideoFrame.from_ndarray(scene(n), format="rgb24")))
        video.mux(stream.encode())


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "libx264"),
        ("a.MOV", "mpeg4"),
        ("a.webm", "libvpx-vp9"),
        ("a.mkv", "ffv1"),
        ("a.avi", "mpeg4"),
    ],
)
def test_every_frame_is_read_in_order(name, codec, tmp_path):
    write_video(tmp_path / name, 9, codec)
    frames = list(read_frames(tmp_path / name))
    assert [(frame.number, frame.count) for frame in frames] == [(n + 1, 9) for n in range(9)]
    for n, frame in enumerate(frames):
        assert np.abs(frame.colour - scene(n).astype(int)).mean() < 4


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_phone_held_upright(turns, tmp_path):
    write_video(tmp_path / "a.mp4", 1, rotation=90 * turns)
    (frame,) = read_frames(tmp_path / "a.mp4")
    assert np.abs(frame.colour - np.rot90(scene(0), turns).astype(int)).mean() < 4


def test_a_film_has_every_frame_in_steady_colours(legion_segment):
    write_video("in.mp4", 14, rate=Fraction(30000, 1001))
    run = legion_segment("in.mp4 --threshold 12 --window 3 -o out.mp4 --labels labels/ --jobs 2")
    assert run.status == 0 and len(run.out) == 14 and "out.mp4" in run.out[0]
    frames = list(read_frames("out.mp4"))
    assert len(frames) == 14 and frames[0].rate == Fraction(30000, 1001)
    colours, labels = [], set()
    for n, frame in enumerate(frames):
        left, right = np.split(frame.colour[2::5, 2::5].astype(int), 2, axis=1)
        assert np.abs(left - scene(n)).mean() < 8
        colours.append([right[6 + 2 * n, 14], right[32 - 2 * n, 46], right[24, 30]])
        labels.add(np.load(f"labels/in-{n + 1:04}.labels.npy")[6 + 2 * n, 14])
    assert len(labels) > 1 and np.ptp(colours, axis=0).max() < 20
    assert np.abs(np.diff(colours[0], axis=0)).max(axis=1).min() > 60


def test_more_regions_than_colours():
    labels, colours = np.arange(300, dtype=np.uint32).reshape(15, 20), SteadyColours()
    first = colours.numbers(labels)
    assert len(set(first[1:])) == COUNT
    np.testing.assert_array_equal(colours.numbers(labels)[1 : COUNT + 1], first[1 : COUNT + 1])


def test_pictures_of_any_size_make_a_film(legion_segment):
    Image.fromarray(scene(0)[:45, :33]).save("b.png")
    assert legion_segment("b.png missing.png a.png -o out.mp4 --jobs 1").status == 2
    assert len(list(read_frames("out.mp4"))) == 2


def test_a_long_video_takes_no_more_memory(legion_segment, capsys):
    def peak(count):
        write_video("in.mp4", count)
        tracemalloc.start()
        assert sum(1 for _ in read_frames("in.mp4")) == count
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(3)
    # Python keeps up to 2,000 freed tuples of each length, which weigh as much as 15 frames.
    assert peak(1000) < peak(100) + 40 * scene(0).size


def test_refusals(legion_segment, tmp_path, monkeypatch):
    write_video("in.mp4", 9)
    whole = (tmp_path / "in.mp4").read_bytes()
    assert "is an input" in legion_segment("in.mp4 -o in.mp4").errors[0]
    assert (tmp_path / "in.mp4").read_bytes() == whole
    (tmp_path / "cut.mp4").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="truncated or damaged"):
        list(read_frames("cut.mp4"))
    monkeypatch.setitem(sys.modules, "av", None)
    for line in ("in.mp4", "a.png -o out.mp4"):
        run = legion_segment(line)
        assert run.status == 2 and "pip install av" in run.errors[0]
    assert not (tmp_path / "out.mp4").exists()
