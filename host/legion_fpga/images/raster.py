"""What every reader produces: a frame's samples as they were stored, and how to read them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import InputError

from .scale import Scale

#: The most pixels in a frame. Readers check it from the header.
MAX_PIXELS = 100_000_000

FORMAT_NAMES = "PNG, JPEG, TIFF, BMP, PNM, WebP, GIF, AVIF, HEIC, JPEG 2000, DICOM, .npy or video"

#: Ends each notice that says how channels were read.
CHOOSE = "--channel N reads one channel alone"


@dataclass(frozen=True, kw_only=True)
class Raster:
    """One decoded frame."""

    #: Height × width × 1 (grey) or 3 (RGB), of any real type.
    colour: NDArray
    #: The picture's RGB, where `colour` is the luma that its file stores.
    rgb: NDArray | None = None
    #: Height × width. Opaque is 1 for floats, else the type's greatest value.
    alpha: NDArray | None = None
    #: Every channel that the file has, alpha among them, if those are more than `colour`.
    stored: NDArray | None = None
    #: Height × width: the pixels that the file marks as holding no data.
    missing: NDArray[np.bool_] | None = None
    #: These five are as `Frame` has them.
    rate: Fraction | None = None
    time: float | None = None
    duration: float | None = None
    aspect: float = 1
    scale: Scale | None = None
    #: The lowest value is white.
    inverted: bool = False
    #: The EXIF and TIFF code, 1 to 8.
    orientation: int = 1
    #: What the user should know about how it was read.
    notices: tuple[str, ...] = ()

    def noting(self, notice: str) -> Raster:
        """With one notice more."""
        return replace(self, notices=(*self.notices, notice))

    def channel(self, number: int) -> Raster:
        """One stored channel, as grey."""
        stored = self.colour if self.stored is None else self.stored
        require_channel(number, stored.shape[2])
        notices = tuple(text for text in self.notices if CHOOSE not in text)
        return replace(self, colour=stored[..., [number]], rgb=None, alpha=None, notices=notices)


#: Decodes one frame. A reader gives a list of them, which are called in order while it is open.
#: A video's gives None if the frames prove to be fewer than its packets.
Decoder = Callable[[], Raster | None]


@dataclass(frozen=True)
class Band:
    """The decoder of a frame that is one `channel` of a picture."""

    decode: Decoder
    channel: int

    def __call__(self) -> Raster | None:
        return self.decode()


def require_channel(number: int, count: int) -> None:
    """Refuse a channel that is not there."""
    if number >= count:
        known = "only channel 0" if count == 1 else f"channels 0 to {count - 1}"
        raise InputError(f"it has {known}, and no channel {number}")


def require_size(width: int, height: int) -> None:
    """Refuse a frame that is empty or past the limit."""
    if width < 1 or height < 1:
        raise InputError(f"a {width}×{height} image has no pixels; give another")
    if width * height > MAX_PIXELS:
        raise too_large(f"{width}×{height}")


def unrecognised() -> InputError:
    """The refusal of a file that no reader knows."""
    return InputError(f"not an image, or its header is damaged; give {FORMAT_NAMES}")


def too_large(what: str) -> InputError:
    """The refusal of a frame past the limit."""
    return InputError(
        f"{what} is over the limit of {MAX_PIXELS // 10**6} megapixels; crop it or scale it down"
    )


def from_channels(samples: NDArray, orientation: int = 1) -> Raster:
    """A raster from grey, grey and alpha, RGB or RGBA samples."""
    samples = np.atleast_3d(samples)
    if samples.shape[2] in (2, 4):
        return Raster(
            colour=samples[..., :-1],
            alpha=samples[..., -1],
            stored=samples,
            orientation=orientation,
        )
    return Raster(colour=samples, orientation=orientation)


def doubting_alpha(raster: Raster) -> Raster:
    """Without its alpha, if that is nowhere opaque and so is likelier a measurement.

    Arrays do not say what a last channel is, and TIFF writers call any fourth one alpha.
    """
    if (alpha := raster.alpha) is None:
        return raster
    least, most = np.fmin.reduce(alpha, axis=None), np.fmax.reduce(alpha, axis=None)
    last = f"channel {raster.colour.shape[2]}"
    if least < most and most not in (1, 255, full_scale(alpha)):
        return replace(raster, alpha=None).noting(
            f"{last} is nowhere opaque, so it was left out and not taken for alpha; {CHOOSE}"
        )
    if least < most and ((alpha > 0) & (alpha < most)).mean() > 0.5:
        return raster.noting(f"{last} was taken for alpha; {CHOOSE}")
    return raster


def from_palette(
    indices: NDArray, palette: NDArray[np.uint8], *, display: bool = False
) -> Raster | None:
    """The indices as greys, if the palette is only a table for showing them in colour.

    Such a table is smooth. Unless the file says that it is for `display`, it must be dim too.
    """
    table = palette.astype(int)
    if (
        len(table) != 256
        or np.abs(np.diff(table, axis=0)).max() > 32
        or not np.ptp(table, axis=1).any()
    ):
        return None
    if not display and np.ptp(table @ [0.299, 0.587, 0.114]) >= 128:
        return None
    return Raster(colour=np.atleast_3d(indices)).noting(
        "its values were read, and not the colours of its display table"
    )


def full_scale(samples: NDArray) -> int:
    """The value of full opacity, or of full ink, in this type."""
    return int(np.iinfo(samples.dtype).max) if samples.dtype.kind in "iu" else 1


def ycbcr_to_rgb(samples: NDArray) -> NDArray:
    """By ITU-R BT.601 over the whole range, which is TIFF's default, and in the same type."""
    full = full_scale(samples)
    luma, blue, red = np.moveaxis(samples.astype(np.float32), 2, 0)
    blue, red = (chroma - (full + (full > 1)) / 2 for chroma in (blue, red))
    rgb = np.dstack(
        [luma + 1.402 * red, luma - 0.344136 * blue - 0.714136 * red, luma + 1.772 * blue]
    )
    return rgb if full == 1 else np.rint(rgb).clip(0, full).astype(samples.dtype)


def cmyk_to_rgb(inks: NDArray) -> NDArray:
    """The light that ideal inks let through, in the same type. Colour profiles are not applied."""
    full = full_scale(inks)
    rgb = np.empty((*inks.shape[:2], 3), inks.dtype)
    paper = 1 - inks[..., 3] / np.float32(full)
    for channel in range(3):
        light = (full - inks[..., channel]) * paper
        rgb[..., channel] = light if inks.dtype.kind == "f" else np.rint(light)
    return rgb
