"""From stored samples to upright 8-bit grey and colour. Every format takes this one path."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from legion_golden.errors import InputError

from .labels import border, classes_apart, label_count
from .ranges import Levels, fill_value, own_range
from .raster import Raster, full_scale

#: From a strip's channels to those that are wanted.
_Mix = Callable[[NDArray[np.float64]], NDArray[np.float64]]

#: ITU-R BT.601, in 16 bits, as Pillow has it.
_LUMA = np.array([19595, 38470, 7471]) / 65536
#: Pixels converted at once, which bounds the floating-point temporaries.
_STRIP_PIXELS = 1 << 18
#: What a deep image of one value becomes.
_FLAT = 128


def require_levels(levels: Levels | None) -> None:
    """Refuse anything but None or two finite numbers in rising order."""
    if levels is None:
        return
    pair = tuple(levels) if isinstance(levels, tuple | list | np.ndarray) else ()
    finite = len(pair) == 2 and all(isinstance(v, Real) and math.isfinite(v) for v in pair)
    if not finite or pair[0] >= pair[1]:
        raise InputError(f"levels must be two finite numbers, the lower first, not {levels!r}")


class Tones(NamedTuple):
    """A picture as it would look on white paper."""

    grey: NDArray[np.uint8]
    #: Height × width × 3, or None if there is only grey in it.
    colour: NDArray[np.uint8] | None
    #: For a label image too deep for its greys to show them all, the pixels that are not 0.
    labelled: NDArray[np.bool_] | None
    #: About the conversion.
    notices: tuple[str, ...]


def to_tones(raster: Raster, levels: Levels | None) -> Tones:
    """Deep greys are stretched over the range of their luma, and colours over that of all three."""
    notices = raster.notices
    if raster.colour.dtype.kind == "f":
        missing = sum(int(np.isnan(raster.colour[r]).any(axis=2).sum()) for r in _strips(raster))
        if missing:
            notices += (f"{missing:,} of its pixels are NaN, and count as the lowest value",)

    labelled = None
    narrow = _eight_bit(raster) if levels is None else None
    if narrow is None or (raster.missing is not None and raster.missing.any()):
        if narrow is not None:
            raster = replace(raster, colour=narrow)
        elif levels is None:
            raster = _with_fill_missing(raster)
        narrow, said = _stretch(raster, levels, _luma)
        notices += said
        if raster.colour.dtype.kind in "iu" and raster.colour.shape[2] == 1:
            labelled, said = _deep_labels(raster, narrow)
            notices += said
    paper = "white"
    if raster.alpha is not None and _white_on_nothing(raster, narrow):
        paper, notices = (
            "black",
            (*notices, "it is white on a transparent ground, which was made black"),
        )
    picture = coloured = _on_paper(raster, narrow, paper)
    if narrow.shape != raster.colour.shape:
        coloured = _on_paper(raster, _stretch(raster, levels, np.asarray)[0], paper)
    grey, colour = np.asarray(picture.convert("L")), None
    if raster.rgb is not None:
        colour = to_tones(replace(raster, colour=raster.rgb, rgb=None), levels).colour
    elif coloured.mode == "RGB":
        rgb = np.asarray(coloured)
        if any((rgb[rows, :, 1:] != rgb[rows, :, :1]).any() for rows in _strips(raster)):
            colour = np.ascontiguousarray(upright(rgb, raster.orientation))
            if (apart := classes_apart(grey, coloured)) is not None:
                grey = apart
                notices += ("colours of equal brightness were given different greys",)
    return Tones(upright(grey, raster.orientation).copy(), colour, labelled, notices)


def _deep_labels(
    raster: Raster, greys: NDArray[np.uint8]
) -> tuple[NDArray[np.bool_] | None, tuple[str, ...]]:
    """If it is a label image: the pixels off its ground, and whether values were merged."""
    values = raster.colour[..., 0]
    if (count := label_count(values)) <= 2:
        return None, ()
    left = np.count_nonzero(np.bincount(greys.ravel()))
    notice = f"it looks like a label image, and its {count:,} values were merged into {left} greys"
    ground = values == 0 if raster.missing is None else (values == 0) | raster.missing
    # Zeros on a light ground are ink.
    paper = (values > full_scale(values) / 8).mean() > 0.5 and border(ground).mean() < 0.5
    found = values.min() == 0 and raster.alpha is None and not paper
    labelled = upright(~ground, raster.orientation) if found else None
    return labelled, (notice,) if left < count else ()


def _white_on_nothing(raster: Raster, values: NDArray[np.uint8]) -> bool:
    """Whether white paper would hide the subject."""
    assert raster.alpha is not None
    shown = _opacity(raster, raster.alpha) >= 128
    white = (255 - values if raster.inverted else values).min(axis=2) >= 240
    return bool(shown.any() and shown.mean() <= 0.9 and white[shown].mean() >= 0.9)


def _on_paper(raster: Raster, values: NDArray[np.uint8], colour: str) -> Image.Image:
    values = 255 - values if raster.inverted else values
    picture = Image.fromarray(values[..., 0] if values.shape[2] == 1 else values)
    if raster.alpha is None:
        return picture
    paper = Image.new(picture.mode, picture.size, colour)
    paper.paste(picture, mask=Image.fromarray(_opacity(raster, raster.alpha)))
    return paper


def _strips(raster: Raster) -> Iterator[slice]:
    height, width = raster.colour.shape[:2]
    rows = max(1, _STRIP_PIXELS // width)
    return (slice(top, top + rows) for top in range(0, height, rows))


def _visible(raster: Raster, rows: slice) -> NDArray[np.float64]:
    """A strip's values, with NaN where they are hidden, so that those have no say in the range."""
    values = raster.colour[rows].astype(np.float64)
    if raster.alpha is not None:
        values[~(raster.alpha[rows] > 0)] = np.nan
    return values


def _luma(values: NDArray[np.float64]) -> NDArray[np.float64]:
    if values.shape[2] == 1:
        return values[..., 0]
    red, green, blue = np.moveaxis(values, 2, 0)
    with np.errstate(invalid="ignore", over="ignore"):
        # As differences from green, so that a grey stored as RGB keeps its value exactly.
        return green + _LUMA[0] * (red - green) + _LUMA[2] * (blue - green)


def _eight_bit(raster: Raster) -> NDArray[np.uint8] | None:
    """The 8-bit picture that these samples are a wider copy of, if they are one.

    Stretching such a copy would give other labels than its original gets.
    """
    colour = raster.colour
    if colour.dtype == np.uint8:
        return colour
    # A float holds k/255 only as nearly as its precision allows.
    slack = max(float(np.finfo(colour.dtype).eps), 1e-6) if colour.dtype.kind == "f" else 0
    narrow = np.empty(colour.shape, np.uint8)
    for white, tolerance in ((1, slack), (255, 0), (65535, 0)):
        for rows in _strips(raster):
            values = _visible(raster, rows)
            values[np.isnan(values)] = 0
            if values.min() < 0 or values.max() > white * (1 + tolerance):
                break
            values = values * 255 / white
            narrow[rows] = np.rint(values)
            if (np.abs(values - narrow[rows]) > tolerance * values).any():
                break
        else:
            return narrow
    return None


def _values(raster: Raster, mix: _Mix) -> Iterator[NDArray[np.float64]]:
    for rows in _strips(raster):
        values = np.atleast_3d(mix(_visible(raster, rows)))
        if raster.missing is not None:
            values[raster.missing[rows]] = np.nan
        yield values


def _with_fill_missing(raster: Raster) -> Raster:
    """Marks a no-data value that the file does not declare."""
    if (value := fill_value(partial(_values, raster, _luma))) is None:
        return raster
    found = (raster.colour == value).all(axis=2)
    return replace(raster, missing=found if raster.missing is None else found | raster.missing)


def _stretch(
    raster: Raster, levels: Levels | None, mix: _Mix
) -> tuple[NDArray[np.uint8], tuple[str, ...]]:
    """Values from 0 to 255, and notices."""
    notices, strips = [], []
    if levels is None:
        shallow = raster.colour.dtype == np.uint8
        (low, high), outliers = own_range(partial(_values, raster, mix), clip=not shallow)
        if shallow:
            # Greys are moved, or if they must be squeezed, only to make room below them.
            low = min(low, 51)
            high = max(high, low + 204)
        if outliers:
            notices.append(
                f"clipped {outliers:,} of its pixels, far outside {low:g} to {high:g}; "
                "--levels chooses another range"
            )
        if raster.missing is not None and (count := np.count_nonzero(raster.missing)):
            notices.append(
                f"{count:,} of its pixels hold no data, and were set apart below the rest"
            )
            low -= (high / 4 - low / 4) or max(abs(low), 1)
    else:
        (low, high), raster = map(float, levels), replace(raster, missing=None)
    for values in _values(raster, mix):
        # In halves, since the whole span of a float64 image can overflow.
        if span := high / 2 - low / 2:
            values = (np.clip(values, low, high) / 2 - low / 2) / span * 255
        else:
            values = np.where(np.isfinite(values), _FLAT, values).clip(0, 255)
        strips.append(np.rint(np.nan_to_num(values)).astype(np.uint8))
    return np.concatenate(strips), tuple(notices)


def _opacity(raster: Raster, alpha: NDArray) -> NDArray[np.uint8]:
    if alpha.dtype == np.uint8:
        return alpha
    # An 8-bit picture that was only cast to a wider type is still opaque at 255.
    highest = np.fmax.reduce(alpha, axis=None)
    full = full_scale(alpha)
    if highest <= 1:
        full = 1
    elif highest == 255 or (full != 65535 and highest < 255):
        full = 255
    opacity = np.empty(alpha.shape, np.uint8)
    for rows in _strips(raster):
        opacity[rows] = np.rint(np.nan_to_num(alpha[rows] / full).clip(0, 1) * 255.0)
    return opacity


def upright(pixels: NDArray, orientation: int) -> NDArray:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels
