"""Pictures, and files that the image libraries will not write by themselves."""

import struct
import zlib

import numpy as np
from pydicom import Dataset, FileMetaDataset, uid

#: Where `squares` has its objects: label -> (left, top, width, height, grey).
SQUARES = {2: (2, 2, 8, 7, 200), 3: (13, 3, 9, 9, 120), 4: (4, 11, 7, 7, 240)}


def squares():
    """Three rectangles on a dark ground, 24×20: four regions at any small threshold."""
    image = np.full((20, 24), 30, np.uint8)
    for left, top, width, height, grey in SQUARES.values():
        image[top : top + height, left : left + width] = grey
    return image


def discs(radius=9):
    """Where six discs are, in 128×96. Each has 253 pixels at this radius."""
    y, x = np.indices((96, 128))
    return (y % 44 - 26) ** 2 + (x % 42 - 22) ** 2 <= radius**2


def texture(channels=(), seed=0):
    """Noise that has no symmetry, and reaches neither black nor white."""
    return np.random.default_rng(seed).integers(20, 230, (13, 17, *channels), np.uint8)


def stretched(values):
    """Values spread over 0 to 255."""
    values = np.asarray(values, float)
    return np.rint((values - values.min()) / np.ptp(values) * 255).astype(np.uint8)


def _chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


#: Adam7's passes, as (first column, first row, column step, row step).
_PASSES = (
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)


def png(samples, depth, *, interlaced=False, transparent=None, size=None):
    """A PNG of any depth, from the standard. `size` is what its header claims."""
    samples = np.atleast_3d(samples)
    height, width, channels = samples.shape
    rows = b""
    for x, y, dx, dy in _PASSES if interlaced else [(0, 0, 1, 1)]:
        for row in samples[y::dy, x::dx]:
            bits = row.reshape(-1, 1).astype(int) >> np.arange(depth)[::-1] & 1
            rows += b"\0" + np.packbits(bits.ravel()).tobytes()
    kind = {1: 0, 2: 4, 3: 2, 4: 6}[channels]
    header = struct.pack(">IIBBBBB", *(size or (width, height)), depth, kind, 0, 0, interlaced)
    key = b"" if transparent is None else _chunk(b"tRNS", np.array(transparent, ">u2").tobytes())
    chunks = _chunk(b"IHDR", header) + key + _chunk(b"IDAT", zlib.compress(rows))
    return b"\x89PNG\r\n\x1a\n" + chunks + _chunk(b"IEND", b"")


def dicom(pixels, photometric="MONOCHROME2", **elements):
    """A data set that holds these pixels."""
    data = Dataset()
    data.file_meta = FileMetaDataset()
    data.SOPClassUID, data.SOPInstanceUID = uid.SecondaryCaptureImageStorage, "1.2.3"
    data.set_pixel_data(pixels, photometric, 8 * pixels.itemsize, generate_instance_uid=False)
    data.update(elements)
    return data


def save_dicom(path, pixels, photometric="MONOCHROME2", **elements):
    dicom(pixels, photometric, **elements).save_as(path, enforce_file_format=True)
