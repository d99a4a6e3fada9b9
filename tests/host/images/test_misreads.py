"""Files that could be read wrongly in silence: each is read rightly, or with a notice, or named."""

import gzip
import io
import sys
from importlib.resources import files

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from pydicom import Dataset
from skimage.color import rgb2lab

from legion_fpga import InputError, segment
from legion_fpga.images import load_image, read_frames
from legion_fpga.images.sources import list_folder
from tests.host.fixtures import dicom, save_dicom, squares, stretched, texture

SCENE = squares().repeat(3, 0).repeat(3, 1)
#: Four regions in a narrow band of deep values, with a little noise.
DEEP = 900 + SCENE.astype(np.int32) * 2 + np.random.default_rng(0).integers(0, 3, SCENE.shape)
STRIP = np.indices(SCENE.shape)[1] >= SCENE.shape[1] - 5
COLOUR = np.dstack([SCENE, 255 - SCENE, SCENE // 2])


def only(source, **keywords):
    (frame,) = read_frames(source, **keywords)
    return frame


@pytest.mark.parametrize(
    ("dtype", "places", "value"),
    [("u2", np.s_[3, 4], 60000), ("i4", np.s_[0, :2], 2**20), ("f4", np.s_[:, 40], 3e7)],
    ids=["a hot pixel", "a hot pair", "a dead column"],
)
def test_gross_outliers_are_clipped(dtype, places, value):
    spoilt = DEEP.astype(dtype)
    spoilt[places] = value
    frame, sound = only(spoilt), spoilt != value
    np.testing.assert_array_equal(frame.pixels[sound], stretched(DEEP)[sound])
    assert f"clipped {(~sound).sum()} of its pixels, far outside 960 to 1382" in frame.notices[0]


def test_a_small_bright_object_is_no_outlier():
    image = DEEP.copy()
    image[3:6, 3:6] = 50000
    frame = only(image)
    assert not frame.notices
    np.testing.assert_array_equal(frame.pixels, stretched(image))


def geotiff(value, dtype):
    tag = (42113, "s", 0, repr(value), True)
    return lambda path: tifffile.imwrite(
        path, np.where(STRIP, value, DEEP).astype(dtype), extratags=[tag]
    )


def padded(value, **tags):
    return lambda path: save_dicom(path, np.where(STRIP, value, DEEP).astype("i2"), **tags)


NO_DATA = {
    "high.tif": geotiff(65535, "u2"),
    "near.tif": geotiff(0, "i2"),
    "float.tif": geotiff(-3.4028234663852886e38, "f4"),
    "padding.dcm": padded(-500, PixelPaddingValue=-500, RescaleSlope=2, RescaleIntercept=-7),
    "range.dcm": padded(
        -np.indices(SCENE.shape)[0], PixelPaddingValue=-99, PixelPaddingRangeLimit=0
    ),
    "undeclared.npy": lambda path: np.save(path, np.where(STRIP, -32768, DEEP)),
    "huge.npy": lambda path: np.save(path, np.where(STRIP, 9.97e36, DEEP)),
}


@pytest.mark.parametrize("name", NO_DATA)
def test_no_data_is_set_apart(name, tmp_path):
    NO_DATA[name](tmp_path / name)
    result = segment(tmp_path / name, threshold=4)
    assert result.regions == 5 and f"{STRIP.sum()} of its pixels hold no data" in result.notices[0]
    np.testing.assert_array_equal(result.labels == result.labels[0, -1], STRIP)


@pytest.mark.parametrize(("dtype", "value"), [("u1", 255), ("u1", 0), ("u2", 0)])
@pytest.mark.parametrize(("greys", "moved"), [(SCENE // 2, 36), (SCENE // 2 + 60, 0)])
def test_8_bit_no_data_is_set_apart_and_the_greys_keep_their_steps(
    dtype, value, greys, moved, tmp_path
):
    stored = np.where(STRIP, value, greys).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", stored, extratags=[(42113, "s", 0, str(value), True)])
    save_dicom(tmp_path / "a.dcm", stored, PixelPaddingValue=value)
    for name in ("a.tif", "a.dcm"):
        frame = only(tmp_path / name)
        np.testing.assert_array_equal(frame.pixels, np.where(STRIP, 0, greys + moved))
        assert f"{STRIP.sum()} of its pixels hold no data" in frame.notices[0]


def test_a_no_data_value_that_no_pixel_has_changes_nothing(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", SCENE, extratags=[(42113, "s", 0, "0", True)])
    np.testing.assert_array_equal(load_image(tmp_path / "a.tif"), SCENE)


def test_merged_labels_get_a_notice():
    labels = np.arange(1, 401, dtype=np.int32).reshape(20, 20).repeat(3, 0).repeat(4, 1)
    assert "400 values were merged into 256 greys" in only(labels).notices[0]
    assert not only(labels[:9] * 20).notices and not only(DEEP).notices


@pytest.mark.parametrize("kind", ["imagej", "png"])
def test_a_display_table_is_not_the_picture(kind, tmp_path):
    ramp, none = np.arange(256, dtype=np.uint8), np.zeros(256, np.uint8)
    if kind == "imagej":
        table = np.array([ramp, ramp[::-1], none], np.uint16) * 257
        tifffile.imwrite(tmp_path / "a", SCENE, imagej=True, colormap=table)
    else:
        (image := Image.fromarray(SCENE)).putpalette(np.dstack([ramp, none, none]).tobytes())
        image.save(tmp_path / "a", "PNG")
    np.testing.assert_array_equal((frame := only(tmp_path / "a")).pixels, SCENE)
    assert "display table" in frame.notices[0]


@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_white_on_transparent(mode):
    image = Image.fromarray(np.dstack([np.full_like(SCENE, 252), (SCENE > 30) * np.uint8(255)]))
    result = segment(image.convert(mode))
    assert result.regions == 4 and "transparent" in result.notices[0]


def test_a_measurement_is_not_alpha(tmp_path):
    second = (SCENE[::-1] // 2).astype(np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", np.dstack([SCENE] * 3 + [second]))
    tifffile.imwrite(tmp_path / "b.tif", np.dstack([SCENE] * 3 + [second]), extrasamples=[0])
    for source, last in (
        (np.dstack([SCENE, second]), 1),
        (tmp_path / "a.tif", 3),
        (tmp_path / "b.tif", 3),
    ):
        np.testing.assert_array_equal((frame := only(source)).pixels, SCENE)
        assert "--channel" in frame.notices[0]
        np.testing.assert_array_equal((frame := only(source, channel=last)).pixels, second)
        assert not frame.notices


BANDS = np.array([texture(seed=seed) for seed in range(6)])


@pytest.mark.parametrize(
    ("array", "said"),
    [
        (np.moveaxis(BANDS, 0, 2), "6 bands of 17×13"),
        (BANDS[:2], "2 frames of 17×13"),
        (BANDS[:4], "4 frames of 17×13"),
    ],
)
def test_doubtful_axes_are_explained(array, said):
    frames = list(read_frames(array))
    np.testing.assert_array_equal([frame.pixels for frame in frames], BANDS[: len(frames)])
    assert said in frames[0].notices[0] and not frames[1].notices
    np.testing.assert_array_equal(only(array, channel=1).pixels, BANDS[1])


def test_channels_of_files(tmp_path):
    stack = BANDS.reshape(3, 2, 13, 17)
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "TCYX"})
    np.testing.assert_array_equal(
        [f.pixels for f in read_frames(tmp_path / "a.tif", channel=1)], stack[:, 1]
    )
    tifffile.imwrite(
        tmp_path / "b.ome.tif", stack, photometric="minisblack", metadata={"axes": "CZYX"}
    )
    np.testing.assert_array_equal(
        [f.pixels for f in read_frames(tmp_path / "b.ome.tif", channel=2)], stack[2]
    )
    Image.fromarray(COLOUR).save(tmp_path / "a.png")
    np.testing.assert_array_equal(segment(tmp_path / "a.png", channel=1).image, 255 - SCENE)
    for source, channel, said in (
        ("a.png", 3, "channels 0 to 2"),
        ("a.tif", 2, "0 to 1"),
        ("a.png", -1, "whole"),
    ):
        with pytest.raises(InputError, match=said):
            list(read_frames(tmp_path / source, channel=channel))


@pytest.mark.parametrize("kind", ["pyramid", "in a SubIFD"])
def test_the_base_of_a_tiff_is_read(kind, tmp_path):
    base = SCENE.repeat(4, 0).repeat(4, 1)
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        if kind == "pyramid":
            for step in (1, 2, 4):
                file.write(base[::step, ::step], metadata=None)
        else:
            file.write(SCENE, subfiletype=1, subifds=1, metadata=None)
            file.write(base, metadata=None)
    np.testing.assert_array_equal(load_image(tmp_path / "a.tif"), base)


def mpo(*others):
    Image.fromarray(COLOUR).save(file := io.BytesIO(), "MPO", save_all=True, append_images=others)
    return file.getvalue()


def test_a_phones_embedded_images(tmp_path):
    path, twin = tmp_path / "a.jpg", Image.fromarray(COLOUR[::-1])
    marked = twin.copy()
    marked.encoderinfo = {"xmp": b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"'}
    whole = mpo(twin.resize((9, 9)))
    for data in (mpo(twin.convert("L")), mpo(marked), whole[: whole.rindex(b"\xff\xd8\xff")]):
        path.write_bytes(data)
        assert (frame := only(path)).pixels.shape == SCENE.shape and "left out 1" in frame.notices[
            0
        ]
    path.write_bytes(mpo(twin))
    assert len(list(read_frames(path))) == 2


def lab_tiff(photometric, dtype, offset):
    whole = 256 ** np.dtype(dtype).itemsize
    lab = rgb2lab(COLOUR) * [(whole - 1) / 100, whole / 256, whole / 256] + [0, offset, offset]
    return lambda path: tifffile.imwrite(
        path, (np.rint(lab) % whole).astype(dtype), photometric=photometric
    )


def heic(path):
    import pillow_heif

    pillow_heif.from_pillow(Image.fromarray(COLOUR)).save(path, quality=-1, chroma=444)


FORMATS = {
    "a.avif": lambda path: Image.fromarray(COLOUR).save(path, quality=100, subsampling="4:4:4"),
    "a.jp2": Image.fromarray(COLOUR).save,
    "a.j2k": lambda path: path.write_bytes(
        imagecodecs.jpeg2k_encode(COLOUR * np.uint16(257), codecformat="j2k")
    ),
    "a.heic": heic,
    "lab.tif": lab_tiff("cielab", "u1", 0),
    "lab16.tif": lab_tiff("cielab", "u2", 0),
    "icclab.tif": lab_tiff(9, "u1", 128),
    "explicit": lambda path: Dataset(dicom(COLOUR, "RGB")).save_as(path, implicit_vr=False),
    "implicit.001": lambda path: Dataset(dicom(COLOUR, "RGB")).save_as(path, implicit_vr=True),
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats_that_our_libraries_read(name, tmp_path):
    FORMATS[name](tmp_path / name)
    assert np.abs(only(tmp_path / name).colour - COLOUR.astype(int)).mean() < 2.5
    assert list_folder(tmp_path) == ([tmp_path / name], 0)


def test_dicom_that_holds_a_whole_jp2_file():
    frame = only(files("pydicom") / "data/test_files/GDCMJ2K_TextGBR.dcm")
    assert frame.colour.shape == (400, 400, 3)
    assert {(255, 0, 0), (0, 255, 0), (0, 0, 255)} <= set(
        map(tuple, frame.colour.reshape(-1, 3).tolist())
    )


def test_deep_heic_says_that_it_is_narrowed(tmp_path):
    import pillow_heif

    deep = (COLOUR.astype(np.uint16) << 8).tobytes()
    pillow_heif.from_bytes("RGB;16", SCENE.shape[::-1], deep).save(tmp_path / "a.heic")
    assert only(tmp_path / "a.heic").notices == ("its 10-bit colour is read as 8-bit",)


def test_heic_without_its_library(tmp_path, monkeypatch):
    heic(tmp_path / "a.heic")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match="pip install pillow-heif"):
        load_image(tmp_path / "a.heic")


def raw_tiff(**options):
    def data():
        with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
            tiff.write(COLOUR, subfiletype=1, subifds=1)
            tiff.write(DEEP.astype("u2"), **options)
        return file.getvalue()

    return data()


NIFTI = (348).to_bytes(4, "little") + bytes(340) + b"n+1\0" + bytes(500)


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("a.nii", NIFTI, "NIfTI.*nibabel"),
        ("a.nii.gz", gzip.compress(NIFTI), "NIfTI.*nibabel"),
        ("a.fit", b"SIMPLE  =                    T".ljust(2880), "FITS.*astropy"),
        ("a.ARW", raw_tiff(), "camera raw.*develop"),
        ("renamed.tif", raw_tiff(photometric="cfa"), "camera raw"),
        ("a.cr3", b"\0\0\0\x18ftypcrx " + bytes(99), "camera raw"),
        ("a.png", b"%PDF-1.7 ...", "PDF"),
        ("a.svg", b'<?xml version="1.0"?><svg/>', "SVG"),
        ("a.png.gz", gzip.compress(bytes(99)), "gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(name, data, said, tmp_path):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"it is {said}"):
        load_image(tmp_path / name)
