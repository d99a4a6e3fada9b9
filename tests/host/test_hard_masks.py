"""Sparse, flat, noisy, shadowed and labelled pictures."""

import io

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from legion_fpga import segment, segment_frames
from legion_golden.models import all_presets
from tests.host.fixtures import discs

Y, X = np.indices((96, 128))
SPOTS = (Y % 30 // 2 == 5) & (X == Y // 30 * 40 + 9 + X % 2)
VOC = [0, 0, 0, 128, 0, 0, 0, 128, 0, 128, 128, 0, *[0] * 36, 0, 64, 0]


def normal(seed=0):
    return np.random.default_rng(seed).normal(size=X.shape)


def greys(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def objects(image, **keywords):
    return segment(image, preset="mask", **keywords).labels > 0


def palette(classes):
    (image := Image.fromarray(classes.astype(np.uint8))).putpalette(VOC)
    return image


@st.composite
def nearly_flat(draw, longest):
    """A flat ground, perhaps with a grey or two of noise, and up to three dots or lines."""
    shape = draw(st.integers(1, longest)), draw(st.integers(1, longest))
    rng = np.random.default_rng(draw(st.integers(0, 9)))
    image = draw(st.integers(0, 255)) + rng.integers(0, draw(st.sampled_from([1, 1, 2, 3])), shape)
    for _ in range(draw(st.integers(0, 3))):
        y, x = (draw(st.integers(0, side - 1)) for side in shape)
        image[draw(st.sampled_from([np.s_[y, x], np.s_[y], np.s_[:, x]]))] = rng.integers(256)
    return draw(st.sampled_from([greys(image), image * 7, image / 1e4, np.dstack([image] * 3)]))


PRESETS = sorted({name for name, _ in all_presets()} - {"terman-wang"})


@pytest.mark.parametrize(
    ("model", "preset"),
    [("if", name) for name in PRESETS]
    + [("astable", "exact"), ("astable", "paper"), ("astable", "mask")]
    + [("relaxation", "paper"), ("relaxation", "terman-wang")],
)
@settings(deadline=None, derandomize=True, max_examples=12)
@given(st.data())
def test_every_preset_takes_a_nearly_flat_picture(model, preset, data):
    image = data.draw(nearly_flat(40 if model == "if" else 7))
    result = segment(image, model=model, preset=preset)
    assert result.labels.shape == image.shape[:2]
    assert result.areas[1:].all() and result.summary()["regions"] == len(result.region_table())


@settings(deadline=None, derandomize=True, max_examples=30)
@given(nearly_flat(450))
def test_mask_takes_larger_ones_whose_lighting_it_samples(image):
    result = segment(image, preset="mask")
    assert result.regions == ndimage.label(result.labels, np.ones((3, 3)))[1]


@pytest.mark.parametrize("mark", [np.s_[9, 7], np.s_[8, 6], np.s_[101], np.s_[:, 33]])
@pytest.mark.parametrize("second", [30, 90])
def test_small_marks_on_a_clean_page(mark, second):
    page = np.full((256, 256), 255, np.uint8)
    page[mark], page[201, 201] = 30, second
    np.testing.assert_array_equal(objects(page), page < 255)


GROUNDS = {
    "normal": 20 + 3 * normal(),
    "slight": 100 + 0.4 * normal(),
    "clipped": 0.7 * normal(),
    "photons": np.random.default_rng(0).poisson(2, X.shape),
    "blurred": 100 + 10 * ndimage.gaussian_filter(normal(), 0.8),
    "shaded": 60 + X / 2 + 2 * normal(),
}


@pytest.mark.parametrize("name", GROUNDS)
def test_noise_is_no_object_and_hides_none(name):
    for foreground in (None, "dark"):
        empty = segment(greys(GROUNDS[name]), preset="mask", foreground=foreground)
        assert empty.regions == 0 and "noise" in empty.notices[0]
    for truth in (SPOTS, discs()):
        image = greys(GROUNDS[name] + 60 * truth)
        np.testing.assert_array_equal(objects(image), truth)
        np.testing.assert_array_equal(objects(255 - image), truth)


def test_an_empty_frame_of_a_deep_stack():
    stack = np.rint([1000 + 5 * normal() + 800 * discs(), 1000 + 5 * normal(1)]).astype(np.uint16)
    assert [result.regions for result in segment_frames(stack, preset="mask")] == [6, 0]


def test_fine_patterns_and_faint_flat_tones_are_not_noise():
    specks = normal(1) > 0.3
    np.testing.assert_array_equal(objects(greys(50 + 150 * specks + 3 * normal())), specks)
    np.testing.assert_array_equal(objects(greys(100 + discs() * (2 + (X < 40)))), discs())


@pytest.mark.parametrize("shadow", [X < 43, X < 85, Y > 48, X + Y < 95], ids="abcd")
@pytest.mark.parametrize("light", [0.35, 0.5, 0.8])
def test_a_hard_shadow_is_no_object(shadow, light):
    image = greys(np.where(discs(), 40, 230) * np.where(shadow, light, 1) + 2 * normal())
    np.testing.assert_array_equal(objects(image), discs())


def test_a_grey_object_at_the_edge_is_no_shadow():
    image = greys(np.where(X < 10, 100, np.where(discs(), 20, 230)))
    np.testing.assert_array_equal(objects(image), image < 230)


@pytest.mark.parametrize("tones", [(25, 140), (100, 240), (240, 25), (140, 0)])
def test_wide_objects_in_even_light_are_no_shadow(tones):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        truth = np.zeros(X.shape, bool)
        for y, x, radius in rng.uniform((0, 0, 3), (96, 128, 20), (5, 3)):
            truth |= np.hypot(Y - y, X - x) < radius
        image = ndimage.gaussian_filter(np.choose(truth, tones).astype(float), 0.7) + normal(seed)
        assert (objects(greys(image)) != truth).mean() < 0.01, seed


def test_a_wide_faint_object_at_the_edge_is_not_noise():
    truth = np.hypot(Y - 92, X - 40) < 20
    assert (objects(greys(60 + 40 * truth + 8 * normal())) != truth).mean() < 0.02


def test_steep_shading_is_not_noise():
    truth = np.hypot(Y - 40, X - 60) < 12
    image = greys(250 - 1.5 * X - 9 * truth + normal())[:, ::2]
    assert (objects(image) != truth[:, ::2]).mean() < 0.005


@pytest.mark.parametrize("ground", [10, 25, 100])
def test_black_objects_on_a_smoothly_shaded_ground_are_no_label_image(ground):
    truth = discs() | (abs(X - 64) > 60) | (abs(Y - 48) > 45)
    np.testing.assert_array_equal(objects(greys(~truth * ground * (1 - X / 500))), truth)


@pytest.mark.parametrize("quality", [100, 95, 75])
@pytest.mark.parametrize("truth", [discs(), (abs(X - 60) < 27) & (abs(Y - 41) < 19)], ids="ab")
def test_a_mask_that_was_saved_as_jpeg(quality, truth):
    Image.fromarray(truth * np.uint8(255)).save(file := io.BytesIO(), "JPEG", quality=quality)
    np.testing.assert_array_equal(objects(Image.open(file)), truth)


def test_a_few_ripples_are_not_a_label():
    image = discs() * np.uint8(255)
    image[14, 22] = image[38, 20] = 1
    np.testing.assert_array_equal(objects(image), discs())


@pytest.mark.parametrize("left", [4, 0], ids=["inside", "over the border"])
def test_a_label_images_largest_class_is_an_object(left):
    classes = np.zeros(X.shape, int)
    classes[left : 96 - left, left:90], classes[10:30, 100:120], classes[60:80, 100:120] = 1, 2, 3
    for image in (palette(classes), palette(classes).convert("RGB"), classes, classes * 1000):
        np.testing.assert_array_equal(objects(image), classes > 0)


def test_labels_that_outgrow_their_ground(tmp_path):
    stack = np.array([ndimage.label(discs(radius))[0] for radius in (14, 17, 19, 20)], np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True)
    found = [result.labels for result in segment_frames(tmp_path / "a.tif", preset="mask")]
    np.testing.assert_array_equal(np.array(found) > 0, stack > 0)


@pytest.mark.parametrize("paper", [255, 200])
def test_black_ink_is_not_a_ground(paper):
    image = greys(np.where(discs(), np.where(X < 40, 0, 60), paper))
    np.testing.assert_array_equal(objects(image), discs())
    np.testing.assert_array_equal(objects(image * np.uint16(200)), discs())


def test_classes_of_equal_luma_stay_apart():
    image = palette((abs(Y - 45) < 25) * (abs(X - 60) < 40) * np.where(X < 60, 1, 16))
    assert len(np.unique(image.convert("L"))) == 2
    for form in (image, image.convert("RGB")):
        assert segment(form, threshold=1, window=1).regions == 3
    tinted = np.dstack([40 + X // 32 % 2, 40 + 0 * X, 40 + 0 * X]).astype(np.uint8)
    assert (segment(tinted).image == 40).all()
    untouching = palette(discs() * np.where(X < 40, 1, 16))
    np.testing.assert_array_equal(segment(untouching).image, untouching.convert("L"))
