"""TIFF and BigTIFF, through tifffile."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from legion_golden.errors import InputError

from .foreign import camera_raw, is_named_raw
from .raster import (
    CHOOSE,
    MAX_PIXELS,
    Band,
    Decoder,
    Raster,
    cmyk_to_rgb,
    doubting_alpha,
    from_palette,
    full_scale,
    require_size,
    too_large,
    ycbcr_to_rgb,
)
from .scale import Scale, tiff_scale

_CHANNELS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.CIELAB: 3,
    PHOTOMETRIC.ICCLAB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_RAW = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
#: What slide scanners call the pictures that they keep beside the slide.
_BESIDE = re.compile(r"(thumbnail|label|macro|overview|map)( image)?", re.I)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
#: tifffile turns their YCbCr into RGB.
_JPEGS = (COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)

#: The channel of each of a page's frames, if its series has channels, and its scale.
_Role = tuple[list[int | None], Scale | None]
_PLAIN: _Role = ([], None)

# With no handler, logging would print tifffile's remarks beside our one-line errors.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@contextmanager
def open_tiff(path: Path) -> Iterator[list[Decoder]]:
    """A decoder for each page, each plane of a volume, and each band of a multi-band page."""
    with TiffFile(path) as tiff:
        pages = [tiff.pages[index].aspage() for index in range(len(tiff.pages))]
        if not pages or _next_page(tiff):
            raise ValueError("its list of pages is cut short")
        if is_named_raw(path) or pages[0].is_dng:
            raise camera_raw()
        if all(page.is_reduced for page in pages):
            pages += [inner.aspage() for page in pages for inner in page.pages or ()]
        roles = dict(_roles(tiff))
        # Thumbnails, pyramid levels and masks only repeat another picture.
        pages = [page for page in pages if roles.get(page.offset, _PLAIN) is not None] or pages
        pages = [page for page in pages if not page.is_reduced and not page.is_mask] or pages

        read = lru_cache(1)(lambda index: _planes(pages[index], pages[index].asarray()))
        planes = [(page, partial(read, index), page.imagedepth) for index, page in enumerate(pages)]
        for page in pages:
            _check(page)
        if len(pages) == 1 and tiff.series[0].is_truncated:
            # ImageJ describes only the first page of a large stack, and the rest follow it.
            stack = _planes(pages[0], tifffile.memmap(path, mode="r"))
            planes = [(pages[0], partial(np.asarray, stack), len(stack))]
        elif len(pages) == 1 and (tiff.imagej_metadata or {}).get("images", 1) > 1:
            raise ValueError("its stack of images is cut short")

        frames: list[tuple[Decoder, int | None]] = []
        for page, samples, depth in planes:
            channels, scale = roles.get(page.offset) or _PLAIN
            parts = list(product(range(depth), _bands(page)))
            if len(channels) != len(parts):
                grey = _CHANNELS[PHOTOMETRIC(page.photometric)] == 1
                channels = [band if grey else None for _, band in parts]
            decoders = (partial(_decode, page, samples, scale, *part) for part in parts)
            frames += zip(decoders, channels, strict=True)
        banded = len({channel for _, channel in frames} - {None}) > 1
        yield [Band(decode, n) if banded and n is not None else decode for decode, n in frames]


def _roles(tiff: TiffFile) -> Iterator[tuple[int, _Role | None]]:
    """What tifffile's series say of the page at each offset. It is None for a spare picture."""
    ome = ElementTree.fromstring(tiff.ome_metadata or "") if tiff.series[0].kind == "ome" else None
    sizes = [] if ome is None else [pixels.attrib for pixels in ome.findall("{*}Image/{*}Pixels")]
    largest = max(_area(series.keyframe) for series in tiff.series)
    for number, series in enumerate(tiff.series):
        beside = _BESIDE.fullmatch(series.name) and _area(series.keyframe) < largest
        own = sizes[number] if len(sizes) == len(tiff.series) else {}
        scale = tiff_scale(tiff, series.keyframe, own)
        axes = series.axes.partition("Y")[0]
        channels = np.indices(series.shape[: len(axes)])[axes.index("C")] if "C" in axes else []
        shares = np.array_split(np.ravel(channels), len(series.pages))
        for level in series.levels:
            for page, share in zip(level.pages, shares, strict=False):
                # A series may go on in other files, which are read when they are named.
                if page is not None and page.parent is tiff:
                    spare = beside or level is not series
                    yield page.offset, None if spare else (share.tolist(), scale)


def _area(page: TiffPage) -> int:
    return page.imagewidth * page.imagelength


def _next_page(tiff: TiffFile) -> bool:
    """Whether the last readable page points at another. tifffile only logs that."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    return any(tiff.filehandle.read(tiff.tiff.offsetsize))


def _check(page: TiffPage) -> None:
    require_size(page.imagewidth, page.imagelength)
    if max(page.size, np.prod(page.chunks, dtype=float)) > 5 * MAX_PIXELS:
        raise too_large(f"a page of {'×'.join(map(str, page.shape))} samples")
    if page.photometric in _RAW:
        raise camera_raw()
    if page.photometric not in _CHANNELS or page.dtype is None or page.dtype.kind not in "biuf":
        kind = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"cannot read {kind} TIFF of type {page.dtype}; save it as grey or RGB")
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
    if max(ends, default=0) > page.parent.filehandle.size:
        raise ValueError("it ends before its pixels do")


def _planes(page: TiffPage, samples: NDArray) -> NDArray:
    """Samples as planes × height × width × channels, however they were interleaved."""
    separate, _, height, width, contiguous = page.shaped
    samples = np.moveaxis(samples.reshape(-1, *page.shaped), 1, -1)
    return samples.reshape(-1, height, width, separate * contiguous)


def _extras(page: TiffPage) -> dict[int, int]:
    """The kind of each channel after the colours."""
    return dict(enumerate(page.extrasamples, page.samplesperpixel - len(page.extrasamples)))


def _bands(page: TiffPage) -> list[int]:
    if _CHANNELS[PHOTOMETRIC(page.photometric)] > 1:
        return [0]
    return [band for band in range(page.samplesperpixel) if _extras(page).get(band) not in _ALPHAS]


def _decode(
    page: TiffPage, read: Callable[[], NDArray], scale: Scale | None, plane: int, band: int
) -> Raster:
    samples = read()[plane]
    kind = PHOTOMETRIC(page.photometric)
    if page.bitspersample in range(2, 8) and kind != PHOTOMETRIC.PALETTE:
        samples = np.rint(samples * np.float32(255 / (2**page.bitspersample - 1))).astype(np.uint8)
    colour = samples[..., band : band + _CHANNELS[kind]]

    channel = next((c for c, extra in _extras(page).items() if extra in _ALPHAS), None)
    alpha = None if channel is None else samples[..., channel]
    if alpha is not None and EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
        colour = _unmultiplied(colour, alpha)

    rgb = None
    orientation = page.tags.valueof("Orientation", 1)
    if kind == PHOTOMETRIC.PALETTE:
        if plain := from_palette(colour, _palette(page), display=page.parent.is_imagej):
            return replace(plain, orientation=orientation, scale=scale)
        colour = _palette(page)[colour[..., 0].astype(np.uint16)]
    elif kind == PHOTOMETRIC.SEPARATED:
        colour = cmyk_to_rgb(colour)
    elif kind in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB):
        colour = _from_lab(colour, signed=kind == PHOTOMETRIC.CIELAB)
    elif kind == PHOTOMETRIC.YCBCR and page.compression not in _JPEGS:
        colour, rgb = colour[..., :1], ycbcr_to_rgb(colour)
    raster = Raster(
        colour=colour,
        stored=samples[..., band:] if len(_bands(page)) == 1 else None,
        missing=_no_data(page, colour),
        rgb=rgb,
        alpha=alpha,
        inverted=kind == PHOTOMETRIC.MINISWHITE,
        orientation=orientation,
        scale=scale,
    )
    if alpha is None and len(_bands(page)) == 1 and samples.shape[2] > _CHANNELS[kind]:
        return raster.noting(
            f"the first {_CHANNELS[kind]} of its {samples.shape[2]} channels were read; {CHOOSE}"
        )
    return raster if EXTRASAMPLE.ASSOCALPHA in page.extrasamples else doubting_alpha(raster)


def _no_data(page: TiffPage, colour: NDArray) -> NDArray[np.bool_] | None:
    """The pixels that have GDAL's no-data value."""
    try:
        value = np.array(float(page.tags.valueof("GDAL_NODATA")))
    except (TypeError, ValueError):
        return None
    return (colour == (value.astype(colour.dtype) if colour.dtype.kind == "f" else value)).all(
        axis=2
    )


def _from_lab(lab: NDArray, *, signed: bool) -> NDArray[np.uint8]:
    """As sRGB. The two chromas are in two's complement, or else offset by half their range."""
    from skimage.color import lab2rgb

    values = lab.astype(np.float32)
    if lab.dtype.kind != "f":
        whole = 256**lab.itemsize
        values[..., 0] = values[..., 0] % whole * 100 / (whole - 1)
        values[..., 1:] = (values[..., 1:] + signed * whole / 2) % whole * 256 / whole - 128
    return np.rint(lab2rgb(values) * 255).astype(np.uint8)


def _palette(page: TiffPage) -> NDArray[np.uint8]:
    """The colour map has 16-bit entries, though some writers put 8-bit ones there."""
    colours = np.asarray(page.colormap).T
    return (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)


def _unmultiplied(colour: NDArray, alpha: NDArray) -> NDArray:
    full = full_scale(alpha)
    plain = colour / (np.where(alpha > 0, alpha, full) / np.float32(full))[..., None]
    return plain if colour.dtype.kind == "f" else np.rint(plain).clip(0, full).astype(colour.dtype)
