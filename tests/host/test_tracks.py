"""Tracks through the Python API, in software and on a virtual board with a bad cable."""

from dataclasses import replace

import numpy as np
import pytest

from legion_boards.virtual import VirtualBoard
from legion_fpga import InputError, connect, save_frames, segment, segment_frames
from legion_fpga.backends import Hardware
from legion_fpga.batch import frames_of
from legion_golden import wire
from legion_golden.errors import TooManyRegionsError
from legion_golden.wire import Reply
from scripts.verification.link_cable import Cable
from tests.conftest import PHOTO

BUILD = replace(PHOTO, lanes=1, label_bits=9, stages=("tracks",))
MASK = {"preset": "mask", "foreground": "light", "track": True}


def scene(n):
    """One square falls and one rises, so that they change places in raster order."""
    image = np.zeros((48, 64), np.uint8)
    image[2 + 5 * n : 8 + 5 * n, 6:12] = image[40 - 5 * n : 46 - 5 * n, 48:54] = 255
    return image


def specks(count):
    image = np.zeros((48, 64), np.uint8)
    image[::2, ::2].flat[:count] = 255
    return image


def tables(results):
    return [result.track_table().tobytes() for result in results]


VIDEO = [scene(n) for n in range(8)]


@pytest.fixture(scope="module")
def board():
    with VirtualBoard(BUILD) as board:
        yield board


@pytest.mark.parametrize("backend", ["golden", "reference"])
def test_a_track_follows_its_object_when_its_label_changes(backend):
    rows = np.concatenate([r.track_table() for r in segment_frames(VIDEO, backend=backend, **MASK)])
    left = rows[rows["left"] == 6]
    assert left["region"].tolist() == [1] * 4 + [2] * 4
    assert left["frame"].tolist() == left["age"].tolist() == list(range(1, 9))
    assert len(set(left["track"])) == 1 and set(rows["track"]) == {1, 2}
    assert np.isnan(rows["time"]).all()


def test_results_without_tracks_say_so(tmp_path):
    result = segment(scene(0), preset="mask", stages=["tracks"])
    assert not result.results["regions"].records["track"].any()
    for call in (result.track_table, lambda: save_frames([result], tracks=tmp_path / "a.csv")):
        with pytest.raises(InputError, match="track=True"):
            call()
    assert not list(tmp_path.iterdir())


def test_a_device_and_software_give_equal_numbers(board):
    from skimage import data

    pan = [data.coffee()[20:260, 30 * n : 30 * n + 320] for n in range(6)]
    photo = {"preset": "photo", "detail": 9, "track": True}
    with connect(board.port) as device:
        # Each stream starts afresh.
        for _ in range(2):
            assert tables(device.stream(VIDEO, **MASK)) == tables(segment_frames(VIDEO, **MASK))
        ours = list(device.stream(pan, **photo))
    theirs = list(segment_frames(pan, size=(64, 48), **photo))
    assert tables(ours) == tables(theirs)
    assert ours[-1].track_table()["age"].min() < ours[-1].track_table()["age"].max() == 6
    for found, due in zip(ours, theirs, strict=True):
        assert found.results["regions"].records.tolist() == due.results["regions"].records.tolist()


@pytest.mark.parametrize(
    ("direction", "kind"),
    [("down", Reply.SUMMARY), ("down", Reply.RESULTS), ("up", None)],
)
def test_a_frame_that_is_sent_again_does_not_advance_the_tracks_twice(board, direction, kind):
    decoder, seen = wire.Decoder(), []

    def spoil(data):
        pieces = [bytes([wire.FLAG])]
        for packet in filter(None, decoder.feed(data)):
            piece = packet.encode()
            if packet.kind == kind or (kind is None and len(piece) > 100):
                seen.append(packet)
                if len(seen) in (1, 4, 5, 9):
                    middle = len(piece) // 2
                    piece = piece[:middle] + bytes([piece[middle] ^ 1]) + piece[middle + 1 :]
            pieces.append(piece)
        return b"".join(pieces)

    with Cable(board.port) as cable, connect(cable.port) as device:
        getattr(cable, direction).tamper = spoil
        assert tables(device.stream(VIDEO, **MASK)) == tables(segment_frames(VIDEO, **MASK))
        assert device._hardware.client.retries >= 2


def test_a_frame_that_fails_is_left_out_of_the_video(board):
    errors, frames = [], [specks(600), *VIDEO[:3], specks(600), specks(600), *VIDEO[3:]]
    with connect(board.port) as device:
        results = list(device.stream(frames, on_error=lambda _, e: errors.append(e), **MASK))
    assert [type(error) for error in errors] == [TooManyRegionsError] * 3
    assert [r.track_table()["frame"][0] for r in results] == [2, 3, 4, 7, 8, 9, 10, 11]
    assert [r.track_table()["age"].tolist() for r in results] == [[n, n] for n in range(1, 9)]


def test_regions_for_which_there_is_no_room_get_a_notice(board):
    with connect(board.port) as device:
        result = device.segment(specks(130), **MASK)
    assert np.count_nonzero(result.track_table()["track"]) == 127
    assert any("no room to track 3 " in notice for notice in result.notices)


def test_a_device_tracks_one_video_at_a_time(board):
    with connect(board.port) as device:
        first = device.stream(VIDEO, **MASK)
        next(first)
        device.segment(scene(0), preset="mask")
        assert next(first).track_table()["age"].tolist() == [2, 2]
        device.segment(scene(0), **MASK)
        with pytest.raises(InputError, match="another video"):
            next(first)


def test_the_check_covers_tracks(board, monkeypatch):
    def mismatches():
        hardware = Hardware(board.port, check=True)
        results = list(hardware.results(frames_of(VIDEO[:3], None, None), hardware.settings(MASK)))
        hardware.close()
        return [result._mismatch is not None for result in results]

    assert mismatches() == [False] * 3
    monkeypatch.setattr(
        "legion_fpga.backends.hardware.fields_after", lambda _: {"track_restart": 1}
    )
    assert mismatches() == [False, True, True]


@pytest.mark.parametrize("width", [8, 14])
def test_fast_objects_keep_their_tracks_though_few_samples_give_their_grey(width):
    y, x = np.indices((96, 128))
    lanes = [(14.3, -3), (45.8, -11), (80.5, -6)]
    shapes = [
        np.any(
            [np.hypot(x - at - 1.7 * width * t, y - row) < width / 2 for row, at in lanes], axis=0
        )
        for t in range(6)
    ]
    frames = [np.where(shape, 210, 60).astype(np.uint8) for shape in shapes]
    results = segment_frames(frames, preset="objects", track=True)
    rows = np.concatenate([result.track_table() for result in results])
    pairs = set(zip(rows["centroid_y"] // 32, rows["track"], strict=True))
    assert len(pairs) == len({track for _, track in pairs}) == 3
