"""The golden model of `photo`, against an oracle, SciPy and its own claims."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage
from skimage import data, measure

from legion_golden import scenes
from legion_golden.config import Arithmetic, CoreConfig
from legion_golden.errors import InputError, TooManyRegionsError
from legion_golden.frontend import build_network
from legion_golden.params import Params
from legion_golden.photo import edges, rules
from legion_golden.photo.learning import LearningNetwork
from legion_golden.simulate import run_fixed, run_reference
from tests import photo_oracle

PHOTO = Params.create(preset="photo")
ASTRONAUT = data.astronaut()[::7, ::7]
sides = st.integers(1, 40)


@st.composite
def images(draw):
    height, width, block = draw(sides), draw(sides), draw(st.integers(1, 9))
    if draw(st.booleans()):
        image = scenes.patches(height, width, draw(st.integers(0, 999)))
    else:
        values = st.sampled_from([0, 255]) | st.integers(0, 255)
        shape = (-(-height // block), -(-width // block), 3)
        image = draw(arrays(np.uint8, shape, elements=values)).repeat(block, 0).repeat(block, 1)
    return image[:height, :width, 0] if draw(st.booleans()) else image[:height, :width]


def assert_equals_oracle(image, detail, periods=5, word_length=10):
    params = PHOTO.changed(detail=detail, periods=periods)
    run = run_fixed(image, params, Arithmetic(word_length=word_length))
    labels, events = photo_oracle.regions(image, rules.STEPS[detail], periods)
    np.testing.assert_array_equal(edges.edge_strength(image), photo_oracle.strength(image))
    np.testing.assert_array_equal(run.avalanches, labels)
    assert run.events[["period", "x", "y", "size"]].tolist() == events
    assert labels.min() == 1 and measure.label(labels, connectivity=1).max() == labels.max()
    return labels.max()


@settings(max_examples=150, deadline=None)
@given(images(), st.sampled_from([1, 5, 7, 8, 9, 9]), st.integers(1, 7), st.integers(10, 24))
def test_any_image_equals_the_oracle(image, detail, periods, word_length):
    assert_equals_oracle(image, detail, periods, word_length)


def test_a_photograph_equals_the_oracle_and_has_more_regions_with_more_detail():
    counts = [assert_equals_oracle(ASTRONAUT, detail) for detail in rules.STEPS]
    assert counts == sorted(counts) and counts[-1] > 4 * counts[0]


def test_smoothing_is_scipys_away_from_the_border():
    plane = scenes.noise(20, 30).astype(np.int32) - 128
    expected = ndimage.correlate(plane, np.outer(rules.BINOMIAL, rules.BINOMIAL)) // 64
    np.testing.assert_array_equal(edges.smooth(plane)[2:-2, 2:-2], expected[2:-2, 2:-2])


def test_grey_is_colour_with_equal_channels():
    grey = ASTRONAUT[..., 1]
    np.testing.assert_array_equal(
        edges.edge_strength(grey), edges.edge_strength(np.dstack([grey] * 3))
    )


@pytest.mark.parametrize("word_length", [10, 11, 16, 24])
@pytest.mark.parametrize("image", [ASTRONAUT, scenes.patches(20, 30), scenes.flat(1, 1)])
def test_the_oldest_region_is_always_the_one_that_reaches_threshold_first(image, word_length):
    """Hardware relies on this, to need no search."""
    params = PHOTO.changed(detail=9, periods=7)
    network = LearningNetwork(
        build_network(image, params), params, Arithmetic(word_length=word_length)
    )
    leaders, turns = [], 0
    while True:
        words = network.words
        if not (events := network.step()).size:
            break
        winner = int(events["y"][0]), int(events["x"][0])
        if winner in leaders:
            assert words[winner] == max(words[leader] for leader in leaders)
            turns += 1
        elif network.cells["joined"][winner]:
            leaders.append(winner)
    assert turns >= 2 * len(leaders) > 0


def test_the_last_label_can_be_used_and_no_more():
    params = PHOTO.changed(detail=9)
    count = int(run_fixed(ASTRONAUT, params).avalanches.max())
    assert (
        run_fixed(ASTRONAUT, params, Arithmetic(label_bits=count.bit_length())).avalanches.max()
        == count
    )
    with pytest.raises(TooManyRegionsError, match="lower the detail"):
        run_fixed(ASTRONAUT, params, Arithmetic(label_bits=count.bit_length() - 1))


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"threshold": 9}, "photo sets its own threshold.*detail"),
        ({"connectivity": 8}, "its own connectivity"),
        ({"foreground": "dark"}, "its own foreground"),
        ({"values": {"alpha": 0.1}}, "its own alpha"),
        ({"detail": 10}, "detail must be one of"),
        ({"preset": "exact", "detail": 3}, "use --preset photo"),
        ({"model": "astable"}, "exact, paper, mask, not 'photo'"),
    ],
)
def test_what_photo_cannot_do_is_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        Params.create(**{"preset": "photo", **chosen})


def test_there_is_no_reference_and_no_array():
    with pytest.raises(InputError, match="golden back end"):
        run_reference(ASTRONAUT, PHOTO)
    with pytest.raises(InputError, match="folded engine"):
        CoreConfig(engine="array", width=4, height=4, photo=True)
