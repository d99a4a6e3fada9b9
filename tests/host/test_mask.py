"""`mask` against SciPy, and the hints that lead to it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data, filters

from legion_fpga import InputError, connect, segment
from legion_fpga.pictures.canvas import font
from legion_golden import scenes
from tests.conftest import SMALL
from tests.host.fixtures import squares

SPECKS = scenes.noise(30, 40) > 225


def scipys(objects, connectivity=8):
    return ndimage.label(objects, np.ones((3, 3)) if connectivity == 8 else None)[0]


@settings(deadline=None)
@given(
    arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=20)),
    st.sampled_from(
        [(0, 1, "u1"), (0, 255, "u1"), (140, 150, "u1"), (-3, 4000, "i2"), (0.1, 0.2, "f4")]
    ),
    st.sampled_from([None, "dark", "light"]),
    st.sampled_from([None, 4]),
)
def test_any_two_tones_give_scipys_labels(light, tones, foreground, connectivity):
    if light.all() or not light.any():
        light = np.append(light, ~light[:1], axis=0)
    image = np.where(light, tones[1], tones[0]).astype(tones[2])
    result = segment(image, preset="mask", foreground=foreground, connectivity=connectivity)
    side = foreground or ("light" if 2 * light.sum() <= light.size else "dark")
    assert result.params.foreground == side
    np.testing.assert_array_equal(
        result.labels, scipys(light == (side == "light"), connectivity or 8)
    )


@pytest.mark.parametrize("ids", [(1, 2, 9), (1, 300, 70000)])
def test_every_label_of_a_label_image_is_an_object(ids):
    image = np.zeros(squares().shape, np.uint8 if max(ids) < 256 else np.uint32)
    for grey, number in zip((200, 120, 240), ids, strict=True):
        image[squares() == grey] = number
    np.testing.assert_array_equal(segment(image, preset="mask").labels, scipys(image))


@pytest.mark.parametrize("ink", [0, 255])
def test_soft_letters_stay_whole_and_apart(ink):
    image = Image.new("L", (260, 50), 255 - ink)
    ImageDraw.Draw(image).text((5, 5), "LEGON 2468", ink, font(30))
    assert segment(image, preset="mask").regions == 9


def test_a_page_under_uneven_light():
    page = data.page()
    ink = page < filters.threshold_sauvola(page, 25)
    found = segment("sample:page", preset="mask").labels > 0
    for part in (np.s_[:, :100], np.s_[:, 100:]):
        assert (found & ink)[part].sum() / (found | ink)[part].sum() > 0.75


def test_the_horse():
    result = segment("sample:horse", preset="mask")
    assert result.regions == 1 and result.hint is None
    assert ((result.labels > 0) == data.horse()).mean() < 0.002


def test_astable_cells_run_it_too():
    result = segment(SPECKS[:12, :14], preset="mask", model="astable")
    np.testing.assert_array_equal(result.labels, scipys(SPECKS[:12, :14]))


def test_on_a_build_that_knows_nothing_of_it(virtual_board):
    large = np.zeros((5 * SMALL.height, 4 * SMALL.width + 3), np.uint8)
    large[7::31, 3::29], large[50:53, :100] = 1, 1
    with connect(virtual_board.port) as device:
        plain, scaled = device.stream([~SPECKS, large], preset="mask")
    np.testing.assert_array_equal(plain.labels, scipys(SPECKS))
    np.testing.assert_array_equal(scaled.labels, scipys(large))
    assert "may have joined" in scaled.notices[0]


def test_it_has_no_threshold_and_a_flat_picture_has_no_objects():
    with pytest.raises(InputError, match="mask sets its own threshold"):
        segment(SPECKS, preset="mask", threshold=5)
    result = segment(scenes.flat(5, 5), preset="mask")
    assert result.regions == 0 and "flat" in result.hint


@pytest.mark.parametrize(
    ("image", "keywords"),
    [
        ((squares() > 30).astype(np.uint8), {"foreground": "light"}),
        ((squares() > 30).astype(np.uint8), {"threshold": 5}),
        (SPECKS, {}),
        (np.where(squares() > 30, 255, SPECKS[:20, :24] * 255).astype(np.uint8), {}),
    ],
)
def test_hints_send_a_mask_to_mask_and_nowhere_else(image, keywords):
    hint = segment(image, **keywords).hint
    assert "--preset mask" in hint and "photo" not in hint and "omit" not in hint
    better = segment(image, preset="mask")
    assert better.regions == scipys(image).max() and better.hint is None


def test_a_setting_that_would_not_help_is_not_suggested():
    textured = np.where(squares() > 30, scenes.noise(20, 24), 255).astype(np.uint8)
    hint = segment(np.tile(textured, (3, 3)), window=5).hint
    assert "--preset scene" in hint and "--threshold" not in hint and "--window" not in hint


def test_a_right_result_of_a_sparse_mask_gets_no_hint():
    assert segment(np.pad(np.full((9, 9), 255, np.uint8), 40)).hint is None


def test_astable_paper_says_when_it_merges_objects():
    image = data.camera()[::10, ::10]
    merged = segment(image, model="astable", preset="paper", threshold=20, window=3)
    assert merged.regions < 8 and "fired together" in merged.notices[0]
    assert not segment(squares(), model="astable", preset="paper").notices
