"""The contents of each kind of output file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from legion_golden.errors import InputError, LegionError

from ..images.scale import CENTIMETRES, Scale
from ..segmentation import Segmentation
from ..units import ENDINGS

#: Written where a label image has room for a description. The number is the format's version.
LABELS_MARK = "legion-fpga labels 1"
#: The first line of a file of spikes or traces, whose number is likewise the format's version.
RECORDING_MARK = "# legion-fpga {kind} 1, model {model}\n"

_PICTURE_FORMATS = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".webp": "WEBP",
    ".bmp": "BMP",
}


@dataclass(frozen=True)
class Kind:
    """One kind of output."""

    #: What stands between name and extension, when the name is ours to choose.
    tag: str
    #: The first is the default.
    suffixes: tuple[str, ...]
    write: Callable[[Segmentation, str, io.BytesIO], None]
    needs_events: bool = False


def _picture(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
    from ..pictures.overview import draw_overview

    draw_overview(result).save(file, _PICTURE_FORMATS[suffix], quality=92)


def _labels(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
    if suffix == ".npy":
        np.save(file, result.labels, allow_pickle=False)
        return
    wide = result.regions > 0xFFFF
    labels = result.labels.astype(np.uint32 if wide else np.uint16)
    if suffix != ".png":
        import tifffile

        marks = {"description": LABELS_MARK, "metadata": None, **_scale_tags(result.frame.scale)}
        tifffile.imwrite(file, labels, photometric="minisblack", compression="zlib", **marks)
        return
    if wide:
        raise LegionError(
            f"{result.regions:,} regions do not fit in a 16-bit .png; "
            "save the labels as .tif or .npy"
        )
    text = PngImagePlugin.PngInfo()
    text.add_text("Description", LABELS_MARK)
    Image.fromarray(labels).save(file, "PNG", pnginfo=text)


def _scale_tags(scale: Scale | None) -> dict[str, Any]:
    """In TIFF's own tags, since the description, where ImageJ and OME keep theirs, is taken."""
    if scale is None or scale.geo_tags or scale.matrix is None:
        return {"extratags": scale.geo_tags if scale else ()}
    dots = [1 / (size * CENTIMETRES[scale.unit]) for size in scale.matrix[::4]]
    # The tags are fractions of 32-bit numbers.
    fits = all(2**-32 < number < 2**32 for number in dots)
    return {"resolution": dots, "resolutionunit": "centimeter"} if fits else {}


def write_table(records: NDArray, decimals: int, file: io.BytesIO) -> None:
    """As CSV, under a line of the columns' names."""
    names = records.dtype.names or ()
    formats = [f"%.{decimals}f" if records.dtype[name].kind == "f" else "%d" for name in names]
    # Real units may be of any magnitude.
    formats = [
        "%.10g" if name.endswith(ENDINGS) else f for name, f in zip(names, formats, strict=True)
    ]
    np.savetxt(file, records, formats, delimiter=",", header=",".join(names), comments="")


def _events(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
    write_table(result._traced(), 6, file)


def _regions(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
    write_table(result.region_table(), 3, file)


def _recording(kind: str, keyword: str) -> Callable[[Segmentation, str, io.BytesIO], None]:
    def write(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
        if (records := getattr(result, kind)) is None:
            raise InputError(f"this run has no {kind}; segment again with {keyword}")
        file.write(RECORDING_MARK.format(kind=kind, model=result.params.model).encode())
        write_table(records, 9, file)

    return write


def _plot(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
    from ..pictures.activity import draw_activity

    with warnings.catch_warnings():
        # A file's name may be in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw_activity(result, result._traced()).savefig(file, format=suffix[1:])


def _animation(result: Segmentation, suffix: str, file: io.BytesIO) -> None:
    from ..pictures.animation import write_animation

    write_animation(result, result._traced(), file)


KINDS = {
    "picture": Kind("segments", tuple(_PICTURE_FORMATS), _picture),
    "labels": Kind("labels", (".npy", ".png", ".tif", ".tiff"), _labels),
    "events": Kind("events", (".csv",), _events, needs_events=True),
    "regions": Kind("regions", (".csv",), _regions),
    "plot": Kind("plot", (".png", ".svg", ".pdf", ".jpg"), _plot, needs_events=True),
    "animation": Kind("animation", (".gif",), _animation, needs_events=True),
    "spikes": Kind("spikes", (".csv",), _recording("spikes", "spikes=True")),
    "traces": Kind("traces", (".csv",), _recording("traces", "probes=[(x, y)]")),
}


def render(result: Segmentation, kind: str, suffix: str) -> bytes:
    """A file's contents. They are bytes so that a worker on another machine can make them."""
    file = io.BytesIO()
    KINDS[kind].write(result, suffix, file)
    return file.getvalue()
