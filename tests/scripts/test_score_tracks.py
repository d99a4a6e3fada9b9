"""The score of tracks, on a clip whose answer is known."""

import numpy as np
import pytest

from legion_golden.errors import InputError
from scripts.accuracy import score_tracks


def test_two_squares_that_change_labels():
    frames = np.full((2, 96, 128, 3), 30, np.uint8)
    for frame, shift in zip(frames, (0, 4), strict=True):
        frame[20 + shift : 60 + shift, 10:50] = 220, 40, 40
        frame[23 - shift : 63 - shift, 70:110] = 40, 90, 220
    every = score_tracks.steps(list(frames), 5)
    assert score_tracks.row(every, 2) == ["3", "3", "100.0%", "100.0%", "33.3%", "0.0%"]
    assert not score_tracks.assigned(every[0], 0.01)[1:].any()


def test_a_folder_without_the_clips(tmp_path):
    with pytest.raises(InputError, match="blackswan"):
        score_tracks.score_table(tmp_path)
