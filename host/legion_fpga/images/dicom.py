"""DICOM, through pydicom."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydicom import Dataset, dcmread, uid
from pydicom.encaps import get_frame
from pydicom.pixels import apply_color_lut, apply_modality_lut, pixel_array

from legion_golden.errors import InputError

from .raster import Decoder, Raster, require_size
from .scale import Scale

_PIXEL_KINDS = ("", "Float", "DoubleFloat")
#: By (implicit VR, little-endian), for files that do not state their transfer syntax.
_SYNTAXES = {
    (True, True): uid.ImplicitVRLittleEndian,
    (False, True): uid.ExplicitVRLittleEndian,
    (False, False): uid.ExplicitVRBigEndian,
}
_CODECS = {
    uid.JPEGExtended12Bit: "jpeg8_decode",
    uid.JPEGLossless: "jpeg8_decode",
    uid.JPEGLosslessSV1: "jpeg8_decode",
    uid.JPEG2000Lossless: "jpeg2k_decode",
    uid.JPEG2000: "jpeg2k_decode",
    uid.JPEGLSLossless: "jpegls_decode",
    uid.JPEGLSNearLossless: "jpegls_decode",
}


@contextmanager
def open_dicom(path: Path) -> Iterator[list[Decoder]]:
    """A decoder for each frame."""
    data = dcmread(path, force=True, defer_size="1 MB")
    if "Rows" not in data or not any(f"{kind}PixelData" in data for kind in _PIXEL_KINDS):
        raise InputError("no DICOM image in it: it is cut short or holds other data; give an image")
    require_size(data.Columns, data.Rows)
    if "TransferSyntaxUID" not in data.file_meta:
        implicit, little = data.original_encoding
        data.file_meta.TransferSyntaxUID = _SYNTAXES[bool(implicit), bool(little)]
    count = max(int(data.get("NumberOfFrames") or 1), 1)
    if count > path.stat().st_size:
        raise ValueError(f"it is too short for {count} frames")
    yield [partial(_decode, data, index, count) for index in range(count)]


def _stored(data: Dataset, index: int, count: int) -> NDArray:
    """A frame's stored values. pydicom alone decodes no lossless or 12-bit JPEG, nor JPEG-LS."""
    syntax = data.file_meta.TransferSyntaxUID
    try:
        return pixel_array(data, index=index)
    except (RuntimeError, NotImplementedError) as error:
        # JPEG 2000's own colour transforms are undone by its decoder.
        if syntax not in _CODECS or data.PhotometricInterpretation.startswith(("YBR_F", "YBR_P")):
            raise InputError(
                f"cannot decode its pixels ({syntax.name}); export it again, uncompressed"
            ) from error
    import imagecodecs

    samples = np.empty(
        (data.Rows, data.Columns, data.SamplesPerPixel), f"u{data.BitsAllocated // 8}"
    )
    # With `out`, a frame that is larger than the header said is refused before it is decoded.
    decode = getattr(imagecodecs, _CODECS[syntax])
    decode(get_frame(data.PixelData, index, number_of_frames=count), out=samples)
    if data.PixelRepresentation:
        unused = data.BitsAllocated - data.BitsStored
        samples = (samples << unused).view(f"i{samples.itemsize}") >> unused
    return samples


def _decode(data: Dataset, index: int, count: int) -> Raster:
    samples = np.atleast_3d(_stored(data, index, count))
    missing = _padding(data, samples)
    if data.PhotometricInterpretation == "PALETTE COLOR":
        samples = apply_color_lut(samples[..., 0], data)[..., :3]
    elif data.BitsAllocated == 1:
        samples = samples.astype(bool)
    elif samples.shape[2] == 1:
        samples = apply_modality_lut(
            samples, _group(data, index, "PixelValueTransformationSequence")
        )
    inverted = data.PhotometricInterpretation == "MONOCHROME1"
    scale = None
    with suppress(TypeError, ValueError):
        height, width = _group(data, index, "PixelMeasuresSequence").get("PixelSpacing", ())
        scale = Scale.of("mm", float(width), float(height))
    return Raster(colour=samples, missing=missing, inverted=inverted, scale=scale)


def _padding(data: Dataset, samples: NDArray) -> NDArray[np.bool_] | None:
    """The pixels whose stored values the file says are only padding."""
    ends = [data.get(f"PixelPadding{end}") for end in ("Value", "RangeLimit")]
    if not isinstance(ends[0], int) or samples.shape[2] > 1:
        return None
    # Writers often give a signed value as unsigned.
    values = np.array([end for end in ends if isinstance(end, int)]).astype(samples.dtype)
    return (samples[..., 0] >= values.min()) & (samples[..., 0] <= values.max())


def _group(data: Dataset, index: int, name: str) -> Dataset:
    """Enhanced multi-frame files keep rescaling and pixel spacing in functional groups."""
    own = data.get("PerFrameFunctionalGroupsSequence", [])[index : index + 1]
    for group in (*own, *data.get("SharedFunctionalGroupsSequence", [])):
        if group.get(name):
            return group[name][0]
    return data
