"""The tracking rule, on drawn scenes in which it is known which object is which."""

import numpy as np
import pytest

from legion_golden.parts.regions.twin import measure
from legion_golden.parts.tracks.tracker import Tracks

WIDTH, HEIGHT = 128, 96
Y, X = np.ogrid[:HEIGHT, :WIDTH]


def square(x, y, side=8):
    return box(x, y, side, side)


def box(x, y, width, height):
    return (abs(X - x + 0.25) < width / 2) & (abs(Y - y + 0.25) < height / 2)


def disc(x, y, side=8):
    return np.hypot(X - x, Y - y) < side / 2


def follow(frames, tracks=None, greys=None, rng=None, drift=(0, 0)):
    """For each frame of named masks, each name's (track, age). `rng` shuffles the labels."""
    tracks, found = tracks or Tracks(), []
    for masks in frames:
        names = [name for name, mask in masks.items() if mask.any()]
        if rng:
            rng.shuffle(names)
        labels, pixels = np.zeros((2, HEIGHT, WIDTH), np.uint8)
        for label, name in enumerate(names, 1):
            labels[masks[name]], pixels[masks[name]] = label, (greys or {}).get(name, 200)
        records, tracks = tracks.follow(measure(labels, pixels)[1].records, WIDTH, HEIGHT, drift)
        found.append(dict(zip(names, records[["track", "age"]].tolist(), strict=True)))
    return found


def assert_one_track_each(found):
    pairs = {(name, track) for frame in found for name, (track, _) in frame.items()}
    assert len(pairs) == len({name for name, _ in pairs}) == len({track for _, track in pairs}) > 0


def path(through, speed, angle, frames):
    """Where something is in each frame, if it is at `through` half way."""
    times = np.arange(frames)[:, None] - frames / 2
    return np.add(through, times * speed * np.array([np.cos(angle), np.sin(angle)]))


@pytest.mark.parametrize("shape", [square, disc])
@pytest.mark.parametrize("side", [4, 20])
def test_an_object_crosses_the_frame_at_up_to_twice_its_width(shape, side):
    rng = np.random.default_rng(side)
    for widths in (0.5, 1, 2):
        for angle in (*(np.pi / 4 * np.arange(8)), *rng.uniform(0, 7, 4)):
            places = path(rng.uniform(30, 66, 2), widths * side, angle, int(220 / widths / side))
            assert_one_track_each(follow({"it": shape(*place, side)} for place in places))


@pytest.mark.parametrize("shape", [square, disc])
@pytest.mark.parametrize("widths", [0.25, 1, 2])
def test_alike_objects_pass_each_other_in_lanes(shape, widths):
    """Each lane has a file of them, and runs against its neighbours."""
    rng, speed, gap = np.random.default_rng(0), 6 * widths, max(15 * widths + 3, 15)
    starts = {(lane, n): -n * gap - rng.uniform(4, 6) for lane in range(4) for n in range(4)}

    def at(time):
        along = {name: start + speed * time for name, start in starts.items()}
        return {
            (lane, n): shape(WIDTH - x if lane % 2 else x, 12 + 24 * lane, 6)
            for (lane, n), x in along.items()
        }

    assert_one_track_each(follow(map(at, range(int((WIDTH + 4 * gap) / speed))), rng=rng))


@pytest.mark.parametrize("speed", [2, 4, 8, 12, 15])
def test_an_arrival_does_not_take_the_track_of_its_neighbour(speed):
    """Each comes into sight a frame after the one below it, and has an earlier label."""
    frames = [
        {lane: square(speed * (t + lane - 4) - 4, 16 * lane + 16) for lane in range(5)}
        for t in range(140 // speed + 5)
    ]
    assert_one_track_each(follow(frames))


@pytest.mark.parametrize("shape", [square, disc])
def test_an_object_runs_along_the_edge_while_others_arrive(shape):
    frames = [
        {n: shape(10 + 20 * n, 100 - 5 * (t - n)) for n in range(6)} | {"it": shape(16 * t - 2, 1)}
        for t in range(9)
    ]
    assert_one_track_each(follow(frames))


@pytest.mark.parametrize("step", [(16, 0), (-16, 0), (0, 16), (12, -12), (40, 0)])
def test_the_drift_tells_apart_a_full_belt_that_seems_to_stand_still(step):
    """Each object comes to the very place of the one ahead. The drift need not be exact."""
    middle, step = np.array([64, 48]), np.array(step)
    frames = [{n: disc(*middle + step * (t - n)) for n in range(-6, 14)} for t in range(8)]
    with pytest.raises(AssertionError):
        assert_one_track_each(follow(frames))
    for share in (0.9, 1, 1.1):
        drift = tuple(round(share * pixels) for pixels in step)
        assert_one_track_each(follow(frames, rng=np.random.default_rng(0), drift=drift))


def test_a_thing_that_lies_still_beside_a_slow_belt_keeps_its_track():
    frames = [{"still": square(60, 10), "carried": square(12 * t, 40)} for t in range(10)]
    assert_one_track_each(follow(frames, drift=(12, 0)))


def test_velocity_tells_alike_objects_apart():
    """In the fifth frame, each is nearer to where the other was than to where it was itself."""
    frames = [{"a": square(8 + 16 * t, 43), "b": square(120 - 16 * t, 53)} for t in range(8)]
    assert_one_track_each(follow(frames))


def test_an_object_that_wanders_keeps_its_track():
    rng, place, frames = np.random.default_rng(0), np.array([64.0, 48.0]), []
    for angle in rng.uniform(0, 7, 200):
        place = (place + 12 * np.array([np.cos(angle), np.sin(angle)])).clip(18, (110, 78))
        frames.append({"it": square(*place, 6)})
    assert_one_track_each(follow(frames))


@pytest.mark.parametrize("speed", [0, 3, 16])
@pytest.mark.parametrize(("hidden", "last"), [(1, (1, 7)), (2, (1, 7)), (3, (2, 2))])
def test_a_track_survives_two_frames_out_of_sight(speed, hidden, last):
    frames = [{} if 2 <= t < 2 + hidden else {"it": disc(10 + speed * t, 40)} for t in range(7)]
    assert follow(frames)[-1]["it"] == last


def test_an_object_that_has_left_does_not_come_back_as_another():
    frames = [{"out": square(96 + 12 * t, 40), "in": square(180 - 12 * t, 40)} for t in range(9)]
    assert_one_track_each(follow(frames))


def test_an_object_that_bounces_off_the_edge_keeps_its_track():
    assert_one_track_each(follow({"it": square(x, 40)} for x in (90, 105, 120, 107, 92, 77)))


def test_colour_tells_objects_apart():
    frames = [
        {"a": square(40, 40), "b": square(52, 40)},
        {"b": square(40, 40), "a": square(52, 40)},
    ]
    assert_one_track_each(follow(frames, greys={"a": 60, "b": 220}))


def test_splits_and_joins():
    whole = {"whole": box(60, 40, 40, 20)}
    uneven = {"small": box(44, 40, 8, 20), "large": box(65, 40, 30, 20)}
    found = follow([whole, whole, uneven, uneven, whole, whole, uneven])
    assert found[2] == {"small": (2, 1), "large": (1, 3)}
    assert found[4] == {"whole": (1, 5)}
    assert found[6] == {"small": (2, 5), "large": (1, 7)}

    halves = {"right": box(71, 40, 18, 20), "left": box(50, 40, 20, 20)}
    assert follow([whole, whole, halves])[2] == {"right": (2, 1), "left": (1, 3)}
    thirds = {n: box(46 + 14 * n, 40, 12, 20) for n in range(3)}
    assert follow([whole, whole, thirds])[2] == {0: (2, 1), 1: (3, 1), 2: (4, 1)}


def test_a_full_store_leaves_regions_without_a_track_until_there_is_room():
    a, b, c = ({name: square(20 + 40 * n, 40)} for n, name in enumerate("abc"))
    found = follow([a | b | c, *[b | c] * 4], Tracks(capacity=2))
    assert [frame["c"] for frame in found] == [(0, 0)] * 4 + [(3, 1)]


def test_numbers_wrap_past_those_in_use_and_ages_stop():
    frames = [{"still": square(10, 10), t: square(20 + 30 * (t % 4), 60, 2)} for t in range(10)]
    found = follow(frames, Tracks(bits=3))
    assert [frame[t][0] for t, frame in enumerate(found)] == [2, 3, 4, 5, 6, 7, 2, 3, 4, 5]
    assert [frame["still"] for frame in found[5:]] == [(1, 6), *[(1, 7)] * 4]
