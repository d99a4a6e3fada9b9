"""Videos as cameras, editors and broken copies leave them."""

import io
import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from legion_fpga import InputError, save_frames, segment_frames
from legion_fpga.images import load_image, read_frames
from tests.host.fixtures import discs

GREY = discs() * np.uint8(160) + 40
MOVING = [np.roll(GREY, 3 * n, axis=1) for n in range(60)]
NOISE = list(np.random.default_rng(0).integers(0, 256, (12, 32, 48), np.uint8))


def write(path, frames, codec="libx264", stored="yuv420p", given="gray", **options):
    """`times` are in frames, `tags` are the codec's, and `packets` chooses those to keep."""
    times, keep = options.pop("times", range(len(frames))), options.pop("packets", list)
    with av.open(str(path), "w", options.pop("format", None), options.pop("muxer", {})) as video:
        tags = options.pop("tags", {})
        stream = video.add_stream(codec, 25, options=options)
        (stream.height, stream.width), stream.pix_fmt = frames[0].shape[:2], stored
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        video.metadata["title"], packets = "cafe!", []
        for time, samples in zip(times, frames, strict=True):
            (frame := av.VideoFrame.from_ndarray(samples, format=given)).pts = time
            packets += stream.encode(frame)
        video.mux(keep(packets + stream.encode()))
    return path


def read(path, **keywords):
    """The frames, and the error that followed them."""
    frames = []
    try:
        frames.extend(read_frames(path, **keywords))
    except InputError as error:
        return frames, str(error)
    return frames, None


def assert_whole(path, expected):
    frames, error = read(path)
    assert error is None and [frame.count for frame in frames] == [len(expected)] * len(expected)
    for frame, pixels in zip(frames, expected, strict=True):
        assert np.abs(frame.pixels - pixels.astype(int)).mean() < 4
    return frames


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *(("a.mts", "libx264"), ("a.h264", "libx264"), ("a.mpg", "mpeg2video")),
        *(("a.wmv", "wmv2"), ("a.flv", "flv"), ("a.y4m", "rawvideo")),
    ],
)
def test_ffmpeg_says_what_is_a_video(name, codec, tmp_path, capfd):
    frames = assert_whole(
        write(tmp_path / name, MOVING[:5], codec).rename(tmp_path / "a"), MOVING[:5]
    )
    assert [frame.time for frame in frames] == pytest.approx(np.arange(5) / 25)
    assert capfd.readouterr() == ("", "")


def test_motion_jpeg_but_not_a_photograph_with_a_preview(tmp_path):
    def jpeg(pixels):
        Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=95)
        return file.getvalue()

    (path := tmp_path / "a").write_bytes(b"".join(map(jpeg, MOVING[:5])))
    assert_whole(path, MOVING[:5])
    path.write_bytes(jpeg(GREY) + jpeg(GREY[::2, ::2]))
    assert_whole(path, [GREY])


@pytest.mark.parametrize(
    "text",
    [
        "ffconcat version 1.0\nfile b.mp4\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nb.mp4\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_is_not_followed(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("b.mp4", MOVING[:2])
    (tmp_path / "a.m3u8").write_text(text)
    frames, error = read("a.m3u8")
    assert not frames and "not an image" in error


@pytest.mark.parametrize(
    ("name", "codec", "muxer"),
    [
        ("a.mkv", "libx264", {}),
        ("a.webm", "libvpx", {}),
        ("a.webm", "libvpx", {"live": "1"}),
        ("a.avi", "mpeg4", {}),
        ("a.mov", "mpeg4", {"movflags": "faststart"}),
    ],
)
def test_a_cut_file_gives_its_whole_frames_and_then_an_error(name, codec, muxer, tmp_path):
    data = write(path := tmp_path / name, NOISE, codec, muxer=muxer, bf="0").read_bytes()
    whole, error = read(path)
    assert len(whole) == 12 and error is None
    with av.open(str(path)) as video:
        packets = [(packet.pos, packet.size) for packet in video.demux() if packet.size]
    for count in (5, 11):
        start, size = packets[count]
        # Within a frame, and between two. Only a stated length can show the latter.
        for end in (start + size // 2, start)[: 1 if "live" in muxer else 2]:
            path.write_bytes(data[:end])
            frames, error = read(path)
            assert f"truncated or damaged (it is cut short after frame {count})" in error
            np.testing.assert_array_equal(
                [f.pixels for f in frames], [f.pixels for f in whole[:count]]
            )


def test_an_mp4_that_is_cut_in_its_index_is_damaged(tmp_path):
    data = write(path := tmp_path / "a.mp4", NOISE).read_bytes()
    for end in range(data.index(b"moov") - 40, data.index(b"stco") + 12, 23):
        path.write_bytes(data[:end])
        assert "truncated or damaged" in read(path)[1], end


def test_sound_alone_holds_no_video(tmp_path):
    with av.open(str(tmp_path / "a.m4a"), "w") as file:
        stream = file.add_stream("aac", 8000, layout="mono")
        sound = av.AudioFrame.from_ndarray(np.zeros((1, 8000), "f4"), "fltp", "mono")
        sound.sample_rate = 8000
        file.mux(stream.encode(sound) + stream.encode())
    assert "holds no video" in read(tmp_path / "a.m4a")[1]


def test_odd_headers_are_no_damage(tmp_path):
    data = write(path := tmp_path / "a.avi", MOVING[:2], "ffv1").read_bytes()
    assert b"cafe!" in data
    path.write_bytes(data.replace(b"cafe!", "café!".encode("latin-1")))
    assert_whole(path, MOVING[:2])
    path.write_bytes(data[:4] + b"\xff" * 4 + data[8:])  # as if it were written to a pipe
    assert_whole(path, MOVING[:2])
    data = write(path := tmp_path / "a.mov", MOVING[:2]).read_bytes()
    path.write_bytes(data.replace(b"ftyp", b"free", 1))
    assert_whole(path, MOVING[:2])


@pytest.mark.parametrize(("name", "early"), [("a.mkv", 0), ("a.ts", 0), ("a.ts", 3)])
def test_a_clip_from_an_open_group_of_pictures(name, early, tmp_path):
    def from_second_key(packets):
        key = [n for n, packet in enumerate(packets) if packet.is_keyframe][1]
        assert packets[key + 1].pts < packets[key].pts  # it needs a frame that is gone
        return packets[key - early :]

    options = {"x264-params": "open-gop=1:keyint=10:min-keyint=10:scenecut=0:bframes=3:b-adapt=0"}
    assert_whole(write(tmp_path / name, MOVING, packets=from_second_key, **options), MOVING[10:])


@pytest.mark.parametrize("turn", [(1, 0, 0, 1), (-1, 0, 0, 1), (0, 1, 1, 0), (0, -1, 1, 0)])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_turn_and_mirror(turn, sign, tmp_path):
    image = np.full((32, 48), 40, np.uint8)
    image[2:10, 4:12] = 200
    data = write(path := tmp_path / "a.mov", [image]).read_bytes()
    a, b, c, d = (sign * term for term in turn)
    place = data.index(b"tkhd") + 44
    matrix = struct.pack(">5i", a << 16, b << 16, 0, c << 16, d << 16)
    path.write_bytes(data[:place] + matrix + data[place + 20 :])
    # QuickTime shows (x, y) at (ax + cy, bx + dy).
    y, x = np.indices(image.shape)
    across, down = a * x + c * y, b * x + d * y
    shown = np.zeros((np.ptp(down) + 1, np.ptp(across) + 1), np.uint8)
    shown[down - down.min(), across - across.min()] = image
    np.testing.assert_array_equal(load_image(path) > 120, shown > 120)


@pytest.mark.parametrize("kind", ["gray16le", "gray12le", "gbrp12le"])
def test_deep_video_keeps_its_units(kind, tmp_path):
    values = 3000 + discs() * np.uint16(20)
    write(
        path := tmp_path / "a.mkv",
        [np.dstack([values] * 3) if "gb" in kind else values],
        "ffv1",
        kind,
        kind,
    )
    np.testing.assert_array_equal(load_image(path), discs() * 255)
    np.testing.assert_array_equal(load_image(path, (2990, 3245)), 10 + 20 * discs())


def test_a_cameras_ten_bits_are_read_as_shown(tmp_path):
    first, second = assert_whole(
        write(tmp_path / "a.mkv", MOVING[:2], "ffv1", "yuv420p10le"), MOVING[:2]
    )
    assert "10-bit colour is read as 8-bit" in first.notices[0] and not second.notices


@pytest.mark.parametrize(
    ("name", "codec", "stored"),
    [
        ("a.mov", "qtrle", "argb"),
        ("a.mov", "png", "rgba64be"),
        ("a.webm", "libvpx-vp9", "yuva420p"),
    ],
)
def test_alpha_is_over_white(name, codec, stored, tmp_path):
    samples = np.dstack([0 * GREY] * 3 + [discs() * np.uint8(255)])
    assert_whole(write(tmp_path / name, [samples], codec, stored, "rgba"), [~discs() * 255])


def test_an_unused_fourth_byte_is_not_alpha(tmp_path):
    samples = np.dstack([GREY] * 3 + [0 * GREY])
    assert_whole(write(tmp_path / "a.avi", [samples], "rawvideo", "bgra", "bgra"), [GREY])


def test_bt709_colour(tmp_path, monkeypatch):
    # Red, in BT.709's limited range. By BT.601 it would be (233, 0, 2).
    planes = np.array([63, 102, 240], np.uint8).repeat(32 * 32).reshape(3, 32, 32)
    with av.open(str(path := tmp_path / "a.mkv"), "w") as video:
        stream = video.add_stream("ffv1", 25, width=32, height=32, pix_fmt="yuv444p")
        frame = av.VideoFrame.from_ndarray(planes, format="yuv444p")
        stream.codec_context.colorspace = frame.colorspace = 1
        video.mux(stream.encode(frame) + stream.encode())
    np.testing.assert_allclose(read(path)[0][0].colour[9, 9], (255, 0, 0), atol=2)
    monkeypatch.setattr(av, "__version__", "16.1.0")
    assert "PyAV 17" in read(path)[1]


def filmed(sources, folder):
    """The inputs' times in their summaries; and the film's times, length and shape."""
    results = list(segment_frames(sources))
    save_frames(results, folder / "out.mp4")
    with av.open(str(folder / "out.mp4")) as film:
        frames = list(film.decode(video=0))
        times, shape = [frame.time for frame in frames], frames[0].width / frames[0].height
        return [result.summary()["time"] for result in results], times, film.duration / 1e6, shape


def test_frames_keep_their_times(tmp_path):
    path = write(tmp_path / "a.mp4", MOVING[:5], times=[0, 1, 2, 27, 77], bf="0")
    given, times, length, _ = filmed([path, path], tmp_path)
    assert given == pytest.approx([0, 0.04, 0.08, 1.08, 3.08] * 2)
    assert times == pytest.approx(given[:5] + [3.12 + time for time in given[5:]])
    assert length == pytest.approx(6.24)


@pytest.mark.parametrize("end", ["gif", "png", "webp"])
def test_an_animation_keeps_its_times(end, tmp_path):
    first, *rest = map(Image.fromarray, MOVING[:3])
    first.save(
        path := tmp_path / f"a.{end}", save_all=True, append_images=rest, duration=[40, 300, 60]
    )
    given, times, length, _ = filmed(path, tmp_path)
    assert given == times == pytest.approx([0, 0.04, 0.34]) and length == pytest.approx(0.4)


def test_wide_pixels_are_shown_wide(tmp_path):
    path = write(tmp_path / "a.mp4", MOVING[:2], tags={"sample_aspect_ratio": Fraction(2)})
    assert filmed(path, tmp_path)[3] == pytest.approx(2 * 8 / 3)
