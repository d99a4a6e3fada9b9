"""`objects` against SciPy, against the oscillators that it does without, and on drawn scenes."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from skimage import data

from legion_golden import scenes
from legion_golden.compare import ending
from legion_golden.config import Arithmetic
from legion_golden.errors import InputError
from legion_golden.frontend import build_network
from legion_golden.objects import firing
from legion_golden.params import Params
from legion_golden.run import renumber
from legion_golden.simulate import run_fixed, run_model
from tests import objects_oracle

Y, X = np.indices((192, 256))

SIDES = st.integers(1, 50) | st.sampled_from([16, 17, 32, 33])
IMAGES = st.builds(
    lambda draw, size, seed: draw(*size, seed),
    st.sampled_from([scenes.beads, scenes.beads, scenes.blobs, scenes.noise]),
    st.tuples(SIDES, SIDES) | st.sampled_from([(20, 130), (260, 17), (40, 129), (128, 30)]),
    st.integers(0, 2**16),
)
BYTES = st.integers(1, 30) | st.integers(1, 255)
CHOICES = st.fixed_dictionaries(
    {},
    optional={
        "polarity": st.sampled_from(["dark", "light"]),
        "holes": st.integers(1, 8),
        **dict.fromkeys(["cutoff", "shading", "noise", "neck", "speck"], BYTES),
    },
)


def labels(image, **chosen):
    return renumber(run_fixed(image, Params.create(preset="objects", **chosen)).avalanches)


def count(image, least=1, **chosen):
    return (np.bincount(labels(image, **chosen).ravel())[1:] >= least).sum()


def shot(objects, contrast=100, ground=40, noise=3):
    """As a camera would see them: a little blurred, and noisy."""
    clean = ground + contrast * ndimage.gaussian_filter(
        np.broadcast_to(objects, X.shape) * 1.0, 0.7
    )
    noisy = clean + np.random.default_rng(0).normal(0, noise, X.shape)
    return noisy.round().clip(0, 255).astype(np.uint8)


def twelve(shape):
    """A shape in each of twelve squares, turned a little further in each."""
    angle, y, x = (Y // 64 * 4 + X // 64) * np.pi / 12 + 0.03, Y % 64 - 31.7, X % 64 - 31.6
    return shape(x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle))


OVALS = twelve(lambda u, v: np.hypot(u / 24, v / 11) < 1)
PAIRS = twelve(lambda u, v: np.hypot(abs(u) - 10.3, v) < 11)
EMPTY = np.zeros(X.shape)


@settings(max_examples=150, deadline=None)
@given(IMAGES, st.just({}) | CHOICES)
def test_the_labels_are_those_of_scipy(image, chosen):
    assert np.array_equal(labels(image, **chosen), objects_oracle.regions(image, **chosen))


def test_so_they_are_where_there_is_little_but_shading():
    image = shot(np.hypot(X - 14, Y - 90) < 9, 65, 20 + 0.8 * X)
    assert labels(image).max() == 1
    assert np.array_equal(labels(image), objects_oracle.regions(image))


@settings(max_examples=40, deadline=None)
@given(IMAGES, st.integers(1, 5), st.integers(1, 5))
def test_oscillators_would_do_just_the_same(image, label_bits, event_bits):
    params = Params.create(preset="objects", speck=5)
    given = build_network(image, params), params
    limits = Arithmetic(label_bits=label_bits, event_bits=event_bits)
    ours, theirs = (ending(rule, *given, limits) for rule in (firing.twin, run_model))
    assert type(ours) is type(theirs)
    if not isinstance(ours, Exception):
        assert np.array_equal(ours.avalanches, theirs.avalanches)
        assert np.array_equal(ours.events[["x", "y", "size"]], theirs.events[["x", "y", "size"]])
        assert (ours.periods, ours.firings) == (theirs.periods, theirs.firings)


@pytest.mark.parametrize("brightness", [1, 0.6, 0.3])
@pytest.mark.parametrize("negative", [False, True])
@pytest.mark.parametrize(
    ("size", "least"), [((384, 303), 1), ((256, 202), 40), ((192, 152), 40), ((81, 64), 10)]
)
def test_the_coins(brightness, negative, size, least):
    small = np.array(Image.fromarray(data.coins()).resize(size, Image.Resampling.BILINEAR))
    image = (small * brightness).round().astype(np.uint8)
    assert count(~image if negative else image, least) == 24


def compressed(image):
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=75)
    return np.array(Image.open(file))


@pytest.mark.parametrize(
    "image",
    [
        *(pytest.param(shot(EMPTY, 0, 128, n), id=f"noise {n}") for n in (0, 1, 3, 10, 30)),
        pytest.param(shot(EMPTY, 0, 0, 10), id="clipped noise"),
        pytest.param(scenes.noise(*X.shape), id="uniform noise"),
        pytest.param(compressed(shot(EMPTY, 0, 128, 4)), id="compressed noise"),
        pytest.param(shot(EMPTY, 0, 20 + 0.8 * X, 0), id="ramp"),
        pytest.param(shot(EMPTY, 0, 20 + 0.4 * (X + Y)), id="diagonal ramp"),
        pytest.param(shot(EMPTY, 0, 160 - np.hypot(X - 128, Y - 96) ** 2 / 250), id="vignette"),
        pytest.param(shot(np.hypot(X - 128, Y - 96) < 156, 150, 0), id="black corners"),
    ],
)
def test_an_empty_frame_has_no_objects(image):
    assert count(image) == 0


@pytest.mark.parametrize(
    ("objects", "lighting"),
    [
        pytest.param(OVALS, {}, id="light"),
        pytest.param(OVALS, {"contrast": -100, "ground": 200}, id="dark"),
        pytest.param(OVALS, {"contrast": -12, "ground": 90, "noise": 1}, id="faint"),
        pytest.param(OVALS, {"contrast": 60, "ground": 90, "noise": 12}, id="noisy"),
        pytest.param(OVALS, {"contrast": 60, "ground": 20 + X / 2}, id="uneven light"),
        pytest.param(twelve(lambda u, v: (abs(u) < 26) & (abs(v) < 3)), {}, id="rods"),
        pytest.param(twelve(lambda u, v: abs(np.hypot(u, v) - 17) < 4), {}, id="rings"),
        pytest.param(np.hypot(X - 128, Y - 96) < 65, {}, id="one large"),
        pytest.param(np.hypot(X - 40, Y - 40) < 6, {}, id="one small"),
        pytest.param(np.hypot(X % 16 - 8, Y % 16 - 8) < 5.5, {}, id="crowded"),
    ],
)
def test_objects_that_stand_apart_are_each_found_whole(objects, lighting):
    found, (truth, number) = labels(shot(objects, **lighting)), ndimage.label(objects)
    assert found.max() == number
    for label in range(1, number + 1):
        ours = found == np.bincount(found[truth == label]).argmax()
        assert (ours & (truth == label)).sum() > 0.7 * (ours | (truth == label)).sum()


def test_discs_that_touch_are_split_unless_neck_forbids_it():
    assert ndimage.label(PAIRS)[1] == 12
    assert (count(shot(PAIRS)), count(shot(PAIRS), neck=255)) == (24, 12)


def test_small_holes_are_filled_unless_holes_forbids_it():
    hole = np.hypot(X - 99, Y - 99) < 3
    image = shot((np.hypot(X - 99, Y - 99) < 20) & ~hole)
    assert labels(image)[hole].all() and not labels(image, holes=1)[99, 99]


def test_thin_objects_need_a_lower_speck():
    hair = shot((abs(X - 99) < 40) & (Y == 99), 200)
    assert (count(hair), count(hair, speck=4)) == (0, 1)


def test_a_cutoff_is_the_darkest_grey_that_is_light():
    image = np.full((40, 40), 100, np.uint8)
    found = [count(image, cutoff=c, polarity=p) for p in ("light", "dark") for c in (100, 101)]
    assert found == [1, 0, 0, 1]


def test_the_status_says_what_was_chosen():
    def status(**chosen):
        return run_fixed(shot(OVALS, -100, 200), Params.create(preset="objects", **chosen)).status

    assert status()["found_dark"] == 1
    chosen = status(polarity="light", shading=7, noise=9)
    assert chosen == {"found_dark": 0, "found_shading": 7, "found_noise": 9}


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"preset": "objects", "threshold": 9}, "sets its own threshold"),
        ({"preset": "objects", "periods": 2}, "sets its own periods"),
        ({"preset": "objects", "holes": 9}, "holes must be"),
        ({"preset": "objects", "cutoff": 0}, "cutoff must be"),
        ({"neck": 9}, "use --preset objects"),
    ],
)
def test_bad_settings_are_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        Params.create(**chosen)
