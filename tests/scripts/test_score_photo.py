"""The scores, against values worked by hand and scikit-image, and the reading of a data set."""

import re

import numpy as np
import pytest
from PIL import Image
from scipy.io import savemat
from scipy.stats import sem
from skimage.metrics import variation_of_information

from legion_golden import scenes
from legion_golden.errors import InputError
from scripts.accuracy import score_photo
from scripts.benchmarks.segmenters import PEERS, PHOTO, SEGMENTERS, Segmenter
from scripts.pages import read_table


def test_scores():
    truth, labels = np.array([[1, 1, 1, 2]]), np.array([[0, 0, 5, 5]])
    covering, rand, _ = score_photo.scores(labels, truth)
    assert (covering, rand) == pytest.approx((3 / 4 * 2 / 3 + 1 / 4 * 1 / 2, 3 / 6))
    assert score_photo.scores(truth, truth) == pytest.approx((1, 1, 0))
    a, b = scenes.blobs(20, 30) // 40, scenes.blobs(20, 30, 1) // 40
    assert score_photo.scores(a, b)[2] == pytest.approx(variation_of_information(a, b).sum())


def test_a_folder_is_scored(tmp_path):
    truth = 1 + (np.indices((200, 300))[1] > 120).astype(np.uint16)
    for part in ("images", "groundTruth"):
        (tmp_path / part / "val").mkdir(parents=True)
    Image.fromarray(np.uint8([[0] * 3, [200, 40, 40], [40, 90, 200]])[truth]).save(
        tmp_path / "images/val/a.jpg"
    )
    with pytest.raises(InputError, match=r"a\.mat"):
        list(score_photo.cases(tmp_path, "val"))
    with pytest.raises(InputError, match="no image"):
        list(score_photo.cases(tmp_path, "test"))
    savemat(
        tmp_path / "groundTruth/val/a.mat", {"groundTruth": np.array([{"Segmentation": truth}])}
    )
    data = list(score_photo.cases(tmp_path, "val"))
    for segmenter in (PHOTO, PEERS[0]):
        ((covering, *_, regions),) = score_photo.measure(segmenter, data)
        assert covering > 0.97 and regions == 2


def test_the_watershed_takes_grey_and_flat_pictures():
    grey = scenes.checkerboard(1, 3).repeat(30, axis=0).repeat(30, axis=1)
    (stripes, _), (flat, _) = PEERS[0].run([grey, scenes.flat(5, 5)])
    assert stripes[15, [15, 45, 75]].tolist() == [1, 2, 3] and np.unique(flat).size == 1


def test_the_interval_is_repeatable_and_agrees_with_the_standard_error():
    values = np.random.default_rng(1).normal(3, 2, 200)
    bar = 1.96 * sem(values)
    assert score_photo.interval(values) == score_photo.interval(values)
    assert score_photo.interval(values) == pytest.approx(
        (values.mean() - bar, values.mean() + bar), abs=bar / 20
    )


def test_leads_are_paired_and_less_variation_is_better():
    ours = np.random.default_rng(0).random((50, 4))
    changes = (-0.01, 0.01, np.resize([0.1, -0.1], (50, 1)))
    measured = {peer.name: ours + change for peer, change in zip(PEERS, changes, strict=True)}
    rows = score_photo.lead_table({PHOTO.name: ours, **measured}).splitlines()[2:]
    assert [re.findall(r"\), ([a-z ]+) \|", row) for row in rows] == [
        ["a lead", "a lead", "a loss"],
        ["a loss", "a loss", "a lead"],
        ["within noise"] * 3,
    ]
    assert "+0.010 (+0.010 to +0.010)" in rows[0]


def test_tuning_climbs_to_values_that_the_coarse_grid_skips():
    truth = 1 + (np.indices((4, 40))[1] >= 20)

    def split(images, values, repeats):
        column = 20 + abs(values[0] - 3) + 2 * abs(values[1] - 1)
        return [(np.indices(image.shape)[1] >= column, 0.0) for image in images]

    peer = Segmenter("split", split, (0, 0), ((0, 1, 2, 3, 4, 5), (0, 1, 2)))
    assert score_photo.tune(peer, [(scenes.flat(4, 40), [truth])]) == (1, (3, 1))


def test_the_manual_scores_the_parameters_in_use():
    titles = [segmenter.title.replace("**", "") for segmenter in SEGMENTERS]
    assert list(read_table("using/photo.md", "scores")) == titles
