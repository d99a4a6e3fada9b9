"""Microscopy and maps: series, pixel sizes, places, and the labels and tables that keep them."""

import numpy as np
import pytest
import tifffile

from legion_fpga import InputError, LegionError, segment
from legion_fpga.images import read_frames
from tests.host.fixtures import discs, save_dicom, texture

DISCS = discs() * np.uint8(160) + 40
PLANES = np.array([texture(seed=seed) for seed in range(10)])


def pixels(path, **keywords):
    return [frame.pixels for frame in read_frames(path, **keywords)]


def test_each_ome_series_has_its_own_axes(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        file.write(PLANES[:2], metadata={"axes": "CYX", "PhysicalSizeX": 2, "PhysicalSizeY": 2})
        file.write(PLANES[2:6].reshape(2, 2, 13, 17), metadata={"axes": "CZYX"})
        file.write(PLANES[6:].reshape(2, 2, 13, 17), metadata={"axes": "TCYX"})
    np.testing.assert_array_equal(pixels(path), PLANES)
    np.testing.assert_array_equal(pixels(path, channel=0), PLANES[[0, 2, 3, 6, 8]])
    np.testing.assert_array_equal(pixels(path, channel=1), PLANES[[1, 4, 5, 7, 9]])
    assert [bool(frame.scale) for frame in read_frames(path)] == [True] * 2 + [False] * 8
    with pytest.raises(InputError, match="channels 0 to 1"):
        pixels(path, channel=2)


@pytest.mark.parametrize(
    ("name", "step", "frames"), [("label", 2, 1), ("Macro Image", 3, 1), ("label", 1, 2)]
)
def test_a_slides_small_side_pictures_are_not_frames(name, step, frames, tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        file.write(DISCS, metadata={"Name": "slide"})
        file.write(DISCS[::step, ::step], metadata={"Name": name})
    assert len(pixels(path)) == frames


def test_pages_of_mixed_sizes_keep_their_order(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        for page in (PLANES[0], DISCS, PLANES[1]):
            file.write(page, metadata=None)
    assert [page.shape for page in pixels(path)] == [(13, 17), (96, 128), (13, 17)]


def tiff(**options):
    return lambda path: tifffile.imwrite(path, DISCS, **options)


OME = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 500, "PhysicalSizeYUnit": "nm"}
#: How to save it, its unit, and that in centimetres. A pixel is a quarter of it by a half.
SCALED = {
    "imagej": (tiff(imagej=True, resolution=(4, 2), metadata={"unit": "micron"}), "um", 1e-4),
    "ome": (tiff(ome=True, metadata=OME), "um", 1e-4),
    "centimetres": (tiff(resolution=(40000, 20000), resolutionunit=3), "um", 1e-4),
    "scan": (tiff(resolution=(101.6, 50.8), resolutionunit=2), "mm", 0.1),
    "dicom": (lambda path: save_dicom(path, DISCS, PixelSpacing=[0.5, 0.25]), "mm", 0.1),
}


def saved(folder):
    """The labels' page and the first disc's row, for the input in a folder."""
    segment(folder / "in").save(labels=folder / "out.tif", regions=folder / "out.csv")
    header, _, row, *_ = (line.split(",") for line in (folder / "out.csv").read_text().split())
    assert header[11] == "mean_blue"
    return tifffile.TiffFile(folder / "out.tif"), dict(
        zip(header[12:], map(float, row[12:]), strict=True)
    )


@pytest.mark.parametrize("name", SCALED)
def test_labels_and_regions_keep_the_pixel_size(name, tmp_path):
    save, unit, centimetres = SCALED[name]
    save(tmp_path / "in")
    labels, added = saved(tmp_path)
    with labels:
        page = labels.pages[0]
        assert page.description == "legion-fpga labels 1" and page.resolutionunit == 3
        assert page.resolution == pytest.approx((4 / centimetres, 2 / centimetres))
    names = [f"area_{unit}2"] + [
        f"{n}_{unit}" for n in ("width", "height", "centroid_x", "centroid_y")
    ]
    assert list(added) == names
    assert list(added.values()) == pytest.approx([253 / 8, 19 / 4, 19 / 2, 22.5 / 4, 26.5 / 2])


def test_a_turned_picture_turns_its_scale(tmp_path):
    tiff(resolution=(40, 20), resolutionunit=3, extratags=[(274, 3, 1, 6)])(tmp_path / "in")
    table = segment(tmp_path / "in").region_table()[1]
    assert (table["width_mm"], table["height_mm"]) == (19 / 2, 19 / 4)


@pytest.mark.parametrize(
    "save",
    [
        tiff(),
        tiff(resolution=(72, 72), resolutionunit=2),
        tiff(resolution=(0, 0), resolutionunit=3),
        tiff(imagej=True, metadata={"unit": "pixel"}),
    ],
)
def test_with_no_scale_there_are_no_more_columns(save, tmp_path):
    save(tmp_path / "in")
    assert segment(tmp_path / "in").region_table().dtype.names[-1] == "mean_blue"


CORNER = [(33550, 12, 3, (10, 10, 0)), (33922, 12, 6, (0, 0, 0, 500000, 4600000, 0))]
TURNED = [(34264, 12, 16, (0, 10, 0, 500000, 10, 0, 0, 4600000, *[0] * 7, 1))]


@pytest.mark.parametrize(
    ("tags", "raster", "centre"),
    [
        (CORNER, 1, (500225, 4599735)),
        (CORNER, 2, (500220, 4599740)),
        (TURNED, 1, (500265, 4600225)),
    ],
)
def test_a_maps_labels_keep_its_place(tags, raster, centre, tmp_path):
    keys = (1, 1, 0, 4, 1024, 0, 1, 1, 1025, 0, 1, raster, 1026, 34737, 4, 0, 3072, 0, 1, 32633)
    tiff(extratags=[*tags, (34735, 3, 20, keys), (34737, 2, 0, "UTM|")])(tmp_path / "in")
    labels, added = saved(tmp_path)
    with labels, tifffile.TiffFile(tmp_path / "in") as given:
        assert labels.geotiff_metadata == given.geotiff_metadata
        assert labels.geotiff_metadata["ProjectedCSTypeGeoKey"] == 32633
    assert (added["area_m2"], added["centroid_x_m"], added["centroid_y_m"]) == (25300, *centre)


def test_tiff_labels_widen_when_they_must(tmp_path):
    dots = np.zeros((520, 520), bool)
    dots[::2, ::2] = True
    result = segment(dots, preset="mask")
    result.save(labels=tmp_path / "out.tif")
    labels = tifffile.imread(tmp_path / "out.tif")
    assert labels.max() == 67_600
    np.testing.assert_array_equal(labels, result.labels, strict=True)
    with pytest.raises(LegionError, match=r"save the labels as \.tif"):
        result.save(labels=tmp_path / "out.png")
