"""The bit-exact relaxation model, and what holds for all three ways of running the network."""

import numpy as np
import pytest
from skimage import data

from legion_golden import scenes
from legion_golden.array import Inputs
from legion_golden.config import Arithmetic, CoreConfig
from legion_golden.errors import InputError, RunLimitError, TooManyRegionsError
from legion_golden.frontend import build_network
from legion_golden.params import Params
from legion_golden.relaxation import fixed, reference
from legion_golden.relaxation.clocked import Clocked
from legion_golden.relaxation.spec import MODEL
from legion_golden.run import renumber
from tests.oracle import oracle_for

WAYS = ("fixed", "singular", "ode")


def settings(values=None, **others):
    return Params.create(
        model="relaxation", values=values, **{"threshold": 12, "window": 1, **others}
    )


def run(way, image, values=None, arithmetic=None, **others):
    params = settings({**(values or {}), **({"epsilon": 0} if way == "singular" else {})}, **others)
    network = build_network(image, params)
    if way == "fixed":
        return fixed.run(network, params, arithmetic or Arithmetic())
    return reference.run(network, params)


def grey_stripes():
    """Three noisy greys, with a speck that is too small to lead."""
    image = np.repeat([40, 120, 200], 6) + np.random.default_rng(0).integers(0, 8, (10, 18))
    image[4, 8:10] = 0
    return image.astype(np.uint8)


@pytest.mark.parametrize("preset", MODEL.presets)
@pytest.mark.parametrize("way", WAYS)
def test_a_grey_image_gives_the_oracles_labels(way, preset):
    labels = renumber(run(way, grey_stripes(), window=7, preset=preset).avalanches)
    np.testing.assert_array_equal(labels, oracle_for(grey_stripes(), settings(window=7)))


@pytest.mark.parametrize("way", ["singular", "ode"])
def test_the_reference_has_connectivity_8(way):
    labels = run(way, grey_stripes(), {"W_z": 0.9}, window=7, connectivity=8).avalanches
    expected = oracle_for(grey_stripes(), settings(window=7, connectivity=8))
    np.testing.assert_array_equal(renumber(labels), expected)


@pytest.mark.parametrize("way", WAYS)
def test_the_lateral_potential_silences_what_has_no_interior(way):
    image = np.zeros((7, 8), np.uint8)
    image[1:4, 1:4] = image[5:, :] = 255
    labels = renumber(run(way, image, foreground="light").avalanches)
    np.testing.assert_array_equal(labels, (image > 0) & (np.arange(7) < 5)[:, None])
    assert run(way, image, {"theta": 0}, foreground="light").avalanches[5:].all()


@pytest.mark.parametrize("way", WAYS)
def test_with_no_leader_nothing_fires(way):
    result = run(way, scenes.noise(6, 6), threshold=2, window=7)
    assert (result.firings, result.periods, result.avalanches.any()) == (0, 0, False)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 1), (5, 3)])
def test_thin_frames(shape):
    assert (run("fixed", scenes.flat(*shape), {"theta": 0}).avalanches == 1).all()


def test_on_a_photograph_regions_share_labels_but_none_is_split():
    image = data.coins()[:150, :200]
    labels = run("fixed", image, window=7).avalanches
    regions = oracle_for(image, settings(window=7))
    assert len(np.unique(labels[labels > 0])) <= MODEL.capacity(settings())
    assert len(set(zip(regions.ravel(), labels.ravel(), strict=True))) == regions.max() + 1
    assert not labels[regions == 0].any()
    assert (labels > 0).sum() > 0.95 * (regions > 0).sum()


@pytest.mark.parametrize(("gamma", "segments"), [(6.5, 4), (8, 5)])
def test_nine_squares_fill_the_capacity(gamma, segments):
    assert MODEL.capacity(settings({"gamma": gamma})) == segments
    squares = scenes.squares(14, 14, side=4)
    runs = [run("fixed", squares, {"gamma": gamma}, foreground="light", seed=n) for n in range(20)]
    found = [renumber(result.avalanches).max() for result in runs]
    assert max(found) == np.median(found) == segments


@pytest.mark.parametrize("preset", MODEL.presets)
@pytest.mark.parametrize(("word_length", "error"), [(12, 0.25), (16, 0.02), (24, 0.01)])
def test_fixed_point_follows_floating_point(word_length, error, preset):
    close = 0
    for seed in range(20):
        ours, theirs = (
            run(way, grey_stripes(), None, Arithmetic(word_length=word_length), window=7,
                seed=seed, preset=preset)
            for way in ("fixed", "singular")
        )  # fmt: skip
        np.testing.assert_array_equal(renumber(ours.avalanches), renumber(theirs.avalanches))
        close += abs(ours.times[-1] - theirs.times[-1]) < error
    assert close >= 18


@pytest.mark.parametrize(("word_length", "side"), [(10, 13), (24, 5)])
def test_stepping_by_clock_gives_the_same_events(word_length, side):
    """13×13 is more than one of the blocks in which the event model skips idle cells."""
    config = CoreConfig(
        engine="array", model="relaxation", width=side, height=side, word_length=word_length
    )
    same_events(config, scenes.blobs(side, side), settings({"mu": 1.2}, window=3, periods=3))


def test_a_weak_inhibitor_cannot_hold_back_the_cells_that_tie_with_the_winner():
    """Ten bits make ties common, and with no inhibition a tied cell is still beyond its knee."""
    config = CoreConfig(engine="array", model="relaxation", width=8, height=8, word_length=10)
    params = settings({"W_z": 0, "theta": 0}, threshold=0, periods=1, seed=3)
    assert same_events(config, scenes.noise(8, 8), params)[0][2] > 1, "the first event is a tie"


def same_events(config, image, params):
    network = build_network(image, params)
    array, events = Clocked(config), []
    array.tick(Inputs(start=(network, params), site_valid=False))
    array.tick(Inputs(site_valid=False))
    while array.now.done is None:
        events += [array.now.event] if array.now.event else []
        array.tick(Inputs())
    expected = fixed.run(network, params, config.arithmetic)
    assert events == expected.events.tolist() != []
    np.testing.assert_array_equal(array.now.label, expected.avalanches)
    return events


CHANGES = {
    **{"I": 0.3, "gamma": 7, "W_T": 7, "W_ik": 2, "W_z": 1.2},
    **{"T_ik": 1, "theta_p": 9, "theta": 0.1, "mu": 3},
}
ODE_CHANGES = {
    **{"epsilon": 0.03, "beta": 0.5, "lambda": 0.001, "phi": 1, "kappa": 10, "dt": 0.05},
    **{"theta_x": 0, "theta_zx": 1, "theta_xz": 0.5, "rho": 0.05, "rho_mean": 0, "I_minus": -0.1},
}


def test_every_parameter_is_tried():
    assert {*CHANGES, *ODE_CHANGES} == {*MODEL.parameters}
    assert all(preset.values.keys() == MODEL.parameters.keys() for preset in MODEL.presets.values())
    assert {name for name, one in MODEL.parameters.items() if one.reference_only} == {*ODE_CHANGES}


@pytest.mark.parametrize("way", WAYS)
def test_each_parameter_has_an_effect(way):
    def times(values):
        return run(way, grey_stripes()[:6, :11], values, window=5, periods=3).times.tolist()

    usual = times({})
    changes = CHANGES | ODE_CHANGES
    effective = {name for name, value in changes.items() if times({name: value}) != usual}
    assert effective == set(changes if way == "ode" else CHANGES)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"I": 0}, "I must be above 0"),
        ({"W_T": -1}, "W_T must be at least 0"),
        ({"W_z": 4}, "W_z must be at least 0 and below 4"),
        ({"gamma": 5}, "never jumps down; raise it above 5.35"),
        ({"alpha": 1}, "must be one of I, gamma"),
    ],
)
def test_values_that_make_no_oscillator_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        settings(values)


@pytest.mark.parametrize(
    "case",
    [
        {"connectivity": 8},
        {"values": {"mu": 0.1}},
        {"values": {"I": 1e-6}},
        {"values": {"W_ik": 4}},
        {"values": {"W_z": 3.99999}},
        {"values": {"gamma": 1.9, "W_T": 0}},
    ],
    ids=str,
)
def test_what_fixed_point_cannot_hold_is_left_to_the_reference(case):
    with pytest.raises(InputError, match=r"in fixed point .* the reference back end"):
        run("fixed", scenes.flat(3, 3), **case)
    assert run("singular", scenes.flat(3, 3), **case).firings


def test_counters_that_fill_are_errors():
    with pytest.raises(TooManyRegionsError):
        run("fixed", grey_stripes(), None, Arithmetic(label_bits=1))
    with pytest.raises(RunLimitError):
        run("fixed", grey_stripes(), None, Arithmetic(event_bits=3))
