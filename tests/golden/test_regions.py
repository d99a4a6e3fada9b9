"""The table of regions, against scikit-image."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from skimage.draw import ellipse
from skimage.measure import regionprops
from skimage.segmentation import clear_border

from legion_golden.parts.regions.ellipse import angle_and_elongation
from legion_golden.parts.regions.spec import CHANNELS
from legion_golden.parts.regions.twin import measure

examples = settings(max_examples=60, deadline=None, derandomize=True)


@st.composite
def frames(draw):
    """Labels that need not be connected or consecutive, and their pixels."""
    shape = draw(array_shapes(min_dims=2, max_dims=2, max_side=14))
    labels = draw(arrays(np.uint16, shape, elements=st.integers(0, 9)))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    return labels, rng.integers(256, size=shape + draw(st.sampled_from([(), (3,)])), dtype=np.uint8)


def assert_rounded(found, exact):
    assert np.all(np.abs(np.subtract(found, exact)) <= 0.5 + 1e-6), (found, exact)


def colour(record):
    return [record[name] for name in CHANNELS]


@examples
@given(frames())
def test_records_equal_regionprops(frame):
    labels, pixels = frame
    left, (header, records) = measure(labels, pixels)
    regions = regionprops(labels, pixels)
    np.testing.assert_array_equal(left, labels)
    assert (header["count"], header["overflow"]) == (len(regions), 0)
    for record, region in zip(records, regions, strict=True):
        top, first, bottom, right = region.bbox
        exact = (region.label, region.area, first, top, right - first, bottom - top)
        assert record[["label", "area", "left", "top", "width", "height"]].item() == exact
        assert record["edge"] == (clear_border(labels == region.label).sum() != region.area)
        assert_rounded([record["y"], record["x"]], np.multiply(region.centroid, 16))
        assert_rounded(colour(record), region.intensity_mean)
        central = region.moments_central / region.area * 256
        assert_rounded(record[["xx", "yy", "xy"]].item(), central[[0, 2, 1], [2, 0, 1]])
        assert record[["sampled", "track", "age"]].item() == (1, 0, 0)


@examples
@given(frames(), st.sampled_from([2, 4]))
def test_colour_is_the_mean_of_the_samples_on_the_grid(frame, step):
    labels, pixels = frame
    on_grid = {r.label: r for r in regionprops(labels[::step, ::step], pixels[::step, ::step])}
    for record in measure(labels, pixels, step=step)[1].records:
        assert record["sampled"] == (record["label"] in on_grid)
        near = tuple(np.argwhere(labels == record["label"])[-1] // step * step)
        due = on_grid[record["label"]].intensity_mean if record["sampled"] else pixels[near]
        assert_rounded(colour(record), due)


@examples
@given(frames(), st.integers(2, 6), st.integers(1, 9))
def test_min_area_leaves_the_table_to_the_survivors(frame, min_area, size):
    labels, pixels = frame
    large = [region.label for region in regionprops(labels) if region.area >= min_area]
    left, (header, records) = measure(labels, pixels, min_area, size)
    np.testing.assert_array_equal(left, labels * np.isin(labels, large))
    assert (header["count"], header["overflow"]) == (len(large[:size]), len(large) > size)
    whole = measure(labels, pixels)[1].records
    assert records.tolist() == whole[np.isin(whole["label"], large[:size])].tolist()


@pytest.mark.parametrize("min_area", [0, 1])
def test_with_no_min_area_the_table_holds_the_lowest_numbers(min_area):
    labels = np.array([[1, 3, 4]])
    for size, listed in ((2, [1]), (3, [1, 3]), (4, [1, 3, 4])):
        left, (header, records) = measure(labels, labels, min_area, size)
        assert left.tolist() == labels.tolist() and records["label"].tolist() == listed
        assert header["overflow"] == (size < 4)


def test_moments_stay_exact_beyond_64_bits():
    width, height = 100_000, 4
    labels = np.ones((height, width), np.uint8)
    (record,) = measure(labels, labels)[1].records
    variances = [round(256 * (side**2 - 1) / 12) for side in (width, height)]
    assert record[["xx", "yy", "xy"]].item() == (*variances, 0)


@examples
@given(st.integers(-89, 89), st.integers(3, 20), st.floats(1.3, 4))
def test_angle_and_elongation_equal_regionprops(degrees, breadth, ratio):
    labels = np.zeros((170, 170), np.uint8)
    labels[ellipse(85, 85, breadth, breadth * ratio, rotation=np.radians(degrees))] = 1
    (angle,), (elongation,) = angle_and_elongation(measure(labels, labels)[1].records)
    (region,) = regionprops(labels)
    # scikit-image measures anticlockwise from a column, and takes pixels to be points.
    assert np.cos(2 * (np.radians(90 - angle) - region.orientation)) > np.cos(np.radians(0.5))
    length, width = np.sqrt(np.add(region.inertia_tensor_eigvals, 1 / 12))
    assert elongation == pytest.approx(length / width, rel=1e-3)


def test_a_rectangles_elongation_is_the_ratio_of_its_sides():
    labels = np.array([[1, 1, 1, 1, 2], [1, 1, 1, 1, 2], [3, 0, 0, 0, 2]])
    angles, elongations = angle_and_elongation(measure(labels, labels)[1].records)
    assert angles.tolist() == [0, 90, 0] and elongations == pytest.approx([2, 3, 1], rel=0.01)
