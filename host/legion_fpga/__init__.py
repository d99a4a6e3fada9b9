"""Segment images with a LEGION oscillator network.

result = segment("photo.jpg", preset="scene")  # in software; result.labels
with connect("/dev/ttyUSB1") as board:         # on a board
    result = board.segment("photo.jpg", preset="scene")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from legion_golden.errors import InputError, LegionError

if TYPE_CHECKING:
    from .api import Device, Result, Table, connect, measure, save_frames, segment, segment_frames
    from .training import Training, train

__all__ = [
    "Device",
    "InputError",
    "LegionError",
    "Result",
    "Table",
    "Training",
    "connect",
    "measure",
    "save_frames",
    "segment",
    "segment_frames",
    "train",
]


def __getattr__(name: str) -> Any:
    # The API loads on first use, so that `legion --help` does not wait for NumPy.
    if name in __all__:
        module = ".training" if name in ("Training", "train") else ".api"
        return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
