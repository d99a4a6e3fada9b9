"""Common formats that are not read, so that they are named and not called damaged."""

from __future__ import annotations

import zlib
from contextlib import suppress
from pathlib import Path

from legion_golden.errors import InputError

_RAW = "camera raw", "develop it to TIFF or JPEG first, with darktable or rawpy"
_RAW_SUFFIXES = "3fr arw cr2 cr3 crw dng erf iiq mrw nef nrw orf pef raf rw2 sr2 srf srw x3f"
_TO_PNG = "export it as PNG"
_TO_TIFF = "export it as TIFF, with Fiji or Bio-Formats"


def _load(library: str) -> str:
    return f"load it with {library}, and give segment() the array or save it as .npy"


#: Where each format's mark stands, its mark, its name and what to do.
_FORMATS = (
    (344, (b"n+1\0", b"ni1\0"), "NIfTI", _load("nibabel")),
    (4, (b"n+2\0", b"ni2\0"), "NIfTI", _load("nibabel")),
    (0, (b"SIMPLE  =",), "FITS", _load("astropy")),
    (0, (b"NRRD0",), "NRRD", _load("pynrrd")),
    (208, (b"MAP ",), "MRC", _load("mrcfile")),
    (0, (b"\x89HDF",), "HDF5", _load("h5py")),
    (0, (b"MATLAB ",), "MATLAB", _load("SciPy")),
    (0, (b"ZISRAWFILE",), "Zeiss CZI", _TO_TIFF),
    (0, (b"\xda\xce\xbe\x0a",), "Nikon ND2", _TO_TIFF),
    (0, (b"v/1\x01",), "OpenEXR", "export it as TIFF"),
    (0, (b"\xff\x0a", b"\0\0\0\x0cJXL "), "JPEG XL", _TO_PNG),
    (0, (b"%PDF",), "PDF", _TO_PNG),
    (0, (b"%!PS",), "PostScript", _TO_PNG),
    (0, (b"8BPS",), "Photoshop", _TO_PNG),
    (0, (b"PK\3\4",), "ZIP or .npz", "unpack it first"),
    (0, (b"FUJIFILMCCD-RAW", b"IIRO", b"IIU\0", b"II*\0\x10\0\0\0CR"), *_RAW),
    (4, (b"ftypcrx ",), *_RAW),
)


def unread(name: str, remedy: str) -> InputError:
    """The refusal of a format."""
    return InputError(f"it is {name}, which is not read; {remedy}")


def camera_raw() -> InputError:
    """The refusal of a sensor's own data, of which only a thumbnail could be read."""
    return unread(*_RAW)


def is_named_raw(path: Path) -> bool:
    """Most raw formats are TIFF inside, and are told apart only by their extension."""
    return path.suffix[1:].lower() in _RAW_SUFFIXES.split()


def head_of(path: Path) -> bytes:
    """Enough of a file to find the mark of any format."""
    with open(path, "rb") as file:
        return file.read(1024)


def refuse_if_known(head: bytes) -> None:
    """Name the format of a file that starts so, if it is one of these."""
    if packed := head.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            head = zlib.decompressobj(31).decompress(head, 512)
    for offset, marks, name, remedy in _FORMATS:
        if head.startswith(marks, offset):
            raise unread(name, remedy)
    if packed:
        raise unread("gzip", "unpack it first")
    if head.lstrip().startswith(b"<") and b"<svg" in head:
        raise unread("SVG", _TO_PNG)
