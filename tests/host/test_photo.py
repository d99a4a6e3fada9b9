"""`photo` as users meet it: files in, pictures out, in software and on the RTL."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from skimage import data, filters, measure, segmentation

from legion_fpga import InputError, connect, segment
from legion_fpga.backends import Choice
from legion_fpga.cli import main
from legion_fpga.images import read_frames
from legion_fpga.images.contours import enlarge
from legion_golden import scenes
from legion_golden.params import Params
from tests.conftest import PHOTO

#: Three colours of one luma, in bands.
BANDS = np.kron([[[200, 90, 90], [60, 160, 100], [110, 110, 225]]], np.ones((40, 30, 1))).astype(
    "u1"
)


def overlaps(truth, labels):
    """For each true object, intersection over union with the region that holds most of it."""
    masks = (truth == n for n in range(1, truth.max() + 1))
    pairs = (
        (mask, labels == np.bincount(labels[mask]).argmax()) for mask in masks if mask.sum() > 30
    )
    return [(a & b).sum() / (a | b).sum() for a, b in pairs]


def discs(radius):
    y, x = np.indices((70, 110))
    distance = np.hypot(y % 35 - 17, x % 36 - 18) + 99 * (x >= 108)
    return distance, ndimage.label(distance < radius)[0]


def test_every_coin_is_a_region():
    coins = data.coins()
    markers = (coins < 30) + 2 * (coins > 150)
    truth = ndimage.label(
        ndimage.binary_fill_holes(segmentation.watershed(filters.sobel(coins), markers) - 1)
    )[0]
    result = segment("sample:coins", preset="photo")
    found = overlaps(truth, result.labels)
    assert len(found) == 24 and min(found) > 0.85
    assert result.regions <= 30 and result.areas[0] == 0 and result.hint is None


@pytest.mark.parametrize("kind", ["textured", "soft", "small"])
def test_objects_that_a_threshold_loses(kind):
    distance, truth = discs(4.5 if kind == "small" else 11)
    grain = np.random.default_rng(3).normal(0, 1, truth.shape)
    image = {
        "textured": np.where(truth, 110 + 35 * grain, 250),
        "soft": 20 + 170 / (1 + np.exp((distance - 11) / 1.5)) + 3 * grain,
        "small": 40 + 150 * (truth > 0) + 3 * grain,
    }[kind]
    result = segment(image.clip(0, 255).astype(np.uint8), preset="photo")
    assert result.regions == 7 and min(overlaps(truth, result.labels)) > 0.6


def test_a_narrow_object():
    image = np.full((120, 90), 60, np.uint8)
    image[20:100, 43:48] = 210
    assert overlaps((image > 60) * 1, segment(image, preset="photo").labels)[0] > 0.6


def test_noise_on_a_plain_picture_is_one_region():
    image = np.random.default_rng(0).normal(150, 2, (150, 200)).astype(np.uint8)
    result = segment(image, preset="photo")
    assert result.regions == 1 and "only one region" in result.hint
    dot = np.pad(np.full((7, 7), 200, np.uint8), 28, constant_values=60)
    assert "try --detail 4" in segment(dot, preset="photo", detail=1).hint
    assert "flat" in segment(scenes.flat(9, 9), preset="photo").hint


def write_ycbcr(path):
    tifffile.imwrite(
        path,
        np.array(Image.fromarray(BANDS).convert("YCbCr")),
        photometric="ycbcr",
        subsampling=(1, 1),
    )


WRITERS = {
    **dict.fromkeys(
        ["a.png", "a.bmp", "a.ppm", "a.gif", "a.tif", "a.jpg", "a.webp"],
        Image.fromarray(BANDS).save,
    ),
    "cmyk.tif": Image.fromarray(BANDS).convert("CMYK").save,
    "alpha.png": Image.fromarray(BANDS).convert("RGBA").save,
    "ycbcr.tif": write_ycbcr,
    "deep.tif": lambda path: tifffile.imwrite(
        path, BANDS.astype(np.uint16) * 13, photometric="rgb"
    ),
    "float.npy": lambda path: np.save(path, BANDS / 300),
}


@pytest.mark.parametrize("name", WRITERS)
def test_colour_reaches_the_network_from_every_format(name, tmp_path):
    WRITERS[name](tmp_path / name)
    result = segment(tmp_path / name, preset="photo")
    table = result.region_table()  # JPEG's ringing cuts a strip from one band
    means = table[table["area"] > 800][["mean_red", "mean_green", "mean_blue"]].tolist()
    assert np.argmax(means, axis=1).tolist() == [0, 1, 2]
    if not name.startswith(("deep", "float")):
        np.testing.assert_allclose(means, BANDS[0, ::30], atol=8)


def test_colour_from_dicom():
    from pydicom.data import get_testdata_file

    frame = next(read_frames(get_testdata_file("SC_rgb_rle.dcm", download=False)))
    assert frame.colour[0, 0].tolist() == [255, 0, 0]


def test_colour_is_turned_upright_with_its_greys(tmp_path):
    (exif := Image.Exif())[0x0112] = 6
    Image.fromarray(scenes.patches(20, 30)).save(tmp_path / "a.png", exif=exif)
    frame = next(read_frames(tmp_path / "a.png"))
    np.testing.assert_array_equal(frame.colour, np.rot90(scenes.patches(20, 30), -1))
    np.testing.assert_array_equal(Image.fromarray(frame.colour).convert("L"), frame.pixels)


def test_grey_stored_as_rgb_has_no_colour_to_send():
    result = segment(np.dstack([scenes.blobs(9, 9)] * 3), preset="photo")
    table = result.region_table()
    assert (
        result.frame.colour is None and table["mean_blue"].tolist() == table["mean_grey"].tolist()
    )


@pytest.mark.parametrize(
    ("chosen", "size"),
    [({}, (256, 171)), ({"size": (90, 900)}, (90, 60)), ({"resize": False}, (600, 400))],
)
def test_the_size_at_which_an_image_is_seen(chosen, size):
    result = segment("sample:coffee", preset="photo", **chosen)
    assert (result.network_size, result.labels.shape, result.notices) == (size, (400, 600), ())
    firsts = np.unique(result.labels, return_index=True)
    assert (
        firsts[0].tolist() == list(range(1, result.regions + 1)) and (np.diff(firsts[1]) > 0).all()
    )


def test_enlarged_boundaries_are_not_stairs():
    def disc(side):
        return 1 + (np.hypot(*(np.indices((side, side)) + 0.5) / side - 0.5) < 0.4)

    smooth, stairs = enlarge(disc(30), (480, 480)), disc(30).repeat(16, 0).repeat(16, 1)
    assert (smooth != disc(480)).sum() < 0.8 * (stairs != disc(480)).sum()
    assert measure.perimeter(smooth == 2) < 1.05 * measure.perimeter(disc(480) == 2)


def test_the_picture_is_in_colour_and_the_animation_shows_growth(tmp_path):
    result = segment("sample:coffee", preset="photo")
    assert np.ptp(np.array(result.picture())[400, 100]) > 60
    result.save(animation=tmp_path / "a.gif", plot=tmp_path / "a.png")
    with Image.open(tmp_path / "a.gif") as film:
        painted = []
        for frame in range(film.n_frames):
            film.seek(frame)
            painted.append((np.ptp(np.array(film.convert("RGB")), axis=2) > 0).mean())
    assert painted[0] == 0 and painted[1] < painted[8] < painted[-2] and len(painted) > 20
    last = result.events[result.events["period"] == 5]
    assert sorted(last["region"]) == list(range(1, result.regions + 1))


def test_poor_results_of_other_presets_suggest_it():
    assert "% is background; for a photograph, try --preset scene" in segment("sample:coffee").hint
    assert "one region covers 9" in segment("sample:cell", threshold=3).hint
    assert "--preset scene" in segment(BANDS, threshold=9).hint
    assert segment(scenes.squares(9, 9), foreground="light", window=1).hint is None


def test_the_rtl_and_software_agree(photo_board):
    image = np.array(Image.fromarray(data.coffee()).resize((150, 100)))
    with connect(photo_board.port) as device:
        assert device.info.photo
        colour, grey = device.stream([image, image[..., 0]], preset="photo", detail=8, events=True)
        plain = device.segment(scenes.blobs(20, 20), threshold=12)
    size = (PHOTO.width, PHOTO.height)
    for found, source in ((colour, image), (grey, image[..., 0])):
        golden = segment(source, preset="photo", detail=8, size=size)
        np.testing.assert_array_equal(found.labels, golden.labels)
        np.testing.assert_array_equal(found.events, golden.events)
    assert colour.regions > 4
    np.testing.assert_array_equal(plain.labels, segment(scenes.blobs(20, 20), threshold=12).labels)


def test_commands_know_a_photo_device(photo_board, capsys, tmp_path):
    assert main(["selftest", "--port", photo_board.port]) == 0
    assert "preset photo      yes" in (report := capsys.readouterr().out) and "15 of 15" in report
    words = [
        "sample:cat",
        "--preset",
        "photo",
        "--size",
        "40x40",
        "--check",
        "--port",
        photo_board.port,
    ]
    assert main(["segment", *words, "-o", str(tmp_path), "--animate", str(tmp_path)]) == 0
    assert "451×300 at 40×27, detail 5" in capsys.readouterr().out


def test_a_device_or_board_that_cannot_run_it_says_what_to_do(virtual_board):
    with pytest.raises(InputError, match="legion flash --board NAME --preset photo"):
        segment(BANDS, preset="photo", port=virtual_board.port)
    with pytest.raises(InputError, match=r"icebreaker has no photo build: .*LUTs.*ulx3s-85f"):
        segment(BANDS, preset="photo", backend="virtual", board="icebreaker")


def test_the_virtual_back_end_picks_the_build():
    choice = Choice(backend="virtual")
    assert choice.config(Params.create(preset="photo")).photo
    assert not choice.config(Params.create()).photo
