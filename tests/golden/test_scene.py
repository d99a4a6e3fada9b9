"""The golden model of `scene`, against an oracle that is written in another way."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import ndimage

from legion_golden import scenes
from legion_golden.config import Arithmetic, CoreConfig
from legion_golden.errors import InputError, RunLimitError
from legion_golden.params import Params
from legion_golden.part import Labelled
from legion_golden.parts import STAGES
from legion_golden.parts.scene import spec
from legion_golden.parts.scene.weights import Weights
from legion_golden.scene.avalanches import fire
from legion_golden.scene.graph import Graph
from legion_golden.scene.scales import grade, logarithm
from legion_golden.scene.tiles import tile_words
from legion_golden.simulate import run_fixed
from sim import scene_frames as drawn
from tests import scene_oracle as oracle

SEEDS, DETAILS = st.integers(0, 2**31), st.sampled_from(list(spec.PERIODS))
WEIGHTS = st.one_of(
    st.builds(Weights.default),
    st.builds(drawn.random_weights, SEEDS, st.sampled_from([3, 12, 127])),
    st.sampled_from([drawn.JOINING, drawn.PARTING, drawn.SILENT]),
)
PICTURES = {
    "patches": scenes.patches,
    "grey patches": lambda *arguments: scenes.patches(*arguments)[..., 0],
    "noise": scenes.noise,
    "faint noise": lambda *arguments: scenes.noise(*arguments) // 6,
    "flat": lambda height, width, _: scenes.flat(height, width),
    "checkerboard": lambda height, width, _: scenes.checkerboard(height, width),
    "squares": lambda height, width, _: scenes.squares(height, width, 6),
}


def params(weights=None, **settings):
    return Params.create(preset="scene", uploads=weights and {"weights": weights.words}, **settings)


def test_logarithms_are_at_most_a_step_and_a_twelfth_of_an_octave_low():
    numbers = np.arange(1, 2**17)
    short = np.log2(numbers) - logarithm(numbers) / 8
    assert short.min() == 0 and short.max() < 1 / 8 + 0.0861  # Mitchell's greatest error
    assert grade(numbers[:5000]).tolist() == oracle.grade(numbers[:5000]).tolist()


@settings(max_examples=25, deadline=None)
@given(st.sampled_from(list(PICTURES)), st.integers(1, 24), st.integers(1, 24), SEEDS, WEIGHTS)
@example("patches", 1, 70, 0, drawn.PARTING)
@example("patches", 70, 1, 0, drawn.JOINING)
@example("squares", 24, 24, 1, drawn.PARTING)
@example("checkerboard", 13, 14, 0, drawn.SILENT)
def test_both_layers_equal_the_oracles(kind, height, width, seed, weights):
    image, bits = PICTURES[kind](height, width, seed), (9, 2, 1)[seed % 3]
    run = run_fixed(image, params(weights), Arithmetic(label_bits=bits, largest=(70, 70)))
    fragments, grades = oracle.fragments(image, 2**bits - 1)
    labels, joins, _ = oracle.second_layer(fragments, grades, image, weights, 5)
    assert run.unstaged.tolist() == fragments.tolist()
    assert run.avalanches.tolist() == labels.tolist()
    header, records = run.results["joins"]
    assert records.tolist() == joins and header["full"] == (len(joins) == 2**bits - 1)


@settings(max_examples=30, deadline=None)
@given(st.integers(1, 13), st.integers(1, 13), SEEDS, WEIGHTS, DETAILS, st.integers(0, 120))
def test_the_second_layer_equals_the_oracles_through_a_video(
    height, width, seed, weights, detail, flicker
):
    rng, memories, before = np.random.default_rng(seed), {}, None
    for n in range(3):
        labels = drawn.cells(height, width, rng.integers(min(height * width, 25)) + 1, seed + n)
        image = scenes.patches(height, width, seed) // 2
        image[:, : rng.integers(width + 1)] += np.uint8(rng.integers(flicker + 1))
        image[..., seed % 3] += np.uint8(rng.integers(8))  # at times enough of a tint to be a cut
        grades = rng.integers(0, 16, labels.shape, np.uint8)
        frame = Labelled(labels=labels, pixels=image, carried={"grade": grades}, memories=memories)
        frame = STAGES["scene"].run_twin(
            frame, params(weights, detail=detail, track=True), Arithmetic()
        )
        due, joins, before = oracle.second_layer(labels, grades, image, weights, detail, before)
        memories = frame.memories
        assert frame.labels.tolist() == due.tolist()
        assert frame.results["joins"].records.tolist() == joins


def test_potentials_decide_who_fires():
    """4 is excited by 2, but 1 has inhibited it more. With 3's pulse too, it fires."""
    ends = np.array([(1, 2), (1, 4), (2, 4), (2, 3), (3, 4)])
    assert fire(ends, np.array([1, -5, 5, -1, 1]), 5, 0)[0].tolist() == [0, 1, 1, 3, 3]
    leaders, waves, potentials = fire(ends, np.array([1, -5, 5, 2, 1]), 5, 0)
    assert (leaders[4], waves[4], potentials[4]) == (1, 3, 1)


@pytest.mark.parametrize("kind", PICTURES)
def test_regions_are_connected_and_each_detail_only_splits_those_of_the_one_below(kind):
    image, coarser = PICTURES[kind](60, 90, 3), 1
    for detail in sorted(spec.PERIODS):
        labels = run_fixed(image, params(detail=detail)).avalanches
        assert all(ndimage.label(labels == n)[1] == 1 for n in range(1, labels.max() + 1))
        assert labels.min() == 1 and np.unique(labels * 1000 + coarser).size == labels.max()
        coarser = labels


def test_a_picture_with_too_many_fragments_gets_labels_and_a_flag():
    image = scenes.squares(256, 256, 7)
    run = run_fixed(image, params())
    assert run.results["joins"].header["full"] and run.unstaged.max() == 511
    assert run.avalanches.min() == 1
    built = run_fixed(image, params(), CoreConfig(preset="scene").arithmetic)
    assert np.array_equal(built.avalanches, run.avalanches)


@given(st.integers(1, 12), st.integers(2, 12), SEEDS)
@settings(max_examples=40, deadline=None)
def test_borders_stay_within_the_bounds_by_which_hardware_is_sized(height, width, seed):
    count = seed % (height * width) + 1
    for labels in (drawn.cells(height, width, count, seed), drawn.bricks(height, width)):
        graph = Graph.of(labels, np.ones(labels.shape, np.uint8), tile_words(labels.astype("u1")))
        assert len(graph.ends) < 3 * np.count_nonzero(graph.sums[:, 0])
        assert (graph.borders[:, 0] < labels.size).all()


def test_a_run_that_fills_the_event_counter_is_stopped():
    image = scenes.patches(30, 30)
    bits = run_fixed(image, params()).events.size.bit_length()
    run_fixed(image, params(), Arithmetic(event_bits=bits))
    with pytest.raises(RunLimitError):
        run_fixed(image, params(), Arithmetic(event_bits=bits - 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Params.create(preset="photo", stages=["scene"]), "use --preset scene"),
        (lambda: CoreConfig(stages=("scene",)), "use --preset scene"),
        (lambda: CoreConfig(uploads={"weights": drawn.JOINING.words}), "only --preset scene"),
        (lambda: params().changed(uploads={"weights": drawn.JOINING.words[:-1]}), "128 words"),
        (lambda: params().changed(uploads={"weights": (*drawn.JOINING.words[:-1], 0)}), "damaged"),
        (lambda: params(periods=4), "sets its own periods; leave that out, and change detail if"),
    ],
)
def test_what_does_not_belong_together_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
