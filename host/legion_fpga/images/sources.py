"""What a name stands for: a sample, a file of some format, or a folder of files."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib.util import find_spec
from pathlib import Path

from legion_golden.errors import InputError

from .arrays import open_npy
from .common import open_common, open_heic
from .foreign import head_of
from .pnm import MAGICS, open_pnm
from .raster import Decoder

SAMPLE_PREFIX = "sample:"

#: The images inside scikit-image's own package, by their names in `skimage.data`. Its other
#: images need a download, so the files are read directly.
SAMPLES = {
    "astronaut": "astronaut.png",
    "brick": "brick.png",
    "camera": "camera.png",
    "cat": "chelsea.png",
    "cell": "cell.png",
    "checkerboard": "chessboard_GRAY.png",
    "chelsea": "chelsea.png",
    "clock": "clock_motion.png",
    "coffee": "coffee.png",
    "coins": "coins.png",
    "colorwheel": "color.png",
    "grass": "grass.png",
    "gravel": "gravel.png",
    "horse": "horse.png",
    "hubble_deep_field": "hubble_deep_field.jpg",
    "immunohistochemistry": "ihc.png",
    "logo": "logo.png",
    "microaneurysms": "microaneurysms.png",
    "moon": "moon.png",
    "page": "page.png",
    "retina": "retina.jpg",
    "rocket": "rocket.jpg",
    "shepp_logan_phantom": "phantom.png",
    "text": "text.png",
}

_SUFFIX = re.compile(
    r"\.(a?png|jpe?g|jfif|mpo|tiff?|btf|bmp|p[bgpnf]m|webp|gif|dcm|dicom|npy"
    r"|avif|hei[cf]|jp[2x]|j2[ck]|svs|mp4|m4v|mov|mkv|webm|avi"
    r"|m2?ts|mpe?g|vob|wmv|flv|y4m|mjpe?g|h26[45]|hevc|3gp|ogv|mxf)",
    re.I,
)
_TIFF_MAGICS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
#: DICOM's mark follows a preamble of 128 bytes, which may itself look like a TIFF header.
_DICOM_MARK = slice(128, 132)
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1")

Reader = Callable[[Path], AbstractContextManager[list[Decoder]]]


def locate(name: str) -> Path:
    """The file that a path or `sample:NAME` stands for."""
    if not name.startswith(SAMPLE_PREFIX):
        return Path(name)
    package = find_spec("skimage")
    if package is None or package.origin is None:
        raise InputError("the samples come with scikit-image; run: pip install scikit-image")
    folder = Path(package.origin).with_name("data")
    present = {
        sample: folder / file for sample, file in SAMPLES.items() if (folder / file).exists()
    }
    if path := present.get(name.removeprefix(SAMPLE_PREFIX)):
        return path
    raise InputError(f"no such sample; choose from {', '.join(present)}")


def choose_reader(path: Path) -> Reader:
    """The reader for a file's contents, whatever its name says."""
    if not path.is_file():
        path.stat()
        raise InputError("it is a folder, pipe or device; give a file")
    head = head_of(path)
    if not head:
        raise InputError("the file is empty; copy or export it again")
    if _is_dicom(head, path):
        from .dicom import open_dicom

        return open_dicom
    if head.startswith(_TIFF_MAGICS):
        from .tiff import open_tiff

        return open_tiff
    if head.startswith(b"\x93NUMPY"):
        return open_npy
    if head.startswith(MAGICS):
        return open_pnm
    brands = head[8 : int.from_bytes(head[:4])] if head[4:8] == b"ftyp" else b""
    return open_heic if brands[:4] in _HEIC_BRANDS and b"avi" not in brands else open_common


def _is_dicom(head: bytes, path: Path) -> bool:
    """Old files have no mark, and start with an element of group 2 or 8."""
    if head[_DICOM_MARK] == b"DICM":
        return True
    named = path.suffix.lower() in (".dcm", ".dicom")
    early = head[2:4].strip(b"\0") <= b"\x20" and len(head[2:4].strip(b"\0")) < 2
    sound = early and (
        head[4:6] in (b"UL", b"OB", b"UI", b"CS", b"SH", b"LO", b"DA") or not any(head[5:8])
    )
    return head[:2].strip(b"\0") in (b"\2", b"\b") and (named or (sound and len(head) > 64))


def list_folder(folder: Path) -> tuple[list[Path], int]:
    """A folder's images in natural order, and how many other entries it shows."""
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    images = sorted(filter(_is_image, entries), key=_natural_order)
    return images, len(entries) - len(images)


def has_image_suffix(path: Path) -> bool:
    """Whether the name ends as an image's does, in either case."""
    return bool(_SUFFIX.fullmatch(path.suffix))


def _is_image(path: Path) -> bool:
    if has_image_suffix(path):
        return not path.is_dir()
    try:
        # Scanners name their files with no extension, beside an index called DICOMDIR.
        return path.is_file() and path.name != "DICOMDIR" and _is_dicom(head_of(path), path)
    except OSError:
        return False


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    """Puts frame2 before frame10."""
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name
