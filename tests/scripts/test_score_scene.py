"""The rows of `scene`'s tables, on pictures whose answers are known."""

import numpy as np
import pytest

from legion_golden import scenes
from scripts.accuracy import score_scene, score_steadiness
from scripts.accuracy.score_photo import measure
from scripts.pages import read_table

TRUTH = 1 + (np.indices((60, 80))[1] > 30).astype(np.uint16)


@pytest.mark.parametrize("segmenter", score_scene.SEGMENTERS, ids=lambda one: one.name)
def test_each_method_finds_two_plain_halves(segmenter):
    image = np.uint8([[0] * 3, [200, 40, 40], [40, 90, 200]])[TRUTH]
    ((covering, *_),) = measure(segmenter, [(image, [TRUTH])])
    assert covering > 0.9


def test_the_manual_scores_the_parameters_in_use():
    titles = [segmenter.title.replace("**", "") for segmenter in score_scene.SEGMENTERS]
    assert list(read_table("using/scene.md", "scores")) == titles


def test_steadiness_and_overlap():
    whole, halves = np.array([[1, 1, 1, 1]]), np.array([[1, 1, 2, 2]])
    assert score_steadiness.steadiness([whole, halves, halves]) == 0.75
    assert score_steadiness.overlap(halves, np.array([[False, True, True, True]])) == 2 / 3


def test_a_gain_has_the_interval_of_its_paired_differences():
    """They have a deviation of 0.1, and Student's t for two degrees of freedom is 4.303."""
    assert score_steadiness.gain([0.2, 0.6, 1.0], [0.2, 0.5, 0.8]) == "+0.100 (−0.148 to +0.348)"


def test_only_a_cut_that_keeps_the_brightness_and_colour_goes_unnoticed():
    picture = scenes.patches(40, 48) // 4
    count, left = score_steadiness.cuts([picture, picture + 1, picture + 150, picture[1:]])
    assert count == 6 and len(left) == 2
