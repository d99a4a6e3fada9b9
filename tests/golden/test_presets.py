"""Which classic algorithm each preset equals, and where the dynamics decide its labels."""

from dataclasses import replace
from itertools import product
from unittest import mock

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from legion_golden import scenes
from legion_golden.config import Arithmetic
from legion_golden.frontend import settle
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.photo import rules
from legion_golden.run import renumber
from legion_golden.simulate import run_fixed, run_reference
from tests import photo_oracle
from tests.oracle import oracle_for

ASTRONAUT = data.astronaut()[::7, ::7]
COINS = data.coins()[::4, ::4]
BLOBS = scenes.blobs(20, 20)
DRAWN = {"threshold": 5, "window": 1}


def stripes(count):
    return scenes.checkerboard(1, count).repeat(4, axis=0).repeat(4, axis=1)


def run(image, model, preset, values=None, word_length=16, **settings):
    """The labels of a preset with other values, even if it refuses them from a user."""
    presets = get_model(model).presets
    changed = replace(presets[preset], values={**presets[preset].values, **(values or {})})
    with mock.patch.dict(presets, {preset: changed}):
        params = Params.create(model=model, preset=preset, **settings)
        assert params.values == changed.values
        return renumber(run_fixed(image, params, Arithmetic(word_length=word_length)).avalanches)


def components(image, model, **settings):
    return oracle_for(image, settle(image, Params.create(model=model, **settings)))


def pieces(labels, expected):
    """The expected regions' count, with each counted once for every label that it has."""
    inside = expected > 0
    return len(set(zip(expected[inside], labels[inside], strict=True)))


@pytest.fixture(scope="module")
def flooded():
    return renumber(photo_oracle.regions(ASTRONAUT, rules.STEPS[5])[0])


@pytest.mark.parametrize("word_length", [10, 16])
def test_photo_is_a_watershed_with_any_strong_pulse_and_any_inhibition(flooded, word_length):
    assert flooded.max() > 3
    for alpha, gamma in product((0.15, 0.375, 0.9), (0, 0.025, 0.39)):
        labels = run(ASTRONAUT, "if", "photo", {"alpha": alpha, "Gamma": gamma}, word_length)
        np.testing.assert_array_equal(labels, flooded)


def test_photo_falls_apart_when_one_pulse_cannot_fire_a_cell(flooded):
    assert run(ASTRONAUT, "if", "photo", {"alpha": 0.1}, 10).max() > flooded.max()
    assert run(ASTRONAUT, "if", "photo", {"alpha": 0}, 10).max() == flooded.size


@pytest.mark.parametrize("image", [COINS, BLOBS])
def test_exact_is_connected_components_with_any_strong_pulse_and_any_inhibition(image):
    expected = components(image, "if")
    for alpha, gamma in product((0.3, 0.375, 0.9), (0, 0.01, 0.39)):
        labels = run(image, "if", "exact", {"alpha": alpha, "Gamma": gamma})
        np.testing.assert_array_equal(labels, expected)


@pytest.mark.parametrize("values", [{"alpha": 0.1}, {"random_start": 1}])
def test_exact_splits_regions_with_weak_pulses_or_a_random_start(values):
    assert run(COINS, "if", "exact", values).max() > components(COINS, "if").max()


@pytest.mark.parametrize(
    ("model", "values"),
    [("if", {}), ("if", {"alpha": 0.9, "Gamma": 0}), ("astable", {}), ("astable", {"s": 8})],
)
def test_without_the_host_mask_is_the_components_of_one_side_of_128(model, values):
    image = BLOBS.copy()
    image[0, :4] = 127, 128, 127, 128
    for side, objects in (("light", image >= 128), ("dark", image < 128)):
        labels = run(image, model, "mask", values, foreground=side)
        np.testing.assert_array_equal(labels, ndimage.label(objects, np.ones((3, 3)))[0])


def test_the_labels_of_paper_depend_on_the_seed_the_pulses_and_the_inhibitor():
    usual = run(COINS, "if", "paper")
    for changed in ({"seed": 2}, {"values": {"alpha": 0.1}}, {"values": {"Gamma": 0}}):
        assert (run(COINS, "if", "paper", **changed) != usual).any(), changed


def test_astable_exact_is_connected_components_only_with_enough_of_both_couplings():
    expected = components(BLOBS, "astable")
    for values in ({}, {"s": 2}, {"s": 8}, {"i": 0.31}, {"i": 0.9}):
        np.testing.assert_array_equal(run(BLOBS, "astable", "exact", values), expected)
    assert pieces(run(BLOBS, "astable", "exact", {"s": 0.5}), expected) > expected.max()
    assert 1 < run(BLOBS, "astable", "exact", {"i": 0.29}).max() < expected.max()
    assert run(BLOBS, "astable", "exact", {"i": 0}).max() == 1


@pytest.mark.parametrize(
    ("model", "preset"),
    [("astable", "paper"), ("relaxation", "paper"), ("relaxation", "terman-wang")],
)
def test_beyond_its_capacity_the_seed_decides_which_regions_share_a_label(model, preset):
    few, many = stripes(3), stripes(12)
    np.testing.assert_array_equal(run(few, model, preset, **DRAWN), components(few, model, **DRAWN))
    first, second = (run(many, model, preset, seed=seed, **DRAWN) for seed in (0, 1))
    assert first.max() < 12 == pieces(first, components(many, model, **DRAWN))
    assert (first != second).any()


def test_astable_paper_needs_its_inhibitor():
    assert run(stripes(3), "astable", "paper", {"i": 0}, **DRAWN).max() == 1


@pytest.mark.parametrize("preset", ["paper", "terman-wang"])
def test_the_singular_limit_needs_excitation_but_finds_more_regions_uninhibited(preset):
    image = stripes(12)
    expected = components(image, "relaxation", **DRAWN)
    np.testing.assert_array_equal(run(image, "relaxation", preset, {"W_z": 0}, **DRAWN), expected)
    uncoupled = run(image, "relaxation", preset, {"W_z": 0, "W_T": 0, "W_ik": 0}, **DRAWN)
    assert not uncoupled.any() if preset == "paper" else pieces(uncoupled, expected) > 12


def test_the_relaxation_ode_needs_its_inhibitor():
    def count(**values):
        params = Params.create(model="relaxation", values=values, **DRAWN)
        return renumber(run_reference(stripes(12), params).avalanches).max()

    assert count(W_z=0) < count()
