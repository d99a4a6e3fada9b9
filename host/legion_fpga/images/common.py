"""PNG, JPEG, JPEG 2000, AVIF, HEIC, BMP, WebP, GIF and two kinds of PNM, through Pillow."""

from __future__ import annotations

import io
import logging
import mmap
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from legion_golden.errors import InputError

from .foreign import head_of, refuse_if_known
from .raster import Decoder, Raster, cmyk_to_rgb, from_channels, from_palette, require_size
from .video import open_video

#: Pillow knows many more, among them some that start other programs.
_FORMATS = ("PNG", "JPEG", "BMP", "WEBP", "GIF", "PPM", "AVIF", "JPEG2000")

#: Offset of the bit depth in a PNG file. The colour type, 0 for plain grey, follows it.
_PNG_DEPTH = 24

#: In the metadata of an embedded gain map, depth map or matte.
_AUXILIARY = (b"gain-map", b"gainmap", b"urn:iso:std:iso:ts:21496", b"auxiliaryimagetype")

# With no handler, logging would print the decoder's remarks.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())


@contextmanager
def open_common(path: Path, formats: tuple[str, ...] = _FORMATS) -> Iterator[list[Decoder]]:
    """A decoder for each frame. What Pillow does not know is left to FFmpeg."""
    with ExitStack() as stack:
        try:
            image = stack.enter_context(Image.open(path, formats=formats))
        except UnidentifiedImageError:
            refuse_if_known(head_of(path))
            image = None
        if image is None or (image.format == "JPEG" and _is_motion_jpeg(image, path)):
            yield stack.enter_context(open_video(path, "mjpeg" if image else None))
            return
        require_size(*image.size)
        frames = range(getattr(image, "n_frames", 1))
        if image.format == "MPO":
            yield _photographs(image, frames)
        elif image.format == "JPEG2000":  # Pillow would narrow deep colour
            from imagecodecs import jpeg2k_decode

            yield [lambda: from_channels(jpeg2k_decode(path.read_bytes()))]
        else:
            rasters = _frames(image, frames, path)
            yield [partial(next, rasters)] * len(frames)


def _frames(image: Image.Image, frames: range, path: Path) -> Iterator[Raster]:
    time = 0.0
    for index in frames:
        image.seek(index)
        raster = _png(image, path, len(frames)) if image.format == "PNG" else from_pillow(image)
        if (bits := image.info.get("bit_depth", 8)) > 8 and raster.colour.dtype == np.uint8:
            raster = raster.noting(f"its {bits}-bit colour is read as 8-bit")
        if len(frames) > 1 and image.format != "HEIF":
            # Players show a frame that has no delay for a tenth of a second.
            seconds = Fraction(image.info.get("duration") or 100).limit_denominator(1000) / 1000
            raster = replace(raster, rate=1 / seconds, time=time, duration=float(seconds))
            time = round(time + seconds, 6)
        yield raster


def _is_motion_jpeg(image: ImageFile.ImageFile, path: Path) -> bool:
    """Whether a picture of the same kind comes straight after the first."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = data.find(b"\xff\xd9", image.fp.tell() if image.fp else 0)
        start = data.find(b"\xff\xd8\xff", end, end + 4096) if end > 0 else -1
        if start < 0 or data[end + 2 : start].strip(b"\0\xff"):
            return False
        following = data[start : start + 2**17]
    with suppress(OSError), Image.open(io.BytesIO(following), formats=["JPEG"]) as other:
        return _is_twin(other, (image.size, image.mode))
    return False


def _is_twin(image: Image.Image, kind: tuple[tuple[int, int], str]) -> bool:
    """Cameras append previews, depth maps and gain maps to a JPEG. Those are not frames."""
    marks = b"".join(segment for _, segment in getattr(image, "applist", ())).lower()
    return (image.size, image.mode) == kind and not any(mark in marks for mark in _AUXILIARY)


def open_heic(path: Path) -> AbstractContextManager[list[Decoder]]:
    """A decoder for each picture. The library is optional."""
    try:
        from pillow_heif import register_heif_opener
    except ImportError as error:
        raise InputError("HEIC needs pillow-heif; run: pip install pillow-heif") from error
    register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    return open_common(path, ("HEIF",))


def from_pillow(image: Image.Image) -> Raster:
    """The current frame of a Pillow image."""
    require_size(*image.size)
    image.load()
    orientation = _orientation(image)
    if image.mode == "CMYK":
        return Raster(colour=cmyk_to_rgb(np.asarray(image)), orientation=orientation)
    if image.mode == "F" or image.mode.startswith("I"):
        samples, key = np.asarray(image), image.info.get("transparency")
        alpha = None if key is None else samples != key
        return Raster(colour=samples[..., None], alpha=alpha, orientation=orientation)
    if image.mode == "P" and not image.has_transparency_data:
        palette = np.array(image.getpalette() or (), np.uint8).reshape(-1, 3)
        if raster := from_palette(np.asarray(image), palette):
            return replace(raster, orientation=orientation)
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if image.has_transparency_data:
        mode += "A"
    samples = np.asarray(image if image.mode == mode else image.convert(mode))
    return from_channels(samples, orientation)


def _orientation(image: Image.Image) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:
        # Damaged metadata is common, and no reason to refuse good pixels.
        return 1


def _decode(image: Image.Image, index: int) -> Raster:
    image.seek(index)
    return from_pillow(image)


def _png(image: Image.Image, path: Path, count: int) -> Raster:
    depth, colour_type = head_of(path)[_PNG_DEPTH : _PNG_DEPTH + 2]
    if depth in (2, 4) and colour_type == 0 and image.info.get("transparency", 255) < 2**depth:
        # Pillow widens the pixels to 8 bits, but not the grey that stands for transparent.
        image.info["transparency"] *= 255 // (2**depth - 1)
    raster = from_pillow(image)
    if depth < 16 or colour_type == 0:
        return raster
    if count > 1:
        return replace(raster, notices=("an animation's 16-bit colour is read as 8-bit",))
    # Pillow keeps only the high byte of 16-bit colour.
    from imagecodecs import png_decode

    return from_channels(png_decode(path.read_bytes()), raster.orientation)


def _photographs(image: Image.Image, frames: range) -> list[Decoder]:
    kind, kept = (image.size, image.mode), [0]
    for index in frames[1:]:
        try:
            image.seek(index)
        except (OSError, ValueError, SyntaxError, EOFError):
            continue  # editors strip these, and leave them listed
        if _is_twin(image, kind):
            kept.append(index)
    image.seek(0)

    def first() -> Raster:
        left_out = len(frames) - len(kept)
        notice = f"left out {left_out} of its embedded images, such as previews and gain maps"
        return replace(_decode(image, 0), notices=(notice,) if left_out else ())

    return [first, *(partial(_decode, image, index) for index in kept[1:])]
