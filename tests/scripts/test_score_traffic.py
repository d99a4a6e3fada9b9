"""The score of drawn traffic, and the tracker on a few of its videos."""

import numpy as np
import pytest

from legion_golden.parts.regions.twin import measure
from scripts.accuracy import score_traffic, traffic


def drawn(*frames):
    """Squares of side 6 in one row. Each frame gives its objects' columns by their numbers."""
    for columns in frames:
        labels = np.zeros((traffic.HEIGHT, traffic.WIDTH), np.uint8)
        for label, x in enumerate(columns.values(), 1):
            labels[37:43, x - 3 : x + 3] = label
        centres = np.array([(x, 40) for x in columns.values()])
        records = measure(labels, labels * 0)[1].records
        yield traffic.Frame(records, np.array([*columns]), centres, 6, np.array([10, 0]))


@pytest.mark.parametrize(
    ("frames", "rival", "stand_in", "wrong"),
    [
        ([{0: 20, 1: 60}, {0: 30, 1: 70}], False, False, (False, False)),
        ([{0: 20, 1: 32}, {0: 30, 1: 42}], True, False, (True, True)),
        ([{0: 20}, {1: 30}], False, True, (False, True)),
        ([{0: 20}, {0: 90}], False, False, (True, False)),
    ],
)
def test_videos_are_sorted_and_judged(frames, rival, stand_in, wrong):
    frames = list(drawn(*frames))
    assert (score_traffic.has_rival(frames), score_traffic.has_stand_in(frames)) == (
        rival,
        stand_in,
    )
    assert score_traffic.mistakes(frames) == wrong


def test_no_clear_video_goes_wrong():
    rows = score_traffic.table(range(12)).splitlines()[2:]
    assert [row.split("|")[2].split()[0] for row in rows] == ["0"] * len(traffic.KINDS)


def test_the_right_drift_mends_the_belts_that_go_wrong():
    belts = score_traffic.drift_table(range(8)).splitlines()[-1].split("|")
    assert int(belts[2].split()[0]) > 0 and belts[3].strip() == "0 of 8"
