"""`legion train`: what it learns, what it reads, and what it refuses."""

import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

from legion_fpga import InputError, segment, train
from legion_fpga.cli import main
from legion_fpga.training import network, views
from legion_fpga.training.cases import Case, first_layer, periods
from legion_fpga.training.examples import Example, read_example
from legion_golden import scenes
from legion_golden.parts.scene.spec import PERIODS, UNITS
from legion_golden.parts.scene.weights import Weights
from legion_golden.run import renumber
from legion_golden.scene.weighing import weigh
from scripts.accuracy.score_photo import scores


def shaded(seed):
    """A faintly red side and a faintly blue one, under hard shadows that the labels ignore."""
    random, (y, x) = np.random.default_rng(seed), np.indices((64, 80))
    truth = (x + random.uniform(-0.3, 0.3) * y > random.uniform(30, 50)).astype(np.uint8)
    light = np.where((y + random.integers(16)) // 16 % 2, 60, 190)[..., None]
    colour = light + np.array([[14, 0, -14], [-14, 0, 14]])[truth]
    return (colour + random.integers(-3, 4, colour.shape)).astype(np.uint8), truth


IMAGES, TRUTHS = zip(*map(shaded, range(4)), strict=True)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, arrays in (("images", IMAGES), ("labels", TRUTHS)):
        Path(folder).mkdir()
        for number, array in enumerate(arrays):
            Image.fromarray(array).save(f"{folder}/{number}.png")


def test_the_command_learns_what_the_labels_mean(folders, capsys):
    assert main(["train", "images", "labels", "-o", "mine.json", "--seed", "3"]) == 0
    out, err = capsys.readouterr()
    ours, usual = map(float, re.findall(r"\d\.\d{3}", out))
    assert "the 1 of 4 pictures held out" in out and ours > usual + 0.3 and not err

    image, truth = shaded(99)
    ours, usual = (segment(image, preset="scene", weights=w).labels for w in ("mine.json", None))
    assert scores(ours, truth)[0] > 0.9 > 0.6 > scores(usual, truth)[0]

    steps = []
    again = train(IMAGES, TRUTHS, seed=3, progress=lambda *step: steps.append(step))
    assert again.weights.dumps() == Path("mine.json").read_text()
    assert steps[0] == ("reading", 1, 4) and steps[-1][1] == steps[-1][2]


def test_the_score_is_of_pictures_that_the_weights_had_not_seen():
    """The two pictures are the same, and their labels disagree."""
    stripes = (IMAGES[0][..., 1] > 128).astype(np.uint8)
    learnt = [train([IMAGES[0]] * 2, [TRUTHS[0], stripes], seed=seed) for seed in (0, 1)]
    assert all(one.covering[0] < 0.6 for one in learnt)
    assert learnt[0].weights != learnt[1].weights


def spoil_size():
    Image.fromarray(TRUTHS[2][1:]).save("labels/2.png")


def spoil_mat():
    Path("labels/2.png").rename("labels/2.mat")


def keep_one():
    for number in (1, 2, 3):
        Path(f"images/{number}.png").unlink()


def blank(folder):
    for path in Path(folder).iterdir():
        Image.new("L", (80, 64), 9).save(path)


@pytest.mark.parametrize(
    ("spoil", "line", "message"),
    [
        (spoil_size, "images labels", r"2\.png is 80×63, but images.2\.png is 80×64"),
        (Path("labels/2.png").unlink, "images labels", r"2\.png has no labels in labels"),
        (lambda: np.save("labels/2.npy", TRUTHS[2]), "images labels", "both label"),
        (lambda: Path("labels/0.png").write_text("no"), "images labels", r"0\.png: not an image"),
        (spoil_mat, "images labels", r"2\.mat is missing or damaged"),
        (keep_one, "images labels", "at least 2 pictures"),
        (lambda: blank("labels"), "images labels", "nothing to learn"),
        (lambda: blank("images"), "images labels", "too small or too flat"),
        (int, "labels images", r"0\.png has [\d,]+ separate areas.*images first"),
        (int, "images images", "has no labels"),
        (int, "images/0.png labels", "is not a folder"),
        (int, ". labels", "no image directly in"),
        (int, "images labels --seed -1", "seed must be"),
        (int, "images labels -o labels/0.png", "an image's name"),
    ],
)
def test_refusals(folders, spoil, line, message, capsys):
    spoil()
    assert main(["train", "-o", "mine.json", *line.split()]) == 2
    assert re.search(message, capsys.readouterr().err) and not Path("mine.json").exists()


def test_lists_must_match():
    with pytest.raises(InputError, match="4 images but 3 label images"):
        train(IMAGES, TRUTHS[1:])
    with pytest.raises(InputError, match="label image 2 is 64×80, but image 2 is 80×64"):
        train(IMAGES[:2], [TRUTHS[0], TRUTHS[1].T])


def test_every_kind_of_label_file_gives_its_connected_areas(tmp_path):
    classes = np.repeat([[0, 1, 2, 1]], 64, axis=0).repeat(20, axis=1)
    colours = np.uint8([[0, 0, 0], [255, 0, 0], [0, 130, 0]])  # the last two are of one grey
    Image.fromarray(np.uint16([7, 60000, 60001])[classes]).save(tmp_path / "deep.png")
    Image.fromarray(colours[classes]).save(tmp_path / "colour.png")
    Image.fromarray(colours[classes]).quantize().save(tmp_path / "palette.png")
    Image.fromarray(np.uint8([[0, 0], [0, 255], [9, 255]])[classes]).save(tmp_path / "alpha.png")
    tifffile.imwrite(tmp_path / "wide.tif", np.uint32([0, 2**31, 2**31 + 1])[classes])
    np.save(tmp_path / "signed.npy", classes - 1)
    for path in tmp_path.iterdir():
        (truth,) = read_example(IMAGES[0], path).truths
        assert (truth == np.arange(80) // 20 + 1).all(), path.name

    people = np.array([{"Segmentation": TRUTHS[0] + 1}, {"Segmentation": classes + 1}])
    savemat(tmp_path / "two.mat", {"groundTruth": people})
    found = read_example(IMAGES[0], tmp_path / "two.mat").truths
    assert np.array_equal(found, [TRUTHS[0] + 1, classes + 1])


def test_a_view_keeps_its_labels_on_its_pixels():
    random, truth = np.random.default_rng(0), TRUTHS[1]
    example = Example(np.uint8([[20, 20, 20], [240, 220, 240]])[truth], [truth])
    seen = [views.varied(example, (48, 48), random) for _ in range(40)]
    for pixels, (labels,) in seen:
        assert np.mean((np.atleast_3d(pixels)[..., 0] > 100) == labels) > 0.97
    assert {view.pixels.ndim for view in seen} == {2, 3}
    assert {view.truths[0][0, 0] for view in seen} == {0, 1}


def test_training_runs_the_layer_that_segment_runs_and_scores_it_as_the_manual_does():
    image = scenes.patches(70, 90)
    truths = [scenes.blobs(70, 90) // 60, scenes.squares(70, 90, 30) // 255]
    (fragments, _), case = first_layer(image), Case.of(Example(image, truths))
    *_, (graph, _) = periods(case.graph, Weights.default(), PERIODS[5])
    labels = graph.owners[fragments]
    assert np.array_equal(renumber(labels), segment(image, preset="scene").labels)
    assert case.covering(graph) == pytest.approx(np.mean([scores(labels, t)[0] for t in truths]))
    first, second = (labels == end for end in graph.ends[0])
    chances = [np.equal.outer(t[first], t[second]).mean() for t in truths]
    assert case.together(graph)[0] == pytest.approx(np.mean(chances))


def test_rounding_keeps_the_log_odds_whatever_the_units_scales():
    random = np.random.default_rng(0)
    inputs = random.integers(20, 120, (2000, UNITS))
    units = random.normal(0, 0.01, (UNITS + 1, UNITS + 1))
    units[:-1, -1], units[-1] = -70 * units[:-1, :-1].sum(axis=1), 30 * units[-1]
    scales = 10 ** random.uniform(-2, 2, UNITS)
    units[:-1] *= scales[:, None]
    units[-1, :-1] /= scales
    odds = np.maximum(inputs @ units[:-1, :-1].T + units[:-1, -1], 0) @ units[-1, :-1]
    errors = weigh(inputs, network.rounded(units, inputs)) - 16 * (odds + units[-1, -1])
    assert odds.std() > 0.5 and np.abs(errors).max() < 2
